//! The workspace's projects and spec files, and the symbols of files that are not open.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use tower_lsp_server::ls_types::Range;

use crate::project::{Fault, Project};
use crate::syntax::Kind;

#[derive(Default)]
pub struct Index {
    /// Held while the workspace is searched, so that a second reader waits for the first one's search.
    pub searching: Mutex<()>,
    pub listing: Mutex<Option<Arc<Vec<Listed>>>>,
    pub symbols: Mutex<HashMap<PathBuf, Arc<[Symbol]>>>,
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

pub struct Symbol {
    pub kind: Kind,
    pub title: Arc<str>,
    /// The titles of the suites around it.
    pub container: Arc<str>,
    pub range: Range,
}

impl Index {
    /// What the last search found, without waiting for one.
    pub fn known(&self) -> Arc<Vec<Listed>> {
        self.listing.lock().unwrap().clone().unwrap_or_default()
    }

    pub fn forget_symbols(&self, file: &Path) {
        self.symbols.lock().unwrap().remove(file);
    }
}
