//! The latest result of every spec, kept in step with the text as it is edited.
//!
//! Each module imports only those that are listed after it.

mod recorder;

mod logs;
mod notices;
mod order;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub use logs::{Log, Printed, Round};
pub use notices::{Extent, Notice, Stops};
pub use order::{OrderHistory, RunOrder};
pub(super) use recorder::Recorder;

use super::job::RunId;
use crate::inputs::{Digest, Fingerprint};
use crate::project::Sources;
use crate::run::SpecId;
use crate::run::report::{Declaration, Problem, RuntimeKind, Status};
use crate::syntax::edit::{self, Edit};
use crate::syntax::{Document, Kind, Span};

#[derive(Default)]
pub(super) struct SharedResults(Mutex<Results>);

impl SharedResults {
    /// A panic ends one request or one run, and not all that come after it.
    pub fn lock(&self) -> MutexGuard<'_, Results> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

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
    input_hashes: HashMap<PathBuf, Digest>,
    /// The hashes that those files have lost or gained since `take_outdated`.
    changed_hashes: HashMap<PathBuf, HashSet<Digest>>,
    /// The inputs whose change a run has seen before the watch of the disk has told of it.
    seen_early: HashSet<PathBuf>,
    /// For each of those files, the latest round that loaded it.
    loaded_in: HashMap<PathBuf, Round>,
}

/// A suite or spec that the latest run of its file declared.
pub struct Entry {
    /// Its anchor follows each edit.
    pub id: SpecId,
    pub kind: Kind,
    /// The anchors of all the calls that led to it.
    pub calls: Vec<usize>,
    /// Whether its anchor is that of a plain `it` or `describe`, and so belongs to an item of the outline.
    pub is_written: bool,
    pub path: Vec<String>,
    /// Whether its call declares others too.
    pub is_one_of_many: bool,
    /// The run that it is waiting for.
    pub awaits: Option<RunId>,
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
    inputs: Arc<OnceLock<Fingerprint>>,
}

/// A problem, with a mark for its place and for each of its frames.
pub struct Marked<M = Mark> {
    pub problem: Problem,
    pub mark: M,
    pub frames: Vec<(String, M)>,
    /// That of the problem's `started_by`.
    pub starter: Option<M>,
}

#[derive(Clone, PartialEq)]
pub struct Mark {
    pub file: Arc<Path>,
    pub span: Span,
}

/// A mark with the text that it points into, so that later edits do not matter. A file that cannot be read has none.
pub struct Located {
    pub mark: Mark,
    pub text: Option<Arc<Document>>,
}

impl Marked {
    fn marks(&mut self) -> impl Iterator<Item = &mut Mark> {
        self.frames.iter_mut().map(|(_, mark)| mark).chain([&mut self.mark]).chain(&mut self.starter)
    }
}

impl Results {
    pub(super) fn tracks(&self, file: &Path) -> bool {
        self.texts.contains_key(file)
    }

    pub fn cares_about(&self, file: &Path) -> bool {
        self.tracks(file) || self.input_hashes.contains_key(file)
    }

    pub fn text(&self, file: &Path) -> Option<&Arc<Document>> {
        self.texts.get(file)
    }

    pub fn entries(&self, file: &Path) -> &[Entry] {
        self.entries.get(file).map_or(&[], Vec::as_slice)
    }

    pub fn locate(&self, mark: &Mark) -> Located {
        Located { mark: mark.clone(), text: self.text(&mark.file).cloned() }
    }

    pub(super) fn located(&self, Marked { problem, mark, frames, starter }: &Marked) -> Marked<Located> {
        let frames = frames.iter().map(|(function, mark)| (function.clone(), self.locate(mark))).collect();
        let starter = starter.as_ref().map(|mark| self.locate(mark));
        Marked { problem: problem.clone(), mark: self.locate(mark), frames, starter }
    }

    /// What leads from the text that `file` has in `ran` to the present one.
    pub(super) fn edits_since(&self, file: &Path, ran: &Sources) -> Vec<Edit> {
        ran.document(file).ok().zip(self.text(file)).map(|(then, now)| edits(&then, now)).unwrap_or_default()
    }

