//! Keeps buffers as the editor has them. These run on the protocol's thread, so they parse nothing.

use std::sync::Arc;

use tower_lsp_server::ls_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use crate::lsp::protocol::convert;
use crate::lsp::state::session::{Buffer, Session};
use crate::lsp::state::settings::Trigger;
use crate::lsp::tasks::{index, live, writing};
use crate::syntax::{Document, Language, edit};

pub fn open(session: &Arc<Session>, item: TextDocumentItem) {
    let Some(path) = convert::real_path(&item.uri) else { return };
    let document = Arc::new(Document::new(&item.text, Language::of(&path).unwrap_or(Language::JavaScript)));
    let buffer = Buffer {
        uri: item.uri,
        path: path.into(),
        document,
        edited_at: session.tick(),
        is_edited: false,
        owner: Arc::default(),
    };
    let mut results = session.results.lock().unwrap();
    results.rebase(&buffer.path, Some(buffer.document.clone()));
    session.buffers.insert(buffer.uri.clone(), buffer.clone());
    drop(results);
    session.published.touch(&buffer.path);
    writing::touch(session, &buffer.path);

    let session = session.clone();
    tokio::task::spawn_blocking(move || {
        // A quick user has typed before the editor tells of the file. Opening must have no side effects, even so.
        let is_in_use = session.results.lock().unwrap().cares_about(&buffer.path);
        if is_in_use && session.settings().live == Trigger::Type && session.sources().is_unsaved(&buffer.path) {
            session.live.note_change(&buffer.path);
        }
        let Some(project) = session.owner(&buffer) else { return };
        if session.capabilities().is_trusted {
            session.engine.prepare(&project, &session.toolchain());
        }
        buffer.document.prepare();
        index::include(&session, &project, &buffer.path);
        live::enrol(&session, &buffer);
    });
}

pub fn change(session: &Session, uri: &Uri, changes: &[TextDocumentContentChangeEvent]) {
    // Held throughout, so that a result that arrives now meets either the old text or the new.
    let mut results = session.results.lock().unwrap();
    let Some(Buffer { path, mut document, .. }) = session.buffer(uri) else { return };
    results.rebase(&path, Some(document.clone()));
    for change in changes {
        let span = change.range.map_or(0..document.text().len(), |range| session.capabilities().span(&document, range));
        let old = document;
        session.live.note_cursor(&path, span.start);
        document = Arc::new(old.replaced(span.clone(), &change.text));
        if results.tracks(&path) {
            results.follow(&path, &edit::between(span.start, &old.slice(span), &change.text), document.clone());
        }
    }
    results.note_text(&path, Some(&document));
    if let Some(mut buffer) = session.buffers.get_mut(uri) {
        buffer.document = document;
        (buffer.edited_at, buffer.is_edited) = (session.tick(), true);
    }
    drop(results);
    session.published.touch(&path);
    writing::touch(session, &path);
    if matches!(session.settings().live, Trigger::Type | Trigger::Always) {
        session.live.note_change(&path);
    }
}

pub fn save(session: &Session, uri: &Uri) {
    let Some(mut buffer) = session.buffers.get_mut(uri) else { return };
    // It may have become a test of another framework.
    buffer.owner = Arc::default();
    session.disk.report(buffer.path.to_path_buf());
}

/// What was not saved is gone, so results go back to the text on disk.
pub fn close(session: &Session, uri: &Uri) {
    if let Some((_, buffer)) = session.buffers.remove(uri) {
        session.disk.report(buffer.path.to_path_buf());
    }
}
