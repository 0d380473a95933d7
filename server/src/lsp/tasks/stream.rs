//! The notifications of one run, for test explorers. `docs/protocol.md` describes each.

use std::collections::{HashSet, VecDeque};
use std::path::PathBuf;
use std::time::Duration;

use similar::TextDiff;

use super::explorer;
use crate::lsp::protocol::extensions::{self as wire, RunCause, RunEvent, Tree};
use crate::lsp::protocol::headline;
use crate::lsp::state::editor::Editor;
use crate::run::report::Status;
use crate::run::{Debuggee, Event};
use crate::session::results::{Located, Marked};
use crate::session::{Cause, Conclusion, NodeRef, NodeResult, Queued, RunId, Tag, Unloaded};

/// After this, a patch is still right, but may be longer than it need be.
const PATCH_TIME: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Stream {
    run: RunId,
    /// Failures of a provisional attempt, and the embedded engine's output. An explorer cannot take a failure back, so these wait.
    held: Option<Vec<RunEvent<'static>>>,
    /// Specs that are known to the client as passed or skipped. If Node agrees, that is not told again.
    told: HashSet<NodeRef>,
    /// What a provisional attempt on the real runtime has printed. That is told at once, since such a run may be long.
    told_output: Option<VecDeque<String>>,
    /// What the attempt before has told in that way, and this one is likely to print again.
    repeated_output: VecDeque<String>,
}

impl Stream {
    pub fn start(editor: &Editor, run: RunId, cause: Cause, tag: Tag) -> Self {
        let cause = match cause {
            Cause::User | Cause::Line | Cause::Bisect | Cause::Steps => RunCause::User,
            Cause::Watch => RunCause::Watch,
            Cause::Live => RunCause::Live,
        };
        let stream = Self { run, ..Self::default() };
        stream.send(editor, RunEvent::RunStarted(wire::RunStarted { cause, tag }));
        stream
    }

    fn send(&self, editor: &Editor, event: RunEvent) {
        if editor.capabilities().is_explorer {
            editor.published.trees.lock().unwrap().clear();
            editor.outbox.notify(event.method(), wire::Notification { run_id: self.run.0, event: &event });
        }
    }

    fn send_or_hold(&mut self, editor: &Editor, event: RunEvent<'static>) {
        match &mut self.held {
            Some(held) => held.push(event),
            None => self.send(editor, event),
        }
    }

    pub fn on_event(&mut self, editor: &Editor, event: Event) {
        match event {
            Event::Attempt { is_provisional, is_real, .. } => {
                self.repeated_output = self.told_output.take().unwrap_or_default();
                self.told_output = (is_provisional && is_real).then(VecDeque::new);
                self.held = is_provisional.then(Vec::new);
            }
            // A build has to confirm the failures that are held, and that takes seconds.
            Event::Confirming => {
                for event in self.held.iter().flatten() {
                    if let RunEvent::SpecFinished(failure) = event {
                        self.send(editor, RunEvent::SpecUnconfirmed(failure));
                    }
                }
            }
            Event::Settled => {
                self.told_output = None;
                self.held.take().into_iter().flatten().for_each(|event| self.send(editor, event));
            }
            Event::Note(note) => self.output(editor, note + "\n"),
            Event::Output(text) => self.output(editor, text),
            Event::Debuggee(Debuggee { runtime, port, url, root, folders }) => {
                self.send(editor, RunEvent::Debuggee(wire::Debuggee { runtime, port, url, root, folders }))
            }
            _ => {}
        }
    }

    fn output(&mut self, editor: &Editor, text: String) {
        self.told_output.iter_mut().for_each(|told| told.push_back(text.clone()));
        match self.repeated_output.pop_front_if(|told| *told == text) {
            Some(_) => {}
            None if self.told_output.is_some() => self.send(editor, RunEvent::Output(wire::Output { text })),
            None => self.send_or_hold(editor, RunEvent::Output(wire::Output { text })),
        }
    }

    pub fn queued(&self, editor: &Editor, Queued { file, mut ids, new_tree }: Queued) {
        let uri = editor.spelled(&file);
        if let Some((document, tree)) = new_tree {
            let children = explorer::shown(&editor.capabilities().ranges(&document), &tree);
            editor.outbox.notify("jasmine/treeChanged", Tree { uri: uri.clone(), children });
        }
        ids.retain(|id| !self.told.contains(&NodeRef { file: file.clone(), id: id.clone() }));
        self.send(editor, RunEvent::SpecsQueued(wire::SpecsQueued { uri, ids }));
    }

    pub fn started(&self, editor: &Editor, node: NodeRef) {
        if !self.told.contains(&node) {
            self.send(
                editor,
                RunEvent::SpecStarted(wire::SpecStarted { uri: editor.spelled(&node.file), id: node.id }),
            );
        }
    }

    pub fn finished(&mut self, editor: &Editor, result: NodeResult) {
        let NodeResult { node, status, runtime, duration_ms, output, failures } = result;
        let (uri, id) = (editor.spelled(&node.file), node.id.clone());
        let failures = failures.into_iter().map(|marked| problem(editor, marked)).collect();
        let event =
            RunEvent::SpecFinished(wire::SpecFinished { uri, id, status, runtime, duration_ms, output, failures });
        if status == Status::Failed {
            self.send_or_hold(editor, event);
        } else if self.told.insert(node) {
            self.send(editor, event);
        }
    }

    pub fn end(&self, editor: &Editor, conclusion: Conclusion) {
        let Conclusion { report, summary, base, errors, unloaded, mut executed, .. } = conclusion;
        let covering = |(NodeRef { file, id }, lines)| wire::CoveringSpec { uri: editor.spelled(&file), id, lines };
        let covered = |(file, counted): (&PathBuf, _)| {
            let specs = executed.remove(file.as_path()).into_iter().flatten().map(covering).collect();
            wire::CoveredFile { uri: editor.spelled(file), counted, specs }
        };
        let of_file = |Unloaded { file, ids, error }| wire::Unloaded { uri: editor.spelled(&file), ids, error };
        let finished = wire::RunFinished {
            report: report.to_json(&base),
            summary,
            errors: errors.into_iter().map(|marked| problem(editor, marked)).collect(),
            unloaded: unloaded.into_iter().map(of_file).collect(),
            coverage: report.coverage.as_ref().map(|coverage| coverage.files().map(covered).collect()),
        };
        self.send(editor, RunEvent::RunFinished(Box::new(finished)));
    }
}

fn patch((expected, actual): (&str, &str)) -> String {
    let lines = TextDiff::configure().timeout(PATCH_TIME).diff_lines(expected, actual);
    lines.unified_diff().missing_newline_hint(false).to_string()
}

fn problem(editor: &Editor, Marked { problem, mark, frames, starter }: Marked<Located>) -> wire::Problem {
    let frame = |(function, mark)| wire::StackFrame { function, location: editor.mark_location(&mark) };
    let started_by = problem.started_by.as_ref().zip(starter);
    wire::Problem {
        started_by: started_by
            .map(|(starter, mark)| wire::Starter { name: starter.name(), location: editor.mark_location(&mark) }),
        page: problem.page.as_ref().map(|page| wire::FailedPage { markup: page.indented(), html: page.document() }),
        headline: headline::of(&problem),
        location: editor.mark_location(&mark),
        diff: problem.diff().map(|(expected, actual)| wire::Diff { expected: expected.into(), actual: actual.into() }),
        patch: problem.diff().map(patch),
        stack: frames.into_iter().map(frame).collect(),
        message: problem.message,
    }
}
