//! The commands that start and stop runs. Each answers at once. `docs/protocol.md` describes their arguments.

use std::sync::Arc;

use serde_json::{Value, json};
use tower_lsp_server::ls_types::{ApplyWorkspaceEditParams, MessageType, ShowDocumentParams};

use super::sources;
use crate::lsp::protocol::convert;
use crate::lsp::protocol::extensions::Argument;
use crate::lsp::state::queue::Mode;
use crate::lsp::state::queue::RunRequest;
use crate::lsp::state::session::Session;
use crate::lsp::tasks::runs::{self, RunCommand};
use crate::lsp::tasks::{causes, watching};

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
];

pub fn execute(session: &Arc<Session>, command: &str, arguments: Vec<Value>) -> Result<Option<Value>, String> {
    if command == APPLY_EDIT {
        return apply_edit(session, arguments);
    }
    let mut arguments: Vec<Argument> = serde_json::from_value(arguments.into())
        .map_err(|error| format!("{command} takes objects such as {{\"uri\": …, \"line\": 0}}: {error}"))?;
    let run = arguments.iter().find_map(|argument| argument.run_id);
    let tag = arguments.iter_mut().find_map(|argument| argument.tag.take());
    match command {
        STOP => {
            if run.is_none() {
                session.live.abandon();
            }
            session.runs.cancel(run);
        }
        GO_TO_COUNTERPART => return go_to_counterpart(session, &arguments),
        UNWATCH => session.watching.stop(tag.as_ref()),
        DEBUGGER_ATTACHED => session.runs.note_debugger(run),
        _ => return start(session, command, arguments, tag),
    }
    Ok(None)
}

fn start(
    session: &Arc<Session>,
    command: &str,
    mut arguments: Vec<Argument>,
    tag: Option<Value>,
) -> Result<Option<Value>, String> {
    if command == DEBUG && !session.capabilities().is_explorer {
        return Err("Debugging needs a client that takes jasmine/debuggee. See docs/protocol.md.".into());
    }
    if !session.capabilities().is_trusted {
        return Err("Specs do not run in a workspace that is not trusted.".into());
    }
    let mut seed = arguments.iter_mut().find_map(|argument| argument.seed.take());
    if let Some(uri) =
        arguments.iter().filter_map(|argument| argument.uri.as_ref()).find(|uri| convert::spelled_path(uri).is_none())
    {
        return Err(format!("Only files can be run, and {} is none.", uri.as_str()));
    }
    let request = match command {
        RUN_FOR_LINE => match arguments.into_iter().find_map(|argument| argument.uri.zip(argument.line)) {
            Some((uri, line)) => RunRequest::ForLine(uri, line),
            None => return Err(format!("{command} takes {{\"uri\": …, \"line\": 0}}.")),
        },
        RUN | RUN_FILE | DEBUG | COVERAGE | WATCH | FIND_CAUSE => RunRequest::Named(
            arguments.into_iter().filter(|argument| argument.uri.is_some() || argument.project.is_some()).collect(),
        ),
        TEST => RunRequest::Tested(arguments.into_iter().filter_map(|argument| argument.uri).collect()),
        RUN_PROJECT => RunRequest::ProjectsOf(arguments.into_iter().filter_map(|argument| argument.uri).collect()),
        RUN_FAILED if !session.results.lock().unwrap().has_failures() => {
            return Ok(decline(session, "No spec has failed."));
        }
        RUN_FAILED => RunRequest::Failed,
        RUN_LAST => {
            let Some((request, last_seed)) = session.runs.last() else {
                return Ok(decline(session, "Nothing has been run yet."));
            };
            seed = seed.or(last_seed.filter(|_| arguments.iter().any(|argument| argument.same_seed == Some(true))));
            request
        }
        _ => return Err(format!("There is no command {command}.")),
    };
    let mode = match command {
        WATCH => {
            watching::start(session, request, tag);
            return Ok(None);
        }
        FIND_CAUSE => return Ok(Some(json!({ "runId": causes::start(session, request, seed, tag) }))),
        DEBUG => Mode::Debug(Arc::default()),
        COVERAGE => Mode::Coverage,
        _ => Mode::Plain,
    };
    Ok(Some(json!({ "runId": runs::start(session, RunCommand { request, mode, seed, tag }) })))
}

/// Answers with the place too, for a client that cannot be asked to show it.
fn go_to_counterpart(session: &Arc<Session>, arguments: &[Argument]) -> Result<Option<Value>, String> {
    let file = arguments.iter().find_map(|argument| convert::real_path(argument.uri.as_ref()?));
    let Some(place) =
        sources::counterpart(session, &file.ok_or(format!("{GO_TO_COUNTERPART} takes the uri of a file."))?)
    else {
        return Ok(decline(session, "No spec file or source is known to go with this file."));
    };
    if session.capabilities().shows_documents {
        let params =
            ShowDocumentParams { uri: place.uri.clone(), external: None, take_focus: Some(true), selection: None };
        let client = session.client.clone();
        session.runtime.spawn(async move { client.show_document(params).await });
    }
    Ok(Some(json!({ "uri": session.outbox.spell(&place.uri) })))
}

fn apply_edit(session: &Session, arguments: Vec<Value>) -> Result<Option<Value>, String> {
    let [params]: [ApplyWorkspaceEditParams; 1] = serde_json::from_value(arguments.into())
        .map_err(|error| format!("{APPLY_EDIT} takes the argument that its code action has: {error}"))?;
    let client = session.client.clone();
    session.runtime.spawn(async move { client.apply_edit(params.edit).await });
    Ok(None)
}

fn decline(session: &Session, why: &str) -> Option<Value> {
    session.show(MessageType::INFO, why);
    None
}
