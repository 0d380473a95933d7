//! Follows the settings of a project's coverage tool.

use std::path::Path;
use std::process::Stdio;

use serde_json::Value;

use super::Run;
use crate::project::{Fault, Flavor, Project, bundled, entries};
use crate::run::Mode;
use crate::run::coverage::{Collector, ConfigReader, Settings};
use crate::run::plan::Plan;
use crate::run::process::Program;
use crate::run::report::{Problem, Report, Verdict};

impl Run<'_, '_> {
    pub(super) fn read_coverage_settings(&mut self, plan: &Plan) -> Result<(), Fault> {
        let (options, project) = (self.context.options, &plan.project);
        if !matches!(options.mode, Mode::Coverage) || options.is_trial {
            return Ok(());
        }
        let layout = (project.flavor != Flavor::Jasmine).then(|| self.layout(project)).transpose()?;
        let reader: ConfigReader = &|name, folder, is_karma| self.evaluate(project, name, folder, is_karma);
        self.coverage = Settings::read(project, layout.as_deref(), reader)?.map(Into::into);
        if let Some(settings) = &self.coverage
            && self.all_coverage.iter().all(|(_, known)| known.file != settings.file)
            && (plan.is_whole_project() || !options.is_editor)
        {
            self.all_coverage.push((project.clone(), settings.clone()));
        }
        Ok(())
    }

    fn evaluate(&self, project: &Project, name: &str, folder: &Path, is_karma: bool) -> Result<Value, String> {
        let script = bundled::unpack().map_err(|error| error.to_string())?.join("js/node/print-config.js");
        let mut command = Program::node(project, self.context.options)?.command();
        command.arg(script).arg(name).args(is_karma.then_some("karma")).current_dir(folder).stdin(Stdio::null());
        let output = command.output().map_err(|error| format!("Node did not start: {error}"))?;
        let last_line = output.stdout.rsplit(|&byte| byte == b'\n').next().filter(|_| output.status.success());
        last_line
            .and_then(|line| serde_json::from_slice(line).ok())
            .ok_or_else(|| String::from_utf8_lossy(&output.stderr).trim().into())
    }

    /// Adds the files that nothing has loaded, and checks the thresholds. Projects may share both.
    pub(super) fn complete_coverage(&self, report: &mut Report) {
        let (options, sources) = (self.context.options, self.context.sources);
        let Some(coverage) = report.coverage.as_mut().filter(|_| report.verdict < Verdict::CouldNotLoad) else {
            return;
        };
        for (project, settings) in &self.all_coverage {
            if settings.counts_all {
                let mut collector = Collector::new(project, &[], Vec::new(), Some(settings.clone()));
                for file in entries(&settings.root).map(ignore::DirEntry::into_path) {
                    if collector.is_subject(&file) && !coverage.has(&file) && file.is_file() {
                        collector.add_unloaded(&file, sources);
                    }
                }
                coverage.absorb(collector.coverage);
                report.warnings.extend(collector.warnings.into_iter().map(Problem::from));
            }
            if options.checks_thresholds {
                if settings.has_thresholds() && !coverage.files().any(|(file, _)| settings.includes(file)) {
                    let message = "These settings include no file that was counted, so the thresholds check nothing.";
                    report.warnings.push(Fault::in_file(&settings.file, message).into());
                }
                let shortfalls = settings.shortfalls(coverage);
                report.verdict =
                    report.verdict.max(if shortfalls.is_empty() { Verdict::Passed } else { Verdict::Uncovered });
                report.errors.extend(shortfalls.into_iter().map(Problem::from));
            } else if settings.has_thresholds() && !options.is_editor {
                self.note("The coverage thresholds are not checked, because this run is of some of the specs.".into());
            }
        }
    }
}
