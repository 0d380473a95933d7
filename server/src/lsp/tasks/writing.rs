//! Brings vocabularies and lints up to date when the user pauses.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::lints;
use super::vocabularies;
use crate::lsp::state::editor::Editor;
use crate::run::LearntMatchers;

/// Lints wait for this long a pause in typing, so that they neither flag half a word nor slow completion.
const QUIET: Duration = Duration::from_millis(150);

pub fn start(editor: &Arc<Editor>) {
    let editor = editor.clone();
    tokio::spawn(async move {
        loop {
            editor.writing.wake.notified().await;
            while tokio::time::timeout(QUIET, editor.writing.wake.notified()).await.is_ok() {}
            let editor = editor.clone();
            _ = tokio::task::spawn_blocking(move || {
                let changed = std::mem::take(&mut *editor.writing.changed.lock().unwrap());
                vocabularies::update(&editor, &changed);
                lints::update(&editor);
            })
            .await;
        }
    });
}

/// `file` was opened, edited or closed, or has changed on disk. This runs on the protocol's thread.
pub fn touch(editor: &Editor, file: &Path) {
    editor.writing.changed.lock().unwrap().insert(file.to_owned());
    refresh(editor);
}

/// The settings or the projects have changed.
pub fn refresh(editor: &Editor) {
    editor.writing.wake.notify_one();
}

/// A run has shown which custom matchers a project adds.
pub fn learn(editor: &Editor, matchers: &LearntMatchers) {
    if editor.writing.vocabularies.learn(matchers) {
        refresh(editor);
    }
}
