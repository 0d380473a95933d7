//! "Find the cause": a search, which front ends see as a run with no specs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use super::events::Conclusion;
use super::job::Subject;
use super::recording::Run;
use super::results::RunOrder;
use super::state::Session;
use super::targets;
use crate::project::Sources;
use crate::run::report::{Report, Verdict};
use crate::run::{Event, Order, Part, RunRequest, Target};
use crate::search::{self, bisect::Findings, bisect::Inquiry};

/// How many orders are tried for a failure, where no run has shown one.
const TRIES: usize = 10;

/// Blocks until the search is over, and puts what it has found among the results.
pub fn search(run: &Run, subject: &Subject, mut request: RunRequest) {
    let Run { session, sources, cancel, .. } = run;
    let targets = targets::of(session, subject, sources);
    let (base, company) = (session.base_for(targets.first().map(Target::path)), company(session, &targets, sources));
    if request.order == Order::Configured {
        request.order = Order::of(None, company.as_ref().and_then(|run| run.seed.get().cloned()));
    }
    (request.selection.targets, request.sources) = (targets, sources.clone());
    let inquiry = Inquiry { company: company.map(|run| run.targets.clone()).unwrap_or_default(), tries: TRIES };
    let mut listener = |event: Event| {
        if matches!(event, Event::Phase(_) | Event::ProjectsChanged) {
            run.pass_on(event);
        }
    };
    session.queue.wait_for_turn(run.id);
    let search = || search::bisect(&session.engine, &request, &inquiry, &session.workspace(), cancel, &mut listener);
    let found = catch_unwind(AssertUnwindSafe(search)).unwrap_or_else(|_| Findings {
        notes: vec!["jasmine-lsp failed during this search. Its log has the details.".into()],
        is_incomplete: true,
        ..Findings::default()
    });
    run.record(|recorder| found.findings.iter().for_each(|finding| recorder.explain(finding, &base)));
    run.conclude(conclusion(&found, base));
}

/// The latest run in which the one spec of `targets` was among others.
fn company(session: &Session, targets: &[Target], sources: &Sources) -> Option<Arc<RunOrder>> {
    let [Target::Part(file, part)] = targets else { return None };
    let document = sources.document(file).ok()?;
    let (anchor, path) = match part {
        Part::Call { anchor, path } => (*anchor, &path[..]),
        Part::Line(line) => {
            let (text, items) = (document.text(), &document.outline().items);
            let lines = |start, end| text.line_of(start)..=text.line_of(end);
            (
                items.iter().rfind(|item| lines(item.span.start, item.span.end).contains(&(*line as usize)))?.anchor,
                &[][..],
            )
        }
        Part::Nth { .. } | Part::Spec { .. } | Part::Nothing => return None,
    };
    let results = session.results();
    let own =
        results.entries(file).iter().filter(|entry| entry.calls.contains(&anchor) && entry.path.starts_with(path));
    own.filter_map(|entry| entry.outcome.as_ref()?.order.company()).next().cloned()
}

fn conclusion(found: &Findings, base: PathBuf) -> Conclusion {
    let findings = found.findings.iter().map(|finding| format!("{} {}.", finding.subject(), finding.verdict(&base)));
    let errors = found.errors.iter().map(|error| error.message.clone());
    let notes: Vec<String> = findings.chain(errors).chain(found.notes.iter().cloned()).collect();
    let verdict = match () {
        () if found.is_cancelled => Verdict::Cancelled,
        () if !found.findings.is_empty() || found.is_incomplete => Verdict::Failed,
        () => Verdict::Passed,
    };
    let summary = if notes.is_empty() {
        "The search has found nothing".into()
    } else {
        notes.join(" ").trim_end_matches('.').into()
    };
    Conclusion { report: Report { verdict, notes, ..Report::default() }, summary, base, ..Conclusion::default() }
}
