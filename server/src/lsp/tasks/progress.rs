//! Shows a long run as work in progress, which the client can cancel.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::watch;
use tower_lsp_server::ls_types::ProgressToken;

use crate::lsp::state::session::Session;
use crate::run::report::Status;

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
    pub fn start(session: &Arc<Session>, run: u64, is_shown: bool) -> Self {
        let (sender, counts) = watch::channel(Counts::default());
        if is_shown && session.capabilities().has_progress {
            session.runtime.spawn(show(session.clone(), format!("{TOKEN_PREFIX}{run}"), counts));
        }
        Self(sender)
    }

    /// A project's specs are about to load, for the first time or on another runtime.
    pub fn begin_attempt(&self) {
        self.0.send_modify(|counts| {
            (counts.done, counts.failed) = counts.settled;
            (counts.total, counts.phase) = (counts.done, Some("loading".into()));
        });
    }

    /// In a parallel run, each file adds its own.
    pub fn expect(&self, more: usize) {
        self.0.send_modify(|counts| (counts.total, counts.phase) = (counts.total + more, None));
    }

    pub fn phase(&self, phase: &str) {
        self.0.send_modify(|counts| counts.phase = Some(phase.into()));
    }

    pub fn settle(&self) {
        self.0.send_modify(|counts| counts.settled = (counts.done, counts.failed));
    }

    pub fn count(&self, status: Status) {
        self.0.send_modify(|counts| {
            counts.done += 1;
            counts.failed += usize::from(status == Status::Failed);
        });
    }

    pub fn end(&self, summary: &str) {
        self.0.send_modify(|counts| counts.summary = Some(summary.into()));
    }
}

pub fn run_of(token: &ProgressToken) -> Option<u64> {
    let ProgressToken::String(token) = token else { return None };
    token.strip_prefix(TOKEN_PREFIX)?.parse().ok()
}

async fn show(session: Arc<Session>, token: String, mut counts: watch::Receiver<Counts>) {
    tokio::time::sleep(SHOW_AFTER).await;
    if counts.borrow().summary.is_some()
        || session.client.create_work_done_progress(ProgressToken::String(token.clone())).await.is_err()
    {
        return;
    }
    let send = |value: Value| session.outbox.notify("$/progress", json!({ "token": token, "value": value }));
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
