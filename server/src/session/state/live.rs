//! The edits that live runs have yet to deal with, and the questions that wait for a run with probes.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};

use crate::run::report::{Declaration, Status, Values};
use crate::run::{Cancel, StaleReason};
use crate::syntax::Span;

#[derive(Default)]
pub struct Live {
    pub state: Mutex<State>,
    pub edited: Condvar,
    /// The spec files that opening has made take part, even if no run of them has given a verdict.
    pub enrolled: Mutex<BTreeSet<PathBuf>>,
    /// By spec file: why its last live run gave no verdict.
    pub stale_reasons: Mutex<HashMap<PathBuf, StaleReason>>,
    /// By file with marks: whether the last run that loaded it had its probes.
    pub has_had_probes: Mutex<HashMap<PathBuf, bool>>,
    /// Tells of a new `State::answer`.
    pub answered: Condvar,
    is_active: AtomicBool,
}

#[derive(Clone, PartialEq)]
pub struct VariableQuestion {
    pub file: Arc<Path>,
    pub name: Span,
    /// As `Session::moment`.
    pub moment: u64,
}

#[derive(Default)]
pub struct VariableValues {
    /// Those of failed specs come first.
    pub found: Vec<SpecValues>,
    /// Why some may be missing, in whole sentences.
    pub notes: Vec<String>,
}

pub struct SpecValues {
    pub spec: Option<(Arc<Declaration>, Status)>,
    pub values: Values,
}

#[derive(Default)]
pub struct State {
    /// What no pass has dealt with yet, each with the number of edits before its latest.
    pub files: HashMap<PathBuf, u64>,
    /// The same, for spec files that are to run because they were opened.
    pub opened: HashMap<PathBuf, u64>,
    /// Those of `opened` that are to run even if their results are current.
    pub forced: BTreeSet<PathBuf>,
    /// The files whose lines a front end is waiting for.
    pub lines: BTreeSet<PathBuf>,
    pub question: Option<VariableQuestion>,
    pub answer: Option<(VariableQuestion, Arc<VariableValues>)>,
    /// Where the last edit was.
    pub cursor: Option<(PathBuf, usize)>,
    pub edits: u64,
    pub pass: Cancel,
}

impl State {
    pub fn is_idle(&self) -> bool {
        !self.has_edits() && self.lines.is_empty() && self.question.is_none()
    }

    pub fn has_edits(&self) -> bool {
        !self.files.is_empty() || !self.opened.is_empty()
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

    /// Has a spec file run again with no side effects, for a value that its last run was not asked for.
    pub fn force(&self, file: &Path) {
        self.state.lock().unwrap().forced.insert(file.to_owned());
        self.note_opening(file);
    }

    /// Ends the pass that is under way, until the next edit.
    pub fn abandon(&self) {
        let mut state = self.state.lock().unwrap();
        state.files.clear();
        state.opened.clear();
        state.forced.clear();
        state.lines.clear();
        state.question = None;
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
