//! Turns what the user asked for into targets in the present text.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::lsp::protocol::convert;
use crate::lsp::protocol::extensions::Argument;
use crate::lsp::state::queue::RunRequest;
use crate::lsp::state::results::Entry;
use crate::lsp::state::session::Session;
use crate::lsp::state::tree;
use crate::project::{Sources, paths};
use crate::run::{Part, Target};

/// `RunRequest::Failed` is read from the results, and so must be resolved while they still fit `sources`.
fn failed_targets(session: &Session) -> Vec<Target> {
    let results = session.results.lock().unwrap();
    let mut failed: Vec<_> = results.failed().collect();
    failed.sort_by_key(|(file, entry, _)| (*file, entry.anchor));
    // A spec that is alone on its call is still the same spec after a change of title.
    let path = |entry: &Entry| if entry.is_one_of_many { entry.path.clone() } else { Vec::new() };
    let parts = failed.into_iter().map(|(file, entry, _)| {
        Target::Part(file.to_path_buf(), Part::Call { anchor: entry.anchor, path: path(entry) })
    });
    parts.chain(results.unloaded_files().cloned().map(Target::File)).collect()
}

pub fn of(session: &Session, request: &RunRequest, sources: &Arc<Sources>) -> Vec<Target> {
    let workspace = session.workspace();
    let targets: Vec<Target> = match request {
        RunRequest::Failed => return failed_targets(session),
        RunRequest::Named(arguments) => {
            arguments.iter().filter_map(|argument| target(session, argument, sources)).collect()
        }
        RunRequest::ForLine(uri, _) => {
            let loaders = convert::real_path(uri).map(|file| session.live.dependents.lock().unwrap().loading(&file));
            let keys: BTreeMap<_, _> = loaders
                .into_iter()
                .flatten()
                .map(|file| (workspace.runner_of(&file, sources).key().to_owned(), file))
                .collect();
            keys.into_values().map(Target::ProjectOf).collect()
        }
        RunRequest::Tested(uris) if uris.is_empty() => {
            // One folder without such a script must not stop the others. If none has one, the run says so.
            let has_test = |root: &PathBuf| workspace.tested(root, sources).is_ok();
            let (with, without): (Vec<_>, Vec<_>) = workspace.roots().iter().cloned().partition(has_test);
            return if with.is_empty() { without } else { with }.into_iter().map(Target::Test).collect();
        }
        RunRequest::Tested(uris) => {
            let folder = |path: PathBuf| if path.is_dir() { path } else { paths::folder_of(&path).to_owned() };
            return uris.iter().filter_map(convert::real_path).map(folder).map(Target::Test).collect();
        }
        RunRequest::ProjectsOf(uris) => uris.iter().filter_map(convert::real_path).map(Target::ProjectOf).collect(),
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
