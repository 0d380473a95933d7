//! Which files load or read which. Runs fill it with what they see, and `scan` with what the text says.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::fingerprint::{Fingerprint, Snapshot};
use super::folder::{self, Aspect};
use crate::project::modules::{How, Modules, Resolved, Unresolved};
use crate::project::{bundled, paths};

/// It leaves out the files of packages, for which the marks of their installation stand.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Graph {
    edges: HashMap<PathBuf, HashSet<PathBuf>>,
    /// Inputs of every spec file, since it is not known whose they are.
    #[serde(skip)]
    shared: HashSet<PathBuf>,
    /// The files that may load any other, each with a text that says where and why.
    #[serde(skip)]
    pub doubts: BTreeMap<PathBuf, String>,
}

impl Graph {
    pub fn add(&mut self, from: &Path, to: &Path) {
        if is_own(to) {
            self.link(from, to);
        }
    }

    pub(super) fn link(&mut self, from: &Path, to: &Path) {
        if !self.has_edge(from, to) {
            self.edges.entry(from.to_owned()).or_default().insert(to.to_owned());
        }
    }

    pub fn has_edge(&self, from: &Path, to: &Path) -> bool {
        self.edges.get(from).is_some_and(|all| all.contains(to))
    }

    /// Those that have edges.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.edges.keys().map(PathBuf::as_path)
    }

    pub fn share(&mut self, input: &Path) {
        if is_own(input) {
            self.shared.insert(input.to_owned());
        }
    }

    /// Finds the file of an import, and notes what that answer rests on.
    pub fn resolve(
        &mut self,
        specifier: &str,
        from: &Path,
        how: How,
        modules: &mut Modules,
    ) -> Result<Resolved, Unresolved> {
        let resolved = modules.resolve(specifier, from, how);
        let found = match &resolved {
            Ok(Resolved::File(file)) if is_own(file) => Some(file),
            Ok(_) => return resolved,
            Err(_) => None,
        };
        found.iter().for_each(|file| self.add(from, file));
        // The manifest of a linked package has chosen the file.
        let apart = found.filter(|_| !specifier.starts_with('.')).into_iter().flat_map(|file| file.ancestors().skip(1));
        let manifests = apart.take_while(|folder| !from.starts_with(folder)).map(|folder| folder.join("package.json"));
        manifests.filter(|file| file.is_file()).for_each(|manifest| self.add(from, &manifest));
        let is_found = |path: &PathBuf| {
            found.is_some_and(|file| {
                file.starts_with(path) || [path, &path.with_extension("")].contains(&&file.with_extension(""))
            })
        };
        // A file could yet be made at such a path. Or else a link or a manifest there has led elsewhere.
        for path in modules.written_paths(specifier, from).iter().take_while(|path| !is_found(path)) {
            let listings = [paths::folder_of(path), path].map(|folder| Aspect::Listing.of(folder));
            listings.iter().chain([path, &path.join("package.json")]).for_each(|input| self.add(from, input));
        }
        resolved
    }

    /// Visits `starts` and each file that a visit adds an edge to, once.
    pub fn grow(&mut self, mut waiting: Vec<PathBuf>, mut visit: impl FnMut(&Path, &mut Self)) {
        let mut seen = HashSet::new();
        while let Some(file) = waiting.pop() {
            if is_own(&file) && folder::is_code(&file) && seen.insert(file.clone()) {
                visit(&file, self);
                waiting.extend(self.loaded_by(&file).map(Path::to_owned));
            }
        }
    }

    pub fn absorb(&mut self, other: Self) {
        other.edges.into_iter().for_each(|(from, all)| self.edges.entry(from).or_default().extend(all));
        self.shared.extend(other.shared);
    }

    /// What `newer` has seen of a file takes the place of what was known of it. Files that are gone are dropped.
    pub fn renew(&mut self, newer: Self) {
        if newer.edges.iter().any(|(from, all)| self.edges.get(from) != Some(all)) {
            self.edges.extend(newer.edges);
            self.edges.retain(|file, _| file.exists());
        }
    }

    pub fn loaded_by(&self, file: &Path) -> impl Iterator<Item = &Path> + use<'_> {
        self.edges.get(file).into_iter().flatten().map(PathBuf::as_path)
    }

    /// All that is loaded or read, some of it more than once.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.edges.values().flatten().chain(&self.shared).map(PathBuf::as_path)
    }

    /// `starts`, and all that they load.
    pub fn reach<'g>(&'g self, starts: impl IntoIterator<Item = &'g Path>) -> HashSet<&'g Path> {
        let mut reached = HashSet::new();
        let mut waiting: Vec<&Path> = starts.into_iter().collect();
        while let Some(file) = waiting.pop() {
            if reached.insert(file) {
                waiting.extend(self.loaded_by(file));
            }
        }
        reached
    }

    /// All that a run of `starts` rests on: what they load, what is shared, and what decides that these files are found.
    /// The last is looked for in `folder::above`.
    pub fn fingerprint<'g>(
        &'g self,
        starts: impl IntoIterator<Item = &'g Path>,
        roots: &[PathBuf],
        snapshot: &mut Snapshot,
    ) -> Fingerprint {
        let reached = self.reach(starts.into_iter().chain(self.shared.iter().map(PathBuf::as_path)));
        let (mut inputs, mut folders) = (Vec::new(), HashSet::new());
        for file in reached {
            let is_new = !folders.contains(paths::folder_of(file));
            let above = is_new.then(|| folder::above(file, roots)).into_iter().flatten();
            let new = above.take_while(|folder| folders.insert(*folder));
            new.for_each(|folder| inputs.extend_from_slice(snapshot.around(folder)));
            inputs.push(file.to_owned());
        }
        snapshot.fingerprint(inputs)
    }

    /// In it, a changed file reaches all that it can affect.
    pub fn reversed(&self) -> Self {
        let mut reversed = Self::default();
        self.edges.iter().for_each(|(from, all)| all.iter().for_each(|to| reversed.link(to, from)));
        reversed
    }
}

fn is_own(file: &Path) -> bool {
    !paths::is_in_node_modules(file) && !bundled::holds(file)
}
