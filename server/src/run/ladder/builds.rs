//! Remembers, across processes, how Angular's two builds compare on each spec file. It is a cache.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::project::{Project, cache};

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
    file: Option<PathBuf>,
    records: BTreeMap<PathBuf, Record>,
    is_changed: bool,
}

impl BuildRecords {
    pub fn load(project: &Project) -> Self {
        let file = cache::folder().map(|folder| folder.join("builds").join(cache::name_for(&project.key()) + ".json"));
        let records = file.as_ref().and_then(|file| serde_json::from_slice(&std::fs::read(file).ok()?).ok());
        Self { file, records: records.unwrap_or_default(), is_changed: false }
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
        let Some(file) = self.file.filter(|_| self.is_changed) else { return };
        self.records.retain(|spec_file, _| spec_file.exists());
        let json = serde_json::to_vec(&self.records).map_err(std::io::Error::from);
        if let Err(error) = json.and_then(|json| cache::write(&file, &json)) {
            tracing::debug!("{} was not written: {error}", file.display());
        }
    }
}
