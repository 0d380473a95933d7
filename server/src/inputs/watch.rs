//! Watches folders for changes.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, RwLock};
use std::time::{Duration, Instant};

use notify::event::{EventKind, ModifyKind};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::folder;
use super::set_up::{INSTALL_MARKS, SetUp};
use crate::project::{Project, is_page, paths};

/// A batch ends after this much quiet, and after `MAX_DELAY` in any case.
const QUIET: Duration = Duration::from_millis(40);
const MAX_DELAY: Duration = Duration::from_secs(1);

/// Tells of changes directly inside the folders that were added to it.
pub struct Watch {
    watcher: RecommendedWatcher,
    reach: Reach,
    interest: Arc<RwLock<Interest>>,
    /// Under `Reach::Tree`, the outermost folders. The system watches only these.
    trees: Vec<PathBuf>,
    /// Under `Reach::Tree`, folders above a tree, such as one with a shared config. That may be the user's home.
    singles: Vec<PathBuf>,
    has_warned: bool,
}

/// How much one watch of the system's covers.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// On Linux a recursive watch is one for each folder anyway, and would take in `node_modules`.
    Folder,
    /// On Windows a watch on a folder stops users from renaming those around it, and macOS allows only a few watches.
    Tree,
}

#[derive(Default)]
struct Interest {
    folders: HashSet<PathBuf>,
    /// Watched only until a missing folder below them is back.
    stand_ins: Vec<PathBuf>,
}

impl Interest {
    fn changes_in(&self, event: notify::Event) -> Vec<PathBuf> {
        let is_watched = |path: &Path| self.folders.contains(path) || self.stand_ins.iter().any(|known| known == path);
        let is_wanted = |path: &&PathBuf| is_watched(path) || is_watched(paths::folder_of(path));
        let is_change = |path: &PathBuf| match event.kind {
            EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)) => false,
            // Windows calls a folder modified when a file in it is.
            EventKind::Modify(ModifyKind::Any) => !path.is_dir(),
            _ => true,
        };
        if event.need_rescan() {
            // The system has lost some events, so all is looked at again.
            return self.folders.iter().filter(|folder| !is_watched(paths::folder_of(folder))).cloned().collect();
        }
        event.paths.iter().filter(is_wanted).filter(|path| is_change(path)).cloned().collect()
    }
}

impl Watch {
    /// Sends the path of all that is created, changed or removed.
    pub fn new(changes: Sender<PathBuf>) -> Option<Self> {
        Self::with_reach(if cfg!(any(windows, target_os = "macos")) { Reach::Tree } else { Reach::Folder }, changes)
    }

    fn with_reach(reach: Reach, changes: Sender<PathBuf>) -> Option<Self> {
        let interest = Arc::new(RwLock::new(Interest::default()));
        let shared = interest.clone();
        let forward = move |event: notify::Result<notify::Event>| {
            for path in event.into_iter().flat_map(|event| shared.read().unwrap().changes_in(event)) {
                _ = changes.send(path);
            }
        };
        let config = notify::Config::default().with_event_kinds(notify::EventKindMask::CORE);
        let watcher = RecommendedWatcher::new(forward, config)
            .inspect_err(|error| tracing::warn!("changes on disk are not followed: {error}"))
            .ok()?;
        Some(Self { watcher, reach, interest, trees: Vec::new(), singles: Vec::new(), has_warned: false })
    }

    pub fn add(&mut self, folders: impl IntoIterator<Item = PathBuf>) {
        self.add_each(folders, false);
    }

    /// For a folder with those below it, the outermost first.
    pub fn add_tree(&mut self, folders: impl IntoIterator<Item = PathBuf>) {
        self.add_each(folders, true);
    }

    // No method holds the lock while it calls the watcher, which waits for the thread that `forward` runs on.
    fn add_each(&mut self, folders: impl IntoIterator<Item = PathBuf>, is_tree: bool) {
        for folder in folders {
            if self.interest.read().unwrap().folders.contains(&folder) || !folder.is_dir() {
                continue;
            }
            self.interest.write().unwrap().folders.insert(folder.clone());
            if let Err(error) = self.start(&folder, is_tree) {
                self.interest.write().unwrap().folders.remove(&folder);
                if !std::mem::replace(&mut self.has_warned, true) {
                    tracing::warn!("changes in {} are not followed: {error}", folder.display())
                }
            }
        }
    }

    fn start(&mut self, folder: &Path, is_tree: bool) -> notify::Result<()> {
        if self.reach == Reach::Folder {
            return self.watcher.watch(folder, RecursiveMode::NonRecursive);
        }
        if !is_tree && !self.is_in_a_tree(folder) && self.trees.iter().any(|tree| tree.starts_with(folder)) {
            self.watcher.watch(folder, RecursiveMode::NonRecursive)?;
            self.singles.push(folder.to_owned());
            return Ok(());
        }
        // A recursive watch follows no link.
        if !self.is_in_a_tree(folder) || folder.is_symlink() {
            self.watcher.watch(folder, RecursiveMode::Recursive)?;
            self.end_trees_in(folder);
            tracing::debug!("watching all in {}", folder.display());
            self.trees.push(folder.to_owned());
        }
        Ok(())
    }

