//! Takes a run from its targets to its report.

mod angular;
mod caveats;
mod changes;
mod config;
mod coverage;
mod lines;
mod no_specs;
mod parallel;
mod project;
mod reruns;

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

pub use config::{deferred, evaluate_config};

use super::context::Context;
use super::coverage::Settings;
use super::plan::{self, FileAssigner, Omissions};
use super::report::{Problem, Report, ShardRecord, Verdict};
use super::runtime::{browser, embedded::Embedded};
use super::script::{Preparation, Readiness};
use super::worker::{Launch, Need, Pool, REPORT_HEAD_START, Runtime, Setup};
use super::{Cancel, Event, Gates, Mode, Options, Preference, StaleReason, Target, page, process};
use crate::project::page_config::BrowserSetup;
use crate::project::{Fault, Flavor, Project, Sources, Workspace};

#[derive(Default)]
pub struct Engine {
    pool: Pool,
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
    /// With `Options::changes`: whether they affect any spec file.
    is_affected: bool,
    /// These two are put off until the report is out.
    to_store: Vec<Box<dyn FnOnce()>>,
    to_warm: Vec<(Launch, Need)>,
}

impl Engine {
    /// Blocks until the run is over. The report comes as the last event.
    pub fn run(
        &self,
        targets: &[Target],
        workspace: &Workspace,
        sources: &Arc<Sources>,
        options: &Options,
        cancel: &Cancel,
        listener: &mut dyn FnMut(Event),
    ) {
        let seed = options.seed.clone().map(Into::into).unwrap_or_default();
        let context = &Context { workspace, sources, options, cancel, listener: RefCell::new(listener), seed };
        match &options.changes {
            Some(changes) if !changes.lines.is_empty() => self.run_for_lines(targets, changes, context),
            _ if matches!(options.mode, Mode::Plain)
                && options.gates == Gates::OfScripts
                && Run::new(context, &self.pool).has_gate(targets) =>
            {
                let options = &Options { mode: Mode::Coverage, ..options.clone() };
                self.run(targets, workspace, sources, options, cancel, &mut |event| context.tell(event))
            }
            _ if options.repeats > 1 => self.repeat(targets, context),
            _ => self.run_once(targets, context, &mut |report| context.tell(Event::Finished(&report))),
        }
    }

    /// A run that serves the one of `context`, whose caller hears only of its phases.
    pub(super) fn run_quietly(&self, targets: &[Target], options: &Options, context: &Context) -> Report {
        let mut listener = |event: Event| {
            if matches!(event, Event::Phase(_) | Event::ProjectsChanged) {
                context.tell(event);
            }
        };
        let seed = options.seed.clone().map(Into::into).unwrap_or_default();
        let (&Context { workspace, sources, cancel, .. }, mut finished) = (context, Report::default());
        let context = &Context { workspace, sources, options, cancel, listener: RefCell::new(&mut listener), seed };
        self.run_once(targets, context, &mut |report| finished = report);
        finished
    }

    fn run_once(&self, targets: &[Target], context: &Context, finish: &mut dyn FnMut(Report)) {
        let (started, &Context { options, cancel, .. }) = (Instant::now(), context);
        let mut run = Run::new(context, &self.pool);
        let mut report = Report::default();
        if let Err(fault) = run.projects(targets, &mut report) {
            report.absorb(Report::could_not_load(fault));
        }
        run.preparation.runner = None;
        self.retry(&mut report, &run.assigner.repeated.borrow(), context);
        let is_green = report.verdict == Verdict::Passed;
        if cancel.is_cancelled() {
            report.verdict = Verdict::Cancelled;
        } else if options.changes.is_some() && !run.is_affected && run.assigner.has_met_files() {
            if !options.changes.as_ref().is_some_and(|changes| changes.is_of_lines_alone()) {
                run.note("No spec file is affected.".into());
            }
        } else if !report.has_specs() {
            report.verdict = report.verdict.max(Verdict::NoSpecs);
        }
        if let Some(shard) = options.shard {
            let is_only_empty = is_green && report.verdict == Verdict::NoSpecs;
            report.shard =
                Some(ShardRecord::new(shard, &run.assigner.dealt(), &context.workspace.roots()[0], is_only_empty));
        }
        run.complete_coverage(&mut report);
        report.notes = run.notes.take();
        report.duration = started.elapsed();
        if options.maps_lines {
            context.tell(Event::Lines(&report.lines));
        }
        finish(report);

        if options.is_session {
            std::thread::sleep(REPORT_HEAD_START);
            run.to_warm.into_iter().for_each(|(launch, need)| self.pool.warm(&launch, need));
        }
        run.to_store.into_iter().for_each(|store| store());
    }

    /// Has an embedded worker wait for the first click in `project`. This runs no project code outside the sandbox.
    pub fn prepare(&self, project: &Project, options: &Options) {
        let browser = (project.flavor != Flavor::Jasmine).then(BrowserSetup::default);
        if let Ok(installation) = &project.installation
            && let Some(Ok(launch)) =
                Embedded.launch(&Setup { project, installation, options, browser: browser.as_ref() })
            && matches!(options.runtime, Preference::Auto | Preference::Embedded)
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
        Self { context, pool, assigner, preparation, notes, coverage, all_coverage, is_affected, to_store, to_warm }
    }

    fn projects(&mut self, targets: &[Target], report: &mut Report) -> Result<(), Fault> {
        let context @ Context { options, .. } = self.context;
        let (mut announced, mut done) = (HashSet::new(), HashSet::new());
        'planning: loop {
            let mut omissions = Omissions::default();
            let mut plans = plan::plan_with(targets, context.workspace, context.sources, &mut omissions)?;
            omissions.notes.retain(|note| !self.notes.borrow().contains(note));
            omissions.notes.into_iter().for_each(|note| self.note(note));
            report.absorb(Report {
                warnings: omissions.warnings.into_iter().map(Problem::from).collect(),
                ..Report::default()
            });
            // Where two projects share files, the one for the runtime that was asked for gets them.
            plans.sort_by_key(|plan| options.runtime == Preference::Browser && plan.project.flavor == Flavor::Jasmine);
            self.assigner.is_shared.set(plans.len() > 1 || options.shard.is_some() || options.changes.is_some());
            for plan in &plans {
                let key = plan.project.key().to_owned();
                if context.cancel.is_cancelled() || (options.fail_fast && report.verdict >= Verdict::Failed) {
                    break;
                }
                if done.contains(&key) || self.assigner.has_given_away(plan, context) {
                    continue;
                }
                if announced.insert(key.clone()) {
                    let project = &plan.project;
                    tracing::info!(
                        "{}: in {}, with the command `{}`",
                        project.title(),
                        project.root.display(),
                        project.command()
                    );
                    if plans.len() > 1 {
                        context.tell(Event::Project(project));
                    }
                }
                let ran = match self.preparation.prepare(plan, context) {
                    Ok(Readiness::Replan) => {
                        context.tell(Event::ProjectsChanged);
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
        self.context.tell(Event::Note(&note));
        self.notes.borrow_mut().push(note);
    }

    fn leave_stale(&self, reason: StaleReason) -> Report {
        tracing::info!("the results stay stale: {reason:?}");
        self.context.tell(Event::Stale(reason));
        Report { verdict: Verdict::Cancelled, ..Report::default() }
    }
}
