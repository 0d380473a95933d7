//! Turns what the user asked for into targets in the present text.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::job::{Named, Subject};
use super::state::Session;
use super::tree;
use crate::project::{Sources, paths};
use crate::run::{Part, SpecId, Target};

/// `Subject::Failed` is read from the results, and so must be resolved while they still fit `sources`.
fn failed_targets(session: &Session) -> Vec<Target> {
    let results = session.results();
    let mut failed: Vec<_> = results.failed().collect();
    failed.sort_by_key(|(file, entry, _)| (*file, entry.id.anchor));
    let parts = failed.into_iter().map(|(file, entry, outcome)| {
        let SpecId { anchor, ordinal, .. } = entry.id;
        let part = match entry.is_one_of_many {
            false => Part::Call { anchor, path: Vec::new() },
            // An edit may have moved it to another row of its table.
            true if results.is_stale(file, entry, outcome) => Part::Call { anchor, path: entry.path.clone() },
            true => Part::Spec { anchor, ordinal },
        };
        Target::Part(file.to_path_buf(), part)
    });
    parts.chain(results.unloaded_files().cloned().map(Target::File)).collect()
}

pub fn of(session: &Session, subject: &Subject, sources: &Arc<Sources>) -> Vec<Target> {
    let workspace = session.workspace();
    let targets: Vec<Target> = match subject {
        Subject::Failed => return failed_targets(session),
        Subject::Named(all) => all.iter().map(|named| target(session, named, sources)).collect(),
        Subject::ForLine(source, _) => {
            let loaders = session.tracker.dependents().loading(source);
            let with_key = |file: PathBuf| (workspace.runner_of(&file, sources).key().to_owned(), file);
            BTreeMap::from_iter(loaders.into_iter().map(with_key)).into_values().map(Target::ProjectOf).collect()
        }
        Subject::Tested(folders) if folders.is_empty() => {
            // One folder without such a script must not stop the others. If none has one, the run says so.
            let has_test = |root: &PathBuf| workspace.tested(root, sources).is_ok();
            let (with, without): (Vec<_>, Vec<_>) = workspace.roots().iter().cloned().partition(has_test);
            return if with.is_empty() { without } else { with }.into_iter().map(Target::Test).collect();
        }
        Subject::Tested(folders) => {
            let folder = |path: &PathBuf| if path.is_dir() { path.clone() } else { paths::folder_of(path).to_owned() };
            folders.iter().map(folder).map(Target::Test).collect()
        }
    };
    if targets.is_empty() { workspace.roots().iter().cloned().map(Target::Folder).collect() } else { targets }
}

fn target(session: &Session, named: &Named, sources: &Sources) -> Target {
    let (file, id, line) = match named {
        Named::Target(target) => return target.clone(),
        Named::Path(path) if path.is_dir() => return Target::Folder(path.clone()),
        Named::Path(path) => return Target::File(path.clone()),
        Named::Node { file, id, line } => (file, id, line),
    };
    let nodes = sources.document(file).map(|document| session.tree(file, &document)).unwrap_or_default();
    let by_id = tree::flatten(&nodes).find(|node| node.id == *id);
    let by_id = by_id.map(|node| Part::Call { anchor: node.anchor, path: node.path.clone() });
    // An id that is gone, with no line to fall back on, must not turn into a run of the whole file.
    let no_spec = || Part::Call { anchor: 0, path: vec![String::new()] };
    Target::Part(file.clone(), by_id.or(line.map(Part::Line)).unwrap_or_else(no_spec))
}
