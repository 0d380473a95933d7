//! One worker's try at one project.

mod faults;
mod inspection;
mod loading;
mod output;
mod results;

use std::collections::HashMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;

use super::browser::Stage;
use super::coverage::Collector;
use super::declarations::Key;
use super::engine::Run;
use super::frames::{self, Locator};
use super::plan::Plan;
use super::pool::Farewell;
use super::protocol::{Failure, Job, JobMode, Message};
use super::report::{Log, Report, Runtime, Verdict};
use super::service::Service;
use super::worker::{BUILD_LIMIT, Incoming, Launch, Need, Worker};
use super::{Declaration, Event, LearntMatchers, Mode, config, embedded};
use crate::project::observation::Found;
use crate::project::paths;

pub(super) use loading::MAX_PROVISIONAL_SPECS;

/// About what each runtime needs to start and load Jasmine. Past this much CPU time, it is the quicker way.
const NODE_BUDGET_MS: u64 = 100;
const BROWSER_BUDGET_MS: u64 = 400;
/// A provisional attempt that takes this long has the real runtime started beside it, in case.
const WARM_SUCCESSOR_AFTER: Duration = Duration::from_millis(30);
/// After a failure, a provisional attempt may go on this long to show the other failures at once.
const GRACE: Duration = Duration::from_millis(50);
/// Once a run's output, or its failures, have taken this much, each further spec keeps only a taste of them.
const MAX_RUN_BYTES: usize = 32 << 20;
const TASTE_BYTES: usize = 1000;

pub enum Ending {
    /// The report is complete.
    Over,
    /// A spec took the worker down with it, and this many others have not run. The run cannot resume where
    /// the `jasmine` command would have ended too.
    Interrupted { unrun: usize, can_resume: bool },
    /// A provisional attempt leaves the rest to the real runtime.
    HandOver(Doubt),
    /// Leaving out unwanted specs did not work, and nothing has run.
    NeedsAllSpecs,
    /// The worker died as it waited, and nothing has run.
    NeedsNewWorker,
}

pub struct Doubt {
    /// Why the real runtime has to run, for people to read.
    pub why: String,
    pub kind: DoubtKind,
}

pub enum DoubtKind {
    /// This spec file, or else the project's set-up, needs what the engine lacks.
    Lack(Option<PathBuf>),
    TooSlow,
    Failure,
}

pub struct Outcome {
    pub ending: Ending,
    pub report: Report,
    pub service: Service,
    pub helpers: Vec<PathBuf>,
    pub spec_files: Vec<PathBuf>,
}

/// What one attempt is to do.
#[derive(Clone, Copy)]
pub struct Brief<'a> {
    pub plan: &'a Plan,
    pub launch: &'a Launch,
    /// For a browser project.
    pub stage: Option<&'a Arc<Stage>>,
    /// The runtime that would take over. An attempt that has one is provisional.
    pub successor: Option<&'a Launch>,
    /// Specs that an earlier worker has dealt with.
    pub skipped: &'a [Key],
    /// Specs with other titles need not be declared.
    pub title: Option<&'a str>,
}

impl Brief<'_> {
    /// The runtime that the project is written for.
    pub fn real_runtime(&self) -> Runtime {
        if self.stage.is_some() { Runtime::Browser } else { Runtime::Node }
    }

    fn budget_ms(&self) -> Option<u64> {
        self.successor.map(|launch| if launch.runtime == Runtime::Node { NODE_BUDGET_MS } else { BROWSER_BUDGET_MS })
    }

    fn runs_all(&self) -> bool {
        !self.is_narrowed() && self.skipped.is_empty()
    }

    fn too_slow(&self) -> Ending {
        let why = format!("it needs more CPU time than {} takes to start", self.real_runtime());
        Ending::HandOver(Doubt { why, kind: DoubtKind::TooSlow })
    }

    /// Whether specs may be declared that are not wanted, whatever is focused.
    fn is_narrowed(&self) -> bool {
        !self.plan.parts.is_empty() || self.has_other_files()
    }

    /// Whether the page or the runner loads spec files that are not wanted.
    fn has_other_files(&self) -> bool {
        let has_declared = matches!(self.plan.project.found(), Some(Found::Runner { has_declared: true, .. }));
        self.stage.map_or(has_declared && !self.plan.folders.contains(&PathBuf::new()), |stage| stage.is_narrowed)
    }
}

