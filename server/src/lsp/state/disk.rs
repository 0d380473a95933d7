//! The folders that are watched.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, mpsc};

use crate::inputs::watch::{self, Watch};
use crate::project::{Project, folders};

#[derive(Default)]
pub struct Disk {
    pub changes: OnceLock<mpsc::Sender<PathBuf>>,
    pub watch: Mutex<Option<Watch>>,
    /// The folders of the files that runs have used. A search leaves out those that git ignores.
    of_inputs: Mutex<BTreeSet<PathBuf>>,
}

impl Disk {
    /// Has `path` looked at again.
    pub fn report(&self, path: PathBuf) {
        if let Some(changes) = self.changes.get() {
            _ = changes.send(path);
        }
    }

    /// Watches the folders that a search of `roots` enters.
    pub fn cover(&self, roots: &[PathBuf]) {
        if let Some(watch) = &mut *self.watch.lock().unwrap() {
            watch.add(roots.iter().flat_map(|root| folders(root)));
        }
    }

    /// Like `cover`, for the workspace's own folders, which may be deleted and made again.
    pub fn cover_roots(&self, roots: &[PathBuf]) {
        if let Some(watch) = &mut *self.watch.lock().unwrap() {
            watch.await_missing(roots);
        }
        self.cover(roots);
    }

    pub fn cover_inputs<'f>(&self, files: impl Iterator<Item = &'f PathBuf>, roots: &[PathBuf]) {
        let mut known = self.of_inputs.lock().unwrap();
        let folders = files.flat_map(|file| watch::folders_of(file, roots).collect::<Vec<_>>());
        let new: BTreeSet<PathBuf> = folders.filter(|folder| !known.contains(*folder)).map(Path::to_owned).collect();
        known.extend(new.iter().cloned());
        if let Some(watch) = &mut *self.watch.lock().unwrap() {
            watch.add(new);
        }
    }

    /// Watches the folders of inputs at and below `path` again, now that it has changed. Returns whether there are any.
    pub fn recover_inputs(&self, path: &Path) -> bool {
        let known = self.of_inputs.lock().unwrap();
        if known.contains(path)
            && let Some(watch) = &mut *self.watch.lock().unwrap()
        {
            watch.add(known.iter().filter(|folder| folder.starts_with(path)).cloned());
        }
        known.contains(path)
    }

    /// Watches what decides how a project runs, wherever that lies.
    pub fn cover_project(&self, project: &Project) {
        if let Some(watch) = &mut *self.watch.lock().unwrap() {
            watch.add(watch::set_up_folders(project));
        }
    }
}
