//! What all parts of one run share.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use super::{Cancel, Event, Lessons, Programs, RunRequest, Stop};
use crate::project::{Project, Sources, Workspace};

/// When an engine starts workers for the runs to come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Warmth {
    #[default]
    Never,
    /// Once a report is out.
    BetweenRuns,
    /// As soon as a run has taken its own, because the next follows at once.
    DuringRuns,
}

pub struct Context<'r> {
    pub workspace: &'r Workspace,
    pub request: &'r RunRequest,
    /// Those of the request.
    pub sources: &'r Arc<Sources>,
    pub warmth: Warmth,
    pub cancel: &'r Cancel,
    pub listener: RefCell<&'r mut dyn FnMut(Event)>,
    /// The first attempt's seed serves all later ones, so that one seed replays the whole run.
    pub seed: OnceCell<String>,
}

impl Context<'_> {
    pub fn tell(&self, event: Event) {
        self.listener.borrow_mut()(event);
    }

    pub fn programs(&self) -> &Programs {
        &self.request.toolchain.programs
    }

    pub fn allows_builds(&self) -> bool {
        self.request.effects.allow_builds()
    }

    pub fn stores_lessons(&self) -> bool {
        self.request.record.lessons == Lessons::Stored
    }

    /// What the request and the project's script say together.
    pub fn stop(&self, project: &Project) -> Stop {
        match self.request.stop {
            Stop::AsConfigured if project.invocation.fail_fast => Stop::AtFirstFailure,
            asked_for => asked_for,
        }
    }
}
