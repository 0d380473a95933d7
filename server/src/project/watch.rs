//! Watches folders for changes.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use notify::event::{EventKind, ModifyKind};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::{Project, discovery, paths};

/// A batch ends after this much quiet, and after `MAX_DELAY` in any case.
const QUIET: Duration = Duration::from_millis(40);
const MAX_DELAY: Duration = Duration::from_secs(1);

/// Each folder is watched by itself, since a recursive watch would take in `node_modules`.
pub struct Watch {
    watcher: RecommendedWatcher,
    folders: HashSet<PathBuf>,
    /// Watched only until a missing folder below them is back.
    stand_ins: Vec<PathBuf>,
    has_warned: bool,
}

impl Watch {
    /// Sends the path of all that is created, changed or removed.
    pub fn new(changes: Sender<PathBuf>) -> Option<Self> {
        let forward = move |event: notify::Result<notify::Event>| {
            let is_change = |event: &notify::Event| {
                !matches!(event.kind, EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)))
            };
            event.into_iter().filter(is_change).flat_map(|event| event.paths).for_each(|path| _ = changes.send(path));
        };
        let config = notify::Config::default().with_event_kinds(notify::EventKindMask::CORE);
        let watcher = RecommendedWatcher::new(forward, config)
            .inspect_err(|error| tracing::warn!("changes on disk are not followed: {error}"))
            .ok()?;
        Some(Self { watcher, folders: HashSet::new(), stand_ins: Vec::new(), has_warned: false })
    }

    pub fn add(&mut self, folders: impl IntoIterator<Item = PathBuf>) {
        for folder in folders {
            if self.folders.contains(&folder) || !folder.is_dir() {
                continue;
            }
            match self.watcher.watch(&folder, RecursiveMode::NonRecursive) {
                Ok(()) => _ = self.folders.insert(folder),
                Err(error) if !std::mem::replace(&mut self.has_warned, true) => {
                    tracing::warn!("changes in {} are not followed: {error}", folder.display())
                }
                Err(_) => {}
            }
        }
    }

    /// Watches for the return of those `roots` that are missing.
    pub fn await_missing(&mut self, roots: &[PathBuf]) {
        for folder in self.stand_ins.drain(..).filter(|folder| !self.folders.contains(folder)) {
            _ = self.watcher.unwatch(&folder);
        }
        for root in roots.iter().filter(|root| !root.is_dir()) {
            let nearest = root.ancestors().find(|folder| folder.is_dir());
            let watched = nearest.filter(|folder| self.watcher.watch(folder, RecursiveMode::NonRecursive).is_ok());
            self.stand_ins.extend(watched.map(Path::to_owned));
        }
    }

    /// For a path that has changed: if it was a watched folder, it has to be added again. Returns whether it was.
    pub fn forget(&mut self, path: &Path) -> bool {
        let was_watched = self.folders.contains(path);
        if was_watched {
            self.folders
                .extract_if(|folder| folder.starts_with(path))
                .for_each(|folder| _ = self.watcher.unwatch(&folder));
        }
        was_watched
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
pub fn set_up_folders(project: &Project) -> impl Iterator<Item = PathBuf> {
    project.configs.iter().map(|config| paths::folder_of(config).to_owned()).chain([
        project.root.clone(),
        project.package().to_owned(),
        project.root.join("node_modules"),
    ])
}

/// Whether a change to `path` can alter which projects there are, or how one is set up.
pub fn affects_projects<'p>(path: &Path, mut known: impl Iterator<Item = &'p Project>) -> bool {
    let name = paths::name_of(path);
    if paths::name_of(paths::folder_of(path)) == "node_modules" {
        return name.starts_with("jasmine")
            || matches!(name, ".package-lock.json" | ".modules.yaml" | ".yarn-integrity");
    }
    let is_set_up = matches!(name, "package.json" | "tsconfig.json" | ".gitignore" | ".pnp.cjs")
        || discovery::is_page(path)
        || [
            "jasmine.",
            "jasmine-browser.",
            "karma.",
            "angular.json",
            "nx.json",
            "project.json",
            "SpecRunner.",
            "jest.config.",
            "vitest.config.",
            ".mocharc.",
        ]
        .iter()
        .any(|prefix| name.starts_with(prefix));
    is_set_up
        || (path.is_dir() && !name.starts_with('.'))
        || known.any(|project| {
            project.configs.iter().any(|config| config == path)
                || project.observation().is_some_and(|observation| observation.inputs().any(|input| input == path))
        })
}
