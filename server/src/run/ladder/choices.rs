//! Remembers, across processes, which runtime ran each spec file and why. It is a cache: a damaged one is ignored.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::project::graph::Inputs;
use crate::project::{Project, Sources, cache};
use crate::run::report::RuntimeKind;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub runtime: RuntimeKind,
    pub why: String,
    /// While these are unchanged, `auto` need not try the embedded engine again.
    pub holds_while: Option<Inputs>,
    /// Nor need it try a guarded runtime.
    pub has_side_effects: bool,
}

impl Choice {
    pub fn holds(&self, sources: &Sources) -> bool {
        self.holds_while.as_ref().is_some_and(|inputs| inputs.are_unchanged(sources))
    }
}

/// By spec file. The project's config stands for a run of the whole project.
type ByFile = BTreeMap<PathBuf, Choice>;

/// What was read of each cache file, with its time and length then. A click must not wait for thousands of entries.
static READ: Mutex<BTreeMap<PathBuf, (Stamp, Arc<ByFile>)>> = Mutex::new(BTreeMap::new());
static STORING: Mutex<()> = Mutex::new(());

type Stamp = (SystemTime, u64);

pub struct Choices {
    stored: Arc<ByFile>,
    changes: ByFile,
}

impl Choices {
    pub fn load(project: &Project) -> Self {
        Self { stored: file_of(project).and_then(read).unwrap_or_default(), changes: ByFile::new() }
    }

    pub fn store(self, project: &Project) {
        if self.changes.is_empty() {
            return;
        }
        let Some(file) = file_of(project) else { return };
        // Another run may have stored its own since these were loaded.
        let _turn = STORING.lock().unwrap();
        let mut all = read(file.clone()).map(Arc::unwrap_or_clone).unwrap_or_default();
        all.extend(self.changes);
        all.retain(|file, _| file.exists());
        match serde_json::to_vec(&all).map_err(std::io::Error::from).and_then(|json| cache::write(&file, &json)) {
            Ok(()) => READ.lock().unwrap().extend(stamp(&file).map(|stamp| (file, (stamp, Arc::new(all))))),
            Err(error) => tracing::debug!("{} was not written: {error}", file.display()),
        }
    }

    /// Whether the changes decide where a later run starts. Others only explain.
    pub fn are_binding(&self) -> bool {
        let choices = self.changes.iter().flat_map(|(file, new)| [Some(new), self.stored.get(file)]);
        choices.flatten().any(|choice| choice.holds_while.is_some())
    }

    pub fn get(&self, file: &Path) -> Option<&Choice> {
        self.changes.get(file).or_else(|| self.stored.get(file))
    }

    pub(super) fn set(&mut self, file: PathBuf, choice: Choice) {
        if self.get(&file) != Some(&choice) {
            self.changes.insert(file, choice);
        }
    }

    /// The files of earlier runs.
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.stored.keys()
    }

    /// Whether `file` has needed more than the embedded engine, even if it has changed since.
    pub(super) fn was_bound(&self, file: &Path) -> bool {
        self.get(file).is_some_and(|choice| choice.holds_while.is_some())
    }
}

fn read(file: PathBuf) -> Option<Arc<ByFile>> {
    let (stamp, mut read) = (stamp(&file)?, READ.lock().unwrap());
    if read.get(&file).is_none_or(|(known, _)| *known != stamp) {
        read.insert(file.clone(), (stamp, serde_json::from_slice(&std::fs::read(&file).ok()?).ok()?));
    }
    Some(read[&file].1.clone())
}

fn stamp(file: &Path) -> Option<Stamp> {
    let metadata = file.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

fn file_of(project: &Project) -> Option<PathBuf> {
    Some(cache::folder()?.join("runtimes").join(cache::name_for(&project.key()) + ".json"))
}