    /// The index of a spec among its file's entries, or of each spec in a suite. `edits` have come since it was declared.
    pub(super) fn specs_of(&self, declared: &Declaration, edits: &[Edit]) -> Vec<usize> {
        let Some(id) = follow_id(edits, declared.id()) else { return Vec::new() };
        let is_own = |entry: &Entry| match declared.kind {
            Kind::Spec => entry.id == id,
            // One call may declare several suites.
            Kind::Suite => entry.calls.contains(&id.anchor) && entry.path.starts_with(&declared.path),
        };
        let all = self.entries(&id.file).iter().enumerate();
        all.filter(|(_, entry)| entry.kind == Kind::Spec && is_own(entry)).map(|(index, _)| index).collect()
    }

    /// Specs whose call has been deleted or commented out do not count.
    pub fn failed(&self) -> impl Iterator<Item = (&Arc<Path>, &Entry, &Outcome)> {
        let all = self.marked_files.iter().flat_map(|file| {
            self.entries(file).iter().filter_map(move |entry| Some((file, entry, entry.outcome.as_ref()?)))
        });
        all.filter(|(file, entry, outcome)| {
            outcome.status == Status::Failed
                && (!entry.is_written || self.texts[*file].outline().at_anchor(entry.id.anchor).is_some())
        })
    }

    /// Whether a spec has failed, or a spec file has failed to load.
    pub fn has_failures(&self) -> bool {
        self.failed().next().is_some() || self.unloaded_files().next().is_some()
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
        outcome.inputs.get().is_some_and(|inputs| self.have_changed(inputs)) || self.is_edited(file, entry, outcome)
    }

    fn have_changed(&self, inputs: &Fingerprint) -> bool {
        inputs.iter().any(|(input, hash)| self.input_hashes.get(input) != Some(&hash))
    }

    fn is_edited(&self, file: &Path, entry: &Entry, outcome: &Outcome) -> bool {
        let (now, (then, anchor)) = (&self.texts[file], &outcome.ran);
        !Arc::ptr_eq(now, then) && now.fingerprint(entry.id.anchor) != then.fingerprint(*anchor)
    }

    /// Stands for all that the results of a spec file rest on. `None` if it has none, or one that is stale or under way.
    pub(super) fn basis(&self, file: &Path) -> Option<Digest> {
        let (text, mut all) = (self.text(file)?, Vec::<&Arc<OnceLock<Fingerprint>>>::new());
        let exists = |entry: &&Entry| !entry.is_written || text.outline().at_anchor(entry.id.anchor).is_some();
        for (entry, outcome) in
            self.entries(file).iter().filter(exists).filter_map(|it| Some((it, it.outcome.as_ref()?)))
        {
            if self.is_edited(file, entry, outcome) {
                return None;
            }
            if !all.iter().any(|known| Arc::ptr_eq(known, &outcome.inputs)) {
                all.push(&outcome.inputs);
            }
        }
        let digests =
            all.iter().map(|inputs| inputs.get().filter(|it| !self.have_changed(it)).map(Fingerprint::digest));
        let mut digests = digests.collect::<Option<Vec<_>>>().filter(|digests| !digests.is_empty())?;
        digests.dedup();
        Some(Digest::hashing(&(Digest::of_text(text.text()), digests)))
    }

    /// Takes note of a file's new text, or of its deletion, where the edits are not known.
    pub(super) fn rebase(&mut self, file: &Path, document: Option<Arc<Document>>) {
        match (self.texts.get(file), &document) {
            (Some(old), Some(new)) if Arc::ptr_eq(old, new) => return,
            (Some(old), Some(new)) => self.follow(file, &edits(old, new), new.clone()),
            (Some(_), None) => {
                self.entries.remove(file);
                self.notices.retain(|notice| *notice.marked.mark.file != *file);
                self.notices.iter_mut().for_each(|notice| _ = notice.stops.remove(file));
                self.texts.remove(file);
            }
            (None, _) => {}
        }
        self.note_text(file, document.as_deref());
    }

    pub(super) fn note_text(&mut self, file: &Path, document: Option<&Document>) {
        if self.input_hashes.contains_key(file) {
            self.note_state(file, document.map_or(Digest::MISSING, |document| Digest::of_text(document.text())));
        }
    }

    /// Returns whether it is a change that nothing has been rerun for. A run of other specs may have noted it already.
    pub(super) fn note_disk(&mut self, input: &Path, new: Digest) -> bool {
        self.seen_early.remove(input) | self.note_state(input, new)
    }

