//! Takes a run from its targets to its report, and chooses the runtime for each project on the way.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::attempt::{Attempt, Brief, Doubt, DoubtKind, Ending, Outcome};
use super::choice::{Choice, Choices};
use super::plan::{self, Dealer, Plan};
use super::pool::Pool;
use super::report::{Problem, Report, Runtime, Verdict};
use super::worker::{Launch, Worker};
use super::{Cancel, Event, Options, Preference, Target, embedded, node, selection};
use crate::project::graph::Inputs;
use crate::project::{Fault, Installation, Place, Project, Sources, Workspace};

/// Time for a client to take in a report before new workers compete with it for the CPU.
const BREATHER: Duration = Duration::from_millis(15);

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
    /// Why `auto` could not turn to Node.
    node_trouble: Option<String>,
    /// Put off until the report is out.
    to_store: Vec<(Arc<Project>, Choices)>,
    to_warm: Vec<Launch>,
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
            node_trouble: None,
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
            run.to_warm.iter().for_each(|launch| self.pool.warm(launch));
        }
        run.to_store.into_iter().for_each(|(project, choices)| choices.store(&project));
    }

    /// Has an embedded worker wait for the first click in `project`. This runs no project code outside the sandbox.
    pub fn prepare(&self, project: &Project, options: &Options) {
        if let Ok(installation) = &project.installation
            && let Ok(launch) = embedded::launch(project, installation, options)
            && options.runtime != Preference::Node
        {
            self.pool.warm(&launch);
        }
    }

    pub fn shut_down(&self) {
        self.pool.shut_down();
    }
}

