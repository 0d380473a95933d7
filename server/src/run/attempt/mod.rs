//! One worker's try at one project.

mod declarations;
mod events;
mod faults;
mod inputs;
mod loading;
mod output;
mod probes;
mod results;
mod roles;
mod selection;
mod setup;
mod starters;
mod titles;

use std::collections::HashMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use declarations::parse_ahead;
pub use roles::{Role, Scheduler};
pub use selection::only_title;
pub use setup::{AttemptSetup, Policy, ProjectRun, Successor};

use super::choose::runtime::Reason;
use super::coverage::Collector;
use super::process::BUILD_LIMIT;
use super::protocol::{Declared, Failure, FileQuestion, Job, Message, Question, WorkerEvent};
use super::report::{Declaration, Log, Problem, Report, Values, Verdict};
use super::worker::{FileService, Incoming, Need, ProjectFiles, ShutdownTiming, Worker};
use crate::project::Fault;
use crate::project::observation::Found;

/// A provisional attempt that takes this long has its successor started beside it, in case it is needed.
const WARM_SUCCESSOR_AFTER: Duration = Duration::from_millis(30);
/// After a failure, a provisional attempt may go on this long to show the other failures at once.
const GRACE: Duration = Duration::from_millis(50);
/// Once a run's output, or its failures, have taken this much, each further spec keeps only an excerpt of them.
const MAX_RUN_BYTES: usize = 32 << 20;
const EXCERPT_BYTES: usize = 1000;
/// QuickJS takes some 10 ms to compile and run this much.
const HEAVY_BYTES: usize = 40_000;

pub enum Ending {
    /// The report is complete.
    Over,
    /// A spec took the worker down with it, and this many others have not run. The run cannot resume where
    /// the `jasmine` command would have ended too.
    Interrupted { unrun: usize, can_resume: bool },
    /// The page has grown slow, or has died, after some specs. A new one is to run the others.
    WornOut(String),
    /// A provisional attempt leaves the rest to its successor.
    HandOver(Handover),
    /// Leaving out unwanted specs did not work, and nothing has run.
    NeedsAllSpecs,
    /// The worker died as it waited, or has run ahead the wrong way. No spec has run.
    NeedsNewWorker,
}

pub struct Handover {
    /// Why the successor has to run, for people to read.
    pub why: Reason,
    pub cause: Cause,
}

pub enum Cause {
    /// This spec file, or else the project's set-up, needs what the runtime lacks.
    Lack(Option<PathBuf>),
    /// A guard has refused this spec file a side effect. If it `is_quick` to meet, the next run may as well try again.
    Refusal {
        file: Option<PathBuf>,
        is_quick: bool,
    },
    TooSlow,
    Failure,
}

pub struct Outcome {
    pub ending: Ending,
    pub report: Report,
    pub files: ProjectFiles,
    pub helpers: Vec<PathBuf>,
    pub spec_files: Vec<PathBuf>,
    /// The files that have changed during the attempt, and were read after that.
    pub written_and_read: Vec<PathBuf>,
    /// They have unsaved text, which the worker has not used.
    pub read_from_disk: Vec<PathBuf>,
}

impl Outcome {
    /// Takes in what another worker of the same project has loaded and found.
    pub fn absorb(&mut self, other: Self) {
        self.report.absorb(other.report);
        self.files.graph.absorb(other.files.graph);
        self.written_and_read.extend(other.written_and_read);
        self.read_from_disk.extend(other.read_from_disk);
        self.files.modules.foreign.extend(other.files.modules.foreign);
        self.spec_files.extend(other.spec_files);
        if self.helpers.is_empty() {
            self.helpers = other.helpers;
        }
    }

    pub fn handover(&self) -> Option<&Handover> {
        if let Ending::HandOver(handover) = &self.ending { Some(handover) } else { None }
    }

    /// Whether it has loaded so much code that a worker which had run ahead would have been quicker.
    pub fn is_heavy(&self) -> bool {
        self.files.modules.loaded_bytes > HEAVY_BYTES
    }
}

struct Attempt<'a, 'r, 'p> {
    role: Role<'p>,
    run: &'a ProjectRun<'a, 'r>,
    setup: AttemptSetup<'a>,
    worker: Worker,
    service: FileService,
    report: Report,
    helpers: Vec<PathBuf>,
    spec_files: Vec<PathBuf>,
    progress: Progress,
}

