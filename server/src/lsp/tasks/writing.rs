//! Brings vocabularies and lints up to date when the user pauses.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::lints;
use super::vocabularies;
use crate::lsp::state::session::Session;
use crate::run::LearntMatchers;

/// Lints wait for this long a pause in typing, so that they neither flag half a word nor slow completion.
const QUIET: Duration = Duration::from_millis(150);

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
