//! What the user watches.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, mpsc::Sender};

use crate::run::Cancel;
use crate::session::job::{Rerun, Subject, Tag};

/// Dropping a sender ends the thread of its watch.
#[derive(Default)]
pub struct Watches(Mutex<Vec<(Watch, Sender<WatchInput>)>>);

#[derive(Clone)]
pub struct Watch {
    pub subject: Subject,
    pub tag: Tag,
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
    pub fn add(&self, new: Watch, inputs: Sender<WatchInput>) {
        self.end(|watch| watch.subject == new.subject && watch.tag == new.tag);
        self.0.lock().unwrap().push((new, inputs));
    }

    /// Call it once the workspace has taken in the changes.
    pub fn report(&self, changed: &BTreeSet<PathBuf>) {
        self.0.lock().unwrap().iter().for_each(|(_, inputs)| _ = inputs.send(WatchInput::Changes(changed.clone())));
    }

    pub fn rerun(&self, tag: &Tag, rerun: &Rerun) {
        for (watch, inputs) in self.0.lock().unwrap().iter().filter(|(watch, _)| watch.has(tag)) {
            watch.running.lock().unwrap().cancel();
            _ = inputs.send(WatchInput::Rerun(rerun.clone()));
        }
    }

    pub fn stop(&self, tag: &Tag) {
        self.end(|watch| watch.has(tag));
    }

    fn end(&self, is_meant: impl Fn(&Watch) -> bool) {
        self.0
            .lock()
            .unwrap()
            .extract_if(.., |(watch, _)| is_meant(watch))
            .for_each(|(watch, _)| watch.is_over.cancel());
    }
}
