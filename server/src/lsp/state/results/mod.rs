//! The latest result of every spec, kept in step with the text as it is edited.

mod order;
mod recorder;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use order::{OrderHistory, RunOrder};
pub use recorder::Recorder;

use crate::project::graph::{self, Inputs};
use crate::run::report::{Problem, RuntimeKind, Status};
use crate::syntax::edit::{self, Edit};
use crate::syntax::{Document, Kind, Span};

#[derive(Default)]
pub struct Results {
    /// For every file that anything here points into, the text that those offsets are for.
    texts: HashMap<Arc<Path>, Arc<Document>>,
    entries: HashMap<Arc<Path>, Vec<Entry>>,
    /// The files whose entries may have failures or logs, and those whose entries may await a run. With these, an edit
    /// or a click need not go through every spec of the workspace.
    marked_files: HashSet<Arc<Path>>,
    waiting_files: HashSet<Arc<Path>>,
    /// Errors and warnings that belong to no spec.
    notices: Vec<Notice>,
    /// What was printed outside specs, with the spec files of its run.
    loose_logs: Vec<(Arc<[PathBuf]>, Printed)>,
    /// For each file that some result rests on, the hash of its present text.
    input_hashes: HashMap<PathBuf, u64>,
}

/// A suite or spec that the latest run of its file declared.
pub struct Entry {
    pub kind: Kind,
    pub anchor: usize,
    /// The anchors of all the calls that led to it.
    pub calls: Vec<usize>,
    /// Whether `anchor` is that of a plain `it` or `describe`, and so belongs to an item of the outline.
    pub is_written: bool,
    pub path: Vec<String>,
    pub ordinal: u32,
    /// Whether its call declares others too.
    pub is_one_of_many: bool,
    /// The run that it is waiting for.
    pub awaits: Option<u64>,
    pub outcome: Option<Outcome>,
}

pub struct Outcome {
    pub status: Status,
    pub runtime: RuntimeKind,
    /// Why that runtime.
    pub why: Arc<str>,
    pub duration_ms: f64,
    pub output: String,
    pub reason: String,
    pub failures: Vec<Marked>,
    pub order: OrderHistory,
    logs: Vec<Printed>,
    /// The text that ran, and the spec's anchor in it.
    ran: (Arc<Document>, usize),
    /// The other files that ran, known once the run is over.
    inputs: Arc<OnceLock<Inputs>>,
}

/// A problem, with a mark for its place and for each of its frames.
pub struct Marked {
    pub problem: Problem,
    pub mark: Mark,
    pub frames: Vec<(String, Mark)>,
}

pub struct Printed {
    pub mark: Mark,
    pub text: String,
}

#[derive(Clone, PartialEq)]
pub struct Mark {
    pub file: Arc<Path>,
    pub span: Span,
}

pub struct Notice {
    pub marked: Marked,
    pub is_error: bool,
    /// Other places that it speaks of, each with what is there.
    pub links: Vec<(String, Mark)>,
    /// It is what a search has found of the spec with these titles.
    finding_of: Option<Vec<String>>,
    /// The spec files of its run. A new run of any of them replaces it.
    scope: Arc<[PathBuf]>,
    /// The text of its file when it was made.
    ran: Option<Arc<Document>>,
}

impl Marked {
    fn marks(&mut self) -> impl Iterator<Item = &mut Mark> {
        self.frames.iter_mut().map(|(_, mark)| mark).chain([&mut self.mark])
    }
}

impl Results {
    pub fn tracks(&self, file: &Path) -> bool {
        self.texts.contains_key(file)
    }

    pub fn cares_about(&self, file: &Path) -> bool {
        self.tracks(file) || self.input_hashes.contains_key(file)
    }

    pub fn inputs_below(&self, folder: &Path) -> Vec<PathBuf> {
        self.input_hashes.keys().filter(|file| file.starts_with(folder)).cloned().collect()
    }

    pub fn text(&self, file: &Path) -> Option<&Arc<Document>> {
        self.texts.get(file)
    }

    pub fn entries(&self, file: &Path) -> &[Entry] {
        self.entries.get(file).map_or(&[], Vec::as_slice)
    }

    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Whether the latest run of a spec file had errors outside its specs.
    pub fn has_errors_from(&self, file: &Path) -> bool {
        self.notices.iter().any(|notice| notice.is_error && notice.scope.iter().any(|other| other == file))
    }

    /// What calls in `file` printed, unless they have been deleted since.
    pub fn logs_in(&self, file: &Path) -> Vec<&Printed> {
        if !self.tracks(file) {
            return Vec::new();
        }
        let entries = self.marked_files.iter().flat_map(|file| self.entries(file));
        let of_specs = entries.filter_map(|entry| entry.outcome.as_ref()).flat_map(|it| &it.logs);
        let all = self.loose_logs.iter().map(|(_, log)| log).chain(of_specs);
        all.filter(|log| *log.mark.file == *file && !log.mark.span.is_empty()).collect()
    }

