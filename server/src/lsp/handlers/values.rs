//! What the code did: a hint at each mark, a hover on a variable, and the lines of the gutter.

use std::sync::atomic::Ordering;

use tower_lsp_server::ls_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Position, Range};

use super::sources;
use crate::lsp::protocol::extensions::{LineMark, Lines};
use crate::lsp::protocol::markup::{escaped, fenced};
use crate::lsp::state::editor::Editor;
use crate::run::report::{Values, cut_at};
use crate::search::shown::one_line;
use crate::session::results::{Log, Results};
use crate::session::{Buffer, NoValue, SpecValues};
use crate::syntax::Span;

const MAX_LABEL_SPECS: usize = 3;
/// Of the values of all those specs together.
const MAX_LABEL_CHARS: usize = 90;
const MAX_TITLE_CHARS: usize = 24;
const MAX_HOVER_SPECS: usize = 10;
const MAX_HOVER_VALUES: usize = 20;
const MAX_HOVER_BYTES: usize = 20_000;

/// A mark or a selection, with what each spec has had there.
fn shown<'r>(results: &'r Results, buffer: &Buffer, span: &Span) -> Vec<(Log<'r>, &'r Values)> {
    let is_here = |log: &Log| log.printed.mark.span == *span && (log.spec.is_some() || !log.is_overtaken);
    let mut logs = Vec::from_iter(results.values_in(&buffer.path).into_iter().filter(is_here));
    logs.sort_by_key(|log| {
        (!log.is_of_failure(), log.spec.is_none(), log.spec.map(|(own, entry)| (own, entry.id.anchor)))
    });
    logs.into_iter()
        .filter_map(|log| Some((log.printed.values.as_deref()?, log)))
        .map(|(values, log)| (log, values))
        .collect()
}

pub fn hints(editor: &Editor, buffer: &Buffer, range: Range) -> Vec<InlayHint> {
    let (marks, text) = (editor.session.marks(buffer), buffer.document.text());
    let results = editor.session.results();
    let hint = |(span, why): (Span, NoValue)| {
        let all = shown(&results, buffer, &span);
        let (label, markdown) = match all.is_empty() {
            true => explain(&why),
            false => (label(&results, &all), of_mark(editor, &results, &all)),
        };
        InlayHint {
            position: editor.capabilities().position(&buffer.document, span.end),
            label: InlayHintLabel::String(label),
            kind: None,
            text_edits: None,
            tooltip: Some(InlayHintTooltip::MarkupContent(editor.capabilities().hover_format.content(markdown))),
            padding_left: Some(true),
            padding_right: (span.end < text.line_end(span.end)).then_some(true),
            data: None,
        }
    };
    let is_shown = |span: &Span| (range.start.line..=range.end.line).contains(&(text.line_of(span.end) as u32));
    marks.into_iter().filter(|(span, _)| is_shown(span)).map(hint).collect()
}

/// A label, and Markdown.
fn explain(why: &NoValue) -> (String, String) {
    let (label, text) = match why {
        NoValue::NoExpression => ("no value here", "No expression ends here whose value can be taken without changing what it does.".into()),
        NoValue::NoProbes(why) => ("no value", format!("No value can be taken in this file, because {why}.")),
        NoValue::NotRun => ("run a spec to see", "The value shows when a spec that loads this file has run.".into()),
        NoValue::Awaited => ("…", "The specs are about to run.".into()),
        NoValue::NotRerun(why) => ("run a spec to see", format!("The specs were not rerun, because {}.", why.text())),
        NoValue::NotTaken => ("not taken", "The last run took no values. Runs with coverage or a debugger take none, and nor does a build of the project's own, which reads the disk. `jasmine-lsp inspect` may help.".into()),
        NoValue::NotReached => ("not reached", "No spec that has run comes here.".into()),
    };
    (label.into(), escaped(&text))
}

