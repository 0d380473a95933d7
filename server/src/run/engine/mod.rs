//! Takes a run from its targets to its report.

mod angular;
mod caveats;
mod changes;
mod config;
mod coverage;
mod no_specs;
mod parallel;
mod project;

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

pub use angular::need_for_own_build;
pub use config::{deferred, evaluate_config};

use super::context::{Context, Warmth};
use super::coverage::Settings;
use super::plan::{self, FileAssigner, Omissions, Plan};
use super::report::{Problem, Report, RuntimeKind, ShardRecord, Verdict};
use super::runtime::{browser, embedded::Embedded};
use super::script::{Preparation, Readiness};
use super::worker::{Launch, Need, Pool, REPORT_HEAD_START, Runtime, Setup};
use super::{Cancel, Counting, Event, Preference, Record, RunRequest, StaleReason, Stop, Toolchain, page, process};
use crate::inputs::SetUp;
use crate::project::page_config::BrowserSetup;
use crate::project::{Fault, Flavor, Project, Workspace};

#[derive(Default)]
pub struct Engine {
    pool: Arc<Pool>,
    warmth: Warmth,
    is_run_due: bool,
}

struct Run<'a, 'r> {
    context: &'a Context<'r>,
    pool: &'a Pool,
    assigner: FileAssigner,
    preparation: Preparation,
    notes: RefCell<Vec<String>>,
    /// Those of the project at hand, and of all projects so far.
    coverage: Option<Arc<Settings>>,
    all_coverage: Vec<(Arc<Project>, Arc<Settings>)>,
    /// Those that were read to look for a threshold.
    known_settings: Vec<(Arc<Project>, Option<Settings>)>,
    /// With `Selection::changes`: whether they affect any spec file.
    is_affected: bool,
    /// These two are put off until the report is out.
    to_store: Vec<Box<dyn FnOnce()>>,
    to_warm: Vec<(Launch, Need)>,
}

impl Engine {
    pub fn new(warmth: Warmth) -> Self {
        Self { pool: Arc::default(), warmth, is_run_due: false }
    }

    pub fn warmth(&self) -> Warmth {
        self.warmth
    }

    /// An engine that shares this one's workers.
    pub fn with(&self, warmth: Warmth) -> Self {
        Self { pool: self.pool.clone(), warmth, is_run_due: self.is_run_due }
    }

    /// This engine, for a run that another is about to follow. The tabs for later runs wait for that one, which their
    /// loading would make twice as slow on two cores.
    pub fn before_another_run(&self) -> Self {
        Self { is_run_due: true, ..self.with(self.warmth) }
    }

    /// Makes one run, and blocks until it is over. The report comes as the last event.
    pub fn run(&self, request: &RunRequest, workspace: &Workspace, cancel: &Cancel, listener: &mut dyn FnMut(Event)) {
        let (started, RunRequest { selection, record, sources, .. }) = (Instant::now(), request);
        let (seed, listener) =
            (request.order.seed().cloned().map(Into::into).unwrap_or_default(), RefCell::new(listener as _));
        let ungated;
        let mut context = Context { workspace, request, sources, warmth: self.warmth, cancel, listener, seed };
        let planned = plan::plan_with_omissions(&selection.targets, workspace, sources);
        let mut known_settings = Vec::new();
        if let (Counting::AsScripts, Ok((plans, _))) = (record.coverage, &planned)
            && !Run::new(&context, &self.pool).has_gate(plans, &mut known_settings)
        {
            ungated = RunRequest { record: Record { coverage: Counting::Off, ..record.clone() }, ..request.clone() };
            context.request = &ungated;
        }
        let mut run = Run { known_settings, ..Run::new(&context, &self.pool) };
        selection.changes.iter().flat_map(|changes| &changes.notes).for_each(|note| run.note(note.clone()));
        let mut report = Report::default();
        if let Err(fault) = planned.and_then(|planned| run.projects(planned, &mut report)) {
            report.absorb(Report::could_not_load(fault));
        }
        run.preparation.runner = None;
        let is_green = report.verdict == Verdict::Passed;
        if cancel.is_cancelled() {
            report.verdict = Verdict::Cancelled;
        } else if let Some(changes) = &selection.changes
            && !run.is_affected
            && run.assigner.has_met_files()
        {
            if !changes.files.is_empty() || changes.notes.is_empty() {
                run.note("No spec file is affected.".into());
            }
        } else if !report.has_specs() {
            report.verdict = report.verdict.max(Verdict::NoSpecs);
        }
        if let Some(shard) = selection.shard {
            let is_only_empty = is_green && report.verdict == Verdict::NoSpecs;
            report.shard =
                Some(ShardRecord::new(shard, &run.assigner.all_files(), &workspace.roots()[0], is_only_empty));
        }
        run.complete_coverage(&mut report);
        report.repeated_files = run.assigner.repeated.take();
        report.notes.splice(..0, run.notes.take());
        report.duration = started.elapsed();
        if record.lines {
            context.tell(Event::Lines(report.lines.clone()));
        }
        context.tell(Event::Finished(Box::new(report)));

        if self.warmth == Warmth::BetweenRuns {
            std::thread::sleep(REPORT_HEAD_START);
            self.pool.resume(|_| true);
            let waits = |(launch, _): &(Launch, Need)| self.is_run_due && launch.profile().kind == RuntimeKind::Browser;
            let (later, now): (Vec<_>, Vec<_>) = run.to_warm.into_iter().partition(waits);
            now.into_iter().for_each(|(launch, need)| self.pool.warm(&launch, need));
            self.pool.postpone(later);
        }
        run.to_store.into_iter().filter(|_| context.stores_lessons()).for_each(|store| store());
    }