#[derive(Default)]
struct Progress {
    loading: PathBuf,
    /// By Jasmine's id, each with whether it is to run. Empty until the files are loaded.
    declared: HashMap<String, (Arc<Declaration>, bool)>,
    /// In a parallel run: the spec files that the worker has finished.
    earlier_files: Vec<PathBuf>,
    /// Those of `WorkerEvent::Declaring`.
    declaring: Vec<Declared>,
    is_loaded: bool,
    is_focused: bool,
    is_compiling: bool,
    /// The first thing that a guarded page had to do without.
    withheld: Option<String>,
    current: Option<RunningSpec>,
    started: starters::Started,
    failed_at: Option<Instant>,
    kept: results::KeptBytes,
    reads: inputs::Reads,
    /// The worker is ending by itself.
    is_done: bool,
}

struct RunningSpec {
    spec: Arc<Declaration>,
    started: Instant,
    output: String,
    logs: Vec<Log>,
    values: Vec<Values>,
}

pub fn execute(run: &ProjectRun, setup: AttemptSetup, role: Role, mut worker: Worker) -> Outcome {
    assert!(setup.policy.allows_side_effects || !setup.launch.profile().has_side_effects);
    let mut service = file_service(run, &setup, worker.take_files());
    let mut job = Job { role: role.of_job(), ..run.job(&setup) };
    job.selection.runs_all &= matches!(role, Role::Whole);
    job.toolchain.may_wear_out &= matches!(role, Role::Whole);
    service.adapter.begin(&mut job, &*worker.connection, &service.files, run.context);
    worker.assign(&job);
    let spec_files = run.page.as_ref().map(|page| page.spec_files.clone()).unwrap_or_default();
    let progress = Progress { loading: run.plan.project.place().to_owned(), ..Progress::default() };
    let (report, helpers) = Default::default();
    let mut attempt = Attempt { role, run, setup, worker, service, report, helpers, spec_files, progress };
    let ending = attempt.converse();
    attempt.conclude(ending)
}

fn file_service(run: &ProjectRun, setup: &AttemptSetup, loaded_ahead: Option<ProjectFiles>) -> FileService {
    let (project, context) = (&run.plan.project, run.context);
    let collector = context.request.record.needs_counts().then(|| {
        let spec_files = context.workspace.spec_files(project, context.sources);
        let mut collector = Collector::new(project, context.workspace.roots(), spec_files, run.coverage.clone());
        collector.maps_lines = context.request.record.lines;
        collector
    });
    let mut service = FileService::new(setup.launch, context.sources.clone(), run.page.clone(), collector);
    service.files.probes = context.request.record.probes.clone();
    if let Some(ProjectFiles { mut modules, graph, .. }) = loaded_ahead {
        modules.continue_with(context.sources.clone());
        (service.files.modules, service.files.graph) = (modules, graph);
    }
    let open =
        context.workspace.roots().iter().filter(|root| project.root.starts_with(root) && root.parent().is_some());
    let named = project.configs.iter().chain(&run.plan.files).chain(open).map(PathBuf::as_path);
    for path in named.chain(run.page.iter().flat_map(|page| page.script_files())) {
        service.adapter.allow(path);
    }
    service.files.modules.learn_sources(run.compiled_from.clone());
    service.files.modules.inlines_maps = context.request.toolchain.debugger.is_some();
    service
}

