//! Reads the vocabulary of each project that has an open file.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};

use crate::lsp::state::editor::Editor;
use crate::project::Project;
use crate::project::vocabulary::{Earlier, Vocabulary};

/// Reads the project's vocabulary unless it is known. That takes as long as reading all its specs.
pub fn of(editor: &Editor, project: &Arc<Project>) -> Arc<Vocabulary> {
    let vocabularies = &editor.writing.vocabularies;
    vocabularies.latest(project).unwrap_or_else(|| {
        let _reading = vocabularies.reading.lock().unwrap_or_else(PoisonError::into_inner);
        vocabularies.latest(project).unwrap_or_else(|| read(editor, project, None))
    })
}

/// Brings each up to date, now that `changed` have changed.
pub fn update(editor: &Editor, changed: &BTreeSet<PathBuf>) {
    let vocabularies = &editor.writing.vocabularies;
    let _reading = vocabularies.reading.lock().unwrap_or_else(PoisonError::into_inner);
    let (workspace, sources) = (editor.session.workspace(), editor.session.sources());
    vocabularies.known.lock().unwrap().retain(|_, (_, read_in)| read_in.as_ptr() == Arc::as_ptr(&workspace));
    let known: Vec<_> = vocabularies.known.lock().unwrap().values().map(|(vocabulary, _)| vocabulary.clone()).collect();
    for vocabulary in known.iter().filter(|vocabulary| vocabulary.is_outdated(changed, &workspace, &sources)) {
        read(editor, &vocabulary.project, Some((vocabulary, changed)));
    }
}

fn read(editor: &Editor, project: &Arc<Project>, earlier: Option<Earlier>) -> Arc<Vocabulary> {
    let (workspace, sources) = (editor.session.workspace(), editor.session.sources());
    let mut open: Vec<PathBuf> = editor.session.buffers.all().iter().map(|buffer| buffer.path.to_path_buf()).collect();
    open.retain(|file| workspace.home_of(file, &sources).is_some_and(|home| home.key() == project.key()));
    let vocabulary = Arc::new(Vocabulary::read(&workspace, project, &sources, &open, earlier));
    let entry = (vocabulary.clone(), Arc::downgrade(&workspace));
    editor.writing.vocabularies.known.lock().unwrap().insert(project.key().to_owned(), entry);
    vocabulary
}
