//! Remembers, across processes, which runtime ran each spec file and why. It is a cache: a damaged one is ignored.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::inputs::{Fingerprint, Store};
use crate::project::{Project, Sources};
use crate::run::choose::runtime::Reason;
use crate::run::process::IDLE_LIMIT;
use crate::run::report::RuntimeKind;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub runtime: RuntimeKind,
    pub why: Reason,
    /// While these are unchanged, `auto` need not try the embedded engine again.
    pub holds_while: Option<Fingerprint>,
    /// Nor need it try a guarded runtime.
    pub has_side_effects: bool,
    /// For a cause that need not lie in the code.
    pub expires_at: Option<SystemTime>,
    /// It has loaded so much code that a waiting Node is quicker than the embedded engine, or has run on one since.
    pub is_heavy: bool,
}

impl Choice {
    /// It only explains where a file has run.
    pub fn noted(runtime: RuntimeKind, why: Reason, is_heavy: bool) -> Self {
        Self { runtime, why, holds_while: None, has_side_effects: false, expires_at: None, is_heavy }
    }

    /// It decides where the next run starts. If its cause may pass, that lasts as long as a waiting worker would.
    pub fn binding(runtime: RuntimeKind, why: Reason, inputs: Fingerprint, has_side_effects: bool) -> Self {
        let expires_at = why.may_pass().then(|| SystemTime::now() + *IDLE_LIMIT);
        Self { runtime, why, holds_while: Some(inputs), has_side_effects, expires_at, is_heavy: false }
    }

    /// Whether it does so if its inputs are unchanged.
    pub fn may_hold(&self) -> bool {
        self.holds_while.is_some() && self.expires_at.is_none_or(|time| SystemTime::now() < time)
    }

    pub fn holds(&self, sources: &Sources) -> bool {
        self.may_hold() && self.holds_while.as_ref().is_some_and(|inputs| inputs.holds(sources))
    }
}

/// By spec file. The project's config stands for a run of the whole project.
type ByFile = BTreeMap<PathBuf, Choice>;

static STORED: Store<ByFile> = Store::new("runtimes");

pub struct Choices {
    stored: Arc<ByFile>,
    changes: ByFile,
}

impl Choices {
    pub fn load(project: &Project) -> Self {
        Self { stored: STORED.get(&project.key()).unwrap_or_default(), changes: ByFile::new() }
    }

    pub fn store(self, project: &Project) {
        if !self.changes.is_empty() {
            STORED.update(&project.key(), |all| {
                all.extend(self.changes);
                all.retain(|file, _| file.exists());
            });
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
