//! The commands that start and stop runs. Each answers at once. `docs/protocol.md` describes their arguments.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{ApplyWorkspaceEditParams, MessageType, ShowDocumentParams, Uri};

use crate::lsp::protocol::convert;
use crate::lsp::protocol::extensions::Argument;
use crate::lsp::state::editor::Editor;
use crate::run::{Cancel, Counting, Order, Part, Target};
use crate::session::{Job, Named, Refusal, RunId, Subject, Tag};
use crate::syntax::chain;

pub const RUN: &str = "jasmine.run";
pub const TEST: &str = "jasmine.test";
pub const RUN_FILE: &str = "jasmine.runFile";
pub const RUN_PROJECT: &str = "jasmine.runProject";
pub const RUN_FAILED: &str = "jasmine.runFailed";
pub const RUN_LAST: &str = "jasmine.runLast";
pub const STOP: &str = "jasmine.stop";
pub const DEBUG: &str = "jasmine.debug";
pub const FIND_CAUSE: &str = "jasmine.findCause";
pub const RUN_FOR_LINE: &str = "jasmine.runForLine";
pub const GO_TO_COUNTERPART: &str = "jasmine.goToCounterpart";
pub const SHOW_STEPS: &str = "jasmine.showSteps";
pub const SHOW_VALUE: &str = "jasmine.showValue";
pub const CLEAR_VALUES: &str = "jasmine.clearValues";
pub const APPLY_EDIT: &str = "jasmine.applyEdit";
const DEBUGGER_ATTACHED: &str = "jasmine.debuggerAttached";
const COVERAGE: &str = "jasmine.coverage";
const WATCH: &str = "jasmine.watch";
const UNWATCH: &str = "jasmine.unwatch";
pub const ALL: &[&str] = &[
    RUN,
    TEST,
    RUN_FILE,
    RUN_PROJECT,
    RUN_FAILED,
    RUN_LAST,
    STOP,
    DEBUG,
    DEBUGGER_ATTACHED,
    COVERAGE,
    WATCH,
    UNWATCH,
    FIND_CAUSE,
    RUN_FOR_LINE,
    GO_TO_COUNTERPART,
    APPLY_EDIT,
    SHOW_STEPS,
    SHOW_VALUE,
    CLEAR_VALUES,
];

pub fn execute(editor: &Editor, command: &str, arguments: Vec<Value>) -> Result<Option<Value>> {
    if command == APPLY_EDIT {
        return apply_edit(editor, arguments);
    }
    let mut arguments: Vec<Argument> = serde_json::from_value(arguments.into()).map_err(|error| {
        Error::invalid_params(format!("{command} takes objects such as {{\"uri\": …, \"line\": 0}}: {error}"))
    })?;
    let run = arguments.iter().find_map(|argument| argument.run_id).map(RunId);
    let tag = arguments.iter_mut().find_map(|argument| argument.tag.take());
    match command {
        STOP => editor.session.cancel(run),
        GO_TO_COUNTERPART => return go_to_counterpart(editor, &arguments),
        SHOW_VALUE => return show_value(editor, &arguments),
        CLEAR_VALUES => match arguments.iter().find_map(|argument| argument.uri.as_ref()) {
            Some(uri) => editor.buffer(uri).into_iter().for_each(|buffer| editor.session.clear_values(Some(buffer.id))),
            None => editor.session.clear_values(None),
        },
        UNWATCH => editor.session.unwatch(&tag),
        DEBUGGER_ATTACHED => editor.session.note_debugger(run),
        _ => return start(editor, command, &arguments, tag),
    }
    Ok(None)
}

fn start(editor: &Editor, command: &str, arguments: &[Argument], tag: Tag) -> Result<Option<Value>> {
    let session = &editor.session;
    let (mut seed, mut request) = (arguments.iter().find_map(|argument| argument.seed.clone()), session.request());
    let subject = match command {
        RUN_LAST => match session.last_run() {
            Ok((subject, last_seed)) => {
                seed = seed.or(last_seed.filter(|_| arguments.iter().any(|it| it.same_seed == Some(true))));
                subject
            }
            Err(refusal) => return refuse(editor, refusal),
        },
        _ => subject(command, arguments)?,
    };
    request.order = Order::of(None, seed);
    match command {
        DEBUG if !editor.capabilities().is_explorer => {
            let message = "Debugging needs a client that takes jasmine/debuggee. See docs/protocol.md.";
            return Err(Error::invalid_params(message));
        }
        DEBUG => (request.toolchain.debugger, request.toolchain.hang_timeout) = (Some(Arc::default()), Duration::MAX),
        COVERAGE => (request.record.coverage, request.record.lines) = (Counting::Loaded, true),
        _ => {}
    }
    let started = match command {
        WATCH => session.watch(subject, tag, &Cancel::default()).map(|()| None),
        FIND_CAUSE => session.find_cause(Job { subject, request, tag }).map(Some),
        SHOW_STEPS => session.show_steps(Job { subject, request, tag }).map(Some),
        _ => session.run(Job { subject, request, tag }).map(Some),
    };
    started.map(|run| run.map(|RunId(id)| json!({ "runId": id }))).or_else(|refusal| refuse(editor, refusal))
}

