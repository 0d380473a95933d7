//! The workspace's projects and their spec files.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use crate::project::{Fault, Project};

#[derive(Default)]
pub struct Listing {
    /// A front end has asked for it. Until then nothing is searched, since a terminal shows no list.
    pub is_wanted: AtomicBool,
    /// Held while the workspace is searched, so that a second reader waits for the first one's search.
    pub searching: Mutex<()>,
    pub latest: Mutex<Option<Arc<Vec<Listed>>>>,
}

#[derive(Clone)]
pub struct Listed {
    pub project: Arc<Project>,
    pub files: Vec<PathBuf>,
    pub fault: Option<Fault>,
    /// The config has not been read, so `files` are those that look like specs.
    pub is_guess: bool,
    /// The project's own build reads the files, so unsaved text does not run.
    pub reads_disk: bool,
    /// Whether `npm test` in its workspace folder reaches it. `None` if that reaches no project at all.
    pub is_tested: Option<bool>,
}
