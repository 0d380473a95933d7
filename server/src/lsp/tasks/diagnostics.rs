//! Publishes failures and errors as diagnostics, and has the client refresh whatever else shows results.

use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use serde_json::json;
use tower_lsp_server::ls_types::{self as lsp, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Range};

use super::explorer;
use crate::lsp::protocol::headline;
use crate::lsp::state::editor::Editor;
use crate::session::results::{Entry, Mark, Marked, Results};

/// Changes within this time are published together.
const DELAY: Duration = Duration::from_millis(40);
const STALE: &str = "(stale: the code has changed since this ran)";

type ByFile = HashMap<Arc<Path>, Vec<Diagnostic>>;

pub fn start(editor: &Arc<Editor>) {
    let editor = editor.clone();
    tokio::spawn(async move {
        loop {
            editor.published.wake.notified().await;
            tokio::time::sleep(DELAY).await;
            let editor = editor.clone();
            _ = tokio::task::spawn_blocking(move || catch_up(&editor)).await;
        }
    });
}

/// Once this returns, the client's trees have taken in every edit so far.
pub fn tell_trees(editor: &Editor) {
    let _telling = editor.published.telling.lock().unwrap_or_else(PoisonError::into_inner);
    let mut files = std::mem::take(&mut editor.published.pending.lock().unwrap().trees);
    files.extend(editor.session.results().take_outdated());
    files.iter().for_each(|file| explorer::tell_tree_if_listed(editor, file));
}

fn catch_up(editor: &Editor) {
    let mut pending = editor.published.pending.lock().unwrap();
    let (texts, has_new_results) = (std::mem::take(&mut pending.texts), std::mem::take(&mut pending.has_new_results));
    drop(pending);
    let touches_results = texts.iter().any(|file| editor.session.results().cares_about(file));
    for buffer in
        texts.iter().filter_map(|file| editor.session.buffers.at(file)).filter(|buffer| buffer.is_known_spec())
    {
        // Parsed here, and not under the lock that edits need.
        buffer.document.outline();
    }
    tell_trees(editor);
    publish(editor);
    if touches_results || has_new_results {
        refresh(editor);
    }
    tracing::debug!("published the changes of {} files", texts.len());
}

/// Asks the client to ask for lenses, hints and lines again.
pub fn refresh(editor: &Editor) {
    tell_of_lines(editor);
    if editor.capabilities().refreshes_lenses {
        let client = editor.client.clone();
        editor.runtime.spawn(async move { client.code_lens_refresh().await });
    }
    if editor.capabilities().refreshes_hints {
        let client = editor.client.clone();
        editor.runtime.spawn(async move { client.inlay_hint_refresh().await });
    }
}

pub fn tell_of_lines(editor: &Editor) {
    if editor.published.has_gutter.load(Ordering::Relaxed) {
        editor.outbox.notify("jasmine/linesChanged", json!({}));
    }
}

/// Sends each list of diagnostics that differs from the one sent last.
pub fn publish(editor: &Editor) {
    let mut published = editor.published.diagnostics.lock().unwrap();
    let mut wanted = of_results(editor, &editor.session.results());
    for (file, lints) in editor.writing.lints.diagnostics().into_iter().filter(|(_, lints)| !lints.is_empty()) {
        wanted.entry(file).or_default().extend(lints);
    }
    for fault in editor.session.known_projects().iter().filter_map(|listed| listed.fault.as_ref()) {
        let start = lsp::Position::new(fault.place.position.line, fault.place.position.column);
        let known = wanted.entry(fault.place.file.clone()).or_default();
        if known.iter().all(|diagnostic| diagnostic.message != fault.message) {
            known.push(new(Range::new(start, start), DiagnosticSeverity::ERROR, fault.message.clone()));
        }
    }
    let send = |uri: &str, diagnostics: &[Diagnostic]| {
        editor.outbox.notify("textDocument/publishDiagnostics", json!({ "uri": uri, "diagnostics": diagnostics }))
    };
    let wanted: HashMap<_, _> =
        wanted.into_iter().map(|(file, diagnostics)| (file.clone(), (editor.spelled(&file), diagnostics))).collect();
    for (file, (uri, _)) in published.iter() {
        if wanted.get(file).is_none_or(|(new_uri, _)| new_uri != uri) {
            send(uri, &[]);
        }
    }
    wanted
        .iter()
        .filter(|&(file, list)| published.get(file) != Some(list))
        .for_each(|(_, (uri, diagnostics))| send(uri, diagnostics));
    *published = wanted;
}

