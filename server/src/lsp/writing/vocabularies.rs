//! The vocabulary of each project that has an open file, and the matchers that runs have shown.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::lsp::session::Session;
use crate::project::vocabulary::{Earlier, Vocabulary};
use crate::project::{Project, Workspace};
use crate::run::LearntMatchers;

/// Names, each with whether it is async.
pub type Learnt = BTreeSet<(String, bool)>;

/// With the workspace that it was read in.
type Known = (Arc<Vocabulary>, Weak<Workspace>);

#[derive(Default)]
pub struct Vocabularies {
    /// By `Project::key`.
    known: Mutex<HashMap<PathBuf, Known>>,
    learnt: Mutex<HashMap<PathBuf, Arc<Learnt>>>,
    /// Held while one is read, so that it is read once.
    reading: Mutex<()>,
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

/// Reads the project's vocabulary unless it is known. That takes as long as reading all its specs.
pub fn of(session: &Session, project: &Arc<Project>) -> Arc<Vocabulary> {
    let vocabularies = &session.writing.vocabularies;
    vocabularies.latest(project).unwrap_or_else(|| {
        let _reading = vocabularies.reading.lock().unwrap_or_else(PoisonError::into_inner);
        vocabularies.latest(project).unwrap_or_else(|| read(session, project, None))
    })
}

/// Brings each up to date, now that `changed` have changed.
pub fn update(session: &Session, changed: &BTreeSet<PathBuf>) {
    let vocabularies = &session.writing.vocabularies;
    let _reading = vocabularies.reading.lock().unwrap_or_else(PoisonError::into_inner);
    let (workspace, sources) = (session.workspace(), session.sources());
    vocabularies.known.lock().unwrap().retain(|_, (_, read_in)| read_in.as_ptr() == Arc::as_ptr(&workspace));
    let known: Vec<_> = vocabularies.known.lock().unwrap().values().map(|(vocabulary, _)| vocabulary.clone()).collect();
    for vocabulary in known.iter().filter(|vocabulary| vocabulary.is_outdated(changed, &workspace, &sources)) {
        read(session, &vocabulary.project, Some((vocabulary, changed)));
    }
}

fn read(session: &Session, project: &Arc<Project>, earlier: Option<Earlier>) -> Arc<Vocabulary> {
    let (workspace, sources) = (session.workspace(), session.sources());
    let mut open: Vec<PathBuf> = session.buffers.iter().map(|buffer| buffer.path.to_path_buf()).collect();
    open.retain(|file| workspace.home_of(file, &sources).is_some_and(|home| home.key() == project.key()));
    let vocabulary = Arc::new(Vocabulary::read(&workspace, project, &sources, &open, earlier));
    let entry = (vocabulary.clone(), Arc::downgrade(&workspace));
    session.writing.vocabularies.known.lock().unwrap().insert(project.key().to_owned(), entry);
    vocabulary
}
