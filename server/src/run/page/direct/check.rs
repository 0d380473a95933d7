//! The check of types and templates that runs beside the specs, so that a run has the verdict of `ng test`.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::Session;
use crate::project::Fault;
use crate::run::Cancel;

/// The errors that the project's compiler has found, or why it has not come to an end.
type Found = Result<Vec<Fault>, Fault>;

/// Its process ends when this is dropped.
pub struct Check {
    found: Arc<OnceLock<Found>>,
    cancel: Cancel,
}

impl Check {
    pub fn start(session: &Session, spec_files: Vec<PathBuf>, cancel: &Cancel) -> Self {
        let check = Self { found: Arc::default(), cancel: cancel.child() };
        let (session, found, cancel) = (session.clone(), check.found.clone(), check.cancel.clone());
        std::thread::spawn(move || _ = found.set(session.check(spec_files, cancel)));
        check
    }

    /// Whether the specs need not go on, since their results will not stand.
    pub fn has_failed(&self) -> bool {
        self.found.get().is_some_and(|found| !found.as_ref().is_ok_and(Vec::is_empty))
    }

    pub fn is_running(&self) -> bool {
        self.found.get().is_none()
    }

    pub fn wait(&self) -> &Found {
        self.found.wait()
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