impl Attempt<'_, '_, '_> {
    fn converse(&mut self) -> Ending {
        let started = Instant::now();
        let mut last_sign_of_life = started;
        let mut to_warm = match self.setup.policy.successor {
            // A guarded worker seldom hands over, and is not to be slowed down.
            Successor::Runtime(launch) if launch.may_start_early && !self.setup.launch.profile().is_real => {
                Some(launch)
            }
            _ => None,
        };
        loop {
            let incoming = self.worker.receive();
            if self.run.context.cancel.is_cancelled()
                || self.run.page.as_ref().is_some_and(|page| page.has_failed_check())
            {
                self.report.verdict = Verdict::Cancelled;
                return Ending::Over;
            }
            if incoming.as_ref().is_some_and(is_sign_of_life) {
                last_sign_of_life = Instant::now();
            }
            let flow = incoming.map_or(Continue(()), |incoming| self.on_incoming(incoming));
            if let Break(ending) = if flow.is_break() { flow } else { self.check_clocks(last_sign_of_life) } {
                return ending;
            }
            let may_hand_over = self.progress.failed_at.is_some() || started.elapsed() > WARM_SUCCESSOR_AFTER;
            if let Some(launch) = to_warm.take_if(|_| may_hand_over) {
                self.run.pool.warm(launch, Need::Now);
            }
        }
    }

    fn on_incoming(&mut self, incoming: Incoming) -> ControlFlow<Ending> {
        match incoming {
            Incoming::Message(Message::Question(question)) => self.on_question(question),
            Incoming::Message(Message::Event(event)) => self.on_event(event),
            Incoming::RawOutput(text) => self.on_output(&text, "", false),
            Incoming::Broken(_) if self.worker.was_waiting => Break(Ending::NeedsNewWorker),
            // It may have died of what the earlier specs have left, so the one that was running gets a new page.
            Incoming::Broken(Some(cause))
                if self.may_wear_out() && !self.report.specs.is_empty() && self.unrun() > 0 =>
            {
                self.report
                    .warnings
                    .push(Problem::new(format!("{cause} The other specs ran in a new tab."), self.fallback()));
                Break(Ending::WornOut("has died".into()))
            }
            Incoming::Broken(cause) => {
                let message = self.worker.exit_message(cause);
                self.abort(Failure::plain(message), Verdict::Failed)
            }
        }
    }

    fn may_wear_out(&self) -> bool {
        matches!(self.role, Role::Whole) && self.run.may_wear_out(&self.setup)
    }

    fn check_clocks(&mut self, last_sign_of_life: Instant) -> ControlFlow<Ending> {
        // A type check can take long, and is no endless loop.
        let at_least = if self.progress.is_compiling { BUILD_LIMIT } else { Duration::ZERO };
        let limit = self.run.context.request.toolchain.hang_timeout.max(at_least);
        let has_failed = self.progress.failed_at.is_some_and(|failed_at| failed_at.elapsed() > GRACE);
        if has_failed && self.must_confirm_failure() {
            Break(self.after_failure())
        } else if self.setup.launch.profile().is_real
            && let Some(budget_ms) = self.setup.policy.cpu_budget_ms
            && last_sign_of_life.elapsed() > at_least.max(Duration::from_millis(budget_ms))
        {
            let why = Reason::NeverYields(budget_ms / 1000);
            Break(Ending::HandOver(Handover { why, cause: Cause::TooSlow }))
        } else if last_sign_of_life.elapsed() > limit {
            let message = format!(
                "Stopped after {} s in code that never yields, such as an endless loop. The hang timeout sets this limit.",
                limit.as_secs_f64()
            );
            self.abort(Failure::plain(message), Verdict::Failed)
        } else {
            Continue(())
        }
    }

    fn conclude(mut self, ending: Ending) -> Outcome {
        self.count_cut_errors();
        let read_from_disk = self.read_from_disk();
        let written_and_read = self.add_reads_to_graph();
        self.spec_files.append(&mut self.progress.earlier_files);
        let Self {
            run, worker, service: FileService { mut files, mut adapter }, mut report, helpers, spec_files, ..
        } = self;
        let project = &run.plan.project;
        if self.progress.is_done
            && let Some(message) = adapter.finish(&*worker.connection, &mut files)
        {
            let fault = Fault::in_file(project.place(), message);
            // With no counts, every threshold would hold. The project's own build can take over from this one.
            match run.page.as_ref().is_some_and(|page| page.direct.is_some()) {
                true => report.absorb(Report::could_not_load(fault)),
                false => report.warnings.push(fault.into()),
            }
        }
        if let Some(collector) = files.collector.take() {
            report.warnings.extend(collector.warnings.into_iter().map(Problem::from));
            report.coverage = Some(collector.coverage);
            report.lines = collector.lines;
        }
        // A project's own runner would go on with the rest of its script.
        let may_linger = self.progress.is_done && !matches!(project.found(), Some(Found::Runner { .. }));
        let timing = if may_linger { adapter.shutdown_timing(run.context.warmth) } else { ShutdownTiming::Now };
        run.pool.release(worker, timing);
        if let Some(page) = &run.page {
            page.add_inputs(&mut files.graph, run.context.request.record.inputs);
        }
        run.compiled_from.values().for_each(|file| files.graph.share(file));
        Outcome { ending, report, files, helpers, spec_files, written_and_read, read_from_disk }
    }
}

/// An endless loop may well print, or read the disk.
fn is_sign_of_life(incoming: &Incoming) -> bool {
    !matches!(
        incoming,
        Incoming::RawOutput(_)
            | Incoming::Message(Message::Event(WorkerEvent::Output { .. } | WorkerEvent::Read { .. }))
            | Incoming::Message(Message::Event(WorkerEvent::Value { .. } | WorkerEvent::Steps { .. }))
            | Incoming::Message(Message::Question(Question::File(FileQuestion::Disk { .. })))
    )
}
