//! What the user watches.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, mpsc};

use crate::run::Cancel;
use crate::session::job::{Rerun, Subject, Tag};

#[derive(Default)]
pub struct Watches(Mutex<Vec<Watch>>);

/// Dropping it ends its thread.
pub struct Watch {
    pub subject: Subject,
    pub tag: Tag,
    pub inputs: mpsc::Sender<WatchInput>,
    pub is_over: Cancel,
    /// Stops its latest run.
    pub running: Arc<Mutex<Cancel>>,
}

pub enum WatchInput {
    Changes(BTreeSet<PathBuf>),
    Rerun(Rerun),
}

impl Watch {
    /// No tag stands for every watch.
    fn has(&self, tag: &Tag) -> bool {
        tag.is_none() || self.tag == *tag
    }
}

impl Watches {
    /// It takes the place of a watch of the very same thing.
    pub fn add(&self, new: Watch) {
        self.end(|watch| watch.subject == new.subject && watch.tag == new.tag);
        self.0.lock().unwrap().push(new);
    }

    /// Call it once the workspace has taken in the changes.
    pub fn report(&self, changed: &BTreeSet<PathBuf>) {
        self.0.lock().unwrap().iter().for_each(|watch| _ = watch.inputs.send(WatchInput::Changes(changed.clone())));
    }

    pub fn rerun(&self, tag: &Tag, rerun: &Rerun) {
        for watch in self.0.lock().unwrap().iter().filter(|watch| watch.has(tag)) {
            watch.running.lock().unwrap().cancel();
            _ = watch.inputs.send(WatchInput::Rerun(rerun.clone()));
        }
    }

    pub fn stop(&self, tag: &Tag) {
        self.end(|watch| watch.has(tag));
    }

    fn end(&self, is_meant: impl FnMut(&mut Watch) -> bool) {
        self.0.lock().unwrap().extract_if(.., is_meant).for_each(|watch| watch.is_over.cancel());
    }
}
