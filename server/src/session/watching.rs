//! Reruns what the user watches when files change on disk, on any runtime.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, Weak};

use super::job::{Cause, Refusal, Rerun, Subject, Tag};
use super::recording::Run;
use super::state::{Active, Session, Watch, WatchInput};
use super::targets;
use super::watch_history::WatchHistory;
use crate::run::Cancel;

impl Session {
    /// Runs all of `subject` at once, which shows what each file loads, and from then on what each change affects.
    /// The watch ends with `parent`.
    pub fn watch(self: &Arc<Self>, subject: Subject, tag: Tag, parent: &Cancel) -> Result<(), Refusal> {
        self.check(&subject)?;
        let ((inputs, received), is_over) = (mpsc::channel(), parent.child());
        let running = Arc::new(Mutex::new(is_over.child()));
        let (session, watch) = (self.clone(), Watch { subject, tag, is_over, running });
        self.watches.add(watch.clone(), inputs);
        std::thread::spawn(move || follow(&session, &watch, &received));
        Ok(())
    }

    /// Cancels what the watches with this tag, or all, are running, and has them run something else.
    pub fn rerun_watched(&self, tag: &Tag, rerun: &Rerun) -> Result<(), Refusal> {
        if *rerun == Rerun::Failed {
            self.check(&Subject::Failed)?;
        }
        self.watches.rerun(tag, rerun);
        Ok(())
    }

    /// Ends the watches with this tag, or all.
    pub fn unwatch(&self, tag: &Tag) {
        self.watches.stop(tag);
    }
}

fn follow(session: &Arc<Session>, watch: &Watch, inputs: &Receiver<WatchInput>) {
    let (mut history, mut waiting) = (WatchHistory::default(), VecDeque::from([WatchInput::Rerun(Rerun::All)]));
    let (mut filter, mut has_run, mut watched_in) = (session.request().selection.filter, false, Weak::new());
    while let Some(input) = next_input(inputs, &mut waiting).filter(|_| !watch.is_over.is_cancelled()) {
        let (workspace, sources) = (session.workspace(), session.sources());
        let watched = targets::of(session, &watch.subject, &sources);
        if watched_in.as_ptr() != Arc::as_ptr(&workspace) {
            session.tracker.watch_targets(&watched, &workspace, &sources);
            watched_in = Arc::downgrade(&workspace);
        }
        let targets = match input {
            WatchInput::Changes(changed) => {
                history.affected_targets(&watched, &changed, &session.tracker, &workspace, &sources)
            }
            WatchInput::Rerun(Rerun::Failed) => targets::of(session, &Subject::Failed, &sources),
            WatchInput::Rerun(Rerun::All) => watched,
            WatchInput::Rerun(Rerun::Filtered(pattern)) => {
                filter = pattern;
                watched
            }
        };
        if targets.is_empty() {
            continue;
        }
        let (mut request, mut search) = (session.request(), session.settings().search.clone());
        request.selection.filter.clone_from(&filter);
        // `--changed` and `--related` choose for the first run alone.
        if std::mem::replace(&mut has_run, true) {
            (request.selection.changes, search.lines) = (None, Vec::new());
        }
        let cancel = watch.is_over.child();
        *watch.running.lock().unwrap() = cancel.clone();
        let active = Active { cause: Cause::Watch, subject: None, debugger: None, cancel };
        let run = Run::begin(session, active, watch.tag.clone(), sources);
        run.execute(|| targets, request, &search, Some(&mut history));
    }
}

/// All that was saved during a run makes one more run.
fn next_input(inputs: &Receiver<WatchInput>, waiting: &mut VecDeque<WatchInput>) -> Option<WatchInput> {
    if waiting.is_empty() {
        waiting.push_back(inputs.recv().ok()?);
    }
    for next in inputs.try_iter() {
        match (waiting.back_mut(), next) {
            (Some(WatchInput::Changes(paths)), WatchInput::Changes(more)) => paths.extend(more),
            (_, next) => waiting.push_back(next),
        }
    }
    waiting.pop_front()
}
