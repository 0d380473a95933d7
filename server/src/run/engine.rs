//! Takes a run from its targets to its report.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::attempt::{Brief, Outcome};
use super::browser::{self, Stage};
use super::choice::{Choice, Choices};
use super::handover::Ran;
use super::plan::{self, Dealer, Plan};
use super::pool::{BREATHER, Pool};
use super::report::{Problem, Report, Runtime, Verdict};
use super::worker::{Launch, Need};
use super::{Cancel, Event, Mode, Options, Preference, Retreat, Target, config, declarations, embedded, node, process};
use crate::project::graph::Inputs;
use crate::project::{Fault, Flavor, Installation, Place, Project, Sources, Workspace};

#[derive(Default)]
pub struct Engine {
    pool: Pool,
}

/// What the attempts of one run share.
pub(super) struct Run<'r> {
    pub workspace: &'r Workspace,
    pub sources: &'r Arc<Sources>,
    pub options: &'r Options,
    pub cancel: &'r Cancel,
    pub listener: &'r mut dyn FnMut(Event),
    pub pool: &'r Pool,
    pub dealer: Dealer,
    /// The first attempt's seed serves all later ones, so that one seed replays the whole run.
    pub seed: Option<String>,
    /// Whether other projects or shards take part, so that a project may rightly have no files.
    pub is_shared: bool,
    /// Why `auto` could not turn to the real runtime.
    pub trouble: Option<String>,
    /// Put off until the report is out.
    to_store: Vec<(Arc<Project>, Choices)>,
    pub to_warm: Vec<Launch>,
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
        let started = Instant::now();
        let (dealer, seed) = (Dealer::new(options.shard), options.seed.clone());
        let mut run = Run {
            workspace,
            sources,
            options,
            cancel,
            listener,
            pool: &self.pool,
            dealer,
            seed,
            is_shared: false,
            trouble: None,
            to_store: Vec::new(),
            to_warm: Vec::new(),
        };
        let mut report =
            plan::plan(targets, workspace, sources).map_or_else(Report::could_not_load, |plans| run.projects(&plans));
        if cancel.is_cancelled() {
            report.verdict = Verdict::Cancelled;
        } else if report.specs.is_empty() {
            report.verdict = report.verdict.max(Verdict::NoSpecs);
        }
        report.duration = started.elapsed();
        (run.listener)(Event::Finished(&report));

        if options.is_session {
            std::thread::sleep(BREATHER);
            run.to_warm.iter().for_each(|launch| self.pool.warm(launch, Need::Later));
        }
        run.to_store.into_iter().for_each(|(project, choices)| choices.store(&project));
    }

    /// Has an embedded worker wait for the first click in `project`. This runs no project code outside the sandbox.
    pub fn prepare(&self, project: &Project, options: &Options) {
        if let Ok(installation) = &project.installation
            && let Ok(launch) = embedded::launch(project, installation, options)
            && matches!(options.runtime, Preference::Auto | Preference::Embedded)
            && !matches!(project.flavor, Flavor::Angular(_))
        {
            self.pool.warm(&launch, Need::Later);
        }
    }

    /// No child process is left when this returns, and none starts after it.
    pub fn shut_down(&self) {
        self.pool.shut_down();
        browser::shut_down();
        process::end_all();
    }
}

