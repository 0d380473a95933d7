//! Hovering over the first line of a spec shows its result and its output, and over any other what it printed, and
//! in a source the specs that execute it. The values of a variable come before those.

use tower_lsp_server::ls_types::{Position, Range};

use super::{logs, sources, values};
use crate::lsp::protocol::markup::{escaped, fenced};
use crate::lsp::state::editor::Editor;
use crate::project::paths;
use crate::run::StaleReason::{NeedsMore, NeedsOwnTool, TooSlow};
use crate::run::report::{Status, cut_at, show_duration, without_colours};
use crate::session::Buffer;
use crate::session::Trigger;
use crate::session::results::{Entry, Notice, Outcome, Results};
use crate::session::tree;
use crate::syntax::Kind;

/// Of the many specs that one line may declare.
const MAX_SPECS: usize = 20;
const MAX_BLOCK_BYTES: usize = 20_000;

pub struct Hovered {
    pub markdown: String,
    pub range: Option<Range>,
}

pub fn hover(editor: &Editor, buffer: &Buffer, position: Position) -> Option<Hovered> {
    let (rest, range) = match of_spec(editor, buffer, position) {
        Some(Hovered { markdown, range }) => ([Some(markdown), None], range),
        None => (
            [logs::on_line(editor, buffer, position.line), sources::specs_of_line(editor, buffer, position.line)],
            None,
        ),
    };
    let values = values::at(editor, buffer, position);
    let range = range.filter(|_| values.is_none());
    let markdown = Vec::from_iter(values.into_iter().chain(rest.into_iter().flatten())).join("\n\n");
    (!markdown.is_empty()).then_some(Hovered { markdown, range })
}

fn of_spec(editor: &Editor, buffer: &Buffer, position: Position) -> Option<Hovered> {
    editor.session.owner(buffer)?;
    let document = &buffer.document;
    let offset = editor.capabilities().offset(document, position);
    document.outline();
    let results = editor.session.results();
    let nodes = tree::build(&results, &buffer.path, document);
    let is_here = |node: &&tree::Node| {
        node.leads && (node.head.start..=document.text().line_end(node.head.start).max(node.head.end)).contains(&offset)
    };
    let node = tree::flatten(&nodes).filter(is_here).last()?;

    let own = results.entries(&buffer.path).iter().filter(|entry| {
        entry.kind == Kind::Spec
            && (entry.id.anchor == node.anchor || (node.kind == Kind::Spec && entry.calls.contains(&node.anchor)))
    });
    let mut own: Vec<(&Entry, &Outcome)> = own.filter_map(|entry| Some((entry, entry.outcome.as_ref()?))).collect();
    own.sort_by_key(|(_, outcome)| outcome.status != Status::Failed);
    let mut sections: Vec<String> = own
        .iter()
        .take(MAX_SPECS)
        .map(|(entry, outcome)| section(entry, outcome, results.is_stale(&buffer.path, entry, outcome)))
        .collect();
    if own.len() != 1 {
        let label = node.tally.label(if node.tally.unloaded > 0 { node.kind } else { Kind::Suite });
        sections.insert(0, label.map(|label| format!("**{label}**")).or_else(|| why_not_run(editor, buffer))?);
    }
    let error = results.load_error(&buffer.path).filter(|_| node.tally.unloaded > 0);
    sections.extend(error.map(|(error, _)| load_error(editor, &results, error)));
    let ran = results
        .entries(&buffer.path)
        .iter()
        .filter(|entry| entry.calls.contains(&node.anchor))
        .find_map(|entry| entry.outcome.as_ref());
    sections.extend(ran.map(|outcome| format!("Ran on {}, because {}.", outcome.runtime, escaped(&outcome.why))));
    drop(results);
    if node.tally.is_stale {
        sections.push(why_stale(editor, buffer));
    }
    Some(Hovered { markdown: sections.join("\n\n"), range: Some(editor.capabilities().range(document, &node.head)) })
}

