//! Surveys files, and follows their imports.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::packages;
use crate::project::files::{Sources, paths};
use crate::project::modules::resolve::{How, Resolved, Resolver};
use crate::syntax::Language;
use crate::syntax::survey::Survey;

/// One of the project's own files.
#[derive(Debug, Default)]
pub struct Module {
    pub survey: Survey,
    /// Those of its imports that are the project's own files.
    pub imports: Vec<PathBuf>,
    /// It imports a package that may add matchers.
    pub imports_add_on: bool,
    pub imports_other_expect: bool,
    /// It imports a file that is not there.
    pub has_gap: bool,
}

pub type Modules = BTreeMap<PathBuf, Arc<Module>>;

pub struct Loader<'l> {
    pub sources: &'l Sources,
    pub modules: Modules,
    /// From an earlier reading, and still true.
    unchanged: Modules,
    resolver: Resolver,
    /// By a package's entry point, whether it adds matchers.
    entries: HashMap<PathBuf, bool>,
}

impl<'l> Loader<'l> {
    pub fn new(sources: &'l Sources, unchanged: Modules) -> Self {
        Self { sources, modules: Modules::new(), unchanged, resolver: Resolver::new(), entries: HashMap::new() }
    }

    /// Reads `roots`, and then all that they import.
    pub fn load(&mut self, roots: impl IntoIterator<Item = PathBuf>) {
        let mut waiting: Vec<PathBuf> = roots.into_iter().collect();
        while let Some(file) = waiting.pop() {
            if !self.modules.contains_key(&file) {
                let module = self.unchanged.remove(&file).unwrap_or_else(|| Arc::new(self.read(&file)));
                waiting.extend(module.imports.iter().cloned());
                self.modules.insert(file, module);
            }
        }
    }

    fn read(&mut self, file: &Path) -> Module {
        if paths::is_in_node_modules(file) {
            let name = file.to_string_lossy().replace('\\', "/");
            return Module {
                imports_add_on: packages::is_add_on(&name) || self.adds_matchers(file),
                imports_other_expect: packages::replaces_expect(&name, false),
                ..Module::default()
            };
        }
        let survey = survey(file, self.sources);
        let module = self.importing(survey.imports.iter().map(String::as_str), file);
        Module { survey, ..module }
    }

    /// A module at `from` that does nothing but import these.
    pub fn importing<'s>(&mut self, specifiers: impl Iterator<Item = &'s str>, from: &Path) -> Module {
        let mut module = Module::default();
        for specifier in specifiers {
            match self.resolve(specifier, from) {
                Some(file) if !paths::is_in_node_modules(&file) => {
                    let is_code = Language::of(&file).is_some() || paths::extension_of(&file) == "coffee";
                    module.imports.extend(is_code.then_some(file));
                }
                None if specifier.starts_with('.') && !specifier.contains("node_modules") => module.has_gap = true,
                entry => {
                    module.imports_other_expect |= packages::replaces_expect(specifier, false);
                    module.imports_add_on |=
                        packages::is_add_on(specifier) || entry.is_some_and(|entry| self.adds_matchers(&entry));
                }
            }
        }
        module
    }

    /// A bundler or a compiler may stand between, so any way of finding the file will do.
    pub fn resolve(&self, specifier: &str, from: &Path) -> Option<PathBuf> {
        let found = [How::Require, How::Import]
            .into_iter()
            .find_map(|how| self.resolver.resolve(specifier, from, how, self.sources).ok());
        match found {
            Some(Resolved::File(file)) => Some(file),
            Some(Resolved::Builtin(_)) => None,
            None => self.resolver.resolve_outside_include(specifier, from, How::Import),
        }
    }

    fn adds_matchers(&mut self, entry: &Path) -> bool {
        *self.entries.entry(entry.to_owned()).or_insert_with(|| packages::entry_adds_matchers(entry, self.sources))
    }
}

pub fn text(file: &Path, sources: &Sources) -> String {
    sources.peek(file).map(|document| document.text().to_string()).unwrap_or_default()
}

pub fn survey(file: &Path, sources: &Sources) -> Survey {
    // A file of types names `addMatchers` and the globals, and does nothing to them.
    let is_types = [".d.ts", ".d.mts", ".d.cts"].iter().any(|ending| paths::name_of(file).ends_with(ending));
    if is_types { Survey::default() } else { Survey::of(&text(file, sources)) }
}