impl Run<'_> {
    pub fn how_to_get_node(&self) -> &str {
        self.node_trouble.as_deref().unwrap_or("Choose the runtime \"auto\" or \"node\".")
    }

    fn projects(&mut self, plans: &[Plan]) -> Report {
        self.is_shared = plans.len() > 1 || self.options.shard.is_some();
        let mut report = Report::default();
        for plan in plans {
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
        // Looked up afresh, since packages may have been installed a moment ago.
        let installation = Installation::find(&project.root)?;
        self.workspace.check_config(project, self.sources)?;
        let fault = |message| Fault::in_file(project.key(), message);
        let embedded = embedded::launch(project, &installation, self.options).map_err(fault)?;
        let node = node::launch(project, &installation, self.options);
        let known = Choices::load(project);
        let mut choices = known.clone();

        let (runtime, why, mut outcome) = match (self.options.runtime, node) {
            (Preference::Embedded, _) => self.decisive(plan, &embedded, "it was asked for".into()),
            (Preference::Node, node) => self.decisive(plan, &node.map_err(fault)?, "it was asked for".into()),
            (Preference::Auto, Ok(node)) => self.automatic(plan, &embedded, &node, &mut choices),
            (Preference::Auto, Err(trouble)) => self.without_node(plan, &embedded, trouble),
        }
        .map_err(fault)?;

        self.add_warnings(&mut outcome, installation.caveat(&project.root));
        if outcome.report.verdict != Verdict::Cancelled {
            for file in &outcome.spec_files {
                if choices.need_for_node(file, self.sources).is_none() {
                    choices.by_file.insert(file.clone(), Choice { runtime, why: why.clone(), holds_while: None });
                }
            }
        }
        self.to_store.extend((choices != known).then(|| (project.clone(), choices)));
        if self.options.is_session {
            for file in &outcome.spec_files {
                let mut inputs = inputs_of([file.as_path()], project, &outcome);
                inputs.0.remove(file);
                (self.listener)(Event::Inputs(file, inputs));
            }
        }
        Ok(outcome.report)
    }

    /// Starts in the embedded engine unless Node is known to be needed, and hands over at the first doubt.
    fn automatic(
        &mut self,
        plan: &Plan,
        embedded: &Launch,
        node: &Launch,
        choices: &mut Choices,
    ) -> Result<(Runtime, String, Outcome), String> {
        let mut tried = None;
        let why = match self.known_need(plan, node, choices) {
            Some(why) => why,
            None => match self.boot(embedded) {
                Err(trouble) => trouble,
                Ok(worker) => {
                    let why = "it needs nothing that only Node has";
                    (self.listener)(Event::Attempt { why, is_provisional: true });
                    let outcome = self.attempt(
                        Brief { plan, launch: embedded, successor: Some(node), skipped: &[], titles: None },
                        worker,
                    )?;
                    let Ending::HandOver(doubt) = &outcome.ending else {
                        return Ok((Runtime::Embedded, why.into(), outcome));
                    };
                    let why = doubt.why.clone();
                    tried = Some(outcome);
                    why
                }
            },
        };
        let (runtime, why, outcome) = match self.decisive(plan, node, why) {
            Ok(ran) => ran,
            Err(trouble) if self.cancel.is_cancelled() => return Err(trouble),
            Err(trouble) => {
                let mut ran = self.without_node(plan, embedded, trouble.clone())?;
                ran.2.report.warnings.push(Problem::new(
                    format!("The embedded engine's verdict stands. {trouble}"),
                    Place::start_of(plan.project.key()),
                ));
                return Ok(ran);
            }
        };
        if let Some(tried @ Outcome { ending: Ending::HandOver(doubt), .. }) = &tried {
            remember(doubt, plan, tried, &outcome.report, choices);
        }
        Ok((runtime, why, outcome))
    }

    fn known_need(&self, plan: &Plan, node: &Launch, choices: &Choices) -> Option<String> {
        let in_folders =
            choices.by_file.keys().filter(|file| plan.folders.iter().any(|folder| file.starts_with(folder)));
        let remembered = || {
            plan.files
                .iter()
                .chain(in_folders)
                .find_map(|file| choices.need_for_node(file, self.sources))
                .map(String::from)
        };
        node::customisation(node).or_else(remembered)
    }

    fn without_node(
        &mut self,
        plan: &Plan,
        embedded: &Launch,
        trouble: String,
    ) -> Result<(Runtime, String, Outcome), String> {
        self.node_trouble = Some(trouble);
        self.decisive(plan, embedded, "there is no Node to use".into())
    }

    /// Runs `plan` where the verdict will stand.
    fn decisive(&mut self, plan: &Plan, launch: &Launch, why: String) -> Result<(Runtime, String, Outcome), String> {
        let worker = self.boot(launch)?;
        (self.listener)(Event::Attempt { why: &why, is_provisional: false });
        let brief = Brief { plan, launch, successor: None, skipped: &[], titles: None };
        let mut outcome = self.attempt(brief, worker)?;
        while let Ending::Interrupted { unrun, can_resume } = outcome.ending {
            // Only the embedded engine can load the files again without doing anything twice.
            let worker = (can_resume && launch.runtime == Runtime::Embedded && !self.options.fail_fast)
                .then(|| self.boot(launch).ok())
                .flatten();
            let Some(worker) = worker else {
                let place = outcome
                    .report
                    .specs
                    .last()
                    .map_or_else(|| Place::start_of(plan.project.key()), |result| result.spec.place.clone());
                outcome.report.warnings.push(Problem::new(
                    format!("The run ended here, before {unrun} more of its specs had run."),
                    place,
                ));
                break;
            };
            let done: Vec<_> = outcome.report.specs.iter().map(|result| result.spec.key()).collect();
            let rest = self.attempt(Brief { skipped: &done, ..brief }, worker)?;
            outcome.ending = rest.ending;
            outcome.report.absorb(rest.report);
        }
        Ok((launch.runtime, why, outcome))
    }

    /// In the embedded engine, first tries to do without declaring the specs that are not wanted.
    fn attempt(&mut self, brief: Brief, worker: Worker) -> Result<Outcome, String> {
        let titles =
            (brief.launch.runtime == Runtime::Embedded).then(|| selection::titles(brief.plan, self.sources)).flatten();
        let outcome = Attempt::execute(self, Brief { titles: titles.as_deref(), ..brief }, worker);
        if !matches!(outcome.ending, Ending::NeedsAllSpecs) {
            return Ok(outcome);
        }
        let worker = self.boot(brief.launch)?;
        Ok(Attempt::execute(self, brief, worker))
    }

    fn boot(&mut self, launch: &Launch) -> Result<Worker, String> {
        let worker = self.pool.take(launch, self.cancel)?;
        if node::may_start_early(launch) && !self.to_warm.contains(launch) {
            self.to_warm.push(launch.clone());
        }
        Ok(worker)
    }

    fn add_warnings(&self, outcome: &mut Outcome, caveat: Option<Fault>) {
        let Outcome { report, service, helpers, spec_files, .. } = outcome;
        report.warnings.extend(caveat.map(Problem::from));
        if service.sandbox.is_none() {
            service.modules.check_encodings(helpers.iter().chain(&*spec_files).map(PathBuf::as_path));
        }
        for (file, encoding) in &service.modules.foreign {
            let problem = Problem::new(
                format!("This file is saved as {encoding}, but Node reads every source as UTF-8. Save it as UTF-8."),
                Place::start_of(file),
            );
            // In a run that has failed anyway, it may well be the cause.
            if report.verdict >= Verdict::Failed { &mut report.errors } else { &mut report.warnings }.push(problem);
        }
    }
}

