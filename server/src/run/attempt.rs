//! One worker's try at one project.

use std::collections::HashMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;

use super::declarations::{self, Key};
use super::engine::Run;
use super::frames::{self, Locator};
use super::plan::Plan;
use super::protocol::{Declared, Failure, Job, Message};
use super::report::{Problem, Report, Runtime, SpecResult, Status, Verdict};
use super::service::Service;
use super::worker::{Incoming, Launch, Worker};
use super::{Declaration, Event, config, embedded, selection};
use crate::project::{Place, paths};
use crate::syntax::{Kind, Language};

/// About what Node needs to start and load Jasmine. Past this much CPU time, Node is the quicker way.
const BUDGET_MS: u64 = 100;
/// A provisional attempt that takes this long has Node started beside it, in case.
const WARM_NODE_AFTER: Duration = Duration::from_millis(30);
/// After a failure, a provisional attempt may go on this long to show the other failures at once.
const GRACE: Duration = Duration::from_millis(50);
/// For each spec, and for all that is printed outside specs.
const MAX_OUTPUT_BYTES: usize = 1 << 20;

pub enum Ending {
    /// The report is complete.
    Over,
    /// A spec took the worker down with it, and this many others have not run. The run cannot resume where
    /// the `jasmine` command would have ended too.
    Interrupted { unrun: usize, can_resume: bool },
    /// A provisional attempt leaves the rest to Node.
    HandOver(Doubt),
    /// Leaving out unwanted specs did not work, and nothing has run.
    NeedsAllSpecs,
}

pub struct Doubt {
    /// Why Node has to run, for people to read.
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
    /// The Node that would take over. An attempt that has one is provisional.
    pub successor: Option<&'a Launch>,
    /// Specs that an earlier worker has dealt with.
    pub skipped: &'a [Key],
    /// Specs with other titles need not be declared.
    pub titles: Option<&'a [String]>,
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
    current: Option<Current>,
    failed_at: Option<Instant>,
    /// The worker is ending by itself.
    is_done: bool,
}

struct Current {
    spec: Arc<Declaration>,
    started: Instant,
    output: String,
}

impl<'a, 'r> Attempt<'a, 'r> {
    pub fn execute(run: &'a mut Run<'r>, brief: Brief<'a>, mut worker: Worker) -> Outcome {
        let Brief { plan, launch, successor, .. } = brief;
        let (project, options) = (&plan.project, run.options);
        worker.assign(&Job {
            random: options.random.or(project.invocation.random),
            seed: run.seed.as_deref(),
            filter: options.filter.as_deref(),
            fail_fast: options.fail_fast,
            ignores_focus: !plan.parts.is_empty(),
            only_titles: brief.titles,
            heartbeat_ms: (options.hang_timeout.as_millis() as u64 / 4).clamp(1, 1000),
            budget_ms: successor.map(|_| BUDGET_MS),
            unsaved: if launch.runtime == Runtime::Embedded { Vec::new() } else { run.sources.unsaved() },
            tracks_imports: options.is_session,
            ..config::job_for(project, &launch.installation)
        });
        let mut service =
            Service::new(run.sources.clone(), launch.runtime, &project.root, launch.installation.core.clone());
        if let Some(sandbox) = &mut service.sandbox {
            let open =
                run.workspace.roots().iter().filter(|root| project.root.starts_with(root) && root.parent().is_some());
            project.configs.iter().chain(&plan.files).chain(open).for_each(|path| sandbox.allow(path));
        }
        service.is_provisional = successor.is_some();
        let mut attempt = Self {
            run,
            brief,
            worker,
            service,
            locator: Locator::default(),
            report: Report::default(),
            helpers: Vec::new(),
            spec_files: Vec::new(),
            loading: project.key().to_owned(),
            declared: HashMap::new(),
            is_loaded: false,
            is_focused: false,
            current: None,
            failed_at: None,
            is_done: false,
        };
        let ending = attempt.converse();
        attempt.run.pool.release(attempt.worker, attempt.is_done && launch.runtime == Runtime::Node);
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
        let mut to_warm = self.brief.successor.filter(|node| super::node::may_start_early(node));
        loop {
            let flow = match self.worker.receive() {
                _ if self.run.cancel.is_cancelled() => {
                    self.report.verdict = Verdict::Cancelled;
                    Break(Ending::Over)
                }
                // An endless loop may well print, so output is no sign of life.
                Some(Incoming::Message(Message::Output { text, is_from_reporter })) => {
                    self.on_output(&text, is_from_reporter)
                }
                Some(Incoming::Noise(text)) => self.on_output(&text, false),
                Some(Incoming::Message(message)) => {
                    if !matches!(message, Message::Disk { .. }) {
                        last_sign_of_life = Instant::now();
                    }
                    self.on_message(message)
                }
                Some(Incoming::Broken(cause)) => {
                    let message = self.worker.obituary(cause);
                    self.abort(plain(message), Verdict::Failed)
                }
                None => Continue(()),
            };
            if let Break(ending) = if flow.is_break() { flow } else { self.check_clocks(last_sign_of_life) } {
                return ending;
            }
            if let Some(node) = to_warm.take_if(|_| self.failed_at.is_some() || started.elapsed() > WARM_NODE_AFTER) {
                self.run.pool.warm(node);
            }
        }
    }

