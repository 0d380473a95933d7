//! Makes the single runs of a search.

use std::cell::RefCell;

use crate::project::Workspace;
use crate::project::script::Workers;
use crate::run::report::Report;
use crate::run::{
    Attempts, Cancel, Concurrency, Engine, Event, JasmineReporters, Lessons, Record, RunRequest, Selection, Stop,
    Target, Warmth,
};

pub struct Runs<'r> {
    engine: &'r Engine,
    pub workspace: &'r Workspace,
    pub cancel: &'r Cancel,
    listener: RefCell<&'r mut dyn FnMut(Event)>,
}

impl<'r> Runs<'r> {
    pub fn new(
        engine: &'r Engine,
        workspace: &'r Workspace,
        cancel: &'r Cancel,
        listener: &'r mut dyn FnMut(Event),
    ) -> Self {
        Self { engine, workspace, cancel, listener: RefCell::new(listener) }
    }

    pub fn tell(&self, event: Event) {
        self.listener.borrow_mut()(event);
    }

    /// The listener hears all of this run but its report.
    pub fn openly(&self, request: &RunRequest) -> Report {
        self.run(self.engine, request, |_| true)
    }

    /// The listener hears little but its phases, and later runs learn nothing from it.
    pub fn quietly(&self, mut request: RunRequest, warmth: Warmth) -> Report {
        request.record.lessons = Lessons::Dropped;
        let is_told = |event: &Event| match event {
            Event::Declared { .. } | Event::Stale(_) => request.record.only_probes,
            other => matches!(other, Event::Phase(_) | Event::ProjectsChanged),
        };
        self.run(&self.engine.with(warmth), &request, is_told)
    }

    fn run(&self, engine: &Engine, request: &RunRequest, is_told: impl Fn(&Event) -> bool) -> Report {
        let mut finished = Report::default();
        engine.run(request, self.workspace, self.cancel, &mut |event| match event {
            Event::Finished(report) => finished = *report,
            event if is_told(&event) => self.tell(event),
            _ => {}
        });
        finished
    }
}

/// A trial is a run that only serves to find something out. It runs all of `targets` in one worker of the real runtime,
/// with no reporter, and is otherwise like `request`.
pub fn trial(request: &RunRequest, targets: Vec<Target>) -> RunRequest {
    let mut toolchain = request.toolchain.clone();
    toolchain.workers = Concurrency::Workers(Workers::Count(1));
    toolchain.attempts = Attempts::Single;
    toolchain.debugger = None;
    toolchain.jasmine.reporters = JasmineReporters::None;
    RunRequest {
        selection: Selection { targets, shard: None, changes: None, ..request.selection.clone() },
        order: request.order.clone(),
        stop: Stop::Never,
        effects: request.effects,
        record: Record { file_names: request.record.file_names, ..Record::default() },
        toolchain,
        sources: request.sources.clone(),
    }
}