/// Notes that what `tried` was given needs Node, unless it merely failed on both runtimes.
fn remember(doubt: &Doubt, plan: &Plan, tried: &Outcome, on_node: &Report, choices: &mut Choices) {
    let everything = || if tried.spec_files.is_empty() { plan.files.clone() } else { tried.spec_files.clone() };
    let (files, why) = match &doubt.kind {
        DoubtKind::Lack(Some(file)) => (vec![file.clone()], doubt.why.clone()),
        DoubtKind::Lack(None) => (everything(), doubt.why.clone()),
        DoubtKind::TooSlow if tried.spec_files.len() == 1 => (everything(), doubt.why.clone()),
        DoubtKind::TooSlow if plan.folders.contains(&PathBuf::new()) => {
            (vec![plan.project.key().to_owned()], doubt.why.clone())
        }
        DoubtKind::TooSlow => return,
        DoubtKind::Failure => {
            let failures = |report: &Report| {
                report
                    .specs
                    .iter()
                    .filter(|result| !result.failures.is_empty())
                    .map(|result| (result.spec.key(), result.spec.loaded_from.clone()))
                    .collect::<HashSet<_>>()
            };
            let overruled = if on_node.verdict < Verdict::Failed && tried.report.specs.is_empty() {
                everything()
            } else {
                Vec::new()
            };
            let passed = &failures(&tried.report) - &failures(on_node);
            let passed = passed.into_iter().map(|(_, file)| file).filter(|_| on_node.verdict <= Verdict::Failed);
            (passed.chain(overruled).collect(), "Node overruled a failure in the embedded engine".into())
        }
    };
    for file in files {
        let is_project = file == plan.project.key();
        let inputs = if is_project {
            inputs_of(tried.spec_files.iter().map(PathBuf::as_path), &plan.project, tried)
        } else {
            inputs_of([file.as_path()], &plan.project, tried)
        };
        choices.by_file.insert(file, Choice { runtime: Runtime::Node, why: why.clone(), holds_while: Some(inputs) });
    }
}

/// `files`, the project's set-up, and all that they loaded.
fn inputs_of<'o>(files: impl IntoIterator<Item = &'o Path>, project: &'o Project, outcome: &'o Outcome) -> Inputs {
    let modules = &outcome.service.modules;
    let manifest = project.root.join("package.json");
    let set_up = project.configs.iter().chain(&outcome.helpers).map(PathBuf::as_path).chain(modules.graph.read_files());
    Inputs::of(
        modules.graph.reach(files.into_iter().chain(set_up)).into_iter().chain([manifest.as_path()]),
        &modules.sources,
    )
}