pub struct Attempt<'a, 'r> {
    run: &'a mut Run<'r>,
    brief: Brief<'a>,
    worker: Worker,
    service: Service,
    locator: Locator,
    report: Report,
    helpers: Vec<PathBuf>,
    spec_files: Vec<PathBuf>,
    loading: PathBuf,
    /// By Jasmine's id. Empty until the files are loaded.
    declared: HashMap<String, (Arc<Declaration>, bool)>,
    is_loaded: bool,
    is_focused: bool,
    is_compiling: bool,
    current: Option<Current>,
    failed_at: Option<Instant>,
    spent: results::Spent,
    /// The worker is ending by itself.
    is_done: bool,
}

struct Current {
    spec: Arc<Declaration>,
    started: Instant,
    output: String,
    logs: Vec<Log>,
}

impl<'a, 'r> Attempt<'a, 'r> {
    pub fn execute(run: &'a mut Run<'r>, brief: Brief<'a>, mut worker: Worker) -> Outcome {
        let Brief { plan, launch, successor, stage, .. } = brief;
        let (project, options) = (&plan.project, run.options);
        let job = Job {
            page: stage.map(|stage| stage.job_page(launch.runtime == Runtime::Embedded)),
            random: options.random.or(project.invocation.random),
            seed: run.seed.as_deref().or(project.invocation.seed.as_deref()),
            filter: options.filter.as_deref(),
            script_filter: project.invocation.filter.as_ref(),
            fail_fast: options.fail_fast || project.invocation.fail_fast,
            ignores_focus: brief.is_narrowed(),
            only_title: brief.title,
            heartbeat_ms: (options.hang_timeout.as_millis() as u64 / 4).clamp(1, 1000),
            budget_ms: brief.budget_ms(),
            runs_all: brief.runs_all(),
            unsaved: if launch.runtime == Runtime::Node { run.sources.unsaved() } else { Vec::new() },
            argv: successor.map(|node| {
                [paths::canonical(&node.program), project.root.join("node_modules/jasmine/bin/jasmine.js")]
            }),
            is_session: options.is_session,
            mode: match options.mode {
                Mode::Plain | Mode::Live => JobMode::Plain,
                Mode::Debug(_) => JobMode::Debug,
                Mode::Coverage => JobMode::Coverage,
            },
            ..config::job_for(project, &launch.installation)
        };
        if let Some((tab, stage)) = worker.tab().zip(stage) {
            inspection::prepare_tab(tab, stage, &project.root, options, run.cancel, run.listener);
        }
        worker.assign(&job, stage);
        let mode = job.mode;
        let mut service =
            Service::new(run.sources.clone(), launch.runtime, &project.root, launch.installation.core.clone());
        if let Some(sandbox) = &mut service.sandbox {
            let open =
                run.workspace.roots().iter().filter(|root| project.root.starts_with(root) && root.parent().is_some());
            project.configs.iter().chain(&plan.files).chain(open).for_each(|path| sandbox.allow(path));
            stage.iter().flat_map(|stage| stage.script_files()).for_each(|path| sandbox.allow(path));
        }
        service.stage = stage.cloned();
        service.is_provisional = successor.is_some();
        service.modules.learn_sources(run.preparation.sources.clone());
        run.preparation.sources.values().for_each(|source| service.modules.graph.add_read(source));
        service.modules.inlines_maps = mode == JobMode::Debug;
        service.collector = (mode == JobMode::Coverage).then(|| {
            let mut collector = Collector::new(project, run.workspace.roots());
            collector.excluded.extend(run.workspace.spec_files(project, run.sources));
            collector
        });
        let mut attempt = Self {
            run,
            brief,
            worker,
            service,
            locator: Locator::default(),
            report: Report::default(),
            helpers: Vec::new(),
            spec_files: stage.map(|stage| stage.spec_files.clone()).unwrap_or_default(),
            loading: project.place().to_owned(),
            declared: HashMap::new(),
            is_loaded: false,
            is_focused: false,
            is_compiling: false,
            current: None,
            failed_at: None,
            spent: results::Spent::default(),
            is_done: false,
        };
        let ending = attempt.converse();
        attempt.count_cut_errors();
        attempt.conclude_coverage();
        let farewell = match (attempt.is_done, launch.runtime) {
            (true, Runtime::Embedded) if options.is_session => Farewell::AfterReport,
            (false, _) | (_, Runtime::Embedded) => Farewell::Now,
            // What its script would do next is not to happen.
            _ if matches!(project.found(), Some(Found::Runner { .. })) => Farewell::Now,
            _ => Farewell::AfterExitHandlers,
        };
        attempt.run.pool.release(attempt.worker, farewell);
        stage.iter().flat_map(|stage| stage.inputs()).for_each(|file| attempt.service.modules.graph.add_read(&file));
        Outcome {
            ending,
            report: attempt.report,
            service: attempt.service,
            helpers: attempt.helpers,
            spec_files: attempt.spec_files,
        }
    }

