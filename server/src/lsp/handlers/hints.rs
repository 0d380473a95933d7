//! Inlay hints: each result at a glance, at the end of its line.

use tower_lsp_server::ls_types::{InlayHint, InlayHintLabel, Range};

use super::{logs, values};
use crate::lsp::state::editor::Editor;
use crate::session::Buffer;
use crate::session::tree;

pub fn hints(editor: &Editor, buffer: &Buffer, range: Range) -> Vec<InlayHint> {
    let printed = [values::hints(editor, buffer, range), logs::hints(editor, buffer, range)].concat();
    let is_wanted = editor.settings().inlay_hints.unwrap_or(!editor.capabilities().shows_results);
    if !is_wanted || editor.session.owner(buffer).is_none() {
        return printed;
    }
    let text = buffer.document.text();
    let shown = text.line(range.start.line as usize).start..text.line(range.end.line as usize).end;
    let hint = |node: &tree::Node| {
        let line_end = text.line_end(Some(node.head.start).filter(|start| node.leads && shown.contains(start))?);
        let (label, position) =
            (node.tally.label(node.kind)?, editor.capabilities().position(&buffer.document, line_end));
        Some(InlayHint {
            position,
            label: InlayHintLabel::String(label),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    };
    tree::flatten(&editor.session.tree_without_ids(&buffer.path, &buffer.document))
        .filter_map(hint)
        .chain(printed)
        .collect()
}