fn subject(command: &str, arguments: &[Argument]) -> Result<Subject> {
    let paths = || arguments.iter().filter_map(|it| it.uri.as_ref()).map(path).collect::<Result<Vec<_>>>();
    Ok(match command {
        RUN_FOR_LINE => match arguments.iter().find_map(|argument| argument.uri.as_ref().zip(argument.line)) {
            Some((uri, line)) => Subject::ForLine(path(uri)?, line),
            None => return Err(Error::invalid_params(format!("{command} takes {{\"uri\": …, \"line\": 0}}."))),
        },
        SHOW_STEPS
            if arguments.iter().filter(|it| it.uri.is_some() && (it.line.is_some() || it.id.is_some())).count()
                != 1 =>
        {
            return Err(Error::invalid_params(format!("{command} takes one spec, as {{\"uri\": …, \"line\": 0}}.")));
        }
        RUN | RUN_FILE | DEBUG | COVERAGE | WATCH | FIND_CAUSE | SHOW_STEPS => {
            Subject::Named(arguments.iter().filter_map(|it| named(it).transpose()).collect::<Result<_>>()?)
        }
        TEST => Subject::Tested(paths()?),
        RUN_PROJECT => Subject::Named(paths()?.into_iter().map(Target::ProjectOf).map(Named::Target).collect()),
        RUN_FAILED => Subject::Failed,
        _ => return Err(Error::invalid_params(format!("There is no command {command}."))),
    })
}

fn named(Argument { uri, id, line, project, .. }: &Argument) -> Result<Option<Named>> {
    Ok(Some(match (project, uri.as_ref().map(path).transpose()?, id, *line) {
        (Some(key), ..) => Named::Target(Target::Project(key.into())),
        (_, None, ..) => return Ok(None),
        (_, Some(file), Some(id), line) => Named::Node { file, id: id.clone(), line },
        (_, Some(file), None, Some(line)) => Named::Target(Target::Part(file, Part::Line(line))),
        (_, Some(path), None, None) => Named::Path(path),
    }))
}

fn path(uri: &Uri) -> Result<PathBuf> {
    let no_file = || Error::invalid_params(format!("Only files can be run, and {} is none.", uri.as_str()));
    convert::real_path(uri).ok_or_else(no_file)
}

fn refuse(editor: &Editor, refusal: Refusal) -> Result<Option<Value>> {
    match refusal {
        Refusal::Untrusted => Err(Error::invalid_params(refusal.to_string())),
        Refusal::NothingFailed | Refusal::NothingRun => Ok(decline(editor, &refusal.to_string())),
    }
}

/// Answers with the place too, for a client that cannot be asked to show it.
fn go_to_counterpart(editor: &Editor, arguments: &[Argument]) -> Result<Option<Value>> {
    let file = arguments.iter().find_map(|argument| convert::real_path(argument.uri.as_ref()?));
    let file = file.ok_or_else(|| Error::invalid_params(format!("{GO_TO_COUNTERPART} takes the uri of a file.")))?;
    let Some(other) = editor.session.counterpart(&file) else {
        return Ok(decline(editor, "No spec file or source is known to go with this file."));
    };
    if editor.capabilities().shows_documents {
        let params =
            ShowDocumentParams { uri: editor.uri(&other), external: None, take_focus: Some(true), selection: None };
        let client = editor.client.clone();
        editor.runtime.spawn(async move { client.show_document(params).await });
    }
    Ok(Some(json!({ "uri": editor.spelled(&other) })))
}

fn show_value(editor: &Editor, arguments: &[Argument]) -> Result<Option<Value>> {
    let asked = arguments.iter().find_map(|argument| editor.buffer(argument.uri.as_ref()?).zip(argument.range));
    let (buffer, range) = asked
        .ok_or_else(|| Error::invalid_params(format!("{SHOW_VALUE} takes the uri of an open file, and a range.")))?;
    if !editor.capabilities().is_trusted {
        return refuse(editor, Refusal::Untrusted);
    }
    let (session, span) = (editor.session.clone(), editor.capabilities().span(&buffer.document, range));
    // Some editors send the bare cursor.
    let span = if span.is_empty() { chain::at(&buffer.document, span.start).map_or(span, |it| it.word) } else { span };
    if span.is_empty() {
        return Ok(decline(editor, "Select an expression to see its value."));
    }
    session.select(buffer.id, span);
    std::thread::spawn(move || session.take_selected(buffer.id));
    Ok(None)
}

fn apply_edit(editor: &Editor, arguments: Vec<Value>) -> Result<Option<Value>> {
    let [params]: [ApplyWorkspaceEditParams; 1] = serde_json::from_value(arguments.into()).map_err(|error| {
        Error::invalid_params(format!("{APPLY_EDIT} takes the argument that its code action has: {error}"))
    })?;
    let client = editor.client.clone();
    editor.runtime.spawn(async move { client.apply_edit(params.edit).await });
    Ok(None)
}

fn decline(editor: &Editor, why: &str) -> Option<Value> {
    editor.show(MessageType::INFO, why);
    None
}
