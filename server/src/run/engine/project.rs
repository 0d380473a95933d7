//! One project's part of a run.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Run, caveats, config};
use crate::inputs::changes::LOADS;
use crate::project::page_config::{BrowserSetup, PageConfig};
use crate::project::{Fault, Flavor, Installation, Layout, Project, paths};
use crate::run::attempt::{self, Outcome, ProjectRun};
use crate::run::context::Warmth;
use crate::run::ladder::{Choices, Ladder, NoVerdict, Rungs};
use crate::run::page::direct::Direct;
use crate::run::page::{Page, build};
use crate::run::parallel::Timings;
use crate::run::plan::Plan;
use crate::run::report::{Report, Verdict};
use crate::run::worker::{Need, Setup, Unavailable};
use crate::run::{Loading, Preference, RunRequest, StaleReason, script};

/// What a project whose specs run in a page has to run.
pub(super) struct Assignment<'a> {
    pub plan: &'a Plan,
    pub installation: &'a Installation,
    config: Arc<PageConfig>,
    pub spec_files: Vec<PathBuf>,
}

pub(super) enum Ran {
    Done(Box<Outcome>),
    NotBuilt(Box<Report>),
    Stale(StaleReason),
    Cancelled,
}

impl Run<'_, '_> {
    pub(super) fn project(&mut self, plan: &Plan) -> Result<Report, Fault> {
        let (context, RunRequest { toolchain, record, .. }, project) =
            (self.context, self.context.request, &plan.project);
        // An editor has parsed its files already, and a warm command has not.
        if context.warmth != Warmth::BetweenRuns || toolchain.loading == Loading::Ahead {
            // A warm command leaves only small files to the embedded engine, whose trees take no time.
            let may_be_embedded = toolchain.runtime != Preference::Node && toolchain.loading != Loading::Ahead;
            attempt::parse_ahead(plan.files.clone(), context.sources, may_be_embedded);
        }
        let refusal = project.refusal.as_ref().filter(|_| toolchain.runtime == Preference::Auto);
        if !context.allows_builds() && (refusal.is_some() || self.needs_node_for_page(project)) {
            return Ok(self.leave_stale(StaleReason::NeedsOwnTool(
                "the project's own tool has to run it, and reads only saved files".into(),
            )));
        }
        if let Some(refusal) = refusal {
            return Err(refusal.clone());
        }
        let installation = &project.find_installation()?;
        context.workspace.check_config(project, context.sources)?;
        self.read_coverage_settings(plan)?;
        let started = SystemTime::now();
        let ran = if project.flavor == Flavor::Jasmine {
            self.climb(plan, installation, None, false)?
        } else {
            let Some(work) = self.assignment(plan, installation)? else { return Ok(Report::default()) };
            match &*work.config {
                PageConfig::Angular(target) => self.angular(&work, target)?,
                _ => self.climb(plan, installation, Some(self.page(&work, None)?), false)?,
            }
        };
        Ok(match ran {
            Ran::Done(mut outcome) => {
                if record.inputs {
                    outcome.tell_inputs(project, started, context);
                }
                if plan.only_file().is_none() && context.allows_builds() {
                    let (project, graph) = (project.clone(), outcome.files.graph);
                    self.to_store.push(Box::new(move || LOADS.update(&project.key(), |known| known.renew(graph))));
                }
                outcome.report
            }
            Ran::NotBuilt(report) => *report,
            Ran::Stale(reason) => self.leave_stale(reason),
            Ran::Cancelled => Report { verdict: Verdict::Cancelled, ..Report::default() },
        })
    }

