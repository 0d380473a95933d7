//! Which files load which, and whether any of them has changed since.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use dashmap::DashMap;

use super::sources::changed_at;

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

/// On some file systems, two writes this close together get the same time.
const COARSEST_CLOCK: Duration = Duration::from_secs(2);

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
    /// A file's size and the time of its last change.
    type Stamp = (u64, SystemTime);
    static ON_DISK: LazyLock<DashMap<PathBuf, (Stamp, u64)>> = LazyLock::new(DashMap::new);

    let read = || sources.document(file).map_or(0, |document| hash(document.text()));
    let stamp = || file.metadata().ok().and_then(|found| Some((found.len(), changed_at(&found)?)));
    let is_settled = |(_, time): &Stamp| time.elapsed().is_ok_and(|age| age > COARSEST_CLOCK);
    let Some(stamp) = (if sources.holds(file) { None } else { stamp().filter(is_settled) }) else { return read() };
    let known = ON_DISK.get(file).filter(|known| known.0 == stamp).map(|known| known.1);
    known.unwrap_or_else(|| ON_DISK.entry(file.to_owned()).insert((stamp, read())).1)
}

pub fn hash(text: &Text) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.chunks(0..text.len()).for_each(|chunk| hasher.write(chunk.as_bytes()));
    hasher.finish()
}
