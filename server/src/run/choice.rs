//! Remembers, across processes, which runtime ran each spec file and why. It is a cache: a damaged one is ignored.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::report::Runtime;
use crate::project::graph::Inputs;
use crate::project::{Project, Sources, cache};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub runtime: Runtime,
    pub why: String,
    /// While these are unchanged, `auto` need not try the embedded engine again.
    pub holds_while: Option<Inputs>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Choices {
    /// By spec file. The project's config stands for a run of the whole project.
    pub by_file: BTreeMap<PathBuf, Choice>,
}

impl Choices {
    pub fn load(project: &Project) -> Self {
        let stored = file_of(project).and_then(|file| serde_json::from_slice::<Self>(&std::fs::read(file).ok()?).ok());
        stored.unwrap_or_default()
    }

    pub(super) fn store(mut self, project: &Project) {
        self.by_file.retain(|file, _| file.exists());
        if let Some((file, json)) = file_of(project).zip(serde_json::to_vec(&self).ok())
            && let Err(error) = cache::write(&file, &json)
        {
            tracing::debug!("{} was not written: {error}", file.display());
        }
    }

    /// Why `file` is known to need more than the embedded engine, if it still is.
    pub fn binding_reason(&self, file: &Path, sources: &Sources) -> Option<&str> {
        let choice = self.by_file.get(file)?;
        choice.holds_while.as_ref().is_some_and(|inputs| inputs.are_unchanged(sources)).then_some(&choice.why)
    }
}

fn file_of(project: &Project) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    project.key().hash(&mut hasher);
    Some(cache::folder()?.join("runtimes").join(format!("{:016x}.json", hasher.finish())))
}
