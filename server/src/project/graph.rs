//! Which files load which, and whether any of them has changed since.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use crate::syntax::Text;
use serde::{Deserialize, Serialize};

use super::{Sources, bundled, paths};

/// The imports that a run followed between the project's own files.
#[derive(Debug, Default)]
pub struct Graph {
    edges: HashMap<PathBuf, HashSet<PathBuf>>,
    /// Read as data, by whom is not known.
    read: HashSet<PathBuf>,
}

impl Graph {
    pub fn add(&mut self, from: &Path, to: &Path) {
        if !paths::is_in_node_modules(to) && !bundled::holds(to) {
            self.edges.entry(from.to_owned()).or_default().insert(to.to_owned());
        }
    }

    pub fn absorb(&mut self, other: Self) {
        other.edges.into_iter().for_each(|(from, all)| self.edges.entry(from).or_default().extend(all));
        self.read.extend(other.read);
    }

    /// Each file, with those that it has loaded.
    pub fn edges(&self) -> impl Iterator<Item = (&PathBuf, &HashSet<PathBuf>)> {
        self.edges.iter()
    }

    pub fn add_read(&mut self, file: &Path) {
        self.read.insert(file.to_owned());
    }

    pub fn read_files(&self) -> impl Iterator<Item = &Path> {
        self.read.iter().map(PathBuf::as_path)
    }

    /// `starts`, and all that they load.
    pub fn reach<'g>(&'g self, starts: impl IntoIterator<Item = &'g Path>) -> HashSet<&'g Path> {
        let mut reached = HashSet::new();
        let mut waiting: Vec<&Path> = starts.into_iter().collect();
        while let Some(file) = waiting.pop() {
            if reached.insert(file) {
                waiting.extend(self.edges.get(file).into_iter().flatten().map(PathBuf::as_path));
            }
        }
        reached
    }
}

/// Files, each with the hash of the text that it had.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Inputs(pub BTreeMap<PathBuf, u64>);

impl Inputs {
    pub fn of<'p>(files: impl IntoIterator<Item = &'p Path>, sources: &Sources) -> Self {
        Self(files.into_iter().map(|file| (file.to_owned(), current_hash(file, sources))).collect())
    }

    /// Inputs that never count as current: no file has an empty path, or could be read there.
    pub fn outdated() -> Self {
        Self([(PathBuf::new(), 1)].into())
    }

    pub fn are_unchanged(&self, sources: &Sources) -> bool {
        self.0.iter().all(|(file, &hash)| current_hash(file, sources) == hash)
    }
}

/// A file that cannot be read has the hash 0.
pub fn current_hash(file: &Path, sources: &Sources) -> u64 {
    sources.document(file).map_or(0, |document| hash(document.text()))
}

pub fn hash(text: &Text) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.chunks(0..text.len()).for_each(|chunk| hasher.write(chunk.as_bytes()));
    hasher.finish()
}