    /// Has an embedded worker wait for the first click in `project`. This runs no project code outside the sandbox.
    pub fn prepare(&self, project: &Project, toolchain: &Toolchain) {
        let browser = (project.flavor != Flavor::Jasmine).then(BrowserSetup::default);
        let request = RunRequest { toolchain: toolchain.clone(), ..RunRequest::default() };
        if let Ok(installation) = &project.installation
            && let Some(Ok(launch)) = Embedded.launch(&Setup::of(&request, project, installation, browser.as_ref()))
            && matches!(toolchain.runtime, Preference::Auto | Preference::Embedded)
            && !matches!(project.flavor, Flavor::Angular(_))
            && !project.script.as_ref().is_some_and(|script| script.is_observed())
        {
            self.pool.warm(&launch, Need::Later);
        }
    }

    /// No child process is left when this returns, and none starts after it.
    pub fn shut_down(&self) {
        self.pool.shut_down();
        page::build::BUILDS.clear();
        page::direct::COMPILERS.clear();
        browser::shut_down();
        process::end_all();
    }
}

impl<'a, 'r> Run<'a, 'r> {
    fn new(context: &'a Context<'r>, pool: &'a Pool) -> Self {
        let (assigner, preparation, notes, coverage, all_coverage, is_affected, to_store, to_warm) = Default::default();
        Self {
            context,
            pool,
            known_settings: Vec::new(),
            assigner,
            preparation,
            notes,
            coverage,
            all_coverage,
            is_affected,
            to_store,
            to_warm,
        }
    }

    fn projects(&mut self, mut planned: (Vec<Plan>, Omissions), report: &mut Report) -> Result<(), Fault> {
        let (context, RunRequest { selection, stop, toolchain, .. }) = (self.context, self.context.request);
        let (mut checked, mut announced, mut done) = (HashSet::new(), HashSet::new(), HashSet::new());
        'planning: loop {
            let (mut plans, mut omissions) = planned;
            omissions.notes.retain(|note| !self.notes.borrow().contains(note));
            omissions.notes.into_iter().for_each(|note| self.note(note));
            report.absorb(Report {
                warnings: omissions.warnings.into_iter().map(Problem::from).collect(),
                ..Report::default()
            });
            // Where two projects share files, the one for the runtime that was asked for gets them.
            plans
                .sort_by_key(|plan| toolchain.runtime == Preference::Browser && plan.project.flavor == Flavor::Jasmine);
            self.assigner.is_shared.set(plans.len() > 1 || selection.shard.is_some() || selection.changes.is_some());
            for plan in &plans {
                let key = plan.project.key().to_owned();
                if context.cancel.is_cancelled() || (*stop == Stop::AtFirstFailure && report.verdict >= Verdict::Failed)
                {
                    break;
                }
                if done.contains(&key) || self.assigner.has_given_away(plan, context) {
                    continue;
                }
                // The watcher may be yet to tell of a change.
                if context.warmth != Warmth::Never && checked.insert(key.clone()) && !SetUp::of(&plan.project).holds() {
                    context.workspace.forget(plan.project.package());
                    context.tell(Event::ProjectsChanged);
                    planned = plan::plan_with_omissions(&selection.targets, context.workspace, context.sources)?;
                    continue 'planning;
                }
                if announced.insert(key.clone()) {
                    let project = &plan.project;
                    process::shim::ask_again(&project.root, context.cancel);
                    tracing::info!(
                        "{}: in {}, with the command `{}`",
                        project.title(),
                        project.root.display(),
                        project.command()
                    );
                    if plans.len() > 1 {
                        context.tell(Event::Project(project.clone()));
                    }
                }
                let ran = match self.preparation.prepare(plan, context) {
                    Ok(Readiness::Replan) => {
                        context.tell(Event::ProjectsChanged);
                        planned = plan::plan_with_omissions(&selection.targets, context.workspace, context.sources)?;
                        continue 'planning;
                    }
                    Ok(Readiness::Stale(why)) => Ok(self.leave_stale(StaleReason::NeedsMore(why))),
                    Ok(Readiness::Ready) => self.affected_part(plan),
                    Err(fault) => Err(fault),
                };
                done.insert(key);
                let mut ran = ran.unwrap_or_else(Report::could_not_load);
                self.check_for_specs(plan, &mut ran);
                report.absorb(ran);
                context.tell(Event::Settled);
            }
            return Ok(());
        }
    }

    fn note(&self, note: String) {
        self.context.tell(Event::Note(note.clone()));
        self.notes.borrow_mut().push(note);
    }

    fn leave_stale(&self, reason: StaleReason) -> Report {
        tracing::info!("the results stay stale: {reason:?}");
        self.context.tell(Event::Stale(reason));
        Report { verdict: Verdict::Cancelled, ..Report::default() }
    }
}
