//! Reruns what the user watches when files change on disk, on any runtime.

use std::sync::{Arc, mpsc};

use serde_json::Value;

use super::runs::{self, Cause};
use super::targets;
use crate::inputs::watch;
use crate::lsp::state::queue::RunRequest;
use crate::lsp::state::session::Session;
use crate::lsp::state::watching::Watched;
use crate::run::{Cancel, Rerunner};

/// Runs all of `request` at once, which shows what each file loads.
pub fn start(session: &Arc<Session>, request: RunRequest, tag: Option<Value>) {
    let (sender, changes) = mpsc::channel();
    let is_over = Cancel::default();
    let watched = Watched { request: request.clone(), tag: tag.clone(), changes: sender, is_over: is_over.clone() };
    session.watching.add(watched);
    let session = session.clone();
    std::thread::spawn(move || {
        let mut rerunner = Rerunner::default();
        let mut changed = None;
        while !is_over.is_cancelled() {
            let sources = session.sources();
            let mut targets = targets::of(&session, &request, &sources);
            if let Some(changed) = &changed {
                targets = rerunner.affected(&targets, changed, &session.workspace(), &sources);
            }
            if !targets.is_empty() {
                let cause = Cause::Watch { tag: tag.as_ref(), dependents: &mut rerunner.dependents };
                runs::run_now(&session, cause, &targets, &sources, &is_over.child());
            }
            changed = watch::next_batch(&changes);
        }
    });
}
