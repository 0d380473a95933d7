//! Help with writing specs.

pub mod actions;
pub mod completion;
mod context;
pub mod explanations;
pub mod lints;
mod member;
pub mod navigation;
mod vocabularies;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::Notify;
use tower_lsp_server::ls_types::Diagnostic;

use super::session::Session;
use crate::run::LearntMatchers;

/// Lints wait for this long a pause in typing, so that they neither flag half a word nor slow completion.
const QUIET: Duration = Duration::from_millis(150);

#[derive(Default)]
pub struct Writing {
    changed: Mutex<BTreeSet<PathBuf>>,
    wake: Notify,
    vocabularies: vocabularies::Vocabularies,
    lints: lints::Lints,
}

impl Writing {
    /// The lints of each open file, for `diagnostics::publish`.
    pub fn diagnostics(&self) -> HashMap<Arc<Path>, Vec<Diagnostic>> {
        self.lints.diagnostics()
    }
}

pub fn start(session: &Arc<Session>) {
    let session = session.clone();
    tokio::spawn(async move {
        loop {
            session.writing.wake.notified().await;
            while tokio::time::timeout(QUIET, session.writing.wake.notified()).await.is_ok() {}
            let session = session.clone();
            _ = tokio::task::spawn_blocking(move || {
                let changed = std::mem::take(&mut *session.writing.changed.lock().unwrap());
                vocabularies::update(&session, &changed);
                lints::update(&session);
            })
            .await;
        }
    });
}

/// `file` was opened, edited or closed, or has changed on disk. This runs on the protocol's thread.
pub fn touch(session: &Session, file: &Path) {
    session.writing.changed.lock().unwrap().insert(file.to_owned());
    refresh(session);
}

/// The settings or the projects have changed.
pub fn refresh(session: &Session) {
    session.writing.wake.notify_one();
}

/// A run has shown which custom matchers a project adds.
pub fn learn(session: &Session, matchers: &LearntMatchers) {
    if session.writing.vocabularies.learn(matchers) {
        refresh(session);
    }
}
