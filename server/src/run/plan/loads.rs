//! Which files loaded which in earlier runs. It is a cache: a damaged one is ignored.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::project::graph::Graph;
use crate::project::{Project, cache};

#[derive(Default)]
pub struct Loads(BTreeMap<PathBuf, BTreeSet<PathBuf>>);

impl Loads {
    pub fn load(project: &Project) -> Self {
        Self(cache::read_json("loads", project.key()).unwrap_or_default())
    }

    /// What the run has seen of a file takes the place of what was known of it.
    pub fn store(project: &Project, graph: &Graph) {
        let (Self(mut all), mut has_changed) = (Self::load(project), false);
        for (from, loaded) in graph.edges() {
            let loaded: BTreeSet<PathBuf> = loaded.iter().cloned().collect();
            has_changed |= all.get(from) != Some(&loaded);
            all.insert(from.clone(), loaded);
        }
        if has_changed {
            all.retain(|file, _| file.exists());
            cache::write_json("loads", project.key(), &all);
        }
    }

    pub fn of(&self, file: &Path) -> impl Iterator<Item = &PathBuf> {
        self.0.get(file).into_iter().flatten()
    }
}
