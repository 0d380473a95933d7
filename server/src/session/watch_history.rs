//! Turns changes on disk into what one watch has to run again.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::changes::{Tracker, adds_helper};
use crate::inputs::folder::{self, Aspect};
use crate::inputs::{Digest, Fingerprint, has_changed_since, watch};
use crate::project::{Sources, Workspace, paths};
use crate::run::{self, Event, Target};

/// What is written this soon after a run may be its report.
const AFTERMATH: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct WatchHistory {
    /// Each input as it was at its last change. A spec that writes the same file on every run must not cause the next.
    seen: Fingerprint,
    /// The spec files that it has run.
    ran: BTreeSet<PathBuf>,
    /// The code that they have loaded. A live run may have loaded a new helper before the watch hears of it.
    loaded: BTreeSet<PathBuf>,
    /// Where the last run had errors. One that broke off may not have told of these files.
    blamed: BTreeSet<PathBuf>,
    finished_at: Option<SystemTime>,
}

impl WatchHistory {
    pub fn learn(&mut self, event: &Event) {
        match event {
            Event::Inputs(spec_file, inputs) => {
                self.ran.insert(spec_file.clone());
                self.loaded.extend(Vec::from_iter(
                    inputs.inputs().chain([spec_file]).filter(|it| !self.loaded.contains(*it)).cloned(),
                ));
                // It may be as it was before by now, though the run has read another text.
                inputs
                    .iter()
                    .filter(|&(it, now)| now == Digest::UNKNOWN && it.is_file())
                    .for_each(|(it, _)| self.seen.remove(it));
                // The system tells of these whenever anything near them changes.
                for (input, digest) in
                    inputs.iter().filter(|&(it, now)| now == Digest::MISSING || Aspect::named_by(it).is_some())
                {
                    if self.seen.get(input).is_none() {
                        self.seen.set(input.clone(), digest);
                    }
                }
            }
            Event::Finished(report) => {
                self.blamed = report.errors.iter().map(|it| it.place.file.to_path_buf()).collect();
                self.finished_at = Some(SystemTime::now());
            }
            _ => {}
        }
    }

    /// What has to run again, of `watched`. `workspace` must already have taken in the changes.
    pub fn affected_targets(
        &mut self,
        watched: &[Target],
        paths: &BTreeSet<PathBuf>,
        tracker: &Tracker,
        workspace: &Workspace,
        sources: &Arc<Sources>,
    ) -> Vec<Target> {
        let is_left =
            |target: &&Target| !matches!(target, Target::File(file) | Target::Part(file, _) if !file.exists());
        let watched: Vec<Target> = watched.iter().filter(is_left).cloned().collect();
        let Ok(plans) = run::plan(&watched, workspace, sources) else { return Vec::new() };
        let is_set_up =
            |path: &Path| !path.is_dir() && watch::affects_projects(path, plans.iter().map(|plan| &*plan.project));
        let others =
            paths.iter().filter(|path| folder::is_code(path) || self.blamed.contains(*path) || is_set_up(path));
        let mut changed: BTreeSet<PathBuf> = others.cloned().collect();
        changed.extend(paths.iter().flat_map(|path| tracker.dependents().touched_by(path)));
        changed.retain(|input| self.seen.set(input.clone(), Digest::of(input, &Sources::default())));
        // A process that a spec starts may read any data. It may also write some, which must not cause the next run.
        let is_users_data = |path: &&PathBuf| {
            let (name, since) = (paths::name_of(path), self.finished_at.map(|time| time + AFTERMATH));
            !(name.starts_with('.') || folder::is_by_product(name) || folder::is_code(path))
                && since.is_some_and(|time| has_changed_since(path, time))
        };
        let unseen = paths.iter().filter(is_users_data).flat_map(|path| folder::all_code_above(path));
        changed.extend(unseen.filter(|input| tracker.dependents().is_input(input)));
        if changed.iter().any(|path| Aspect::named_by(path).is_none() && is_set_up(path)) {
            return watched;
        }

        let affected = tracker.dependents().affected_by(&changed);
        let may_affect_any = !changed.is_empty() || paths.iter().any(|path| path.is_dir());
        let mut targets = Vec::new();
        for plan in &plans {
            let has_new_helper =
                adds_helper(paths, |file| self.loaded.contains(file), &plan.project, workspace, sources);
            let whole: BTreeSet<PathBuf> =
                plan.files_in_folders(workspace, sources).into_iter().chain(plan.whole_files.clone()).collect();
            let is_affected =
                |file: &Path| has_new_helper || affected.contains(file) || (may_affect_any && !self.ran.contains(file));
            let parts = plan.parts.iter().filter(|(file, _)| !whole.contains(file) && is_affected(file));
            targets.extend(parts.map(|(file, part)| Target::Part(file.clone(), part.clone())));
            targets.extend(whole.into_iter().filter(|file| is_affected(file)).map(Target::File));
        }
        targets
    }
}