    /// Returns whether results rest on `input`, and this is news.
    fn note_state(&mut self, input: &Path, new: Digest) -> bool {
        let Some(known) = self.input_hashes.get_mut(input).filter(|known| **known != new) else { return false };
        self.changed_hashes.entry(input.to_owned()).or_default().extend([std::mem::replace(known, new), new]);
        true
    }

    /// For a change that the inputs of these results do not show.
    pub(super) fn make_stale(&mut self, spec_file: &Path) {
        let unknown = Arc::new(OnceLock::from(Fingerprint::unknown()));
        let outcomes = self.entries.get_mut(spec_file).into_iter().flatten().filter_map(|entry| entry.outcome.as_mut());
        outcomes.for_each(|outcome| outcome.inputs = unknown.clone());
    }

    /// The spec files with results that a change in another file has made stale, or current again, since the last call.
    pub fn take_outdated(&mut self) -> Vec<Arc<Path>> {
        let changed = std::mem::take(&mut self.changed_hashes);
        if changed.is_empty() {
            return Vec::new();
        }
        let is_touched = |inputs: &Fingerprint| {
            changed.iter().any(|(file, hashes)| inputs.get(file).is_some_and(|hash| hashes.contains(&hash)))
        };
        let is_outdated = |entries: &[Entry]| {
            let mut shared: Vec<_> = entries.iter().filter_map(|entry| Some(&entry.outcome.as_ref()?.inputs)).collect();
            shared.dedup_by(|a, b| Arc::ptr_eq(a, b));
            shared.iter().any(|inputs| inputs.get().is_some_and(is_touched))
        };
        self.entries.iter().filter(|(_, entries)| is_outdated(entries)).map(|(file, _)| file.clone()).collect()
    }

    /// Moves everything in `file` along with `edits`, which lead to `document`.
    pub(super) fn follow(&mut self, file: &Path, edits: &[Edit], document: Arc<Document>) {
        self.texts.insert(file.into(), document);
        if let Some(entries) = self.entries.get_mut(file) {
            entries.retain_mut(|entry| {
                entry.calls = entry.calls.iter().filter_map(|&call| follow(edits, call)).collect();
                follow(edits, entry.id.anchor).map(|anchor| entry.id.anchor = anchor).is_some()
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
        for Notice { marked, links, finding_of, .. } in &mut self.notices {
            if let Some(id) = finding_of.take_if(|id| *id.file == *file) {
                *finding_of = follow_id(edits, id);
            }
            marked.marks().chain(links.iter_mut().map(|(_, mark)| mark)).for_each(carry);
        }
        self.loose_logs.iter_mut().map(|(_, log)| &mut log.mark).for_each(carry);
    }

    pub(super) fn note_inputs(
        &mut self,
        inputs: &Fingerprint,
        round: Round,
        open: &dyn Fn(&Path) -> Option<Arc<Document>>,
    ) {
        for (file, hash) in inputs.iter() {
            self.loaded_in.insert(file.clone(), round);
            let is_in_doubt =
                hash == Digest::UNKNOWN || self.input_hashes.get(file).is_some_and(|known| *known != hash);
            let now = match open(file) {
                Some(document) => Digest::of_text(document.text()),
                None if is_in_doubt => Digest::of(file, &Sources::default()),
                None => hash,
            };
            if self.note_state(file, now) {
                self.seen_early.insert(file.clone());
            }
            self.input_hashes.insert(file.clone(), now);
        }
    }

    pub(super) fn end_run(&mut self, run: RunId) {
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

fn follow_id(edits: &[Edit], id: SpecId) -> Option<SpecId> {
    Some(SpecId { anchor: follow(edits, id.anchor)?, ..id })
}

fn stretch(edits: &[Edit], span: &Span) -> Span {
    edits.iter().fold(span.clone(), |span, edit| edit.stretch(&span))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_that_a_run_has_seen_first_is_still_news_from_the_disk() {
        let (folder, mut results) = (tempfile::tempdir().unwrap(), Results::default());
        let input = folder.path().join("input");
        let mut run_after_saving = |text: &str| {
            std::fs::write(&input, text).unwrap();
            let (digest, mut inputs) = (Digest::of(&input, &Sources::default()), Fingerprint::default());
            inputs.set(input.clone(), digest);
            results.note_inputs(&inputs, Round::default(), &|_| None);
            digest
        };
        run_after_saving("old");
        let new = run_after_saving("newer");
        assert_eq!([(); 2].map(|()| results.note_disk(&input, new)), [true, false]);
    }
}
