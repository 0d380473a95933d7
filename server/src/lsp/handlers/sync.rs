//! Passes the editor's documents on to the session. These run on the protocol's thread.

use tower_lsp_server::ls_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use crate::lsp::protocol::convert;
use crate::lsp::state::editor::Editor;

pub fn open(editor: &Editor, item: TextDocumentItem) {
    let Some(path) = convert::real_path(&item.uri) else { return };
    let (session, buffer) = (editor.session.clone(), editor.session.open(path, &item.text));
    editor.open.insert(item.uri, buffer.id).into_iter().for_each(|replaced| session.close(replaced));
    tokio::task::spawn_blocking(move || session.prepare(&buffer));
}

pub fn change(editor: &Editor, uri: &Uri, changes: &[TextDocumentContentChangeEvent]) {
    let Some(id) = editor.open.get(uri).map(|id| *id) else { return };
    editor.session.edit(id, changes, |document, change| {
        let span = change.range.map_or(0..document.text().len(), |range| editor.capabilities().span(document, range));
        (span, &change.text)
    });
}

pub fn save(editor: &Editor, uri: &Uri) {
    editor.buffer(uri).into_iter().for_each(|buffer| editor.session.save(buffer.id));
}

pub fn close(editor: &Editor, uri: &Uri) {
    editor.open.remove(uri).into_iter().for_each(|(_, id)| editor.session.close(id));
}
