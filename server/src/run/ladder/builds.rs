//! Remembers, across processes, how Angular's two builds compare on each spec file. It is a cache.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::inputs::Store;
use crate::project::Project;

static STORED: Store<BTreeMap<PathBuf, Record>> = Store::new("builds");

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Comparison {
    /// The project's own build has confirmed a failure of the direct build.
    Agreed,
    Differed,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Record {
    /// With the digest of the set-up for which it holds.
    comparison: Option<(String, Comparison)>,
    /// Which build ran last, and why.
    note: String,
    /// The direct build could not run it at the last try.
    needs_own_build: bool,
}

pub struct BuildRecords {
    project: PathBuf,
    records: BTreeMap<PathBuf, Record>,
    is_changed: bool,
}

impl BuildRecords {
    pub fn load(project: &Project) -> Self {
        let records = STORED.get(&project.key()).map(|all| BTreeMap::clone(&all)).unwrap_or_default();
        Self { project: project.key().to_owned(), records, is_changed: false }
    }

    pub fn note(&self, spec_file: &Path) -> Option<&str> {
        self.records.get(spec_file).map(|record| &*record.note).filter(|note| !note.is_empty())
    }

    pub fn needs_own_build(&self, spec_file: &Path) -> bool {
        self.records.get(spec_file).is_some_and(|record| record.needs_own_build)
    }

    pub(in crate::run) fn set_needs_own_build(&mut self, spec_file: &Path, is_so: bool) {
        if self.needs_own_build(spec_file) != is_so {
            self.records.entry(spec_file.to_owned()).or_default().needs_own_build = is_so;
            self.is_changed = true;
        }
    }

    pub(in crate::run) fn comparison(&self, spec_file: &Path, set_up: &str) -> Option<Comparison> {
        let (digest, comparison) = self.records.get(spec_file)?.comparison.as_ref()?;
        (digest == set_up).then_some(*comparison)
    }

    pub(in crate::run) fn set_comparison(&mut self, spec_file: &Path, set_up: &str, comparison: Comparison) {
        let record = self.records.entry(spec_file.to_owned()).or_default();
        record.comparison = Some((set_up.into(), comparison));
        record.needs_own_build = comparison == Comparison::Differed;
        self.is_changed = true;
    }

    pub(in crate::run) fn set_note(&mut self, spec_file: &Path, note: &str) {
        if self.note(spec_file) != Some(note) {
            self.records.entry(spec_file.to_owned()).or_default().note = note.into();
            self.is_changed = true;
        }
    }

    pub(in crate::run) fn store(mut self) {
        if self.is_changed {
            self.records.retain(|spec_file, _| spec_file.exists());
            STORED.put(&self.project, self.records);
        }
    }
}