    fn check_clocks(&mut self, last_sign_of_life: Instant) -> ControlFlow<Ending> {
        let limit = self.run.options.hang_timeout;
        if self.brief.successor.is_some() && self.failed_at.is_some_and(|failed_at| failed_at.elapsed() > GRACE) {
            Break(confirm_failure())
        } else if last_sign_of_life.elapsed() > limit {
            let message = format!(
                "Stopped after {} s in code that never yields, such as an endless loop. The hang timeout sets this limit.",
                limit.as_secs_f64()
            );
            self.abort(plain(message), Verdict::Failed)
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
                self.current = self
                    .declared
                    .get(&id)
                    .filter(|(_, is_selected)| *is_selected)
                    .map(|(spec, _)| Current { spec: spec.clone(), started: Instant::now(), output: String::new() });
                self.current.iter().for_each(|current| (self.run.listener)(Event::SpecStarted(&current.spec)));
            }
            Message::SpecDone { id, status, duration_ms, reason, failures } => {
                self.on_spec_done(&id, &status, duration_ms, reason, failures)
            }
            Message::Error { suite, failure } => {
                let fallback = suite
                    .and_then(|id| self.declared.get(&id))
                    .map_or_else(|| self.fallback(), |(suite, _)| suite.place.clone());
                let problem = self.locator.problem(failure, fallback, &mut self.service);
                self.report.errors.push(problem);
                self.note_failure();
            }
            Message::Done { status } => return self.on_done(status.as_deref()),
            Message::Fatal { failure } => {
                self.is_done = true;
                // The `jasmine` command exits with 1 for an error that reaches the top, at any time.
                return self.abort(failure, Verdict::CouldNotLoad);
            }
            Message::Exited { code, stack } => {
                self.is_done = true;
                let message = match frames::parse(&stack).any(|frame| frame.function.ends_with("exit")) {
                    true => format!("process.exit({}) was called before Jasmine had finished.", code.unwrap_or(0)),
                    false => "The process exited before Jasmine had finished, with nothing left to wait for. Is there a promise that never settles?".into(),
                };
                return self.abort(Failure { stack, ..plain(message) }, Verdict::ExitedEarly);
            }
            Message::Trap { what, stack } => return self.on_trap(&what, stack),
            Message::NeedsAllSpecs => return Break(Ending::NeedsAllSpecs),
            Message::OverBudget => {
                return Break(Ending::HandOver(Doubt {
                    why: "it needs more CPU time than Node takes to start".into(),
                    kind: DoubtKind::TooSlow,
                }));
            }
            Message::OutOfMemory => {
                return self.abort(
                    plain(format!(
                        "Stopped at the embedded engine's limit of {} MiB of memory.",
                        embedded::MAX_MEMORY_BYTES >> 20
                    )),
                    Verdict::Failed,
                );
            }
            _ => {}
        }
        Continue(())
    }

    fn on_files(&mut self, configs: &[serde_json::Value]) -> ControlFlow<Ending> {
        match config::read_globs(&self.brief.plan.project, configs) {
            Ok(globs) => self.helpers = self.brief.plan.project.learn(&globs).helper_files(),
            Err(fault) => return self.refuse(fault.into()),
        }
        self.spec_files = self.run.dealer.deal(self.brief.plan, self.run.workspace, self.run.sources);
        if self.spec_files.is_empty() && self.run.is_shared {
            return Break(Ending::Over);
        }
        // A link may lead out of the project. Code that the config names is loaded all the same, and data is not.
        let code = self.helpers.iter().chain(&self.spec_files).filter(|file| Language::of(file).is_some());
        if let Some(sandbox) = &mut self.service.sandbox {
            code.for_each(|file| sandbox.allow(file));
        }
        self.worker.answer(&json!({ "helpers": lossy(&self.helpers), "specs": lossy(&self.spec_files) }));
        Continue(())
    }

    fn on_select(&mut self, nodes: &[Declared]) -> ControlFlow<Ending> {
        let all = declarations::locate(nodes, &mut self.locator, &mut self.service);
        let (mut selected, is_focused) = match selection::select(self.brief.plan, &all, self.run.sources) {
            Ok(selection) => (selection.selected, selection.is_focused),
            Err(_) if self.brief.titles.is_some() => return Break(Ending::NeedsAllSpecs),
            // A suite whose body threw has lost its later specs. Running none of them brings out that error.
            Err(fault) => {
                self.report.errors.push(fault.into());
                self.report.verdict = Verdict::CouldNotLoad;
                (vec![false; all.len()], false)
            }
        };
        if !self.brief.skipped.is_empty() {
            all.iter()
                .zip(&mut selected)
                .for_each(|(spec, selected)| *selected &= !self.brief.skipped.contains(&spec.key()));
        }
        let is_narrowed = !self.brief.plan.parts.is_empty() || !self.brief.skipped.is_empty();
        let only = is_narrowed.then(|| {
            nodes.iter().zip(&selected).filter(|&(_, &selected)| selected).map(|(node, _)| &node.id).collect::<Vec<_>>()
        });
        self.worker.answer(&json!({ "only": only }));

        (self.run.listener)(Event::Declared {
            all: &all,
            selected: &selected,
            is_partial: self.brief.titles.is_some(),
        });
        self.declared = nodes.iter().map(|node| node.id.clone()).zip(all.into_iter().zip(selected)).collect();
        self.is_loaded = true;
        self.is_focused = is_focused && !self.brief.plan.parts.is_empty();
        Continue(())
    }

    fn on_output(&mut self, text: &str, is_from_reporter: bool) -> ControlFlow<Ending> {
        let current = self.current.as_mut().filter(|_| !is_from_reporter);
        let is_general = current.is_none();
        let output = current.map_or(&mut self.report.output, |current| &mut current.output);
        let before = output.len();
        if before <= MAX_OUTPUT_BYTES {
            output.push_str(text);
            if output.len() > MAX_OUTPUT_BYTES {
                output.truncate(output.floor_char_boundary(MAX_OUTPUT_BYTES));
                output.push_str("\n… (the rest of the output is cut)\n");
            }
            if is_general {
                (self.run.listener)(Event::Output(&output[before..]));
            }
        }
        Continue(())
    }

    fn on_spec_done(&mut self, id: &str, status: &str, duration_ms: f64, reason: String, failures: Vec<Failure>) {
        let output = self.current.take().map(|current| current.output).unwrap_or_default();
        let Some((spec, _)) = self.declared.get(id).cloned() else { return };
        let status = match status {
            "passed" => Status::Passed,
            "failed" => Status::Failed,
            "pending" => Status::Pending,
            "notApplicable" => Status::NotApplicable,
            _ => return,
        };
        let failures = failures.into_iter().filter(|_| status == Status::Failed);
        let mut failures: Vec<_> =
            failures.map(|failure| self.locator.problem(failure, spec.place.clone(), &mut self.service)).collect();
        if status == Status::Failed && failures.is_empty() {
            failures.push(Problem::new(
                "The spec has no expectations, and failSpecWithNoExpectations is set.",
                spec.place.clone(),
            ));
        }
        self.finish_spec(SpecResult {
            spec,
            status,
            runtime: self.brief.launch.runtime,
            duration_ms,
            output,
            reason,
            failures,
        });
    }

    fn finish_spec(&mut self, result: SpecResult) {
        if result.status == Status::Failed {
            self.note_failure();
        }
        (self.run.listener)(Event::SpecFinished(&result));
        self.report.specs.push(result);
    }

    fn note_failure(&mut self) {
        self.failed_at.get_or_insert_with(Instant::now);
        self.report.verdict = self.report.verdict.max(Verdict::Failed);
    }

    fn on_done(&mut self, status: Option<&str>) -> ControlFlow<Ending> {
        self.is_done = true;
        let has_specs = self.declared.values().any(|(declaration, _)| declaration.kind == Kind::Spec);
        self.report.verdict = self.report.verdict.max(match status {
            Some("failed") => Verdict::Failed,
            Some("incomplete") if has_specs => Verdict::Focused,
            _ if self.is_focused => Verdict::Focused,
            _ => Verdict::Passed,
        });
        Break(if self.brief.successor.is_some() && self.report.verdict >= Verdict::Failed {
            confirm_failure()
        } else {
            Ending::Over
        })
    }

    fn on_trap(&mut self, what: &str, stack: String) -> ControlFlow<Ending> {
        let mut problem =
            self.locate(Failure { stack, ..Failure::default() }, &|specifier| what == format!("\"{specifier}\""));
        let place = format!(
            "{}:{}",
            paths::relative(&problem.place.file, &self.brief.plan.project.root),
            problem.place.position.line + 1
        );
        if self.brief.successor.is_some() {
            let in_stack = problem
                .frames
                .iter()
                .rev()
                .map(|frame| &*frame.place.file)
                .find(|file| self.spec_files.iter().any(|spec_file| spec_file == file));
            let loading = Some(&*self.loading)
                .filter(|file| !self.is_loaded && self.spec_files.iter().any(|spec_file| spec_file == file));
            let file = self.current.as_ref().map(|current| &*current.spec.loaded_from).or(loading).or(in_stack);
            return Break(Ending::HandOver(Doubt {
                why: format!("{place} needs {what}"),
                kind: DoubtKind::Lack(file.map(Path::to_owned)),
            }));
        }
        problem.message = format!("{place} needs {what}, which only Node has. {}", self.run.how_to_get_node());
        self.interrupt(problem, Verdict::Failed)
    }

    /// The worker cannot go on.
    fn abort(&mut self, failure: Failure, verdict: Verdict) -> ControlFlow<Ending> {
        let problem = self.locate(failure, &|_| false);
        self.interrupt(problem, verdict)
    }

    fn locate(&mut self, failure: Failure, is_blamed: &dyn Fn(&str) -> bool) -> Problem {
        let mut problem = self.locator.problem(failure, self.fallback(), &mut self.service);
        if !self.is_loaded && problem.frames.is_empty() {
            problem.place = self.service.modules.find_load_fault(&self.loading, is_blamed).unwrap_or(problem.place);
        }
        problem
    }

    fn interrupt(&mut self, problem: Problem, verdict: Verdict) -> ControlFlow<Ending> {
        if !self.is_loaded && verdict != Verdict::ExitedEarly {
            return self.refuse(problem);
        }
        self.report.verdict = self.report.verdict.max(verdict);
        let current = self.current.take();
        let is_in_spec = current.is_some();
        match current {
            Some(Current { spec, started, output }) => {
                let duration_ms = started.elapsed().as_secs_f64() * 1000.0;
                self.finish_spec(SpecResult {
                    spec,
                    status: Status::Failed,
                    runtime: self.brief.launch.runtime,
                    duration_ms,
                    output,
                    reason: String::new(),
                    failures: vec![problem],
                });
            }
            None => self.report.errors.push(problem),
        }
        let selected = self.declared.values().filter(|(_, is_selected)| *is_selected).count();
        Break(match selected.saturating_sub(self.report.specs.len()) {
            _ if self.brief.successor.is_some() => confirm_failure(),
            unrun if unrun > 0 && is_in_spec => Ending::Interrupted { unrun, can_resume: verdict == Verdict::Failed },
            _ => Ending::Over,
        })
    }

    fn refuse(&mut self, problem: Problem) -> ControlFlow<Ending> {
        self.report.absorb(Report::could_not_load(problem));
        Break(if self.brief.successor.is_some() { confirm_failure() } else { Ending::Over })
    }

    /// Where to put a problem that has no frame in the project.
    fn fallback(&self) -> Place {
        let last = || self.report.specs.last().map(|result| &result.spec);
        self.current
            .as_ref()
            .map(|current| &current.spec)
            .or_else(last)
            .map_or_else(|| Place::start_of(&self.loading), |spec| spec.place.clone())
    }
}

fn confirm_failure() -> Ending {
    Ending::HandOver(Doubt {
        why: "it failed in the embedded engine, and Node has the last word".into(),
        kind: DoubtKind::Failure,
    })
}

fn plain(message: String) -> Failure {
    Failure { message, ..Failure::default() }
}

fn lossy(files: &[PathBuf]) -> Vec<std::borrow::Cow<'_, str>> {
    files.iter().map(|file| file.to_string_lossy()).collect()
}
