//! What the user should know of a project's run, beside its results.

use std::path::{Path, PathBuf};

use super::attempt::Outcome;
use super::browser::Stage;
use super::engine::Run;
use super::plan::Plan;
use super::report::{Problem, Report, Runtime, Status, Verdict};
use super::{Preference, node, script};
use crate::project::observation::Found;
use crate::project::{Fault, Flavor, Installation, Place};

impl Run<'_> {
    pub(super) fn add_caveats(
        &mut self,
        plan: &Plan,
        installation: &Installation,
        stage: Option<&Stage>,
        runtime: Runtime,
        outcome: &mut Outcome,
    ) {
        let project = &plan.project;
        let fault = |message: &str| Fault::in_file(project.place(), message);
        let has_runner = matches!(project.found(), Some(Found::Runner { .. }));
        let mut caveats = std::mem::take(&mut self.preparation.warnings);
        caveats.extend(project.notes.iter().filter(|_| !plan.folders.is_empty()).cloned());
        caveats.extend(installation.caveat(&project.root).filter(|_| !has_runner));
        if let Some(stage) = stage {
            caveats.extend(stage.caveats(runtime, installation));
            if stage.browser.fails_on_skipped {
                fail_if_skipped(&mut outcome.report);
            }
        }
        if runtime == Runtime::Node || stage.is_some_and(|stage| stage.own_server_url().is_some()) {
            caveats.extend(node::caveat(self.options, &project.root));
        }
        if has_runner && runtime == Runtime::Embedded {
            caveats.push(fault("The embedded engine ran these specs without what the project's runner sets up."));
        }
        let names_none = || self.workspace.layout(project, self.sources).is_ok_and(|layout| !layout.names_specs());
        let has_run = !outcome.spec_files.is_empty();
        if project.flavor == Flavor::Jasmine
            && !project.configs.is_empty()
            && !plan.folders.is_empty()
            && has_run
            && names_none()
        {
            caveats.push(fault(
                "This config has no spec_files, so jasmine would find no specs. Files named like specs ran.",
            ));
        }
        if has_run && outcome.report.specs.is_empty() && project.invocation.filter.is_some() && plan.parts.is_empty() {
            caveats.push(fault(
                "The script has a filter, which may have left out these specs. A spec's own line runs it.",
            ));
        }
        if matches!(
            (self.options.runtime, runtime),
            (Preference::Node, Runtime::Browser) | (Preference::Browser, Runtime::Node)
        ) {
            caveats.push(fault(&format!("This project is written for {runtime}, and so it ran there.")));
        }
        outcome.report.warnings.extend(caveats.into_iter().map(Problem::from));
        add_encodings(outcome);
        if !self.is_live() && project.script.as_ref().is_some_and(|script| !script.call.before.is_empty()) {
            let (has_compiled, is_empty) = (!self.preparation.sources.is_empty(), outcome.report.specs.is_empty());
            let stale = script::stale_output(project, has_compiled, &loaded(outcome, stage), is_empty);
            outcome.report.warnings.extend(stale.map(Problem::from));
        }
    }
}

fn fail_if_skipped(report: &mut Report) {
    if let Some(skipped) = report.specs.iter().find(|result| result.status == Status::Pending) {
        let message = "This spec was skipped, and the Karma config sets failOnSkippedTests.";
        report.errors.push(Problem::new(message, skipped.spec.place.clone()));
        report.verdict = report.verdict.max(Verdict::Failed);
    }
}

fn add_encodings(outcome: &mut Outcome) {
    let Outcome { report, service, helpers, spec_files, .. } = outcome;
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

fn loaded(outcome: &Outcome, stage: Option<&Stage>) -> Vec<PathBuf> {
    let starts = outcome.helpers.iter().chain(&outcome.spec_files).map(PathBuf::as_path);
    let starts = starts.chain(stage.into_iter().flat_map(Stage::script_files));
    outcome.service.modules.graph.reach(starts).into_iter().map(Path::to_owned).collect()
}
