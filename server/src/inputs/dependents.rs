//! Which spec files a change can affect, going by what they rested on when they ran.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::fingerprint::Fingerprint;
use super::folder::{self, Aspect};
use super::graph::Graph;

#[derive(Default)]
pub struct Dependents {
    /// From each input to the spec files that rest on it. A spec file rests on itself.
    users: Graph,
    /// Their last run broke off, so they may load more than is known.
    unsure: HashSet<PathBuf>,
}

impl Dependents {
    /// A run of one spec may load less than the whole file does, so nothing is forgotten.
    pub fn add(&mut self, spec_file: &Path, inputs: &Fingerprint) {
        inputs.inputs().map(PathBuf::as_path).chain([spec_file]).for_each(|input| self.users.link(input, spec_file));
    }

    pub fn set_unsure(&mut self, spec_file: &Path, is_unsure: bool) {
        _ = if is_unsure { self.unsure.insert(spec_file.to_owned()) } else { self.unsure.remove(spec_file) };
    }

    pub fn has_run(&self, spec_file: &Path) -> bool {
        self.users.has_edge(spec_file, spec_file)
    }

    pub fn is_input(&self, path: &Path) -> bool {
        self.users.loaded_by(path).next().is_some()
    }

    /// The known inputs that may have changed with `path`. It may be a folder that was moved or removed.
    pub fn touched_by(&self, path: &Path) -> Vec<PathBuf> {
        let inside = (!path.is_file()).then(|| self.users.files().filter(|input| input.starts_with(path)));
        let direct = folder::touched_by(path).filter(|input| self.is_input(input));
        direct.chain(inside.into_iter().flatten().map(Path::to_owned)).collect()
    }

    pub fn rests_on(&self, spec_file: &Path, changed: &BTreeSet<PathBuf>) -> bool {
        changed.contains(spec_file) || changed.iter().any(|input| self.users.has_edge(input, spec_file))
    }

    /// Of the spec files that have run, those that live runs and watches have to look at.
    pub fn affected_by(&self, changed: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
        let users = changed.iter().flat_map(|input| self.users.loaded_by(input)).map(Path::to_owned);
        users.chain(self.unsure.iter().filter(|_| !changed.is_empty()).cloned()).collect()
    }

    /// The spec files that have loaded `source`, in order. There are none for a spec file.
    pub fn loading(&self, source: &Path) -> Vec<PathBuf> {
        let users = self.users.loaded_by(source).filter(|_| !self.has_run(source));
        BTreeSet::from_iter(users.map(Path::to_owned)).into_iter().collect()
    }

    /// The other files that a spec file rests on, in order.
    pub fn inputs_of(&self, spec_file: &Path) -> Vec<PathBuf> {
        let is_its = |input: &&Path| {
            *input != spec_file && self.users.has_edge(input, spec_file) && Aspect::named_by(input).is_none()
        };
        BTreeSet::from_iter(self.users.files().filter(is_its).map(Path::to_owned)).into_iter().collect()
    }
}
