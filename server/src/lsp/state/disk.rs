//! The folders that are watched.

use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, mpsc};

use crate::project::watch::{self, Watch};
use crate::project::{Project, folders};

#[derive(Default)]
pub struct Disk {
    pub changes: OnceLock<mpsc::Sender<PathBuf>>,
    pub watch: Mutex<Option<Watch>>,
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

    /// Watches what decides how a project runs, wherever that lies.
    pub fn cover_project(&self, project: &Project) {
        if let Some(watch) = &mut *self.watch.lock().unwrap() {
            watch.add(watch::set_up_folders(project));
        }
    }
}
