//! The vocabulary of each project that has an open file, and the lints of each such file.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use tokio::sync::Notify;
use tower_lsp_server::ls_types::Diagnostic;

use crate::project::vocabulary::Vocabulary;
use crate::project::{Project, Workspace};
use crate::run::LearntMatchers;
use crate::syntax::Document;
use crate::syntax::lint::{Dialect, Finding, Severities};

#[derive(Default)]
pub struct Writing {
    pub changed: Mutex<BTreeSet<PathBuf>>,
    pub wake: Notify,
    pub vocabularies: Vocabularies,
    pub lints: Lints,
}

/// Names, each with whether it is async.
pub type Learnt = BTreeSet<(String, bool)>;

/// With the workspace that it was read in.
type Known = (Arc<Vocabulary>, Weak<Workspace>);

#[derive(Default)]
pub struct Vocabularies {
    /// By `Project::key`.
    pub known: Mutex<HashMap<PathBuf, Known>>,
    pub learnt: Mutex<HashMap<PathBuf, Arc<Learnt>>>,
    /// Held while one is read, so that it is read once.
    pub reading: Mutex<()>,
}

impl Vocabularies {
    /// It may be a moment behind the text.
    pub fn latest(&self, project: &Project) -> Option<Arc<Vocabulary>> {
        self.known.lock().unwrap().get(project.key()).map(|(vocabulary, _)| vocabulary.clone())
    }

    /// One that has a matcher defined in `file`.
    pub fn defining(&self, file: &Path) -> Option<Arc<Vocabulary>> {
        let known = self.known.lock().unwrap();
        let mut all = known.values().map(|(vocabulary, _)| vocabulary);
        all.find(|vocabulary| vocabulary.matchers().iter().any(|matcher| matcher.file == file)).cloned()
    }

    pub fn learnt(&self, project: &Project) -> Arc<Learnt> {
        self.learnt.lock().unwrap().get(project.key()).cloned().unwrap_or_default()
    }

    /// Returns whether any name is new. None is forgotten, since a run may cover only a part of a project.
    pub fn learn(&self, matchers: &LearntMatchers) -> bool {
        let mut learnt = self.learnt.lock().unwrap();
        let known = learnt.entry(matchers.project.clone()).or_default();
        let mut all = Learnt::clone(known);
        all.extend(matchers.plain.iter().map(|name| (name.clone(), false)));
        all.extend(matchers.asynchronous.iter().map(|name| (name.clone(), true)));
        let is_new = all.len() > known.len();
        if is_new {
            *known = Arc::new(all);
        }
        is_new
    }
}

#[derive(Default)]
pub struct Lints {
    pub files: Mutex<HashMap<Arc<Path>, Arc<Linted>>>,
    /// The setting `lint` as it was last read, and what it means.
    pub severities: Mutex<(BTreeMap<String, String>, Severities)>,
}

/// Findings, with all that they depend on.
pub struct Linted {
    pub document: Arc<Document>,
    pub vocabulary: Arc<Vocabulary>,
    pub learnt: Arc<Learnt>,
    pub severities: Severities,
    pub dialect: Dialect,
    pub findings: Vec<Finding>,
    /// One for each finding.
    pub diagnostics: Vec<Diagnostic>,
}

impl Lints {
    pub fn diagnostics(&self) -> HashMap<Arc<Path>, Vec<Diagnostic>> {
        self.files.lock().unwrap().iter().map(|(file, linted)| (file.clone(), linted.diagnostics.clone())).collect()
    }
}
