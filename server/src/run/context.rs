//! What all parts of one run share.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use super::{Cancel, Event, Mode, Options};
use crate::project::{Sources, Workspace};

pub struct Context<'r> {
    pub workspace: &'r Workspace,
    pub sources: &'r Arc<Sources>,
    pub options: &'r Options,
    pub cancel: &'r Cancel,
    pub listener: RefCell<&'r mut dyn FnMut(Event)>,
    /// The first attempt's seed serves all later ones, so that one seed replays the whole run.
    pub seed: OnceCell<String>,
}

impl Context<'_> {
    pub fn tell(&self, event: Event) {
        self.listener.borrow_mut()(event);
    }

    pub fn allows_side_effects(&self) -> bool {
        !self.is_live() || self.options.is_always_live
    }

    pub fn is_live(&self) -> bool {
        matches!(self.options.mode, Mode::Live)
    }
}
