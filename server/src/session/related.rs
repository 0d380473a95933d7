//! From a source to its specs, and back.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::buffers::Buffer;
use super::results::{Entry, Results};
use super::state::Session;
use crate::inputs::scan;
use crate::instrument::starts_function;
use crate::project::modules::{self, Modules};
use crate::project::{Sources, has_spec_name, paths};
use crate::run::coverage::Runners;
use crate::run::report::{Declaration, Status};
use crate::syntax::imports::Imports;
use crate::syntax::{Kind, Language};

/// Which specs have to do with a line of a source.
pub enum Relation {
    /// With the texts that declared them.
    Execute(Vec<(Runners, Arc<Sources>)>),
    /// No run has followed the file's lines, so these are the spec files that load it.
    Load(Vec<PathBuf>),
}

impl Relation {
    /// Each with its file. Those that have failed come first.
    pub fn specs<'r>(&'r self, results: &'r Results) -> Vec<(&'r Path, &'r Entry)> {
        let mut specs: Vec<(&Path, &Entry)> = match self {
            Self::Execute(runs) => {
                let mut edits = HashMap::new();
                let of_owner = |(owner, ran): (&'r Arc<Declaration>, &Arc<Sources>)| {
                    let file = &*owner.place.file;
                    let own =
                        results.specs_of(owner, edits.entry(file).or_insert_with(|| results.edits_since(file, ran)));
                    own.into_iter().map(move |index| (file, &results.entries(file)[index]))
                };
                let owners =
                    runs.iter().flat_map(|(runners, ran)| runners.declarations.iter().map(move |it| (it, ran)));
                owners.flat_map(of_owner).collect()
            }
            Self::Load(files) => {
                let all = files.iter().flat_map(|file| results.entries(file).iter().map(|it| (file.as_path(), it)));
                all.filter(|(file, it)| it.kind == Kind::Spec && (it.outcome.is_some() || results.is_unloaded(file)))
                    .collect()
            }
        };
        let has_failed = |entry: &Entry| entry.outcome.as_ref().is_some_and(|outcome| outcome.status == Status::Failed);
        specs.sort_by_key(|&(file, entry)| (!has_failed(entry), file, entry.id.anchor, entry.id.ordinal));
        specs.dedup_by_key(|&mut (_, entry)| &entry.id);
        specs
    }
}

impl Session {
    /// The spec files that have loaded a source. A helper or a config is no source.
    pub fn loaders(&self, buffer: &Buffer) -> Vec<PathBuf> {
        let loaders = self.tracker.dependents().loading(&buffer.path);
        let is_set_up = || {
            let is_config = self.workspace().configured_by(&buffer.path).is_some();
            is_config || has_spec_name(&buffer.path) || self.home(buffer).is_some()
        };
        if loaders.is_empty() || Language::of(&buffer.path).is_none() || is_set_up() { Vec::new() } else { loaders }
    }

    /// Until a run has told which specs execute each line, the first line of a function has all that load the file.
    pub fn relation(&self, buffer: &Buffer, line: u32) -> Option<Relation> {
        self.line_map.runners(&buffer.path, &buffer.document, line).map(Relation::Execute).or_else(|| {
            let loaders = self.loaders(buffer);
            (!loaders.is_empty() && starts_function(&buffer.path, buffer.document.text(), line))
                .then_some(Relation::Load(loaders))
        })
    }

    /// An open file that does not parse, and so keeps the specs of `file` from running live.
    pub fn broken_input(&self, file: &Path) -> Option<PathBuf> {
        let mut inputs = BTreeSet::from_iter(self.tracker.dependents().inputs_of(file));
        inputs.insert(file.to_owned());
        let is_broken = |open: Buffer| !modules::parses(&open.path, &open.document.text().to_string());
        inputs.into_iter().find(|file| Language::of(file).is_some() && self.buffers.at(file).is_some_and(is_broken))
    }

    /// The spec file of a source, or the source of a spec file: of those that load each other, the one whose name is nearest.
    pub fn counterpart(&self, file: &Path) -> Option<PathBuf> {
        let stem = |file: &Path| {
            let name = paths::name_of(file).to_lowercase();
            let name = name.rsplit_once('.').map_or(&*name, |(stem, _)| stem);
            name.trim_end_matches("spec").trim_end_matches("test").trim_end_matches(['.', '-', '_']).to_owned()
        };
        let (own, sources) = (stem(file), self.sources());
        let dependents = self.tracker.dependents();
        let (mut candidates, inputs) = (dependents.loading(file), dependents.inputs_of(file));
        drop(dependents);
        if self.workspace().owner(file, &sources).is_some() {
            let (code, mut modules) = (sources.document(file).ok()?.text().to_string(), Modules::new(sources.clone()));
            let imports = Imports::of(&code).all.into_iter();
            candidates = imports.filter_map(|import| scan::file_of(&import.specifier, file, &mut modules)).collect();
            candidates.extend(inputs.into_iter().filter(|input| stem(input) == own));
            candidates.retain(|source| Language::of(source).is_some() && !paths::is_in_node_modules(source));
        } else {
            let listed = self.known_projects();
            candidates
                .extend(listed.iter().flat_map(|listed| &listed.files).filter(|other| stem(other) == own).cloned());
        }
        candidates.iter().find(|other| stem(other) == own).or(candidates.first()).cloned()
    }
}