fn of_results(editor: &Editor, results: &Results) -> ByFile {
    let mut found = ByFile::new();
    let mut add =
        |mark: &Mark, marked: &Marked, note: Option<String>, severity, is_stale: bool, links: &[(String, Mark)]| {
            let headline = headline::rewritten(&marked.problem);
            let started_by = marked.problem.started_by.as_ref().map(|starter| starter.label());
            let lines = [
                headline.as_deref(),
                Some(marked.problem.message.as_str()),
                started_by.as_deref(),
                note.as_deref(),
                is_stale.then_some(STALE),
            ];
            let message = lines.into_iter().flatten().collect::<Vec<_>>().join("\n");
            let related = marked.frames.iter().filter(|(_, frame)| marked.frames.len() > 1 || frame == mark).map(
                |(function, frame)| DiagnosticRelatedInformation {
                    location: editor.mark_location(&results.locate(frame)),
                    message: if function.is_empty() || function.contains("<anonymous>") {
                        "at this call".into()
                    } else {
                        format!("in {function}")
                    },
                },
            );
            let to_starter = started_by.zip(marked.starter.clone());
            let related =
                related.chain(links.iter().chain(&to_starter).map(|(message, mark)| DiagnosticRelatedInformation {
                    location: editor.mark_location(&results.locate(mark)),
                    message: message.clone(),
                }));
            found.entry(mark.file.clone()).or_default().push(Diagnostic {
                related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
                data: Some(
                    json!({ "expected": marked.problem.expected, "actual": marked.problem.actual, "stale": is_stale }),
                ),
                ..new(
                    editor.mark_location(&results.locate(mark)).range,
                    if is_stale { DiagnosticSeverity::WARNING } else { severity },
                    message,
                )
            });
        };
    for (file, entry, outcome) in results.failed().filter(|_| !editor.capabilities().shows_failures) {
        let is_stale = results.is_stale(file, entry, outcome);
        for marked in &outcome.failures {
            let title = || format!("in “{}”", entry.path.join(" "));
            let own_line = || first_line(results, file, entry);
            let marks = [&marked.mark].into_iter().chain(marked.frames.iter().map(|(_, frame)| frame));
            let in_spec_file = marks.into_iter().find(|mark| mark.file == *file).cloned().unwrap_or_else(own_line);
            // Where one line declares many specs, the place alone does not say which failed.
            add(&in_spec_file, marked, entry.is_one_of_many.then(title), DiagnosticSeverity::ERROR, is_stale, &[]);
            if marked.mark.file != *file {
                add(&marked.mark, marked, Some(title()), DiagnosticSeverity::ERROR, is_stale, &[]);
            }
        }
    }
    for notice in results.notices().iter().filter(|notice| !notice.marked.mark.file.is_dir()) {
        let severity = if notice.is_error { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
        add(&notice.marked.mark, &notice.marked, None, severity, results.is_notice_stale(notice), &notice.links);
    }
    for (file, entry, sentence) in results.conflicts() {
        let range = editor.mark_location(&results.locate(&first_line(results, file, entry))).range;
        let message = format!("{sentence} The action “Find the cause” can tell why.");
        found.entry(file.clone()).or_default().push(new(range, DiagnosticSeverity::INFORMATION, message));
    }
    found
        .values_mut()
        .for_each(|list| list.sort_by(|a, b| (a.range.start, &a.message).cmp(&(b.range.start, &b.message))));
    found
}

fn first_line(results: &Results, file: &Arc<Path>, entry: &Entry) -> Mark {
    let end = results.text(file).map_or(entry.id.anchor, |document| document.text().line_end(entry.id.anchor));
    Mark { file: file.clone(), span: entry.id.anchor..end }
}

fn new(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic { range, severity: Some(severity), source: Some("jasmine".into()), message, ..Diagnostic::default() }
}
