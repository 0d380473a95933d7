//! Opens the steps of a spec as a document.

use std::io;
use std::path::PathBuf;

use tower_lsp_server::ls_types::{Location, MessageType, Position, Range, ShowDocumentParams};

use crate::lsp::protocol::{convert, extensions as wire};
use crate::lsp::state::editor::Editor;
use crate::project::{Place, cache};
use crate::search::shown::Row;
use crate::session::{RunId, Steps};

pub fn show(editor: &Editor, RunId(run_id): RunId, steps: &Steps) {
    if editor.capabilities().shows_steps {
        let location = |place: &Place| {
            let start = Position::new(place.position.line, 0);
            Location::new(editor.uri(&place.file), Range::new(start, start))
        };
        let line = |row: &Row| wire::StepLine { text: row.text(), location: row.place.as_ref().map(location) };
        let lines = steps.rows.iter().map(line).collect();
        return editor.outbox.notify("jasmine/steps", wire::Steps { run_id, title: steps.title.clone(), lines });
    }
    match write(steps) {
        Ok(file) if editor.capabilities().shows_documents => {
            let params = ShowDocumentParams {
                uri: convert::file_uri(&file),
                external: None,
                take_focus: Some(true),
                selection: None,
            };
            let client = editor.client.clone();
            editor.runtime.spawn(async move { client.show_document(params).await });
        }
        Ok(file) => editor.show(MessageType::INFO, &format!("{} are in {}.", steps.title, file.display())),
        Err(error) => editor.show(MessageType::ERROR, &format!("The steps cannot be written to the cache: {error}.")),
    }
}

/// For any other client. Each line starts with `file:line`, which editors can follow.
fn write(steps: &Steps) -> io::Result<PathBuf> {
    let text: String = steps.rows.iter().map(|row| row.text() + "\n").collect();
    let folder = cache::folder().ok_or_else(|| io::Error::other("it has no folder"))?.join("steps");
    // An editor may keep showing an older text of a file that it has open.
    let file = folder.join(format!("{}.txt", cache::name_for(&text)));
    let older = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    older.filter(|other| *other != file).for_each(|other| _ = std::fs::remove_file(other));
    if !file.exists() {
        cache::write(&file, text.as_bytes())?;
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&file, permissions)?;
    }
    Ok(file)
}
