//! The edits that live runs have yet to deal with.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex};

use crate::run::{Cancel, StaleReason};

#[derive(Default)]
pub struct Live {
    pub state: Mutex<State>,
    pub edited: Condvar,
    /// The spec files that opening has made take part, even if no run of them has given a verdict.
    pub enrolled: Mutex<BTreeSet<PathBuf>>,
    /// By spec file: why its last live run gave no verdict.
    pub stale_reasons: Mutex<HashMap<PathBuf, StaleReason>>,
    is_active: AtomicBool,
}

#[derive(Default)]
pub struct State {
    /// What no pass has dealt with yet, each with the number of edits before its latest.
    pub files: HashMap<PathBuf, u64>,
    /// The same, for spec files that are to run because they were opened.
    pub opened: HashMap<PathBuf, u64>,
    /// Where the last edit was.
    pub cursor: Option<(PathBuf, usize)>,
    pub edits: u64,
    pub pass: Cancel,
}

impl State {
    pub fn is_idle(&self) -> bool {
        self.files.is_empty() && self.opened.is_empty()
    }
}

impl Live {
    /// From now on, edits are noted. One during the first run has to be, since it makes that run's results stale.
    pub fn activate(&self) {
        self.is_active.store(true, Ordering::Relaxed);
    }

    pub fn note_cursor(&self, file: &Path, offset: usize) {
        self.state.lock().unwrap().cursor = Some((file.to_owned(), offset));
    }

    pub fn note_change(&self, file: &Path) {
        if self.is_active.load(Ordering::Relaxed) {
            let mut state = self.state.lock().unwrap();
            let edits = state.edits;
            state.files.insert(file.to_owned(), edits);
            drop(state);
            self.interrupt();
        }
    }

    /// Has a spec file take part, though nobody has run it.
    pub fn note_opening(&self, file: &Path) {
        self.activate();
        self.enrolled.lock().unwrap().insert(file.to_owned());
        let mut state = self.state.lock().unwrap();
        let edits = state.edits;
        state.opened.insert(file.to_owned(), edits);
        drop(state);
        self.interrupt();
    }

    /// Ends the pass that is under way, until the next edit.
    pub fn abandon(&self) {
        let mut state = self.state.lock().unwrap();
        state.files.clear();
        state.opened.clear();
        drop(state);
        self.interrupt();
    }

    /// Ends the pass that is under way. It starts again once all is quiet.
    pub fn interrupt(&self) {
        let mut state = self.state.lock().unwrap();
        state.pass.cancel();
        state.edits += 1;
        self.edited.notify_one();
    }
}
