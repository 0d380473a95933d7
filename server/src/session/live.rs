//! Reruns specs as their code is edited.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::buffers::Buffer;
use super::events::Event;
use super::job::Cause;
use super::recording::Run;
use super::results::Round;
use super::state::{Active, Session, Trigger};
use super::{gutter, variables};
use crate::project::modules;
use crate::run::report::{RuntimeKind, Status};
use crate::run::{Cancel, Effects, Part, StaleReason, Target};
use crate::search::Search;
use crate::syntax::{Kind, Language};

/// A pass starts after this much quiet.
const DEBOUNCE: Duration = Duration::from_millis(40);
/// Well below what a second tab takes to load a page.
const QUICK_MS: f64 = 100.0;

pub fn start(session: &Arc<Session>) {
    let session = session.clone();
    std::thread::spawn(move || follow(&session));
}

/// Runs the specs of a buffer that is open, if it is a spec file and the settings ask for that. This can block.
pub fn enrol(session: &Session, buffer: &Buffer) {
    let settings = session.settings();
    let is_wanted = settings.live_on_open && settings.live != Trigger::Off && settings.is_trusted;
    if is_wanted && session.owner(buffer).is_some() {
        session.live.note_opening(&buffer.path);
    }
}

fn follow(session: &Arc<Session>) {
    let live = &session.live;
    let mut slow_files = HashSet::new();
    loop {
        let state = live.edited.wait_while(live.state.lock().unwrap(), |state| state.is_idle()).unwrap();
        let (edits, quiet) = (state.edits, if state.has_edits() { DEBOUNCE } else { Duration::ZERO });
        let (mut state, wait) = live.edited.wait_timeout_while(state, quiet, |state| state.edits == edits).unwrap();
        if !wait.timed_out() {
            continue;
        }
        state.pass = Cancel::default();
        let (files, cursor, cancel) = (state.files.keys().cloned().collect(), state.cursor.clone(), state.pass.clone());
        let opened: BTreeSet<PathBuf> = state.opened.keys().cloned().collect();
        let (forced, had_edits) = (state.forced.clone(), state.has_edits());
        drop(state);
        // What the user asked for goes first, and its verdict is not to be overwritten halfway.
        if session.queue.is_busy() {
            session.queue.wait_until_idle();
            continue;
        }
        let mut pass = Pass {
            session,
            cancel: &cancel,
            slow_files: &mut slow_files,
            given_up: HashSet::new(),
            is_too_slow: false,
            round: session.next_round(),
            is_unedited: false,
        };
        let work = || {
            pass.rerun(&files, cursor);
            pass.run_opened(&opened, &forced);
        };
        _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        if pass.is_too_slow || !cancel.is_cancelled() {
            let mut state = live.state.lock().unwrap();
            state.files.retain(|_, &mut before| before >= edits);
            state.opened.retain(|_, &mut before| before >= edits);
            let waiting = state.opened.keys().cloned().collect();
            state.forced = &state.forced & &waiting;
        }
        if had_edits && session.buffers.all().iter().any(Buffer::has_marks) {
            session.tell(Event::ValuesChanged);
        }
        // Verdicts come first, and from code with no more probes than the user has asked for.
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| look(session, &cancel))).is_err() {
            live.abandon();
        }
    }
}

/// Makes the runs with probes that front ends are waiting for. A hover does not wait for a whole gutter.
fn look(session: &Session, cancel: &Cancel) {
    while !cancel.is_cancelled() && (variables::answer(session, cancel) || gutter::follow_next(session, cancel)) {}
}

struct Pass<'p> {
    session: &'p Arc<Session>,
    cancel: &'p Cancel,
    /// They have run out of budget before, and so go last, and only for a change in what they are known to load.
    slow_files: &'p mut HashSet<PathBuf>,
    /// They need another runtime.
    given_up: HashSet<PathBuf>,
    is_too_slow: bool,
    round: Round,
    is_unedited: bool,
}

