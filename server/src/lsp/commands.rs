//! The commands that start and stop runs. Each answers at once. `docs/protocol.md` describes their arguments.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{MessageType, Uri};

use super::runs::{self, Request};
use super::session::Session;
use super::{convert, tree, watching};
use crate::project::Sources;
use crate::run::{Mode, Part, Target};

pub const RUN: &str = "jasmine.run";
pub const RUN_FILE: &str = "jasmine.runFile";
pub const RUN_PROJECT: &str = "jasmine.runProject";
pub const RUN_FAILED: &str = "jasmine.runFailed";
pub const RUN_LAST: &str = "jasmine.runLast";
pub const STOP: &str = "jasmine.stop";
pub const DEBUG: &str = "jasmine.debug";
const DEBUGGER_ATTACHED: &str = "jasmine.debuggerAttached";
const COVERAGE: &str = "jasmine.coverage";
const WATCH: &str = "jasmine.watch";
const UNWATCH: &str = "jasmine.unwatch";
pub const ALL: &[&str] =
    &[RUN, RUN_FILE, RUN_PROJECT, RUN_FAILED, RUN_LAST, STOP, DEBUG, DEBUGGER_ATTACHED, COVERAGE, WATCH, UNWATCH];

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Argument {
    uri: Option<Uri>,
    id: Option<String>,
    line: Option<u32>,
    project: Option<String>,
    seed: Option<String>,
    same_seed: bool,
    tag: Option<Value>,
    run_id: Option<u64>,
}

/// What to run, in terms that outlive an edit.
#[derive(Clone, Debug, PartialEq)]
pub enum Wish {
    Named(Vec<Argument>),
    ProjectsOf(Vec<Uri>),
    Failed,
}

pub fn execute(session: &Arc<Session>, command: &str, arguments: Vec<Value>) -> Result<Option<Value>, String> {
    let mut arguments: Vec<Argument> = serde_json::from_value(arguments.into())
        .map_err(|error| format!("{command} takes objects such as {{\"uri\": …, \"line\": 0}}: {error}"))?;
    let run = arguments.iter().find_map(|argument| argument.run_id);
    let tag = arguments.iter_mut().find_map(|argument| argument.tag.take());
    match command {
        STOP => {
            run.is_none().then(|| session.live.abandon());
            session.runs.cancel(run);
        }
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
    let wish = match command {
        RUN | RUN_FILE | DEBUG | COVERAGE | WATCH => Wish::Named(
            arguments.into_iter().filter(|argument| argument.uri.is_some() || argument.project.is_some()).collect(),
        ),
        RUN_PROJECT => Wish::ProjectsOf(arguments.into_iter().filter_map(|argument| argument.uri).collect()),
        RUN_FAILED if session.results.lock().unwrap().failed().next().is_none() => {
            return Ok(decline(session, "No spec has failed."));
        }
        RUN_FAILED => Wish::Failed,
        RUN_LAST => {
            let Some((wish, last_seed)) = session.runs.last() else {
                return Ok(decline(session, "Nothing has been run yet."));
            };
            seed = seed.or(last_seed.filter(|_| arguments.iter().any(|argument| argument.same_seed)));
            wish
        }
        _ => return Err(format!("There is no command {command}.")),
    };
    let mode = match command {
        WATCH => {
            watching::start(session, wish, tag);
            return Ok(None);
        }
        DEBUG => Mode::Debug(Arc::default()),
        COVERAGE => Mode::Coverage,
        _ => Mode::Plain,
    };
    Ok(Some(json!({ "runId": runs::start(session, Request { wish, mode, seed, tag }) })))
}

fn decline(session: &Session, why: &str) -> Option<Value> {
    session.show(MessageType::INFO, why);
    None
}

/// `Wish::Failed` is read from the results, and so must be resolved while they still fit `sources`.
fn failed_targets(session: &Session) -> Vec<Target> {
    let results = session.results.lock().unwrap();
    let mut failed: Vec<_> = results.failed().collect();
    failed.sort_by_key(|(file, entry, _)| (*file, entry.anchor));
    // A spec that is alone on its call is still the same spec after a change of title.
    let path = |entry: &super::results::Entry| if entry.is_one_of_many { entry.path.clone() } else { Vec::new() };
    failed
        .into_iter()
        .map(|(file, entry, _)| {
            Target::Part(file.to_path_buf(), Part::Call { anchor: entry.anchor, path: path(entry) })
        })
        .collect()
}

pub fn targets(session: &Session, wish: &Wish, sources: &Arc<Sources>) -> Vec<Target> {
    let workspace = session.workspace();
    let targets: Vec<Target> = match wish {
        Wish::Failed => return failed_targets(session),
        Wish::Named(arguments) => arguments.iter().filter_map(|argument| target(session, argument, sources)).collect(),
        Wish::ProjectsOf(uris) => uris.iter().filter_map(convert::real_path).map(Target::ProjectOf).collect(),
    };
    if targets.is_empty() { workspace.roots().iter().cloned().map(Target::Folder).collect() } else { targets }
}

fn target(session: &Session, argument: &Argument, sources: &Sources) -> Option<Target> {
    if let Some(key) = &argument.project {
        return Some(Target::Project(key.into()));
    }
    let path = convert::real_path(argument.uri.as_ref()?)?;
    let by_id = argument.id.as_ref().and_then(|id| {
        let nodes = tree::of(session, &path, &*sources.document(&path).ok()?);
        tree::flatten(&nodes)
            .find(|node| node.id == *id)
            .map(|node| Part::Call { anchor: node.anchor, path: node.path.clone() })
    });
    // An id that is gone, with no line to fall back on, must not turn into a run of the whole file.
    let part = by_id
        .or(argument.line.map(Part::Line))
        .or(argument.id.as_ref().map(|_| Part::Call { anchor: 0, path: vec![String::new()] }));
    Some(match part {
        Some(part) => Target::Part(path, part),
        None if path.is_dir() => Target::Folder(path),
        None => Target::File(path),
    })
}
