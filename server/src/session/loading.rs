//! Which spec files the errors of a run have kept from loading.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::results::{Extent, Stops};
use super::state::{Listed, Session};
use crate::run::Target;
use crate::run::report::{Declaration, Problem, Report, Verdict};

#[derive(Default)]
pub struct Loading {
    /// What was to run in full.
    targets: Vec<Target>,
    /// The files that have declared something: in the attempts that stand, and in the latest, which may be overruled.
    settled: HashSet<PathBuf>,
    latest: HashSet<PathBuf>,
    /// Specs were left out on purpose, so a missing one tells nothing.
    is_narrowed: bool,
}

impl Loading {
    pub fn of(targets: Vec<Target>) -> Self {
        Self { targets, ..Self::default() }
    }

    pub fn begin_attempt(&mut self) {
        self.latest.clear();
    }

    pub fn note_declared(&mut self, all: &[Arc<Declaration>], is_narrowed: bool) {
        let files: HashSet<&Path> = all.iter().flat_map(|it| [&*it.place.file, &*it.loaded_from]).collect();
        self.latest.extend(files.into_iter().map(Path::to_owned));
        self.is_narrowed = is_narrowed;
    }

    pub fn settle(&mut self) {
        self.settled.extend(self.latest.drain());
    }

    /// For each error of `report`, what it has stopped. `files` are those that the run has named or tried to load.
    pub fn stops(&self, session: &Session, report: &Report, files: &[PathBuf]) -> Vec<Stops> {
        if report.errors.is_empty() {
            return Vec::new();
        }
        let (listing, declared) =
            (session.known_projects(), HashSet::<&PathBuf>::from_iter(self.settled.union(&self.latest)));
        let has_broken_off = report.verdict > Verdict::Failed;
        // An error in a config or a build comes before any file is tried.
        let meant = listing.iter().filter(|_| has_broken_off).flat_map(|listed| self.meant_files(listed));
        let listed: HashSet<&PathBuf> = listing.iter().flat_map(|listed| &listed.files).collect();
        let tried = files.iter().filter(|file| listed.contains(file));
        let mut missing: BTreeSet<&PathBuf> = tried.chain(meant).filter(|file| !declared.contains(file)).collect();
        let dependents = session.tracker.dependents();
        let stops_of = |error: &Problem| {
            let place = BTreeSet::from([error.place.file.to_path_buf()]);
            let is_in_stack = |file: &Path| error.frames.iter().any(|frame| *frame.place.file == *file);
            let rests_on_it = |file: &&PathBuf| dependents.rests_on(file, &place) || is_in_stack(file);
            let mut whole: Vec<&PathBuf> = missing.extract_if(.., rests_on_it).collect();
            if whole.is_empty() && has_broken_off && !declared.iter().any(|file| dependents.rests_on(file, &place)) {
                whole.extend(std::mem::take(&mut missing));
            }
            let in_part = declared.iter().filter(|file| !self.is_narrowed && is_in_stack(file));
            let in_part = in_part.map(|&file| (file.clone(), Extent::Undeclared));
            whole.into_iter().map(|file| (file.clone(), Extent::Whole)).chain(in_part).collect()
        };
        report.errors.iter().map(stops_of).collect()
    }

    fn meant_files<'l>(&self, listed: &'l Listed) -> impl Iterator<Item = &'l PathBuf> {
        let is_whole = self.targets.iter().any(|target| match target {
            Target::Project(key) => listed.project.key() == key,
            Target::ProjectOf(file) => listed.files.contains(file),
            Target::Test(folder) => listed.is_tested == Some(true) && listed.project.root.starts_with(folder),
            _ => false,
        });
        let is_in_folder = |file: &Path| {
            self.targets.iter().any(|target| matches!(target, Target::Folder(folder) if file.starts_with(folder)))
        };
        listed.files.iter().filter(move |file| is_whole || is_in_folder(file))
    }
}
