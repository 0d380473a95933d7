//! What a run does with a project's script before it can run specs: the script's `tsc` step, and an observation of its
//! command.

mod build;
mod observe;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

pub use build::stale_output;
use observe::NoGuardedRunner;

use super::context::Context;
use super::plan::Plan;
use super::process::node;
use super::worker::Worker;
use super::{Effects, Preference};
use crate::inputs::observations;
use crate::project::observation::{Files, Found, Observation};
use crate::project::script::{self, Call};
use crate::project::{Fault, Flavor, Project, build_output, paths};

/// What has been done in this run for the script of the project at hand.
#[derive(Default)]
pub struct Preparation {
    call: Option<Call>,
    /// The project's own runner, stopped at `execute` and waiting for its job.
    pub runner: Option<Worker>,
    /// The source of each file that the script's `tsc` writes.
    pub sources: HashMap<PathBuf, PathBuf>,
    pub warnings: Vec<Fault>,
    /// The command cannot be started, so its text is all there is to go by.
    is_unobserved: bool,
}

pub enum Readiness {
    Ready,
    /// What was learnt has changed the projects, so the run has to be planned again.
    Replan,
    /// A live run cannot be made, for this reason.
    Stale(String),
}

impl Preparation {
    pub fn prepare(&mut self, plan: &Plan, context: &Context) -> Result<Readiness, Fault> {
        let project = &plan.project;
        let is_new = self.call.as_ref() != project.script.as_ref().map(|script| &script.call);
        if is_new {
            let call = project.script.as_ref().map(|script| script.call.clone());
            *self = Self { call, ..Self::default() };
        }
        let Some(script) = &project.script else { return Ok(Readiness::Ready) };
        let call = &script.call;
        let mut has_built = false;
        if is_new {
            let must_observe = script.is_observed() && Self::must_observe(call, context);
            if context.request.effects == Effects::Refused && must_observe {
                return Ok(match Self::guarded_runner(project, call, context) {
                    Ok(runner) => {
                        self.runner = Some(runner);
                        Readiness::Ready
                    }
                    Err(why) => Readiness::Stale(why.to_string()),
                });
            }
            if !context.allows_builds() && !self.use_page_output(plan, call, context) {
                self.call = None;
                return Ok(Readiness::Stale("the page loads what tsc writes, and tsc reads only saved files".into()));
            }
            has_built = context.allows_builds() && self.compile(plan, call, context)?;
            if must_observe {
                self.observe_if_possible(project, call, context)?;
            }
        }
        let latest = Observation::recall(call).filter(|_| script.is_observed());
        if has_built || latest.as_ref().map(Arc::as_ptr) != script.observation.as_ref().map(Arc::as_ptr) {
            context.workspace.forget(&call.package);
            return Ok(Readiness::Replan);
        }
        if script.is_observed() && latest.is_none() && !self.is_unobserved {
            let message = "A file that the test command reads has changed while it was starting. Run the specs again.";
            return Err(Fault::in_file(project.place(), message));
        }
        Ok(Readiness::Ready)
    }

    /// A live run can use a runner that a run has seen before, if the edited text would reach it.
    fn guarded_runner(project: &Project, call: &Call, context: &Context) -> Result<Worker, NoGuardedRunner> {
        let is_runner = |known: &Arc<Observation>| matches!(known.found, Found::Runner { has_declared: false, .. });
        let may_use_node =
            context.request.toolchain.runtime != Preference::Embedded && project.flavor == Flavor::Jasmine;
        let Some(known) = Observation::recall(call).filter(|known| is_runner(known) && may_use_node) else {
            return Err(NoGuardedRunner::NotObserved);
        };
        if !build_output::builds(call, true).is_empty() {
            return Err(NoGuardedRunner::NeedsBuild);
        }
        match known.inputs.iter().find(|file| context.sources.is_unsaved(file)) {
            Some(file) => Err(NoGuardedRunner::ReadsUnsaved(paths::name_of(file).into())),
            None => observe::guarded_runner(call, project, context),
        }
    }

    fn must_observe(call: &Call, context: &Context) -> bool {
        let Some(known) = Observation::recall(call) else { return true };
        match &known.found {
            Found::Command { .. } => {
                let settings =
                    node::find(context.programs(), &call.package).map(|node| (node, context.programs().env.clone()));
                known.process.as_ref().map(|process| &process.started_with) != settings.as_ref().ok()
            }
            Found::Runner { .. } => true,
            // The tasks before Jasmine's may build what the page loads.
            Found::Grunt { .. } => !call.layers.concat().starts_with("grunt jasmine"),
            Found::KarmaServer { .. } | Found::Nothing => false,
        }
    }

    fn observe_if_possible(&mut self, project: &Project, call: &Call, context: &Context) -> Result<(), Fault> {
        let has_packages = script::plug_n_play(&call.package).is_some()
            || call
                .folder
                .ancestors()
                .chain(call.package.ancestors())
                .any(|folder| folder.join("node_modules").is_dir());
        let obstacle = match node::find(context.programs(), &call.package) {
            Ok(node) if has_packages => {
                self.runner = observe::observe(call, project, node, context)?;
                return Ok(());
            }
            Ok(_) => "The project's packages are not installed.".into(),
            Err(not_found) => not_found.to_string(),
        };
        let message =
            format!("{} was not started, so the specs ran without what it sets up. {obstacle}", name_of(call));
        self.warnings.push(fault_in(call, message));
        self.is_unobserved = true;
        Ok(())
    }
}

/// Tells other processes which files ran, where that may depend on the command's variables, which they do not know.
pub fn share_files(project: &Project, context: &Context) {
    let rests_on_variables = project.invocation.env.contains_key("JASMINE_CONFIG_PATH")
        || project.configs.iter().any(|config| paths::extension_of(config) != "json");
    if let Some((script, observation)) = project.script.as_ref().zip(project.observation())
        && matches!(observation.found, Found::Command { .. })
        && rests_on_variables
        && let Ok(layout) = context.workspace.layout(project, context.sources)
    {
        let files =
            Files { specs: context.workspace.spec_files(project, context.sources), helpers: layout.helper_files() };
        observations::share_files(&script.call, observation, &project.configs, files);
    }
}

fn name_of(call: &Call) -> String {
    match &*call.script {
        "" => format!("The command `{}`", call.layers.join(" ")),
        name => format!("The script \"{name}\""),
    }
}

fn fault_in(call: &Call, message: String) -> Fault {
    Fault::in_file(&call.package.join("package.json"), message)
}
