//! Code actions: quick fixes for lints and failures, and what can be done with the spec at the cursor.

use std::collections::HashMap;

use tower_lsp_server::ls_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, Command, Range, TextEdit, WorkspaceEdit,
};

use crate::instrument::probes::{self, Wanted};
use crate::lsp::handlers::commands;
use crate::lsp::state::editor::Editor;
use crate::lsp::state::writing::Linted;
use crate::lsp::tasks::lints;
use crate::session::{Buffer, tree};
use crate::syntax::{Mode, Replacement, Span, accept_actual, calls, edit, lint};

const FIX_ALL: CodeActionKind = CodeActionKind::new("source.fixAll.jasmine");
pub const KINDS: [CodeActionKind; 4] =
    [CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE, FIX_ALL, CodeActionKind::EMPTY];

/// Of the findings in a large selection.
const MAX_FINDINGS: usize = 20;
/// Of those that `npm test` leaves out. The nearest come first.
const MAX_PROJECTS: usize = 10;
/// A longer selection is not made to see a value.
const MAX_SELECTED_LINES: usize = 20;

struct Request<'r> {
    editor: &'r Editor,
    buffer: &'r Buffer,
    span: Span,
}

/// `only` are the kinds that the client asks for, unless it takes all.
pub fn actions(editor: &Editor, buffer: &Buffer, range: Range, only: Option<&[CodeActionKind]>) -> Vec<CodeAction> {
    let request = Request { editor, buffer, span: editor.capabilities().span(&buffer.document, range) };
    let is_wanted = |kind: &CodeActionKind| {
        let covers = |outer: &CodeActionKind| {
            kind.as_str().strip_prefix(outer.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        only.is_none_or(|only| only.iter().any(covers))
    };
    let mut actions = request.accepting();
    if let Some(linted) = lints::of(editor, buffer) {
        actions.extend(request.quick_fixes(&linted));
        // Editors ask at each move of the cursor, and this one takes several parses.
        if only.is_some() && is_wanted(&FIX_ALL) {
            actions.extend(request.fix_all(&linted));
        }
    }
    actions.extend(request.on_declaration());
    if editor.capabilities().is_trusted {
        actions.extend(request.finding_cause());
        actions.extend(request.showing_steps());
        actions.extend(request.showing_values());
        actions.extend(request.between_source_and_specs());
        actions.extend(request.whole_runs());
    }
    actions.retain(|action| is_wanted(action.kind.as_ref().unwrap_or(&CodeActionKind::EMPTY)));
    // A lint's fix and an action on its spec may be one and the same.
    let mut unique: Vec<CodeAction> = Vec::new();
    for action in actions {
        if unique.iter().all(|other| (&other.title, &other.edit) != (&action.title, &action.edit)) {
            unique.push(action);
        }
    }
    unique
}

/// A client that takes no action literals gets a command. For an edit, that command has the server ask for it.
pub fn for_client(editor: &Editor, action: CodeAction) -> Option<CodeActionOrCommand> {
    if editor.capabilities().has_action_literals {
        return Some(action.into());
    }
    let apply = |edit: WorkspaceEdit| {
        let argument = serde_json::json!({ "edit": edit });
        Command::new(action.title.clone(), commands::APPLY_EDIT.into(), Some(vec![argument]))
    };
    action.command.or(action.edit.filter(|_| editor.capabilities().applies_edits).map(apply)).map(Into::into)
}

fn with_argument(mut action: CodeAction, key: &str, value: impl serde::Serialize) -> CodeAction {
    let arguments = action.command.iter_mut().flat_map(|command| &mut command.arguments).flatten();
    arguments.for_each(|argument| argument[key] = serde_json::json!(value));
    action
}

impl Request<'_> {
    /// Some editors send the bare cursor, so anything on its line counts.
    fn reaches(&self, span: &Span) -> bool {
        let text = self.buffer.document.text();
        span.start <= text.line_end(self.span.end) && text.line(text.line_of(self.span.start)).start <= span.end
    }

    fn editing(&self, title: impl Into<String>, kind: CodeActionKind, edits: &[Replacement]) -> CodeAction {
        let edit = |(span, new): &Replacement| {
            TextEdit::new(self.editor.capabilities().range(&self.buffer.document, span), new.clone())
        };
        let changes = HashMap::from([(self.editor.uri_of(self.buffer), edits.iter().map(edit).collect())]);
        CodeAction {
            title: title.into(),
            kind: Some(kind),
            edit: Some(WorkspaceEdit::new(changes)),
            ..Default::default()
        }
    }

    /// For the line of `offset`.
    fn commanding(&self, title: &str, command: &str, offset: usize) -> CodeAction {
        let line = self.buffer.document.text().line_of(offset);
        let argument =
            serde_json::json!({ "uri": self.editor.outbox.spell(&self.editor.uri_of(self.buffer)), "line": line });
        let command = Command::new(title.into(), command.into(), Some(vec![argument]));
        CodeAction { title: title.into(), command: Some(command), ..Default::default() }
    }

    fn finding_cause(&self) -> Option<CodeAction> {
        let Buffer { path, document, .. } = self.buffer;
        let results = self.editor.session.results();
        let in_doubt = results.failed().map(|(file, entry, _)| (file, entry));
        let mut in_doubt = in_doubt.chain(results.conflicts().map(|(file, entry, _)| (file, entry)));
        let is_here = |anchor| {
            self.reaches(
                &document
                    .outline()
                    .at_anchor(anchor)
                    .map_or(anchor..anchor, |index| document.outline().items[index].span.clone()),
            )
        };
        let is_current = results.text(path).is_some_and(|text| text.text() == document.text());
        let (_, entry) = in_doubt.find(|(file, entry)| is_current && *file == path && is_here(entry.id.anchor))?;
        Some(self.commanding("Find the cause", commands::FIND_CAUSE, entry.id.anchor))
    }

    fn showing_steps(&self) -> Option<CodeAction> {
        let (Buffer { path, document, .. }, capabilities) = (self.buffer, self.editor.capabilities());
        let results = self.editor.session.results();
        let is_here = |anchor| {
            document
                .outline()
                .at_anchor(anchor)
                .is_some_and(|index| self.reaches(&document.outline().items[index].span))
        };
        let can_show = capabilities.shows_steps || capabilities.shows_documents;
        let (_, entry, _) =
            results.failed().find(|(file, entry, _)| can_show && *file == path && is_here(entry.id.anchor))?;
        let (anchor, title) = (entry.id.anchor, entry.path.clone());
        drop(results);
        let nodes = self.editor.session.tree(path, document);
        Some(with_argument(
            self.commanding("Show the steps", commands::SHOW_STEPS, anchor),
            "id",
            tree::id_of_spec(&nodes, anchor, &title),
        ))
    }

    fn showing_values(&self) -> Vec<CodeAction> {
        let (editor, buffer) = (self.editor, self.buffer);
        let takes_part = || buffer.is_known_spec() || !editor.session.loaders(buffer).is_empty();
        let is_expression = || {
            let (wanted, sources) = (Wanted::Marks(vec![self.span.clone()]), editor.session.sources());
            probes::sites(&buffer.path, &sources, &wanted)
                .is_ok_and(|sites| sites.iter().any(|site| site.span == self.span))
        };
        let text = buffer.document.text();
        let is_short = text.line_of(self.span.end) - text.line_of(self.span.start) < MAX_SELECTED_LINES;
        let show = (!self.span.is_empty() && is_short && takes_part() && is_expression()).then(|| {
            let range = editor.capabilities().range(&buffer.document, &self.span);
            with_argument(self.commanding("Show the value", commands::SHOW_VALUE, self.span.start), "range", range)
        });
        let has_selection = buffer.selections.iter().any(|selection| self.reaches(selection));
        let clear =
            has_selection.then(|| self.commanding("Clear the shown values", commands::CLEAR_VALUES, self.span.start));
        show.into_iter().chain(clear).collect()
    }

    fn between_source_and_specs(&self) -> Vec<CodeAction> {
        let (editor, buffer) = (self.editor, self.buffer);
        let is_source = !editor.session.loaders(buffer).is_empty();
        let has_run = || !editor.session.results().entries(&buffer.path).is_empty();
        let can_jump = editor.capabilities().shows_documents
            && (is_source || (has_run() && editor.session.counterpart(&buffer.path).is_some()));
        let jump = if is_source { "Go to the spec file" } else { "Go to the source file" };
        let offered = [
            (is_source, "Run the specs for this line", commands::RUN_FOR_LINE),
            (can_jump, jump, commands::GO_TO_COUNTERPART),
        ];
        let offered = offered.into_iter().filter(|(is_offered, ..)| *is_offered);
        offered.map(|(_, title, command)| self.commanding(title, command, self.span.start)).collect()
    }

    /// For a client with no test explorer, and perhaps no lenses: `npm test`, and then the projects that it leaves out.
    fn whole_runs(&self) -> Vec<CodeAction> {
        let (editor, listing) = (self.editor, self.editor.session.known_projects());
        let has_test = listing.iter().any(|listed| listed.is_tested == Some(true));
        if editor.capabilities().is_explorer || !has_test || editor.session.owner(self.buffer).is_none() {
            return Vec::new();
        }
        let action = |title: String, command: &str, arguments| CodeAction {
            command: Some(Command::new(title.clone(), command.into(), Some(arguments))),
            title,
            ..Default::default()
        };
        let mut others: Vec<_> = listing.iter().filter(|listed| listed.is_tested != Some(true)).collect();
        others.sort_by_key(|listed| !self.buffer.path.starts_with(&listed.project.root));
        let others = others.into_iter().take(MAX_PROJECTS).map(|listed| {
            let title = format!("Run the project {}", editor.session.project_name(&listing, &listed.project));
            action(title, commands::RUN, vec![serde_json::json!({ "project": listed.project.key().to_string_lossy() })])
        });
        [action("Run what npm test runs".into(), commands::TEST, Vec::new())].into_iter().chain(others).collect()
    }

    fn quick_fixes(&self, linted: &Linted) -> Vec<CodeAction> {
        let (mut fixes, mut silencers) = (Vec::new(), Vec::new());
        let here = linted.findings.iter().zip(&linted.diagnostics).filter(|(finding, _)| self.reaches(&finding.span));
        for (finding, diagnostic) in here.take(MAX_FINDINGS) {
            let action = |title: String, edits: &[Replacement], is_preferred: bool| CodeAction {
                diagnostics: Some(vec![diagnostic.clone()]),
                is_preferred: Some(is_preferred),
                ..self.editing(title, CodeActionKind::QUICKFIX, edits)
            };
            fixes.extend(finding.fix.iter().map(|fix| action(fix.title.clone(), &fix.edits, fix.is_safe)));
            let comment = lint::silencer(&self.buffer.document, finding);
            silencers.push(action(format!("Silence {} here", finding.code.name()), &[comment], false));
        }
        fixes.into_iter().chain(silencers).collect()
    }

    fn fix_all(&self, linted: &Linted) -> Option<CodeAction> {
        let (fixed, _) = lint::fix_all(&self.buffer.document, &linted.dialect, &linted.severities)?;
        let (old, new) = (self.buffer.document.text().to_string(), fixed.text().to_string());
        // These edits apply one after another, and LSP's all to the old text.
        let mut growth = 0;
        let to_old_text = |edit: edit::Edit| {
            let start = edit.start.wrapping_sub_signed(growth);
            growth += edit.new_end.cast_signed() - edit.old_end.cast_signed();
            (start..start + (edit.old_end - edit.start), new[edit.start..edit.new_end].to_owned())
        };
        let edits: Vec<Replacement> = edit::between(0, &old, &new).into_iter().map(to_old_text).collect();
        Some(self.editing("Apply all safe Jasmine fixes", FIX_ALL, &edits))
    }

    fn accepting(&self) -> Vec<CodeAction> {
        let Buffer { path, document, .. } = self.buffer;
        let results = self.editor.session.results();
        if results.text(path).is_none_or(|text| text.text() != document.text()) {
            return Vec::new();
        }
        // By the place of a failure, its matcher and its value. `None` where specs that share the place disagree.
        let mut failures: Vec<(Span, String, Option<String>)> = Vec::new();
        let fresh = results.failed().filter(|(file, entry, outcome)| !results.is_stale(file, entry, outcome));
        for marked in fresh.flat_map(|(.., outcome)| &outcome.failures).filter(|marked| marked.mark.file == *path) {
            let Some(matcher) = marked.problem.matcher.clone() else { continue };
            // Two values that print alike differ in something that no literal can say.
            let actual = marked
                .problem
                .actual
                .clone()
                .filter(|it| matcher == "toBe" || marked.problem.expected.as_ref() != Some(it));
            match failures.iter_mut().find(|(span, ..)| *span == marked.mark.span) {
                Some((.., known)) => *known = known.take().filter(|known| Some(known) == actual.as_ref()),
                None => failures.push((marked.mark.span.clone(), matcher, actual)),
            }
        }
        drop(results);
        let is_near = |span: &Span| {
            self.reaches(span) || calls::around(document, span.start).iter().any(|call| self.reaches(&call.span))
        };
        let accept = |(span, matcher, actual): &(Span, String, Option<String>)| {
            let edits = accept_actual::accept(document, span, matcher, actual.as_ref()?)?;
            Some(self.editing("Accept the actual value", CodeActionKind::QUICKFIX, &edits))
        };
        failures.iter().filter(|(span, ..)| is_near(span)).take(MAX_FINDINGS).filter_map(accept).collect()
    }

    fn on_declaration(&self) -> Vec<CodeAction> {
        let document = &self.buffer.document;
        if self.editor.session.owner(self.buffer).is_none() {
            return Vec::new();
        }
        // In the indentation before a spec, the cursor means that spec.
        let blank = document.text().bytes_from(self.span.start).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let outline = document.outline();
        let Some(item) = outline.around(self.span.start + blank).map(|index| &outline.items[index]) else {
            return Vec::new();
        };
        let noun = item.kind.noun();
        let is_trusted = self.editor.capabilities().is_trusted;
        let run = is_trusted.then(|| self.commanding(&format!("Run this {noun}"), commands::RUN, item.span.start));
        let changes: &[(&str, Mode)] = match item.mode {
            Mode::Normal => &[("Focus", Mode::Focused), ("Disable", Mode::Disabled)],
            Mode::Focused => &[("Unfocus", Mode::Normal), ("Disable", Mode::Disabled)],
            Mode::Disabled => &[("Enable", Mode::Normal), ("Focus", Mode::Focused)],
        };
        let change = |&(verb, mode): &(&str, Mode)| {
            let edit = (calls::word_at(document, item.span.start), item.kind.function(mode).to_owned());
            self.editing(format!("{verb} this {noun}"), CodeActionKind::REFACTOR_REWRITE, &[edit])
        };
        run.into_iter().chain(changes.iter().map(change)).collect()
    }
}
