//! What a line printed: in short at its end, and in full on hover.

use std::collections::BTreeMap;

use tower_lsp_server::ls_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Range};

use super::sources;
use crate::lsp::protocol::markup::fenced;
use crate::lsp::state::editor::Editor;
use crate::run::report::{cut_at, without_colours};
use crate::session::Buffer;
use crate::session::results::{Log, Results};

const MAX_LABEL_CHARS: usize = 80;
const MAX_TITLE_CHARS: usize = 30;
const MAX_HOVER_BYTES: usize = 20_000;
const MAX_HOVER_SPECS: usize = 10;

fn by_line<'r>(editor: &Editor, results: &'r Results, buffer: &Buffer) -> BTreeMap<usize, Vec<Log<'r>>> {
    let mut lines: BTreeMap<usize, Vec<Log>> = BTreeMap::new();
    if editor.settings().inline_logs {
        let text = buffer.document.text();
        for log in results.logs_in(&buffer.path) {
            lines.entry(text.line_of(log.printed.mark.span.start.min(text.len()))).or_default().push(log);
        }
    }
    lines
}

/// None of the parts is empty.
fn by_spec<'l, 'r>(logs: &'l [Log<'r>]) -> Vec<&'l [Log<'r>]> {
    let spec = |log: &Log| (log.round, log.spec.map(|(_, entry)| std::ptr::from_ref(entry)));
    logs.chunk_by(|a, b| spec(a) == spec(b)).collect()
}

fn joined(logs: &[Log], separator: &str) -> String {
    Vec::from_iter(logs.iter().map(|log| without_colours(log.printed.text.trim_end()))).join(separator)
}

pub fn hints(editor: &Editor, buffer: &Buffer, range: Range) -> Vec<InlayHint> {
    let results = editor.session.results();
    let hint = |(line, logs): (usize, Vec<Log>)| {
        let text = buffer.document.text();
        Some(InlayHint {
            position: editor.capabilities().position(&buffer.document, text.line_end(text.line(line).start)),
            label: InlayHintLabel::String(label(&results, buffer, &logs)?),
            kind: None,
            text_edits: None,
            tooltip: Some(InlayHintTooltip::MarkupContent(
                editor.capabilities().hover_format.content(in_full(editor, &results, &logs)),
            )),
            padding_left: Some(true),
            padding_right: None,
            data: None,
        })
    };
    let is_shown = |line: usize| (range.start.line..=range.end.line).contains(&(line as u32));
    by_line(editor, &results, buffer).into_iter().filter(|&(line, _)| is_shown(line)).filter_map(hint).collect()
}

/// What one spec of the latest round printed. It is named wherever the reader could take it for another.
fn label(results: &Results, buffer: &Buffer, logs: &[Log]) -> Option<String> {
    let first = logs.first().filter(|log| !log.is_overtaken)?;
    let specs = by_spec(logs);
    let others = specs[1..].iter().filter(|logs| logs[0].round == first.round).count();
    let is_beside_failure = |own| own != &*buffer.path && !first.is_of_failure() && results.failed().next().is_some();
    let title = first.spec.filter(|&(own, _)| others > 0 || is_beside_failure(own)).and_then(|(_, it)| it.path.last());
    let title = title.map(|title| format!("“{}”: ", shorten(title, MAX_TITLE_CHARS))).unwrap_or_default();
    let more = if others > 0 { format!(" (and {others} more)") } else { String::new() };
    Some(format!("» {title}{}{more}", shorten(&joined(specs[0], ", "), MAX_LABEL_CHARS)))
}

fn shorten(text: &str, max_chars: usize) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut short = words.take(max_chars).collect::<Vec<_>>().join(" ");
    if let Some((end, _)) = short.char_indices().nth(max_chars) {
        short.replace_range(end.., "…");
    }
    short
}

/// As Markdown.
pub fn on_line(editor: &Editor, buffer: &Buffer, line: u32) -> Option<String> {
    let results = editor.session.results();
    by_line(editor, &results, buffer).get(&(line as usize)).map(|logs| in_full(editor, &results, logs))
}

fn in_full(editor: &Editor, results: &Results, logs: &[Log]) -> String {
    let specs = by_spec(logs);
    let max_bytes = MAX_HOVER_BYTES / specs.len().min(MAX_HOVER_SPECS);
    let section = |own: &&[Log]| {
        let when = if own[0].is_overtaken || own[0].round < logs[0].round { " in an earlier run," } else { "" };
        let who = match own[0].spec {
            Some((file, entry)) => format!("by {}", sources::spec_link(editor, results, file, entry)),
            None => "outside any spec".into(),
        };
        format!("Printed{when} {who}:\n\n{}", fenced("text", &cut_at(joined(own, "\n"), max_bytes)))
    };
    let mut sections: Vec<String> = specs.iter().take(MAX_HOVER_SPECS).map(section).collect();
    sections.extend((specs.len() > MAX_HOVER_SPECS).then(|| format!("And by {} more.", specs.len() - MAX_HOVER_SPECS)));
    sections.join("\n\n")
}
