//! Turns the session's events into what the client shows.

use std::sync::Arc;

use dashmap::DashMap;
use tower_lsp_server::ls_types::MessageType;

use super::progress::Progress;
use super::stream::Stream;
use super::{diagnostics, steps, writing};
use crate::lsp::state::editor::Editor;
use crate::project::paths;
use crate::run::{self, report::Verdict};
use crate::session::{Cause, Conclusion, Event, RunEvent, RunId};

/// The runs that are under way.
#[derive(Default)]
pub struct Translator(DashMap<RunId, ShownRun>);

struct ShownRun {
    cause: Cause,
    stream: Stream,
    progress: Progress,
}

impl Translator {
    pub fn on_event(&self, editor: &Arc<Editor>, event: Event) {
        match event {
            Event::TextChanged { file, is_in_use } => {
                editor.symbols.remove(&*file);
                writing::touch(editor, &file);
                if is_in_use {
                    editor.published.touch(&file);
                }
            }
            Event::Listed { has_changed } => {
                if has_changed && editor.capabilities().is_explorer {
                    editor.outbox.notify("jasmine/projectsChanged", serde_json::json!({}));
                }
                editor.published.touch_results();
            }
            Event::LinesChanged => diagnostics::tell_of_lines(editor),
            Event::ValuesChanged => diagnostics::refresh(editor),
            Event::Run(id, RunEvent::Started { cause, tag, .. }) => {
                let stream = Stream::start(editor, id, cause, tag);
                self.0.insert(
                    id,
                    ShownRun { cause, stream, progress: Progress::start(editor, id, cause != Cause::Live) },
                );
                // No result will come that brings the lens "Stop" with it.
                if matches!(cause, Cause::Bisect | Cause::Steps) {
                    diagnostics::refresh(editor);
                }
            }
            Event::Run(id, RunEvent::Finished(conclusion)) => {
                conclusion.steps.iter().for_each(|found| steps::show(editor, id, found));
                self.0.remove(&id).map(|(_, run)| run.end(editor, *conclusion)).unwrap_or_default()
            }
            Event::Run(id, event) => self.0.get_mut(&id).map(|mut run| run.on_event(editor, event)).unwrap_or_default(),
        }
    }
}

impl ShownRun {
    fn on_event(&mut self, editor: &Editor, event: RunEvent) {
        match event {
            RunEvent::Engine(event) => {
                match &event {
                    run::Event::Declared { all, .. } => {
                        let by_file = all.chunk_by(|a, b| a.place.file == b.place.file);
                        by_file.for_each(|declared| _ = editor.symbols.remove(&*declared[0].place.file));
                        editor.published.touch_results();
                    }
                    run::Event::SpecFinished(_) => editor.published.touch_results(),
                    run::Event::Matchers(matchers) => writing::learn(editor, matchers),
                    _ => {}
                }
                self.progress.on_event(&event);
                self.stream.on_event(editor, event);
            }
            RunEvent::Queued(queued) => self.stream.queued(editor, queued),
            RunEvent::NodeStarted(node) => self.stream.started(editor, node),
            RunEvent::NodeFinished(result) => self.stream.finished(editor, result),
            RunEvent::Started { .. } | RunEvent::Finished(_) => {}
        }
    }

    fn end(self, editor: &Editor, conclusion: Conclusion) {
        self.progress.end(&conclusion.summary);
        diagnostics::publish(editor);
        // A client places results by its trees, and a live run can overtake those.
        diagnostics::tell_trees(editor);
        if editor.capabilities().is_explorer {
            self.stream.end(editor, conclusion);
        } else if let Some((kind, message)) = self.announcement(editor, conclusion) {
            editor.show(kind, &message);
        }
        diagnostics::refresh(editor);
    }

    /// What no lens shows. Hints do not count, since Helix and others declare them and have them off.
    fn announcement(&self, editor: &Editor, conclusion: Conclusion) -> Option<(MessageType, String)> {
        let (Conclusion { report, summary, base, .. }, settings) = (conclusion, editor.settings());
        let spans_files = report.specs.iter().any(|result| result.spec.place.file != report.specs[0].spec.place.file);
        let has_lenses =
            editor.capabilities().refreshes_lenses && settings.code_lens && settings.lens_results != Some(false);
        Some(match (self.cause, report.verdict, report.errors.first()) {
            (Cause::Live, ..) | (_, Verdict::Cancelled, _) => return None,
            (Cause::Steps, Verdict::Passed, _) => return None,
            (Cause::Bisect | Cause::Steps, ..) => (MessageType::INFO, summary),
            (.., Some(error)) => {
                let (file, line) = (paths::relative(&error.place.file, &base), error.place.position.line + 1);
                (MessageType::ERROR, format!("{file}:{line}: {}", error.message))
            }
            (_, Verdict::NoSpecs | Verdict::Focused, _) => {
                let reason = report.verdict.incomplete_reason().unwrap_or_default();
                (MessageType::WARNING, format!("{}. {reason}.", report.tally()))
            }
            _ if !report.has_specs() => (MessageType::INFO, report.notes.join(" ")),
            // The specs of a line are asked for in a source, where no lens shows their results.
            (cause, verdict, _) if spans_files || cause == Cause::Line || !has_lenses => {
                let kind = if verdict == Verdict::Passed { MessageType::INFO } else { MessageType::WARNING };
                (kind, format!("Jasmine: {}.", report.tally()))
            }
            _ => return None,
        })
    }
}
