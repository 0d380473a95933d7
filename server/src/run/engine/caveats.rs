//! What the user should know of a project's run, beside its results.

use std::path::{Path, PathBuf};

use crate::project::observation::Found;
use crate::project::{Fault, Flavor, Place};
use crate::run::attempt::{Outcome, ProjectRun};
use crate::run::ladder::{FinalAttempt, Rungs};
use crate::run::page::Page;
use crate::run::report::{Problem, Report, RuntimeKind, Status, Verdict};
use crate::run::script::{self, Preparation};
use crate::run::worker::{Profile, Setup, Unavailable};
use crate::run::{JasmineArguments, Preference, node};

pub fn add(ran: &mut FinalAttempt, run: &ProjectRun, setup: &Setup, rungs: &Rungs, preparation: &Preparation) {
    let (&Setup { project, installation, toolchain, .. }, plan, outcome) = (setup, run.plan, &mut ran.outcome);
    let Profile { kind, is_real, .. } = ran.runtime.profile();
    let fault = |message: &str| Fault::in_file(project.place(), message);
    let (has_files, has_specs) = (!outcome.spec_files.is_empty(), outcome.report.has_specs());
    let has_runner = matches!(project.found(), Some(Found::Runner { .. }));
    let mut caveats = Vec::new();
    if !has_files && !has_specs && outcome.report.verdict == Verdict::Passed && !run.assigner.is_shared.get() {
        caveats.push(fault(if project.configs.is_empty() {
            "No file here is named like a spec, and there is no config."
        } else {
            "This config names no spec file that exists. Check its folders and patterns."
        }));
    }
    if let Err(Unavailable::Program(not_found)) = &rungs.real
        && (if setup.browser.is_some() { &toolchain.programs.browser_path } else { &toolchain.programs.node_path })
            .is_some()
        && toolchain.runtime == Preference::Auto
    {
        caveats.push(fault(&not_found.to_string()));
    }
    caveats.extend(preparation.warnings.iter().cloned());
    if !plan.folders.is_empty() {
        caveats.extend(project.notes.iter().cloned());
    }
    if !has_runner {
        caveats.extend(installation.caveat(&project.root));
    } else if !is_real {
        caveats.push(fault("The embedded engine ran these specs without what the project's runner sets up."));
    }
    let JasmineArguments { requires, helpers, reporters, .. } = &toolchain.jasmine;
    if (has_runner || run.page.is_some())
        && (!requires.is_empty() || !helpers.is_empty() || reporters.module().is_some())
    {
        let starter = if has_runner { "its own runner" } else { "a page" };
        caveats.push(fault(&format!(
            "--require, --helper and a module as --reporter have no effect on this project, because {starter} starts its Jasmine."
        )));
    }
    caveats.extend(ran.runtime.caveats(setup));
    if let Some(page) = &run.page {
        caveats.extend(page.caveats(installation));
        if page.own_server_url().is_some() {
            caveats.extend(node::caveat(&toolchain.programs, &project.root));
        }
        if page.browser.fails_on_skipped {
            fail_if_skipped(&mut outcome.report);
        }
    }
    let names_none =
        || run.context.workspace.layout(project, run.context.sources).is_ok_and(|layout| !layout.names_specs());
    if project.flavor == Flavor::Jasmine
        && !project.configs.is_empty()
        && !plan.folders.is_empty()
        && has_files
        && names_none()
    {
        caveats
            .push(fault("This config has no spec_files, so jasmine would find no specs. Files named like specs ran."));
    }
    if has_files && !has_specs && project.invocation.filter.is_some() && plan.parts.is_empty() {
        caveats.push(fault("The script has a filter, which may have left out these specs. A spec's own line runs it."));
    }
    if matches!(
        (toolchain.runtime, kind),
        (Preference::Node, RuntimeKind::Browser) | (Preference::Browser, RuntimeKind::Node)
    ) {
        caveats.push(fault(&format!("This project is written for {kind}, and so it ran there.")));
    }
    outcome.report.warnings.extend(caveats.into_iter().map(Problem::from));
    add_encodings(outcome, is_real);
    if run.context.allows_builds() && project.script.as_ref().is_some_and(|script| !script.call.before.is_empty()) {
        let loaded = loaded(outcome, run.page.as_deref());
        let stale = script::stale_output(project, !preparation.sources.is_empty(), &loaded, !has_specs);
        outcome.report.warnings.extend(stale.map(Problem::from));
    }
}

fn fail_if_skipped(report: &mut Report) {
    let place = report.with_status(Status::Pending).next().map(|skipped| skipped.spec.place.clone());
    if let Some(place) = place {
        let message = "This spec was skipped, and the Karma config sets failOnSkippedTests.";
        report.errors.push(Problem::new(message, place));
        report.verdict = report.verdict.max(Verdict::Failed);
    }
}

fn add_encodings(outcome: &mut Outcome, has_read_disk: bool) {
    let Outcome { report, files, helpers, spec_files, .. } = outcome;
    if has_read_disk {
        files.read_texts(helpers.iter().chain(&*spec_files).map(PathBuf::as_path));
    }
    for (file, encoding) in &files.modules.foreign {
        let problem = Problem::new(
            format!("This file is saved as {encoding}, but sources are read as UTF-8. Save it as UTF-8."),
            Place::start_of(file),
        );
        // In a run that has failed anyway, it may well be the cause.
        if report.verdict >= Verdict::Failed { &mut report.errors } else { &mut report.warnings }.push(problem);
    }
}

fn loaded(outcome: &Outcome, page: Option<&Page>) -> Vec<PathBuf> {
    let starts = outcome.helpers.iter().chain(&outcome.spec_files).map(PathBuf::as_path);
    let starts = starts.chain(page.into_iter().flat_map(Page::script_files));
    outcome.files.graph.reach(starts).into_iter().map(Path::to_owned).collect()
}