fn load_error(editor: &Editor, results: &Results, Notice { marked, .. }: &Notice) -> String {
    let (file, location) = (&marked.mark.file, editor.mark_location(&results.locate(&marked.mark)));
    let (name, line) = (paths::relative(file, &editor.session.base_for(Some(file))), location.range.start.line + 1);
    let link = format!("[{}:{line}](<{}#L{line}>)", escaped(&name), editor.outbox.spell(&location.uri));
    let message = cut_at(without_colours(&marked.problem.message), MAX_BLOCK_BYTES);
    format!("Loading stopped at {link}:\n\n{}", fenced("text", &message))
}

/// For a spec with no result, if a live run has tried it.
fn why_not_run(editor: &Editor, buffer: &Buffer) -> Option<String> {
    let why = editor.session.stale_reason(&buffer.path)?;
    Some(format!("It has not run by itself, because {}. Run it to get a result.", escaped(why.text())))
}

fn why_stale(editor: &Editor, buffer: &Buffer) -> String {
    let reason = editor.session.stale_reason(&buffer.path);
    let not_rerun = |why: &str, advice: &str| format!("It was not rerun, because {}. {advice}.", escaped(why));
    let advice = match (editor.settings().live, reason) {
        (Trigger::Off, _) => "Run it again, or set `jasmine.live` to `type` for results as you type.".into(),
        (_, Some(NeedsOwnTool(why))) => not_rerun(&why, "Save, and run it again"),
        (Trigger::Always, Some(NeedsMore(why) | TooSlow(why))) => not_rerun(&why, "Run it again"),
        (_, Some(NeedsMore(why) | TooSlow(why))) => {
            not_rerun(&why, "Run it again, or set `jasmine.live` to `always` if typing may have side effects")
        }
        (Trigger::Save, None) => "It is rerun when you save.".into(),
        (_, None) => editor.session.broken_input(&buffer.path).map_or("It has not been rerun yet.".into(), |file| {
            format!("It is rerun once {} is free of syntax errors.", escaped(paths::name_of(&file)))
        }),
    };
    format!("The code has changed since. {advice}")
}

fn section(entry: &Entry, outcome: &Outcome, is_stale: bool) -> String {
    let verdict = match outcome.status {
        Status::Passed => format!("✓ Passed in {}", show_duration(outcome.duration_ms)),
        Status::Failed => format!("✗ Failed in {}", show_duration(outcome.duration_ms)),
        Status::Pending => "○ Pending".into(),
        Status::NotApplicable => "○ Not applicable".into(),
    };
    let block = |text: &str| fenced("text", &cut_at(text.to_owned(), MAX_BLOCK_BYTES));
    let mut parts =
        vec![format!("**{verdict}**{}: {}", if is_stale { " (stale)" } else { "" }, escaped(&entry.path.join(" ")))];
    parts.extend((!outcome.reason.is_empty()).then(|| escaped(&outcome.reason)));
    for failure in &outcome.failures {
        parts.push(block(&failure.problem.message));
        parts.extend(
            failure
                .problem
                .started_by
                .as_ref()
                .map(|starter| escaped(&format!("{} in {}", starter.label(), paths::name_of(&starter.place.file)))),
        );
        parts.extend(
            failure
                .problem
                .diff()
                .map(|(expected, actual)| block(&format!("Expected: {expected}\nActual:   {actual}"))),
        );
    }
    let mut pages = outcome.failures.iter().filter_map(|failure| Some(failure.problem.page.as_ref()?.indented()));
    if let Some(markup) = pages.find(|markup| !markup.is_empty()) {
        parts.extend(["The page as it failed:".into(), fenced("html", &cut_at(markup, MAX_BLOCK_BYTES))]);
    }
    if !outcome.output.is_empty() {
        parts.extend(["Output:".into(), block(&without_colours(&outcome.output))]);
    }
    parts.join("\n\n")
}