impl Run<'_> {
    pub fn how_to_go_further(&self) -> &str {
        self.trouble.as_deref().unwrap_or("Choose the runtime \"auto\".")
    }

    pub fn is_live(&self) -> bool {
        matches!(self.options.mode, Mode::Live)
    }

    pub fn retreat(&mut self, retreat: Retreat) -> Report {
        (self.listener)(Event::Retreat(retreat));
        Report { verdict: Verdict::Cancelled, ..Report::default() }
    }

    fn projects(&mut self, plans: &[Plan]) -> Report {
        self.is_shared = plans.len() > 1 || self.options.shard.is_some();
        let mut report = Report::default();
        // Where two projects share files, the one for the runtime that was asked for gets them.
        let is_unasked =
            |plan: &&Plan| self.options.runtime == Preference::Browser && plan.project.flavor == Flavor::Jasmine;
        let (later, first): (Vec<&Plan>, Vec<&Plan>) = plans.iter().partition(is_unasked);
        for plan in first.into_iter().chain(later) {
            if self.cancel.is_cancelled() || (self.options.fail_fast && report.verdict >= Verdict::Failed) {
                break;
            }
            report.absorb(self.project(plan).unwrap_or_else(Report::could_not_load));
            (self.listener)(Event::Settled);
        }
        report
    }

    fn project(&mut self, plan: &Plan) -> Result<Report, Fault> {
        let project = &plan.project;
        if !self.options.is_session {
            declarations::parse_ahead(plan.files.clone(), self.sources, self.options.runtime != Preference::Node);
        }
        let installation = project.find_installation()?;
        self.workspace.check_config(project, self.sources)?;
        let fault = |message| Fault::in_file(project.place(), message);
        let embedded = embedded::launch(project, &installation, self.options).map_err(fault)?;
        let (real, stage) = match project.flavor {
            Flavor::Jasmine => (node::launch(project, &installation, self.options), None),
            _ if self.is_live() && self.needs_node_to_start(project) => return Ok(self.retreat(Retreat::NeedsMore)),
            _ => {
                let browser = browser::launch(project, &installation, self.options);
                let Some(stage) = self.set_stage(plan, &installation, &browser)? else { return Ok(Report::default()) };
                (browser, Some(Arc::new(stage)))
            }
        };
        let named = if stage.is_some() { &self.options.browser_path } else { &self.options.node_path };
        let wrong_path =
            real.as_ref().err().filter(|_| named.is_some() && self.options.runtime == Preference::Auto).cloned();
        let mut choices = Choices::load(project);
        let brief =
            Brief { plan, launch: &embedded, stage: stage.as_ref(), successor: None, skipped: &[], title: None };
        if self.is_live() && !self.suits_live(brief, real.as_ref().ok(), &choices) {
            return Ok(self.retreat(Retreat::NeedsMore));
        }
        let Ran { runtime, why, mut outcome } = self.choose_and_run(brief, real, &mut choices).map_err(fault)?;

        if outcome.spec_files.is_empty() && outcome.report.verdict == Verdict::Passed && outcome.report.specs.is_empty()
        {
            let hint = if project.configs.is_empty() {
                "No file here is named like a spec, and there is no config."
            } else {
                "This config names no spec file that exists. Check its folders and patterns."
            };
            outcome.report.warnings.extend((!self.is_shared).then(|| fault(hint.into()).into()));
            return Ok(outcome.report);
        }
        let mut caveats = Vec::from_iter(installation.caveat(&project.root));
        caveats.extend(stage.filter(|_| runtime == Runtime::Browser).iter().flat_map(|stage| stage.caveats()));
        caveats.extend(wrong_path.map(fault));
        let names_none = || self.workspace.layout(project, self.sources).is_ok_and(|layout| !layout.names_specs());
        if project.flavor == Flavor::Jasmine && !project.configs.is_empty() && !plan.folders.is_empty() && names_none()
        {
            let message = "This config has no spec_files, so jasmine would find no specs. Files named like specs ran.";
            caveats.push(fault(message.into()));
        }
        if matches!(
            (self.options.runtime, runtime),
            (Preference::Node, Runtime::Browser) | (Preference::Browser, Runtime::Node)
        ) {
            caveats.push(fault(format!("This project is written for {runtime}, and so it ran there.")));
        }
        add_warnings(&mut outcome, caveats);
        if outcome.report.verdict != Verdict::Cancelled && matches!(self.options.mode, Mode::Plain) {
            for file in &outcome.spec_files {
                if choices.binding_reason(file, self.sources).is_none() {
                    choices.set(file.clone(), Choice { runtime, why: why.clone(), holds_while: None });
                }
            }
        }
        if choices.are_binding() {
            choices.store(project);
        } else {
            self.to_store.push((project.clone(), choices));
        }
        if self.options.is_session {
            for file in &outcome.spec_files {
                let mut inputs = inputs_of([file.as_path()], project, &outcome);
                inputs.0.remove(file);
                (self.listener)(Event::Inputs(file, inputs));
            }
        }
        Ok(outcome.report)
    }

    fn needs_node_to_start(&self, project: &Project) -> bool {
        let layout = self.workspace.layout(project, self.sources);
        !layout.is_ok_and(|layout| layout.site().is_some_and(|site| !site.needs_own_server()))
    }

    /// `None` if other projects or shards have all of this one's files.
    fn set_stage(
        &mut self,
        plan: &Plan,
        installation: &Installation,
        browser: &Result<Launch, String>,
    ) -> Result<Option<Stage>, Fault> {
        let project = &plan.project;
        let layout = match self.workspace.layout(project, self.sources) {
            Ok(layout) => layout,
            // A config that fails in the sandbox may yet work on Node, which has the last word.
            Err(_) => project
                .learn(&config::evaluate_on_node(project, self.sources, self.options, self.cancel)?, self.sources)?,
        };
        let spec_files = self.dealer.deal(plan, self.workspace, self.sources);
        let Some(site) = layout.site().filter(|_| !spec_files.is_empty() || !self.is_shared) else { return Ok(None) };
        if site.needs_own_server() {
            let browser = browser.as_ref().map_err(|trouble| Fault::in_file(project.place(), trouble))?;
            Some(browser)
                .filter(|browser| browser.may_start_early())
                .inspect(|browser| self.pool.warm(browser, Need::Now));
        }
        Stage::set(self, plan, site.clone(), installation, spec_files).map(Some)
    }
}

fn add_warnings(outcome: &mut Outcome, caveats: Vec<Fault>) {
    let Outcome { report, service, helpers, spec_files, .. } = outcome;
    report.warnings.extend(caveats.into_iter().map(Problem::from));
    if service.sandbox.is_none() {
        service.modules.check_encodings(helpers.iter().chain(&*spec_files).map(PathBuf::as_path));
    }
    for (file, encoding) in &service.modules.foreign {
        let problem = Problem::new(
            format!("This file is saved as {encoding}, but sources are read as UTF-8. Save it as UTF-8."),
            Place::start_of(file),
        );
        // In a run that has failed anyway, it may well be the cause.
        if report.verdict >= Verdict::Failed { &mut report.errors } else { &mut report.warnings }.push(problem);
    }
}

/// `files`, the project's set-up, and all that they loaded.
pub(super) fn inputs_of<'o>(
    files: impl IntoIterator<Item = &'o Path>,
    project: &'o Project,
    outcome: &'o Outcome,
) -> Inputs {
    let modules = &outcome.service.modules;
    let manifest = project.root.join("package.json");
    let set_up = project.configs.iter().chain(&outcome.helpers).map(PathBuf::as_path).chain(modules.graph.read_files());
    Inputs::of(
        modules.graph.reach(files.into_iter().chain(set_up)).into_iter().chain([manifest.as_path()]),
        &modules.sources,
    )
}
