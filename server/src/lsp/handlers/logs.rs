//! What a line printed: in short at its end, and in full on hover.

use std::collections::BTreeMap;

use tower_lsp_server::ls_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};

use crate::lsp::protocol::markup::fenced;
use crate::lsp::state::session::{Buffer, Session};
use crate::run::report::{cut_at, without_colours};

const MAX_LABEL_CHARS: usize = 80;
const MAX_HOVER_BYTES: usize = 20_000;

/// By line: each thing that it printed, without colours.
fn by_line(session: &Session, buffer: &Buffer) -> BTreeMap<usize, Vec<String>> {
    let mut lines: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    if session.settings().inline_logs {
        let text = buffer.document.text();
        for log in session.results.lock().unwrap().logs_in(&buffer.path) {
            let printed = without_colours(log.text.trim_end());
            lines.entry(text.line_of(log.mark.span.start.min(text.len()))).or_default().push(printed);
        }
    }
    lines
}

pub fn hints(session: &Session, buffer: &Buffer, range: Range) -> Vec<InlayHint> {
    let hint = |(line, printed): (usize, Vec<String>)| {
        let text = buffer.document.text();
        let all = printed.join(", ");
        let flat = all.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
        let mut label = flat.take(MAX_LABEL_CHARS).collect::<Vec<_>>().join(" ");
        if let Some((end, _)) = label.char_indices().nth(MAX_LABEL_CHARS) {
            label.replace_range(end.., "…");
        }
        InlayHint {
            position: session.capabilities().position(&buffer.document, text.line_end(text.line(line).start)),
            label: InlayHintLabel::String(format!("» {label}")),
            kind: None,
            text_edits: None,
            tooltip: Some(InlayHintTooltip::MarkupContent(
                session.capabilities().hover_format.content(in_full(&printed)),
            )),
            padding_left: Some(true),
            padding_right: None,
            data: None,
        }
    };
    let is_shown = |line: usize| (range.start.line..=range.end.line).contains(&(line as u32));
    by_line(session, buffer).into_iter().filter(|&(line, _)| is_shown(line)).map(hint).collect()
}

/// As Markdown.
pub fn on_line(session: &Session, buffer: &Buffer, line: u32) -> Option<String> {
    by_line(session, buffer).get(&(line as usize)).map(|printed| in_full(printed))
}

fn in_full(printed: &[String]) -> String {
    let text = cut_at(printed.join("\n"), MAX_HOVER_BYTES);
    format!("Printed:\n\n{}", fenced("text", &text))
}
