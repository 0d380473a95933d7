//! Follows the settings of a project's coverage tool.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;

use super::Run;
use crate::project::script::{self, Call, shell};
use crate::project::{Fault, Flavor, Project, bundled, entries};
use crate::run::context::Context;
use crate::run::coverage::{Collector, ConfigReader, Settings, ToolCall, Unreadable};
use crate::run::plan::Plan;
use crate::run::process::script::Launcher;
use crate::run::process::{Program, answer, node};
use crate::run::report::{Problem, Report, ShardRecord, Verdict};
use crate::run::{Counting, Effects};

/// For one config. A shorter `--hang-timeout` counts too.
const TIME_LIMIT: Duration = Duration::from_secs(30);

impl Run<'_, '_> {
    /// Whether a script of `plans` fails for low coverage. One whose settings cannot be read may. Reading them starts Node,
    /// so they are kept in `known`.
    pub(super) fn has_gate(&self, plans: &[Plan], known: &mut Vec<(Arc<Project>, Option<Settings>)>) -> bool {
        plans.iter().filter(|plan| self.is_counted_by_script(&plan.project)).any(|plan| {
            let Ok(settings) = self.settings(&plan.project) else { return true };
            let has_gate = settings.as_ref().is_some_and(Settings::has_thresholds);
            known.push((plan.project.clone(), settings));
            has_gate
        })
    }

    fn is_counted_by_script(&self, project: &Project) -> bool {
        let layout = (project.flavor != Flavor::Jasmine).then(|| self.layout(project).ok()).flatten();
        Settings::are_used_by_script(project, layout.as_deref())
    }

    fn settings(&self, project: &Project) -> Result<Option<Settings>, Fault> {
        // Reading them may run the project's code with no guard.
        if self.context.request.effects == Effects::Refused {
            return Ok(None);
        }
        let layout = (project.flavor != Flavor::Jasmine).then(|| self.layout(project)).transpose()?;
        let is_for_script = self.context.request.record.coverage == Counting::AsScripts;
        Settings::read(project, layout.as_deref(), &OnNode { project, context: self.context }, is_for_script)
    }

    pub(super) fn read_coverage_settings(&mut self, plan: &Plan) -> Result<(), Fault> {
        let (counting, project) = (self.context.request.record.coverage, &plan.project);
        if counting == Counting::Off {
            return Ok(());
        }
        let known = self.known_settings.extract_if(.., |(other, _)| Arc::ptr_eq(other, project)).next();
        self.coverage = known.map_or_else(|| self.settings(project), |(_, settings)| Ok(settings))?.map(Into::into);
        if let Some(settings) = &self.coverage
            && self.all_coverage.iter().all(|(_, known)| !known.is_same_as(settings))
            && (plan.is_whole_project() || counting != Counting::Loaded)
            && (counting != Counting::AsScripts || self.is_counted_by_script(project))
        {
            self.all_coverage.push((project.clone(), settings.clone()));
        }
        Ok(())
    }

    /// Adds the files that nothing has loaded, and checks the thresholds. Projects may share both.
    pub(super) fn complete_coverage(&self, report: &mut Report) {
        let (request, sources) = (self.context.request, self.context.sources);
        if report.verdict >= Verdict::CouldNotLoad || request.record.coverage == Counting::Off {
            return;
        }
        // `merge` has to tell a shard that has counted nothing from one that was not asked to.
        let Some(mut coverage) = report.coverage.take().or(request.selection.shard.map(|_| Default::default())) else {
            return;
        };
        let loaded: HashSet<PathBuf> = coverage.paths().cloned().collect();
        let mut checks = Vec::new();
        for (number, (project, settings)) in self.all_coverage.iter().enumerate() {
            let mut collector = Collector::new(project, &[], Vec::new(), Some(settings.clone()));
            let files: HashSet<PathBuf> =
                settings.searched_folders().flat_map(entries).map(ignore::DirEntry::into_path).collect();
            for file in files {
                if collector.is_subject(&file) && !coverage.has(&file) && file.is_file() {
                    collector.add_unloaded(&file, sources);
                }
            }
            coverage.absorb(collector.coverage);
            report.warnings.extend(collector.warnings.into_iter().map(Problem::from));
            checks.extend(settings.checks(number, &coverage, &loaded));
        }
        let has_thresholds = self.all_coverage.iter().any(|(_, settings)| settings.has_thresholds());
        report.coverage = Some(coverage);
        match (request.record.coverage, &mut report.shard) {
            (Counting::Unchecked, _) if has_thresholds => self.note(Report::THRESHOLDS_UNCHECKED.into()),
            (Counting::Off | Counting::Loaded | Counting::Unchecked, _) => {}
            (counting, Some(shard)) => {
                (shard.checks, shard.is_gated) = (Some(checks), counting == Counting::AsScripts);
                if has_thresholds {
                    self.note(ShardRecord::UNCHECKED.into());
                }
            }
            (_, None) => report.hold_to(&checks),
        }
    }
}

/// Reads configs with the project's Node.
struct OnNode<'a, 'r> {
    project: &'a Project,
    context: &'a Context<'r>,
}

impl ConfigReader for OnNode<'_, '_> {
    fn module(&self, name: &str, folder: &Path, is_karma: bool) -> Result<Value, Unreadable> {
        let mut command =
            Program::node(self.project, self.context.programs()).map_err(Unreadable::from_cause)?.command();
        command.arg(printer()?).arg(if is_karma { "karma" } else { "module" }).arg(name).current_dir(folder);
        self.ask(command, None)
    }

    /// The script's shell gets the arguments as they are written, so that it fills in variables and wildcards.
    fn parsed_by(&self, call: &ToolCall) -> Result<Value, Unreadable> {
        let node = node::find(self.context.programs(), &call.package).map_err(Unreadable::from_cause)?;
        let supplied = script::supplied("jasmine", &call.package).expect("it is a call of Jasmine");
        let script = &Call { script: call.script.clone(), ..supplied };
        let launcher = Launcher::new(script, &node, self.context.programs())?;
        let printer = shell::quote(&printer()?.to_string_lossy());
        let text = format!("node {printer} {} {}", call.tool.name(), shell::join(&call.arguments));
        self.ask(launcher.step(text, &call.folder)?, Some(launcher.scratch.path()))
    }
}

impl OnNode<'_, '_> {
    fn ask(&self, mut command: Command, scratch: Option<&Path>) -> Result<Value, Unreadable> {
        let limit = TIME_LIMIT.min(self.context.request.toolchain.hang_timeout);
        let answer = answer::ask(&mut command, scratch, limit, self.context.cancel).map_err(Unreadable::from_cause)?;
        let last_line = answer.stdout.rsplit('\n').next().filter(|_| answer.status.success());
        last_line.and_then(|line| serde_json::from_str(line).ok()).ok_or_else(|| {
            // A tool prints its usage before it says what is wrong.
            Unreadable::NoResult(answer.stderr.trim().lines().last().map(String::from))
        })
    }
}

fn printer() -> io::Result<PathBuf> {
    Ok(bundled::unpack()?.join("js/node/print-config.js"))
}