    /// Specs whose call has been deleted or commented out do not count.
    pub fn failed(&self) -> impl Iterator<Item = (&Arc<Path>, &Entry, &Outcome)> {
        let all = self.marked_files.iter().flat_map(|file| {
            self.entries(file).iter().filter_map(move |entry| Some((file, entry, entry.outcome.as_ref()?)))
        });
        all.filter(|(file, entry, outcome)| {
            outcome.status == Status::Failed
                && (!entry.is_written || self.texts[*file].outline().at_anchor(entry.anchor).is_some())
        })
    }

    /// The specs whose result alone differs from that among others, each with a sentence that says so.
    pub fn conflicts(&self) -> impl Iterator<Item = (&Arc<Path>, &Entry, &'static str)> {
        let all = self.marked_files.iter().flat_map(|file| self.entries(file).iter().map(move |entry| (file, entry)));
        all.filter_map(|(file, entry)| {
            let outcome = entry.outcome.as_ref()?;
            Some((file, entry, outcome.order.conflict().filter(|_| !self.is_stale(file, entry, outcome))?))
        })
    }

    /// Whether the code behind a result of `file` has changed since.
    pub fn is_stale(&self, file: &Path, entry: &Entry, outcome: &Outcome) -> bool {
        let (now, (then, anchor)) = (&self.texts[file], &outcome.ran);
        let has_changed_input =
            |inputs: &Inputs| inputs.0.iter().any(|(input, hash)| self.input_hashes.get(input) != Some(hash));
        outcome.inputs.get().is_some_and(has_changed_input)
            || (!Arc::ptr_eq(now, then) && now.fingerprint(entry.anchor) != then.fingerprint(*anchor))
    }

    pub fn is_notice_stale(&self, notice: &Notice) -> bool {
        notice
            .ran
            .as_ref()
            .zip(self.texts.get(&notice.marked.mark.file))
            .is_some_and(|(then, now)| !Arc::ptr_eq(then, now) && then.text() != now.text())
    }

    /// Takes note of a file's new text, or of its deletion, where the edits are not known.
    pub fn rebase(&mut self, file: &Path, document: Option<Arc<Document>>) {
        match (self.texts.get(file), &document) {
            (Some(old), Some(new)) if Arc::ptr_eq(old, new) => return,
            (Some(old), Some(new)) => self.follow(file, &edits(old, new), new.clone()),
            (Some(_), None) => {
                self.entries.remove(file);
                self.notices.retain(|notice| *notice.marked.mark.file != *file);
                self.texts.remove(file);
            }
            (None, _) => {}
        }
        self.note_text(file, document.as_deref());
    }

    pub fn note_text(&mut self, file: &Path, document: Option<&Document>) {
        if let Some(hash) = self.input_hashes.get_mut(file) {
            *hash = document.map_or(0, |document| graph::hash(document.text()));
        }
    }

    /// Moves everything in `file` along with `edits`, which lead to `document`.
    pub fn follow(&mut self, file: &Path, edits: &[Edit], document: Arc<Document>) {
        self.texts.insert(file.into(), document);
        if let Some(entries) = self.entries.get_mut(file) {
            entries.retain_mut(|entry| {
                entry.calls = entry.calls.iter().filter_map(|&call| follow(edits, call)).collect();
                follow(edits, entry.anchor).map(|anchor| entry.anchor = anchor).is_some()
            });
        }
        let carry = |mark: &mut Mark| {
            if *mark.file == *file {
                mark.span = stretch(edits, &mark.span);
            }
        };
        for marked in &self.marked_files {
            for outcome in self.entries.get_mut(marked).into_iter().flatten().filter_map(|entry| entry.outcome.as_mut())
            {
                outcome.failures.iter_mut().flat_map(Marked::marks).for_each(carry);
                outcome.logs.iter_mut().map(|log| &mut log.mark).for_each(carry);
            }
        }
        for Notice { marked, links, .. } in &mut self.notices {
            marked.marks().chain(links.iter_mut().map(|(_, mark)| mark)).for_each(carry);
        }
        self.loose_logs.iter_mut().map(|(_, log)| &mut log.mark).for_each(carry);
    }

    pub fn note_inputs(&mut self, inputs: &Inputs, open: &dyn Fn(&Path) -> Option<Arc<Document>>) {
        for (file, &hash) in &inputs.0 {
            self.input_hashes.insert(file.clone(), open(file).map_or(hash, |document| graph::hash(document.text())));
        }
    }

    pub fn end_run(&mut self, run: u64) {
        self.waiting_files.retain(|file| {
            let entries = self.entries.get_mut(file).map_or(&mut [][..], Vec::as_mut_slice);
            entries.iter_mut().for_each(|entry| _ = entry.awaits.take_if(|awaited| *awaited == run));
            entries.iter().any(|entry| entry.awaits.is_some())
        });
    }
}

fn edits(old: &Arc<Document>, new: &Arc<Document>) -> Vec<Edit> {
    if Arc::ptr_eq(old, new) || old.text() == new.text() {
        Vec::new()
    } else {
        edit::between(0, &old.text().to_string(), &new.text().to_string())
    }
}

fn follow(edits: &[Edit], offset: usize) -> Option<usize> {
    edits.iter().try_fold(offset, |offset, edit| edit.follow(offset))
}

fn stretch(edits: &[Edit], span: &Span) -> Span {
    edits.iter().fold(span.clone(), |span, edit| edit.stretch(&span))
}