impl Pass<'_> {
    fn rerun(&mut self, changed: &BTreeSet<PathBuf>, cursor: Option<(PathBuf, usize)>) {
        let sources = self.session.sources();
        let is_broken = |file: &&PathBuf| {
            Language::of(file).is_some()
                && sources.document(file).is_ok_and(|document| !modules::parses(file, &document.text().to_string()))
        };
        let mut files = Vec::from_iter(self.session.tracker.dependents().affected_by(changed));
        let enrolled = self.session.live.enrolled.lock().unwrap();
        files.extend(Vec::from_iter(changed.intersection(&enrolled).filter(|file| !files.contains(file)).cloned()));
        drop(enrolled);
        if files.is_empty() || changed.is_empty() {
            return;
        }
        let broken: BTreeSet<PathBuf> = changed.iter().filter(is_broken).cloned().collect();
        let dependents = self.session.tracker.dependents();
        files.retain(|file| !dependents.rests_on(file, &broken) && sources.is_file(file));
        files.retain(|file| !self.slow_files.contains(file) || dependents.rests_on(file, changed));
        drop(dependents);
        files.sort_by_cached_key(|file| (self.session.buffers.at(file).is_none(), file.clone()));

        if let Some((file, offset)) = cursor.filter(|(file, _)| files.contains(file) && changed.contains(file)) {
            self.run(&file, |outdated| {
                let document = sources.document(&file).ok()?;
                let item = &document.outline().items[document.outline().around(offset)?];
                (item.kind == Kind::Spec && outdated.contains_key(&item.anchor)).then(|| vec![call(&file, item.anchor)])
            });
        }
        let (slow, quick): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| self.slow_files.contains(file));
        self.failures_first(&quick);
        self.failures_first(&slow);
    }

    fn run_opened(&mut self, files: &BTreeSet<PathBuf>, forced: &BTreeSet<PathBuf>) {
        self.is_unedited = true;
        let sources = self.session.sources();
        for file in files.iter().filter(|file| forced.contains(*file) || sources.buffer(file).is_some()) {
            let results = self.session.results();
            let (is_new, has_errors) = (results.entries(file).is_empty(), results.has_errors_from(file));
            drop(results);
            let parses = sources.peek(file).is_ok_and(|document| modules::parses(file, &document.text().to_string()));
            if parses && (!has_errors || forced.contains(file)) {
                let is_due = is_new || forced.contains(file);
                self.run(file, |outdated| (is_due || !outdated.is_empty()).then(|| vec![Target::File(file.into())]));
            }
        }
    }

    /// Marks and lines wait for the whole file. One tab gets there sooner than two, if its other specs are quick.
    fn is_better_whole(&self, file: &Path) -> bool {
        let has_marks = self.session.buffers.all().iter().any(Buffer::has_marks);
        let (is_awaited, results) = (has_marks || self.session.line_map.has_run(file), self.session.results());
        let specs = results.entries(file).iter().filter(|entry| entry.kind == Kind::Spec);
        let others_ms = specs.map(|entry| {
            let outcome = entry.outcome.as_ref().filter(|it| it.runtime == RuntimeKind::Browser)?;
            Some(if outcome.status == Status::Failed { 0.0 } else { outcome.duration_ms })
        });
        is_awaited && others_ms.sum::<Option<f64>>().is_some_and(|ms| ms < QUICK_MS)
    }

    fn failures_first(&mut self, files: &[PathBuf]) {
        for file in files {
            let is_whole = self.is_better_whole(file);
            self.run(file, |outdated| {
                let failed = Vec::from_iter(
                    outdated.iter().filter(|(_, failed)| **failed).map(|(&anchor, _)| call(file, anchor)),
                );
                Some(if is_whole && !failed.is_empty() { vec![Target::File(file.clone())] } else { failed })
            });
        }
        for file in files {
            let has_errors = self.session.results().has_errors_from(file);
            self.run(file, |outdated| (has_errors || !outdated.is_empty()).then(|| vec![Target::File(file.clone())]));
        }
    }

    /// `choose` gets the anchors of the file's specs that have no current result, and whether each failed last time.
    fn run(&mut self, file: &Path, choose: impl FnOnce(&HashMap<usize, bool>) -> Option<Vec<Target>>) {
        if self.cancel.is_cancelled() || self.is_too_slow || self.given_up.contains(file) {
            return;
        }
        let sources = self.session.sources();
        let Ok(document) = sources.document(file) else { return };
        let written = document.outline().items.iter().filter(|item| item.kind == Kind::Spec);
        let mut outdated: HashMap<usize, bool> = written.map(|item| (item.anchor, false)).collect();
        let results = self.session.results();
        let specs = || results.entries(file).iter().filter(|entry| entry.kind == Kind::Spec);
        specs().for_each(|entry| _ = outdated.remove(&entry.id.anchor));
        for entry in
            specs().filter(|entry| !entry.is_written || document.outline().at_anchor(entry.id.anchor).is_some())
        {
            let outcome = entry.outcome.as_ref();
            if outcome.is_none_or(|outcome| results.is_stale(file, entry, outcome)) {
                *outdated.entry(entry.id.anchor).or_default() |= outcome.is_some_and(|it| it.status == Status::Failed);
            }
        }
        drop(results);
        let Some(targets) = choose(&outdated).filter(|targets| !targets.is_empty()) else { return };
        let (settings, cancel) = (self.session.settings(), self.cancel.clone());
        let mut request = settings.request.clone();
        // A file that was only opened must have no side effects, whatever the settings say.
        let may_have_effects = settings.live == Trigger::Always && !self.is_unedited;
        request.effects = if may_have_effects { Effects::OfSpecs } else { Effects::Refused };
        let active = Active { cause: Cause::Live, subject: None, debugger: None, cancel };
        let mut run = Run::begin(self.session, active, None, sources);
        run.round = self.round;
        let reason = run.execute(|| targets, request, &Search::default(), None);
        match &reason {
            // It may be an endless loop, which every other run would meet again.
            Some(StaleReason::TooSlow(_)) => {
                self.slow_files.insert(file.to_owned());
                self.is_too_slow = true;
            }
            Some(StaleReason::NeedsMore(_) | StaleReason::NeedsOwnTool(_)) => _ = self.given_up.insert(file.to_owned()),
            None => _ = self.slow_files.remove(file),
        }
    }
}

fn call(file: &Path, anchor: usize) -> Target {
    Target::Part(file.to_owned(), Part::Call { anchor, path: Vec::new() })
}
