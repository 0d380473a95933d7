//! Follows changes on disk. Many clients cannot watch files, so the server does.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use super::index;
use super::writing;
use crate::inputs::watch::{self, Watch};
use crate::lsp::state::session::Session;
use crate::lsp::state::settings::Trigger;
use crate::project::{Sources, paths};
use crate::syntax::Language;

pub fn start(session: &Arc<Session>) {
    let (sender, changes) = mpsc::channel();
    *session.disk.watch.lock().unwrap() = Watch::new(sender.clone());
    _ = session.disk.changes.set(sender);
    let session = session.clone();
    std::thread::spawn(move || {
        while let Some(paths) = watch::next_batch(&changes) {
            if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| apply(&session, &paths))).is_err() {
                tracing::error!("a change on disk was not taken in");
            }
        }
    });
}

fn apply(session: &Session, changed: &BTreeSet<PathBuf>) {
    let listing = session.index.known();
    let listed: HashSet<&Path> = listing.iter().flat_map(|listed| &listed.files).map(PathBuf::as_path).collect();
    let (workspace, sources) = (session.workspace(), session.sources());
    let (mut changes_projects, mut changes_files) = (false, false);
    for path in changed {
        let was_folder = session.disk.watch.lock().unwrap().as_mut().is_some_and(|watch| watch.forget(path));
        changes_projects |= was_folder || watch::affects_projects(path, listing.iter().map(|listed| &*listed.project));
        if Language::of(path).is_some() && !paths::is_in_node_modules(path) && !changes_projects && !changes_files {
            changes_files =
                listed.contains(path.as_path()) != (sources.is_file(path) && workspace.owner(path, &sources).is_some());
        }
        if session.disk.recover_inputs(path) {
            let inputs = session.results.lock().unwrap().inputs_below(path);
            inputs.iter().for_each(|file| reread(session, file, false));
        }
        let inside = listed.iter().copied().filter(|file| was_folder && file.starts_with(path));
        inside.chain([path.as_path()]).for_each(|file| reread(session, file, listed.contains(file)));
    }
    if changes_projects {
        session.forget_projects();
    }
    if changes_projects || changes_files {
        index::rebuild(session);
    }
    session.watching.report(changed);
}

fn reread(session: &Session, file: &Path, is_listed: bool) {
    session.index.forget_symbols(file);
    writing::touch(session, file);
    let mut results = session.results.lock().unwrap();
    let is_known = results.cares_about(file);
    if is_known && session.buffer_at(file).is_none() {
        results.rebase(file, Sources::default().peek(file).ok());
    }
    drop(results);
    if (is_known || Language::of(file).is_some()) && session.settings().live != Trigger::Off {
        session.live.note_change(file);
    }
    if is_known || is_listed {
        session.published.touch(file);
    }
}