    fn converse(&mut self) -> Ending {
        let started = Instant::now();
        let mut last_sign_of_life = started;
        let mut to_warm = self.brief.successor.filter(|launch| launch.may_start_early() && !self.run.is_live());
        loop {
            let flow = match self.worker.receive() {
                _ if self.run.cancel.is_cancelled() => {
                    self.report.verdict = Verdict::Cancelled;
                    Break(Ending::Over)
                }
                // An endless loop may well print, so output is no sign of life.
                Some(Incoming::Message(Message::Output { text, stack, is_from_reporter })) => {
                    self.on_output(&text, &stack, is_from_reporter)
                }
                Some(Incoming::Noise(text)) => self.on_output(&text, "", false),
                Some(Incoming::Message(message)) => {
                    if !matches!(message, Message::Disk { .. }) {
                        last_sign_of_life = Instant::now();
                    }
                    self.on_message(message)
                }
                Some(Incoming::Broken(_)) if self.worker.was_waiting => Break(Ending::NeedsNewWorker),
                Some(Incoming::Broken(cause)) => {
                    let message = self.worker.obituary(cause);
                    self.abort(Failure::plain(message), Verdict::Failed)
                }
                None => Continue(()),
            };
            if let Break(ending) = if flow.is_break() { flow } else { self.check_clocks(last_sign_of_life) } {
                return ending;
            }
            if let Some(launch) =
                to_warm.take_if(|_| self.failed_at.is_some() || started.elapsed() > WARM_SUCCESSOR_AFTER)
            {
                self.run.pool.warm(launch, Need::Now);
            }
        }
    }

