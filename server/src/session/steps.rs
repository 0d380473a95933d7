//! "Show the steps": a run of one spec with probes, which front ends see as a run with no specs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::events::{Conclusion, Steps};
use super::job::Subject;
use super::recording::Run;
use super::targets;
use crate::project::Fault;
use crate::run::report::{Report, Status, Verdict};
use crate::run::{Event, RunRequest, Target};
use crate::search::probing::Probing;
use crate::search::shown::{self, Row};

/// Blocks until the run is over.
pub fn trace(run: &Run, subject: &Subject, mut request: RunRequest) {
    let Run { session, sources, cancel, .. } = run;
    (request.selection.targets, request.sources) = (targets::of(session, subject, sources), sources.clone());
    let file = request.selection.targets.first().map(Target::path);
    let base = session.base_for(file);
    session.queue.wait_for_turn(run.id);
    let probing = Probing { engine: &session.engine, workspace: &session.workspace(), cancel };
    let mut listener = |event: Event| {
        if matches!(event, Event::Phase(_) | Event::ProjectsChanged) {
            run.pass_on(event);
        }
    };
    let traced = catch_unwind(AssertUnwindSafe(|| probing.trace(&request, &mut listener))).unwrap_or_else(|_| {
        Report::could_not_load(Fault::in_file(
            file.unwrap_or(&base),
            "jasmine-lsp failed during this run. Its log has the details.",
        ))
    });
    let steps = steps(&traced, &base).filter(|_| traced.verdict != Verdict::Cancelled);
    let summary = match (&steps, traced.errors.first()) {
        (Some(steps), _) => steps.title.clone(),
        (None, Some(error)) => error.message.trim_end_matches('.').into(),
        (None, None) => "No spec has run".into(),
    };
    let verdict = if steps.is_some() { Verdict::Passed } else { traced.verdict.max(Verdict::NoSpecs) };
    let report = Report { verdict, notes: vec![format!("{summary}.")], ..Report::default() };
    run.conclude(Conclusion { report, summary, base, steps, ..Conclusion::default() });
}

fn steps(report: &Report, base: &Path) -> Option<Steps> {
    let result = report.specs.first()?;
    let title = format!("The steps of “{}”", shown::one_line(&result.spec.path.join(" "), 200));
    let ending = match result.status {
        Status::Passed => "It passed when it ran alone",
        Status::Failed => "It failed",
        Status::Pending | Status::NotApplicable => "It was skipped",
    };
    let head = Row { place: Some(result.spec.place.clone()), code: format!("{title}. {ending}."), ..Row::default() };
    let notes = report.notes.iter().map(|note| Row { code: shown::one_line(note, 500), ..Row::default() });
    Some(Steps {
        rows: [head].into_iter().chain(notes).chain([Row::default()]).chain(shown::rows(report, base)).collect(),
        title,
    })
}
