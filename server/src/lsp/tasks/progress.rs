//! Shows a long run as work in progress, which the client can cancel.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::watch;
use tower_lsp_server::ls_types::ProgressToken;

use crate::lsp::state::editor::Editor;
use crate::run::Event;
use crate::run::report::Status;
use crate::session::RunId;

/// A run that is over sooner shows no progress.
const SHOW_AFTER: Duration = Duration::from_millis(300);
const UPDATE_EVERY: Duration = Duration::from_millis(150);
const TOKEN_PREFIX: &str = "jasmine/run/";

#[derive(Clone, Default)]
struct Counts {
    total: usize,
    done: usize,
    failed: usize,
    /// How many were done, and had failed, when the last project ended.
    settled: (usize, usize),
    /// What takes the time, while no specs run.
    phase: Option<String>,
    summary: Option<String>,
}

pub struct Progress(watch::Sender<Counts>);

impl Progress {
    pub fn start(editor: &Arc<Editor>, RunId(run): RunId, is_shown: bool) -> Self {
        let (sender, counts) = watch::channel(Counts::default());
        if is_shown && editor.capabilities().has_progress {
            editor.runtime.spawn(show(editor.clone(), format!("{TOKEN_PREFIX}{run}"), counts));
        }
        Self(sender)
    }

    pub fn on_event(&self, event: &Event) {
        self.0.send_modify(|counts| match event {
            // A project's specs are about to load, for the first time or on another runtime.
            Event::Attempt { .. } => {
                (counts.done, counts.failed) = counts.settled;
                (counts.total, counts.phase) = (counts.done, Some("loading".into()));
            }
            // In a parallel run, each file adds its own.
            Event::Declared { selected, .. } => {
                counts.total += selected.iter().filter(|&&is_selected| is_selected).count();
                counts.phase = None;
            }
            Event::Phase(phase) => counts.phase = Some(phase.to_string()),
            Event::Settled => counts.settled = (counts.done, counts.failed),
            Event::SpecFinished(result) => {
                counts.done += 1;
                counts.failed += usize::from(result.status == Status::Failed);
            }
            _ => {}
        });
    }

    pub fn end(&self, summary: &str) {
        self.0.send_modify(|counts| counts.summary = Some(summary.into()));
    }
}

pub fn run_of(token: &ProgressToken) -> Option<RunId> {
    let ProgressToken::String(token) = token else { return None };
    token.strip_prefix(TOKEN_PREFIX)?.parse().ok().map(RunId)
}

async fn show(editor: Arc<Editor>, token: String, mut counts: watch::Receiver<Counts>) {
    tokio::time::sleep(SHOW_AFTER).await;
    if counts.borrow().summary.is_some()
        || editor.client.create_work_done_progress(ProgressToken::String(token.clone())).await.is_err()
    {
        return;
    }
    let send = |value: Value| editor.outbox.notify("$/progress", json!({ "token": token, "value": value }));
    send(json!({ "kind": "begin", "title": "Jasmine", "cancellable": true, "percentage": 0 }));
    loop {
        let Counts { total, done, failed, phase, summary, .. } = counts.borrow_and_update().clone();
        if summary.is_some() {
            return send(json!({ "kind": "end", "message": summary }));
        }
        let message = match (phase, total, failed) {
            (Some(phase), _, 0) => phase,
            (Some(phase), ..) => format!("{failed} failed, {phase}"),
            (_, 0, _) => "loading".into(),
            (.., 0) => format!("{done}/{total}"),
            _ => format!("{done}/{total}, {failed} failed"),
        };
        send(json!({ "kind": "report", "message": message, "percentage": (done * 100 / total.max(1)).min(100) }));
        tokio::time::sleep(UPDATE_EVERY).await;
        if counts.changed().await.is_err() {
            return send(json!({ "kind": "end" }));
        }
    }
}