    fn check_clocks(&mut self, last_sign_of_life: Instant) -> ControlFlow<Ending> {
        // A type check can take long, and is no endless loop.
        let limit = self.run.options.hang_timeout.max(if self.is_compiling { BUILD_LIMIT } else { Duration::ZERO });
        let has_failed = self.failed_at.is_some_and(|failed_at| failed_at.elapsed() > GRACE);
        if self.brief.successor.is_some() && has_failed && !self.run.is_live() {
            Break(self.confirm_failure())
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

    fn on_message(&mut self, message: Message) -> ControlFlow<Ending> {
        match self.service.answer(&message) {
            Some(Ok(answer)) => self.worker.answer(&answer),
            // The worker springs the trap itself, since only it knows the stack.
            Some(Err(what)) => self.worker.answer(&json!({ "trap": what })),
            None => return self.on_event(message),
        }
        Continue(())
    }

    fn on_event(&mut self, message: Message) -> ControlFlow<Ending> {
        self.is_compiling = matches!(message, Message::Compiling);
        match message {
            Message::Files { configs } => return self.on_files(&configs),
            Message::Select { nodes } => return self.on_select(&nodes),
            Message::Loading { file } => self.loading = file,
            Message::Imports { edges } => edges.iter().for_each(|(from, to)| self.service.modules.graph.add(from, to)),
            Message::SourceMap { file, map } => self.service.modules.learn_map(&file, &map),
            Message::Started { seed } => {
                self.report.seed = seed.or(self.report.seed.take());
                self.run.seed = self.run.seed.take().or(self.report.seed.clone());
            }
            Message::SpecStarted { id } => {
                self.current = self.declared.get(&id).filter(|(_, is_selected)| *is_selected).map(|(spec, _)| {
                    Current { spec: spec.clone(), started: Instant::now(), output: String::new(), logs: Vec::new() }
                });
                self.current.iter().for_each(|current| (self.run.listener)(Event::SpecStarted(&current.spec)));
            }
            Message::SpecDone { id, status, duration_ms, reason, failures } => {
                self.on_spec_done(&id, &status, duration_ms, reason, failures)
            }
            Message::Error { suite, failure } => self.on_error(suite.as_deref(), failure),
            Message::Warning { failure } => {
                let problem = self.locator.problem(failure, self.fallback(), &mut self.service);
                self.report.absorb(Report { warnings: vec![problem], ..Report::default() });
            }
            Message::Done { status } => return self.on_done(status.as_deref()),
            Message::Fatal { failure, is_early_exit } => {
                self.is_done = true;
                return self.abort(failure, if is_early_exit { Verdict::ExitedEarly } else { Verdict::CouldNotLoad });
            }
            Message::Exited { code, stack } => {
                self.is_done = true;
                let message = match frames::parse(&stack).any(|frame| frame.function.ends_with("exit")) {
                    true => format!("process.exit({}) was called before Jasmine had finished.", code.unwrap_or(0)),
                    false => "The process exited before Jasmine had finished, with nothing left to wait for. Is there a promise that never settles?".into(),
                };
                return self.abort(Failure { stack, ..Failure::plain(message) }, Verdict::ExitedEarly);
            }
            Message::Trap { what, stack } => return self.on_trap(&what, stack),
            Message::Matchers { names, is_async } => {
                let (plain, asynchronous) = if is_async { (Vec::new(), names) } else { (names, Vec::new()) };
                let project = self.brief.plan.project.key().to_owned();
                (self.run.listener)(Event::Matchers(&LearntMatchers { project, plain, asynchronous }));
            }
            Message::Debugging { url } => self.on_debugging(url),
            Message::Counts { script } => {
                let Service { collector, modules, .. } = &mut self.service;
                collector.iter_mut().for_each(|collector| collector.add_from_node(&script, modules));
            }
            Message::Instrumented { files } => {
                if let Some(collector) = &mut self.service.collector {
                    collector.add_instrumented(files, self.run.sources);
                }
            }
            Message::NeedsAllSpecs => return Break(Ending::NeedsAllSpecs),
            Message::OverBudget => return Break(self.brief.too_slow()),
            Message::OutOfMemory { is_own_limit } => {
                let message = match is_own_limit {
                    true => format!(
                        "Stopped at the embedded engine's limit of {} MiB of memory.",
                        embedded::MAX_MEMORY_BYTES >> 20
                    ),
                    false => "Stopped because the system gave the embedded engine no more memory.".into(),
                };
                return self.abort(Failure::plain(message), Verdict::Failed);
            }
            _ => {}
        }
        Continue(())
    }
}
