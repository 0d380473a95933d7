//! What the client has been told, and what it has yet to be.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use tokio::sync::Notify;
use tower_lsp_server::ls_types::{Diagnostic, Range};

use crate::syntax::Kind;

/// A list, with the URI that it went out under.
type Sent = (String, Vec<Diagnostic>);

/// What the client has been told.
#[derive(Default)]
pub struct Published {
    /// The client has asked for `jasmine/lines`, and so is told when they change.
    pub has_gutter: std::sync::atomic::AtomicBool,
    pub diagnostics: Mutex<HashMap<Arc<Path>, Sent>>,
    /// A hash of the tree that the client has of each file, unless it has heard of a run since.
    pub trees: Mutex<HashMap<PathBuf, u64>>,
    pub pending: Mutex<Pending>,
    /// Held while trees are on their way to the client.
    pub telling: Mutex<()>,
    pub wake: Notify,
}

#[derive(Default)]
pub struct Pending {
    pub texts: HashSet<Arc<Path>>,
    /// Those of `texts` whose trees the client has yet to get.
    pub trees: HashSet<Arc<Path>>,
    pub has_new_results: bool,
}

pub struct Symbol {
    pub kind: Kind,
    pub title: Arc<str>,
    /// The titles of the suites around it.
    pub container: Arc<str>,
    pub range: Range,
}

impl Published {
    /// The text of `file` has changed.
    pub fn touch(&self, file: &Path) {
        let mut pending = self.pending.lock().unwrap();
        pending.texts.insert(file.into());
        pending.trees.insert(file.into());
        self.wake.notify_one();
    }

    pub fn touch_results(&self) {
        self.pending.lock().unwrap().has_new_results = true;
        self.wake.notify_one();
    }
}
