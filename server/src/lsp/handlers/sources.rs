//! Lists specs in hovers.

use std::path::Path;

use crate::lsp::protocol::markup::escaped;
use crate::lsp::state::editor::Editor;
use crate::run::report::{Declaration, Status};
use crate::session::results::{Entry, Results};
use crate::session::{Buffer, Relation};

const MAX_LISTED: usize = 10;

/// The specs that have to do with a line of a source, with their results.
pub fn specs_of_line(editor: &Editor, buffer: &Buffer, line: u32) -> Option<String> {
    let relation = editor.session.relation(buffer, line)?;
    let head = match relation {
        Relation::Execute(..) => "Specs that execute this line",
        Relation::Load(_) => "Specs that load this file",
    };
    let results = editor.session.results();
    let specs = relation.specs(&results);
    let mut rows: Vec<String> = specs
        .iter()
        .take(MAX_LISTED)
        .map(|(file, entry)| format!("- {}", spec_link(editor, &results, file, entry)))
        .collect();
    rows.extend((specs.len() > MAX_LISTED).then(|| format!("- and {} more", specs.len() - MAX_LISTED)));
    (!rows.is_empty()).then(|| format!("**{head}**\n\n{}", rows.join("\n")))
}

/// A spec's result and its name, which leads to it.
pub fn spec_link(editor: &Editor, results: &Results, file: &Path, entry: &Entry) -> String {
    let (mark, note) = match &entry.outcome {
        None if results.is_unloaded(file) => ('✗', " (did not load)"),
        None => ('·', " (not run)"),
        Some(outcome) => (outcome.status.mark(), if results.is_stale(file, entry, outcome) { " (stale)" } else { "" }),
    };
    let line = results.text(file).map_or(0, |document| document.text().line_of(entry.id.anchor));
    format!("{mark} {}{note}", link(editor, &entry.path, file, line))
}

/// The same, for a spec as one run has found it.
pub fn declared_link(editor: &Editor, spec: &Declaration, status: Status) -> String {
    format!("{} {}", status.mark(), link(editor, &spec.path, &spec.place.file, spec.place.position.line as usize))
}

fn link(editor: &Editor, path: &[String], file: &Path, line: usize) -> String {
    format!("[{}](<{}#L{}>)", escaped(&path.join(" ")), editor.spelled(file), line + 1)
}
