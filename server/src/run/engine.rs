//! Takes a run from its targets to its report.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::attempt::{Brief, Outcome};
use super::browser::{self, Stage};
use super::choice::{Choice, Choices};
use super::handover::Ran;
use super::plan::{self, Dealer, Plan};
use super::pool::{BREATHER, Pool};
use super::report::{Report, Verdict};
use super::script::{Preparation, Readiness};
use super::worker::{Launch, Need};
use super::{Cancel, Event, Mode, Options, Preference, Retreat, Target, config, declarations, embedded, node, process};
use crate::project::graph::Inputs;
use crate::project::observation::{Files, Found};
use crate::project::{Fault, Flavor, Installation, Project, Sources, Workspace, paths};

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
    pub preparation: Preparation,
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
            preparation: Preparation::default(),
        };
        let mut report = Report::default();
        if let Err(fault) = run.projects(targets, &mut report) {
            report.absorb(Report::could_not_load(fault));
        }
        run.preparation.runner = None;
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
            && !project.script.as_ref().is_some_and(|script| script.is_observed())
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

    fn projects(&mut self, targets: &[Target], report: &mut Report) -> Result<(), Fault> {
        let (mut announced, mut done) = (HashSet::new(), HashSet::new());
        'planning: loop {
            let mut plans = plan::plan(targets, self.workspace, self.sources)?;
            // Where two projects share files, the one for the runtime that was asked for gets them.
            plans.sort_by_key(|plan| {
                self.options.runtime == Preference::Browser && plan.project.flavor == Flavor::Jasmine
            });
            self.is_shared = plans.len() > 1 || self.options.shard.is_some();
            for plan in &plans {
                let key = plan.project.key().to_owned();
                if self.cancel.is_cancelled() || (self.options.fail_fast && report.verdict >= Verdict::Failed) {
                    break;
                }
                if done.contains(&key) || self.dealer.has_given_away(plan, self.workspace, self.sources) {
                    continue;
                }
                if plans.len() > 1 && announced.insert(key.clone()) {
                    (self.listener)(Event::Project(&plan.project));
                }
                let ran = match self.prepare(plan) {
                    Ok(Readiness::Replan) => {
                        (self.listener)(Event::ProjectsChanged);
                        continue 'planning;
                    }
                    Ok(Readiness::NeedsCommand) => Ok(self.retreat(Retreat::NeedsMore)),
                    Ok(Readiness::Ready) => self.project(plan),
                    Err(fault) => Err(fault),
                };
                done.insert(key);
                report.absorb(ran.unwrap_or_else(Report::could_not_load));
                (self.listener)(Event::Settled);
            }
            return Ok(());
        }
    }

    fn project(&mut self, plan: &Plan) -> Result<Report, Fault> {
        let project = &plan.project;
        if !self.options.is_session {
            declarations::parse_ahead(plan.files.clone(), self.sources, self.options.runtime != Preference::Node);
        }
        if let Some(refusal) = project.refusal.as_ref().filter(|_| self.options.runtime == Preference::Auto) {
            return if self.is_live() { Ok(self.retreat(Retreat::NeedsMore)) } else { Err(refusal.clone()) };
        }
        let installation = project.find_installation()?;
        self.workspace.check_config(project, self.sources)?;
        let fault = |message| Fault::in_file(project.place(), message);
        let mut embedded = embedded::launch(project, &installation, self.options).map_err(fault)?;
        let (real, stage) = match project.flavor {
            Flavor::Jasmine => (node::launch(project, &installation, self.options), None),
            _ if self.is_live() && self.needs_node_to_start(project) => return Ok(self.retreat(Retreat::NeedsMore)),
            _ => {
                let Some(stage) = self.set_stage(plan, &installation)? else { return Ok(Report::default()) };
                (browser::launch(project, &installation, self.options, &stage.browser), Some(Arc::new(stage)))
            }
        };
        let named = if stage.is_some() { &self.options.browser_path } else { &self.options.node_path };
        let wrong_path =
            real.as_ref().err().filter(|_| named.is_some() && self.options.runtime == Preference::Auto).cloned();
        // The page's dates are the same in the embedded engine.
        embedded.env.extend(stage.iter().flat_map(|stage| stage.browser.env.clone()));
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
            self.add_caveats(plan, &installation, None, runtime, &mut outcome);
            return Ok(outcome.report);
        }
        outcome.report.warnings.extend(wrong_path.map(|trouble| fault(trouble).into()));
        self.add_caveats(plan, &installation, stage.as_deref(), runtime, &mut outcome);
        self.share_files(project);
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

    /// The command's variables may choose the config, or what a JavaScript config names. No other process knows them.
    fn share_files(&self, project: &Project) {
        let rests_on_variables = project.invocation.env.contains_key("JASMINE_CONFIG_PATH")
            || project.configs.iter().any(|config| paths::extension_of(config) != "json");
        if let Some((script, observation)) = project.script.as_ref().zip(project.observation())
            && matches!(observation.found, Found::Command { .. })
            && rests_on_variables
            && let Ok(layout) = self.workspace.layout(project, self.sources)
        {
            let files =
                Files { specs: self.workspace.spec_files(project, self.sources), helpers: layout.helper_files() };
            observation.store_files(&script.call, &project.configs, files);
        }
    }

    fn needs_node_to_start(&self, project: &Project) -> bool {
        let layout = self.workspace.layout(project, self.sources);
        !layout.is_ok_and(|layout| layout.site().is_some_and(|site| !site.needs_own_server()))
    }

    /// `None` if other projects or shards have all of this one's files.
    fn set_stage(&mut self, plan: &Plan, installation: &Installation) -> Result<Option<Stage>, Fault> {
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
            let browser = browser::launch(project, installation, self.options, &site.browser_setup());
            let browser = browser.map_err(|trouble| Fault::in_file(project.place(), trouble))?;
            // A build that is running has told of its browser, and one like that is waiting.
            if browser.may_start_early() && !browser::has_build(project) {
                self.pool.warm(&browser, Need::Now);
            }
        }
        Stage::set(self, plan, site.clone(), installation, spec_files).map(Some)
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
