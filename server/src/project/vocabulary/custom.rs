//! Collects the custom matchers of a project, from wherever their tables lead.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::modules::{self, Loader};
use crate::project::files::paths;
use crate::syntax::matchers::{self, Definition, Reference, Table};
use crate::syntax::{Document, Language};

pub struct CustomMatcher {
    pub definition: Definition,
    pub is_async: bool,
    /// Where it is defined, and the text that the definition's span is for.
    pub file: PathBuf,
    pub document: Arc<Document>,
    /// The one file in which it can be used, unless all can.
    pub only_in: Option<PathBuf>,
}

#[derive(Default)]
pub struct Custom {
    pub matchers: Vec<CustomMatcher>,
    /// The files that were parsed for them.
    pub providers: BTreeSet<PathBuf>,
    pub is_partial: bool,
}

impl Custom {
    /// Takes in what `file` registers. `is_shared` tells whether specs of other files get a registration that is
    /// inside a suite, or outside one.
    pub fn read(&mut self, loader: &Loader, file: &Path, is_shared: impl Fn(bool) -> bool) {
        let Some(document) = self.open(loader, file) else {
            self.is_partial = true;
            return;
        };
        for registration in matchers::registrations(&document) {
            let only_in = (!is_shared(registration.is_local)).then(|| file.to_owned());
            let mut waiting = vec![(file.to_owned(), document.clone(), registration.table)];
            let mut seen = HashSet::new();
            while let Some((file, document, table)) = waiting.pop() {
                self.is_partial |= table.is_partial;
                for reference in table.includes.iter().filter(|&it| seen.insert((file.clone(), it.clone()))) {
                    let found = self.find_table(loader, &file, reference);
                    self.is_partial |= found.is_none();
                    waiting.extend(found);
                }
                for definition in table.matchers {
                    let (file, document, definition) =
                        self.trace(loader, &file, &definition).unwrap_or((file.clone(), document.clone(), definition));
                    let (is_async, only_in) = (registration.is_async, only_in.clone());
                    self.matchers.push(CustomMatcher { definition, is_async, file, document, only_in });
                }
            }
        }
    }

    fn open(&mut self, loader: &Loader, file: &Path) -> Option<Arc<Document>> {
        Language::of(file).filter(|_| !paths::is_in_node_modules(file))?;
        self.providers.insert(file.to_owned());
        loader.sources.document(file).ok()
    }

    fn find_table(
        &mut self,
        loader: &Loader,
        from: &Path,
        reference: &Reference,
    ) -> Option<(PathBuf, Arc<Document>, Table)> {
        let candidates: Vec<PathBuf> = match reference {
            Reference::Export { specifier, .. } => loader.resolve(specifier, from).into_iter().collect(),
            Reference::Global(name) => loader
                .modules
                .keys()
                .filter(|file| modules::text(file, loader.sources).contains(name))
                .cloned()
                .collect(),
        };
        candidates.into_iter().find_map(|file| {
            let document = self.open(loader, &file)?;
            let table = matchers::table(&document, reference)?;
            Some((file, document, table))
        })
    }

    /// The definition of a matcher whose factory is imported.
    fn trace(
        &mut self,
        loader: &Loader,
        from: &Path,
        entry: &Definition,
    ) -> Option<(PathBuf, Arc<Document>, Definition)> {
        let reference @ Reference::Export { specifier, .. } = entry.source.as_ref()? else { return None };
        let file = loader.resolve(specifier, from)?;
        let document = self.open(loader, &file)?;
        let found = matchers::definition(&document, reference)?;
        let doc = if entry.doc.is_empty() { found.doc.clone() } else { entry.doc.clone() };
        Some((file, document, Definition { name: entry.name.clone(), doc, ..found }))
    }
}
