//! Whether a spec's result has been seen to depend on the specs around it.

use std::sync::{Arc, OnceLock};

use crate::run::Target;
use crate::run::report::Status;

/// A run that the user asked for.
pub struct RunOrder {
    pub targets: Vec<Target>,
    /// Known once it is over, if its order was random.
    pub seed: OnceLock<String>,
}

/// The latest results of a spec since its code last changed.
#[derive(Clone, Default)]
pub struct OrderHistory {
    alone: Option<Status>,
    among_others: Option<(Status, Arc<RunOrder>)>,
}

impl OrderHistory {
    pub fn note(&mut self, status: Status, run: &Arc<RunOrder>, is_alone: bool) {
        if is_alone { self.alone = Some(status) } else { self.among_others = Some((status, run.clone())) }
    }

    /// The latest run in which it was not alone.
    pub fn company(&self) -> Option<&Arc<RunOrder>> {
        self.among_others.as_ref().map(|(_, run)| run)
    }

    /// A sentence, if it has passed in one way and failed in the other.
    pub fn conflict(&self) -> Option<&'static str> {
        match (self.alone?, self.among_others.as_ref()?.0) {
            (Status::Passed, Status::Failed) => Some("This spec passed alone, and failed among others."),
            (Status::Failed, Status::Passed) => Some("This spec failed alone, and passed among others."),
            _ => None,
        }
    }

    /// A search has answered it.
    pub(super) fn settle(&mut self) {
        self.alone = None;
    }
}