/// As in `= 100 (many) · 25 (few)`.
fn label(results: &Results, all: &[(Log, &Values)]) -> String {
    let is_alike = all.iter().all(|(_, values)| values.kept == all[0].1.kept && values.count == all[0].1.count);
    let count = if is_alike { 1 } else { all.len().min(MAX_LABEL_SPECS) };
    let part = |(log, values): &(Log, &Values)| {
        let texts = Vec::from_iter(values.kept.iter().take(MAX_LABEL_CHARS).map(|value| value.text())).join(", ");
        let short = one_line(&texts, MAX_LABEL_CHARS / count);
        let times =
            (values.count > 1 && (values.left_out() > 0 || short != texts)).then(|| format!("{} times", values.count));
        let title = log.spec.and_then(|(_, entry)| entry.path.last()).filter(|_| !is_alike);
        let remarks = Vec::from_iter(title.map(|title| one_line(title, MAX_TITLE_CHARS)).into_iter().chain(times));
        if remarks.is_empty() { short } else { format!("{short} ({})", remarks.join(", ")) }
    };
    let mut parts = Vec::from_iter(all[..count].iter().map(part));
    parts.extend(
        (all.len() > count)
            .then(|| if is_alike { format!("in {} specs", all.len()) } else { format!("{} more", all.len() - count) }),
    );
    let is_stale = |(log, _): &(Log, &Values)| {
        log.spec.is_some_and(|(file, entry)| entry.outcome.as_ref().is_some_and(|it| results.is_stale(file, entry, it)))
    };
    format!("= {}{}", parts.join(" · "), if all[..count].iter().any(is_stale) { " (stale)" } else { "" })
}

fn of_mark(editor: &Editor, results: &Results, all: &[(Log, &Values)]) -> String {
    let link = |log: &Log| log.spec.map(|(file, entry)| sources::spec_link(editor, results, file, entry));
    in_full(all.iter().map(|(log, values)| (link(log), *values)))
}

/// Each item has the link to its spec, unless it was taken outside specs.
fn in_full<'v>(all: impl ExactSizeIterator<Item = (Option<String>, &'v Values)>) -> String {
    let count = all.len();
    let section = |(link, values): (Option<String>, &Values)| {
        let mut lines =
            Vec::from_iter(values.kept.iter().take(MAX_HOVER_VALUES).map(|it| one_line(it.text(), usize::MAX)));
        let more = values.count.saturating_sub(lines.len() as u64);
        lines.extend((more > 0).then(|| format!("… and {more} more")));
        let block = fenced("js", &cut_at(lines.join("\n"), MAX_HOVER_BYTES / count.min(MAX_HOVER_SPECS)));
        format!("{}\n\n{block}", link.unwrap_or_else(|| "Outside any spec".into()))
    };
    let mut sections = Vec::from_iter(all.take(MAX_HOVER_SPECS).map(section));
    sections.extend((count > MAX_HOVER_SPECS).then(|| format!("And in {} more specs.", count - MAX_HOVER_SPECS)));
    sections.join("\n\n")
}

/// As Markdown, for a mark or a variable.
pub fn at(editor: &Editor, buffer: &Buffer, position: Position) -> Option<String> {
    let offset = editor.capabilities().offset(&buffer.document, position);
    if let Some((span, why)) = editor.session.marks(buffer).into_iter().find(|(span, _)| span.contains(&offset)) {
        let results = editor.session.results();
        let all = shown(&results, buffer, &span);
        return Some(if all.is_empty() { explain(&why).1 } else { of_mark(editor, &results, &all) });
    }
    let (name, values) = editor.settings().hover_values.then(|| editor.session.variable(buffer, offset))??;
    let head = format!("**Values of {}**", escaped(&one_line(&buffer.document.slice(name), 80)));
    let Some(values) = values else {
        return Some(format!("{head}\n\nThe specs are running. Hover again in a moment."));
    };
    let link =
        |found: &SpecValues| found.spec.as_ref().map(|(spec, status)| sources::declared_link(editor, spec, *status));
    let found = match values.found.is_empty() {
        true => values.notes.is_empty().then(|| "No spec comes here.".into()),
        false => Some(in_full(values.found.iter().map(|found| (link(found), &found.values)))),
    };
    Some(
        Vec::from_iter([head].into_iter().chain(found).chain(values.notes.iter().map(|note| escaped(note))))
            .join("\n\n"),
    )
}

pub fn lines(editor: &Editor, buffer: Option<&Buffer>) -> Lines {
    editor.published.has_gutter.store(true, Ordering::Relaxed);
    let Some(gutter) = buffer.map(|buffer| editor.session.gutter(buffer)) else { return Lines::default() };
    let lines = gutter.lines.into_iter().map(|(line, state)| LineMark { line, state }).collect();
    Lines { lines, stale: gutter.is_stale, note: gutter.note }
}
