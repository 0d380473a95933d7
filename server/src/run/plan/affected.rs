//! Which spec files a change can affect, going by what they loaded when they ran.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::inputs::{Digest, watch};
use crate::project::{Project, Sources, Workspace};
use crate::run::report::Verdict;
use crate::run::{Event, Target};
use crate::syntax::Language;

/// The spec files that have run, with the other files that their results rest on.
#[derive(Default)]
pub struct Dependents {
    inputs: HashMap<PathBuf, HashSet<PathBuf>>,
    /// Their last run broke off, so they may load more than is known.
    unsure: HashSet<PathBuf>,
    /// Those of the run that is being told.
    recent: Vec<PathBuf>,
}

impl Dependents {
    pub fn learn(&mut self, event: &Event) {
        match event {
            // A run of one spec may load less than the whole file does, so nothing is forgotten.
            Event::Inputs(file, inputs) => {
                self.inputs.entry(file.to_path_buf()).or_default().extend(inputs.inputs().cloned());
                self.recent.push(file.to_path_buf());
            }
            Event::Finished(report) if report.verdict > Verdict::Failed => self.unsure.extend(self.recent.drain(..)),
            Event::Finished(_) => self.recent.drain(..).for_each(|file| _ = self.unsure.remove(&file)),
            _ => {}
        }
    }

    pub fn rests_on(&self, spec_file: &Path, changed: &BTreeSet<PathBuf>) -> bool {
        changed.contains(spec_file)
            || self.inputs.get(spec_file).is_some_and(|inputs| changed.iter().any(|file| inputs.contains(file)))
    }

    pub fn of(&self, changed: &BTreeSet<PathBuf>) -> Vec<PathBuf> {
        let is_affected = |file: &&PathBuf| self.rests_on(file, changed) || self.unsure.contains(*file);
        self.inputs.keys().filter(is_affected).cloned().collect()
    }

    /// The spec files that have loaded `source`, in order. There are none for a spec file.
    pub fn loading(&self, source: &Path) -> Vec<PathBuf> {
        let loaders =
            self.inputs.iter().filter(|(_, inputs)| inputs.contains(source) && !self.inputs.contains_key(source));
        BTreeSet::from_iter(loaders.map(|(file, _)| file.clone())).into_iter().collect()
    }

    /// What a spec file has loaded.
    pub fn inputs_of(&self, spec_file: &Path) -> Vec<PathBuf> {
        BTreeSet::from_iter(self.inputs.get(spec_file).into_iter().flatten().cloned()).into_iter().collect()
    }

    fn known_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.inputs.iter().flat_map(|(file, inputs)| inputs.iter().chain([file]))
    }
}

/// Turns changes on disk into what must run again, of all that is being watched.
#[derive(Default)]
pub struct Rerunner {
    pub dependents: Dependents,
    /// The content of each file at its last change. A spec that writes the same file on every run must not cause the next.
    hashes: HashMap<PathBuf, Digest>,
}

impl Rerunner {
    /// `workspace` must already have taken in the changes.
    pub fn affected(
        &mut self,
        watched: &[Target],
        paths: &BTreeSet<PathBuf>,
        workspace: &Workspace,
        sources: &Arc<Sources>,
    ) -> Vec<Target> {
        let is_left =
            |target: &&Target| !matches!(target, Target::File(file) | Target::Part(file, _) if !file.exists());
        let watched: Vec<Target> = watched.iter().filter(is_left).cloned().collect();
        let Ok(plans) = super::plan(&watched, workspace, sources) else { return Vec::new() };
        let projects: Vec<&Project> = plans.iter().map(|plan| &*plan.project).collect();
        let is_set_up = |path: &Path| !path.is_dir() && watch::affects_projects(path, projects.iter().copied());

        let known: HashSet<&PathBuf> = self.dependents.known_files().collect();
        let in_folders = known.iter().copied().filter(|file| file.ancestors().any(|path| paths.contains(path)));
        let others = paths.iter().filter(|path| Language::of(path).is_some() || is_set_up(path));
        let mut changed: BTreeSet<PathBuf> = in_folders.chain(others).cloned().collect();
        let disk = Sources::default();
        changed.retain(|file| {
            let hash = Digest::of(file, &disk);
            self.hashes.insert(file.clone(), hash) != Some(hash)
        });
        if changed.iter().any(|path| is_set_up(path)) {
            return watched;
        }

        let has_new_folder = paths.iter().any(|path| path.is_dir());
        let mut targets = Vec::new();
        for plan in &plans {
            let helpers = workspace.layout(&plan.project, sources).map(|layout| layout.helper_files());
            let has_new_set_up = helpers.is_ok_and(|helpers| {
                helpers.iter().any(|file| changed.contains(file) || (has_new_folder && !known.contains(file)))
            });
            let whole: BTreeSet<PathBuf> =
                plan.files_in_folders(workspace, sources).into_iter().chain(plan.whole_files.clone()).collect();
            let is_affected = |file: &Path| match self.dependents.inputs.contains_key(file) {
                true if self.dependents.unsure.contains(file) => !changed.is_empty(),
                true => has_new_set_up || self.dependents.rests_on(file, &changed),
                false => !changed.is_empty() || has_new_folder,
            };
            let parts = plan.parts.iter().filter(|(file, _)| !whole.contains(file) && is_affected(file));
            targets.extend(parts.map(|(file, part)| Target::Part(file.clone(), part.clone())));
            targets.extend(whole.into_iter().filter(|file| is_affected(file)).map(Target::File));
        }
        targets
    }
}
