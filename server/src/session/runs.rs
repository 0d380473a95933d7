//! Starts and stops the runs that the user asks for. Each has a thread of its own.

use std::sync::Arc;

use super::job::{Cause, Job, Refusal, RunId, Subject};
use super::recording::Run;
use super::state::{Active, Session};
use super::{causes, steps, targets};
use crate::run::Cancel;
use crate::search::Search;

impl Session {
    /// Returns at once, when `RunEvent::Started` has been told. The run is of the buffers as they are now.
    pub fn run(self: &Arc<Self>, Job { subject, request, tag }: Job) -> Result<RunId, Refusal> {
        self.check(&subject)?;
        let (cause, lines) = match &subject {
            Subject::ForLine(file, line) => (Cause::Line, vec![(file.clone(), *line)]),
            _ => (Cause::User, Vec::new()),
        };
        let debugger = request.toolchain.debugger.clone();
        let active = Active { cause, subject: Some(subject.clone()), debugger, cancel: Cancel::default() };
        let (session, sources) = (self.clone(), self.sources());
        let failed = (subject == Subject::Failed).then(|| targets::of(self, &subject, &sources));
        let run = Run::begin(self, active, tag, sources.clone());
        let id = run.id;
        std::thread::spawn(move || {
            let targets = || failed.unwrap_or_else(|| targets::of(&session, &subject, &sources));
            run.execute(targets, request, &Search { lines, ..Search::default() }, None);
        });
        Ok(id)
    }

    /// Like `run`, but it searches for what makes the specs depend on their order.
    pub fn find_cause(self: &Arc<Self>, Job { subject, request, tag }: Job) -> Result<RunId, Refusal> {
        self.check(&subject)?;
        let active = Active { cause: Cause::Bisect, subject: None, debugger: None, cancel: Cancel::default() };
        let run = Run::begin(self, active, tag, self.sources());
        let id = run.id;
        std::thread::spawn(move || causes::search(&run, &subject, request));
        Ok(id)
    }

    /// Like `run`, but it lists the steps of the one spec that the job names.
    pub fn show_steps(self: &Arc<Self>, Job { subject, request, tag }: Job) -> Result<RunId, Refusal> {
        self.check(&subject)?;
        let active = Active { cause: Cause::Steps, subject: None, debugger: None, cancel: Cancel::default() };
        let run = Run::begin(self, active, tag, self.sources());
        let id = run.id;
        std::thread::spawn(move || steps::trace(&run, &subject, request));
        Ok(id)
    }

    /// What the user last ran, with its seed.
    pub fn last_run(&self) -> Result<(Subject, Option<String>), Refusal> {
        self.check_trust()?;
        self.queue.last().ok_or(Refusal::NothingRun)
    }

    /// Cancels one run, or all.
    pub fn cancel(&self, run: Option<RunId>) {
        if run.is_none() {
            self.live.abandon();
        }
        self.queue.cancel(run);
    }

    /// Lets a browser that waits for its debugger go on.
    pub fn note_debugger(&self, run: Option<RunId>) {
        self.queue.note_debugger(run);
    }

    pub(super) fn check(&self, subject: &Subject) -> Result<(), Refusal> {
        self.check_trust()?;
        if *subject == Subject::Failed && !self.results().has_failures() { Err(Refusal::NothingFailed) } else { Ok(()) }
    }

    fn check_trust(&self) -> Result<(), Refusal> {
        if self.settings().is_trusted { Ok(()) } else { Err(Refusal::Untrusted) }
    }
}
