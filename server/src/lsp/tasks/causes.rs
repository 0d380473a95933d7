//! "Find the cause": a search, which clients see as a run with no specs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use serde_json::Value;
use tower_lsp_server::ls_types::MessageType;

use super::explorer::Stream;
use super::progress::Progress;
use super::{diagnostics, index, targets};
use crate::lsp::protocol::extensions::RunCause;
use crate::lsp::state::queue::{Mode, RunRequest};
use crate::lsp::state::results::{Recorder, RunOrder};
use crate::lsp::state::session::Session;
use crate::project::Sources;
use crate::run::report::{Report, Verdict};
use crate::run::{Cancel, Event, Order, Part, Target};
use crate::search;
use crate::search::bisect::{Findings, Inquiry};

/// How many orders are tried for a failure, where no run has shown one.
const TRIES: usize = 10;

/// Returns the id by which it can be stopped.
pub fn start(session: &Arc<Session>, request: RunRequest, seed: Option<String>, tag: Option<Value>) -> u64 {
    let cancel = Cancel::default();
    let id = session.runs.enter(None, &Mode::Plain, &cancel);
    session.live.interrupt();
    let (sources, session) = (session.sources(), session.clone());
    let (stream, progress) = (Stream::start(&session, id, RunCause::User, tag), Progress::start(&session, id, true));
    std::thread::spawn(move || {
        let targets = targets::of(&session, &request, &sources);
        let (base, company) =
            (session.base_for(targets.first().map(Target::path)), company(&session, &targets, &sources));
        let seed = seed.or_else(|| company.as_ref()?.seed.get().cloned());
        let inquiry = Inquiry { company: company.map(|run| run.targets.clone()).unwrap_or_default(), tries: TRIES };
        let mut request = session.request(&sources);
        (request.selection.targets, request.order) = (targets, Order::of(None, seed));
        let mut listener = |event: Event| match event {
            Event::Phase(phase) => progress.phase(&phase),
            Event::ProjectsChanged => {
                session.forget_projects();
                index::rebuild_soon(&session);
            }
            _ => {}
        };
        diagnostics::refresh(&session);
        session.runs.wait_for_turn(id);
        let search =
            || search::bisect(&session.engine, &request, &inquiry, &session.workspace(), &cancel, &mut listener);
        let found = catch_unwind(AssertUnwindSafe(search)).unwrap_or_else(|_| Findings {
            notes: vec!["jasmine-lsp failed during this search. Its log has the details.".into()],
            is_incomplete: true,
            ..Findings::default()
        });

        let open = |file: &Path| session.buffer_at(file).map(|buffer| buffer.document);
        for finding in &found.findings {
            Recorder {
                results: &mut session.results.lock().unwrap(),
                ran: &sources,
                round: session.next_round(),
                open: &open,
            }
            .explain(finding, &base);
        }
        let (report, summary) = conclusion(&found, &base);
        session.runs.leave(id, None);
        progress.end(&summary);
        diagnostics::publish(&session);
        diagnostics::refresh(&session);
        if !session.capabilities().is_explorer && !found.is_cancelled {
            session.show(MessageType::INFO, &summary);
        }
        stream.finish(&session, &report, summary, Default::default(), &base);
    });
    id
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
    let results = session.results.lock().unwrap();
    let own =
        results.entries(file).iter().filter(|entry| entry.calls.contains(&anchor) && entry.path.starts_with(path));
    own.filter_map(|entry| entry.outcome.as_ref()?.order.company()).next().cloned()
}

fn conclusion(found: &Findings, base: &Path) -> (Report, String) {
    let findings =
        found.findings.iter().map(|finding| format!("“{}” {}.", finding.spec.path.join(" "), finding.verdict(base)));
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
    (Report { verdict, notes, ..Report::default() }, summary)
}