    /// Runs `plan` on the first runtime that can. If it `may_be_repeated`, another build may yet overrule that.
    pub(super) fn climb(
        &mut self,
        plan: &Plan,
        installation: &Installation,
        page: Option<Page>,
        may_be_repeated: bool,
    ) -> Result<Ran, Fault> {
        let (context, project, page) = (self.context, &plan.project, page.map(Arc::new));
        let fault = |error: NoVerdict| Fault::in_file(project.place(), error.to_string());
        let setup = Setup::of(context.request, project, installation, page.as_ref().map(|page| &page.browser));
        let (mut rungs, mut choices) = (rungs_of(&setup)?, Choices::load(project));
        if page.as_ref().is_some_and(|page| page.own_server_url().is_some()) {
            rungs.guarded = Err(Unavailable::OwnServer);
        }
        let (runner, compiled_from) = (self.preparation.runner.take(), &self.preparation.sources);
        let (assigner, coverage) = (&self.assigner, self.coverage.clone());
        let run = ProjectRun { context, pool: self.pool, assigner, plan, page: page.clone(), compiled_from, coverage };
        let (mut ran, timings) = match self.in_parallel(&run, &rungs, may_be_repeated)? {
            Some((ran, timings)) => (ran, Some(timings)),
            None => {
                let (rungs, choices, to_warm) = (&rungs, &mut choices, &mut self.to_warm);
                let mut ladder = Ladder { run: &run, rungs, choices, runner, may_be_repeated, to_warm };
                let ran = match ladder.climb() {
                    Ok(ran) => ran,
                    Err(NoVerdict::Stale(reason)) => return Ok(Ran::Stale(reason)),
                    Err(error) => return Err(fault(error)),
                };
                ladder.note(&ran);
                (ran, None)
            }
        };
        let is_complete = plan.parts.is_empty()
            && context.request.selection.filter.is_none()
            && ran.outcome.report.verdict <= Verdict::Failed;
        if is_complete && plan.only_file().is_none() && ran.runtime.profile().is_real {
            let (project, timings) = (project.clone(), timings.unwrap_or_else(|| Timings::of(&ran.outcome.report)));
            self.to_store.push(Box::new(move || timings.store(&project)));
        }

        caveats::add(&mut ran, &run, &setup, &rungs, &self.preparation);
        script::share_files(project, context);
        // The next run may start before this one has ended, and must know where to.
        if choices.are_binding() && context.stores_lessons() {
            choices.store(project);
        } else {
            let project = project.clone();
            self.to_store.push(Box::new(move || choices.store(&project)));
        }
        Ok(Ran::Done(Box::new(ran.outcome)))
    }

    fn needs_node_for_page(&self, project: &Project) -> bool {
        let layout = || self.context.workspace.layout(project, self.context.sources);
        !matches!(project.flavor, Flavor::Jasmine | Flavor::Angular(_))
            && !layout().is_ok_and(|layout| layout.page_config().is_some_and(|config| !config.needs_own_server()))
    }

    pub(super) fn layout(&self, project: &Project) -> Result<Arc<Layout>, Fault> {
        let context = self.context;
        // A config that fails in the sandbox may yet work on Node, which has the last word.
        let on_node = |_| project.learn(&config::evaluate_on_node(project, context)?, context.sources);
        context.workspace.layout(project, context.sources).or_else(on_node)
    }

    /// The layout as a worker would find it. The sandbox does not know this run's variables.
    pub(super) fn sure_layout(&self, project: &Project) -> Result<Arc<Layout>, Fault> {
        let context = self.context;
        let is_script = project.configs.iter().any(|config| paths::extension_of(config) != "json");
        if is_script && project.flavor == Flavor::Jasmine && !context.programs().env.is_empty() {
            return project.learn(&config::evaluate_on_node(project, context)?, context.sources);
        }
        self.layout(project)
    }

    /// `None` if other projects or shards have all of this one's files.
    fn assignment<'a>(&self, plan: &'a Plan, installation: &'a Installation) -> Result<Option<Assignment<'a>>, Fault> {
        let (context, project) = (self.context, &plan.project);
        let layout = self.layout(project)?;
        let spec_files = self.assigner.files_for(plan, context);
        let has_work = !spec_files.is_empty() || !self.assigner.is_shared.get();
        let config = layout.page_config().filter(|_| has_work).cloned();
        Ok(config.map(|config| Assignment { plan, installation, config, spec_files }))
    }

    pub(super) fn page(&self, work: &Assignment, direct: Option<Direct>) -> Result<Page, Fault> {
        // After the first build, the browser that it asks for is waiting.
        let is_first_build = build::BUILDS.peek(&work.plan.project.key().to_owned()).is_none();
        if direct.is_none() && work.config.needs_own_server() && is_first_build {
            self.start_browser(work, &work.config.browser_setup(), false)?;
        }
        Page::new(self.context, work.plan, work.config.clone(), work.installation, work.spec_files.clone(), direct)
    }

    /// The browser starts while the project builds.
    pub(super) fn start_browser(
        &self,
        work: &Assignment,
        browser: &BrowserSetup,
        is_guarded: bool,
    ) -> Result<(), Fault> {
        let (project, installation) = (&work.plan.project, work.installation);
        let setup = Setup::of(self.context.request, project, installation, Some(browser));
        let Rungs { guarded, real, .. } = rungs_of(&setup)?;
        let launch = guarded.ok().filter(|_| is_guarded).map_or(real, Ok);
        let launch = launch.map_err(|error| Fault::in_file(project.place(), error.to_string()))?;
        if launch.may_start_early {
            self.pool.warm(&launch, Need::Now);
        }
        Ok(())
    }
}

fn rungs_of(setup: &Setup) -> Result<Rungs, Fault> {
    Rungs::find(setup).map_err(|error| Fault::in_file(setup.project.place(), error.to_string()))
}