    fn is_in_a_tree(&self, folder: &Path) -> bool {
        self.trees.iter().any(|tree| folder.starts_with(tree))
    }

    fn end_trees_in(&mut self, folder: &Path) {
        for watched in [&mut self.trees, &mut self.singles] {
            watched
                .extract_if(.., |inner| inner.starts_with(folder))
                .for_each(|inner| _ = self.watcher.unwatch(&inner));
        }
    }

    /// Watches for the return of those `roots` that are missing.
    pub fn await_missing(&mut self, roots: &[PathBuf]) {
        let missing = roots.iter().filter(|root| !root.is_dir());
        let new: Vec<PathBuf> =
            missing.filter_map(|root| root.ancestors().find(|folder| folder.is_dir())).map(Path::to_owned).collect();
        let old = std::mem::replace(&mut self.interest.write().unwrap().stand_ins, new.clone());
        let has_no_watch =
            |folder: &PathBuf| !self.interest.read().unwrap().folders.contains(folder) && !self.is_in_a_tree(folder);
        let [old, new] = [old, new].map(|folders| Vec::from_iter(folders.into_iter().filter(has_no_watch)));
        old.iter().for_each(|folder| _ = self.watcher.unwatch(folder));
        new.iter().for_each(|folder| _ = self.watcher.watch(folder, RecursiveMode::NonRecursive));
    }

    /// For a path that has changed: if it was a watched folder, it has to be added again. Returns whether it was.
    pub fn forget(&mut self, path: &Path) -> bool {
        let mut interest = self.interest.write().unwrap();
        if !interest.folders.contains(path) {
            return false;
        }
        let gone: Vec<PathBuf> = interest.folders.extract_if(|folder| folder.starts_with(path)).collect();
        drop(interest);
        match self.reach {
            Reach::Folder => gone.iter().for_each(|folder| _ = self.watcher.unwatch(folder)),
            Reach::Tree => self.end_trees_in(path),
        }
        true
    }
}

/// Waits for changes, and returns those that come close together.
pub fn next_batch(changes: &Receiver<PathBuf>) -> Option<BTreeSet<PathBuf>> {
    let first = changes.recv().ok()?;
    let started = Instant::now();
    let more =
        std::iter::from_fn(|| (started.elapsed() < MAX_DELAY).then(|| changes.recv_timeout(QUIET).ok()).flatten());
    Some(more.chain([first]).collect())
}

/// The folder of `file`, and those above it in the workspace, in which it shows when that folder is made again.
pub fn folders_of<'f>(file: &'f Path, roots: &'f [PathBuf]) -> impl Iterator<Item = &'f Path> {
    let above = file.ancestors().skip(2).take_while(|folder| roots.iter().any(|root| folder.starts_with(root)));
    file.parent().into_iter().chain(above)
}

/// The folders that hold a project's configs and packages.
pub fn set_up_folders(project: &Project) -> Vec<PathBuf> {
    let set_up = SetUp::of(project);
    let folders = set_up.inputs().map(|input| paths::folder_of(input).to_owned());
    folders.chain([project.root.join("node_modules")]).collect()
}

/// Whether a change to `path` can alter which projects there are, or how one is set up.
pub fn affects_projects<'p>(path: &Path, mut known: impl Iterator<Item = &'p Project>) -> bool {
    let name = paths::name_of(path);
    if paths::name_of(paths::folder_of(path)) == "node_modules" {
        return name.starts_with("jasmine") || INSTALL_MARKS.contains(&name);
    }
    let tells_of_projects = [".gitignore", "jasmine.", "SpecRunner.", "jest.config.", "vitest.config.", ".mocharc."];
    folder::is_set_up_name(name)
        || tells_of_projects.iter().any(|start| name.starts_with(start))
        || is_page(path)
        || (path.is_dir() && !name.starts_with('.'))
        || known.any(|project| SetUp::of(project).has_changed_at(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_recursive_watch_tells_of_the_added_folders_alone() {
        let scratch = tempfile::tempdir().unwrap();
        let root = paths::canonical(scratch.path()).join("project");
        let [spec, package] = ["spec", "node_modules/a"].map(|name| root.join(name));
        [&spec, &package].map(std::fs::create_dir_all).into_iter().for_each(Result::unwrap);
        let (sender, changes) = std::sync::mpsc::channel();
        let mut watch = Watch::with_reach(Reach::Tree, sender).unwrap();
        watch.add([spec.clone()]);
        watch.add_tree([root.clone()]);
        watch.add([paths::folder_of(&root).to_owned()]);
        assert_eq!(watch.trees, [root]);

        std::fs::write(package.join("index.js"), "").unwrap();
        std::fs::write(spec.join("a.spec.js"), "").unwrap();
        let files = std::iter::from_fn(|| changes.recv_timeout(Duration::from_secs(60)).ok());
        assert_eq!(files.into_iter().find(|path| path.is_file()), Some(spec.join("a.spec.js")));
    }
}
