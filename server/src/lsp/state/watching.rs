//! What the user watches.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, mpsc};

use serde_json::Value;

use super::queue::RunRequest;
use crate::run::Cancel;

#[derive(Default)]
pub struct Watching(Mutex<Vec<Watched>>);

/// Dropping it ends its thread.
pub struct Watched {
    pub request: RunRequest,
    pub tag: Option<Value>,
    pub changes: mpsc::Sender<PathBuf>,
    pub is_over: Cancel,
}

impl Watching {
    /// Call it once the workspace has taken in the changes.
    pub fn report(&self, changed: &BTreeSet<PathBuf>) {
        for watched in self.0.lock().unwrap().iter() {
            changed.iter().for_each(|path| _ = watched.changes.send(path.clone()));
        }
    }

    /// Ends the watches with this tag, or all.
    pub fn stop(&self, tag: Option<&Value>) {
        self.end(|watched| tag.is_none() || watched.tag.as_ref() == tag);
    }

    /// It takes the place of a watch of the very same thing.
    pub fn add(&self, new: Watched) {
        self.end(|watched| watched.request == new.request && watched.tag == new.tag);
        self.0.lock().unwrap().push(new);
    }

    fn end(&self, is_meant: impl FnMut(&mut Watched) -> bool) {
        self.0.lock().unwrap().extract_if(.., is_meant).for_each(|watched| watched.is_over.cancel());
    }
}
