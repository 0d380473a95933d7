//! `jasmine-lsp run --watch`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, mpsc};

use super::run::Runner;
use crate::project::watch::{self, Watch};
use crate::project::{Sources, folders};
use crate::run::{Rerunner, Target};

/// Returns only if the disk cannot be watched. The user ends it with Ctrl+C, and workers die with this process.
pub fn watch(runner: &Runner, watched: &[Target]) -> ExitCode {
    let (sender, changes) = mpsc::channel();
    let Some(mut watch) = Watch::new(sender) else { return ExitCode::FAILURE };
    let mut rerunner = Rerunner::default();
    let mut changed: Option<BTreeSet<PathBuf>> = None;
    let mut workspace = runner.workspace();
    loop {
        let sources = Arc::new(Sources::default());
        let homes: BTreeSet<PathBuf> = watched
            .iter()
            .map(|target| match target {
                Target::Folder(folder) => folder.clone(),
                _ => workspace.runner_of(target.path(), &sources).root.clone(),
            })
            .collect();
        let projects = || homes.iter().flat_map(|home| workspace.projects_around(home, &sources)).collect::<Vec<_>>();
        let known = projects();
        let mut is_moved =
            |path: &Path| watch.forget(path) | watch::affects_projects(path, known.iter().map(|project| &**project));
        let is_new = changed.as_ref().is_none_or(|paths| paths.iter().filter(|path| is_moved(path)).count() > 0);
        if is_new {
            workspace = runner.workspace();
            for project in homes.iter().flat_map(|home| workspace.projects_around(home, &sources)) {
                watch.add(folders(&project.root).chain(watch::set_up_folders(&project)));
            }
            watch.add(homes.iter().flat_map(|home| folders(home)));
        }
        if is_new {
            // A build may have made its folder again, which git ignores.
            watch.add(rerunner.dependents.folders(&workspace));
        }
        let targets = match &changed {
            Some(changed) => rerunner.affected(watched, changed, &workspace, &sources),
            None => watched.to_vec(),
        };
        if !targets.is_empty() {
            runner.run(&targets, &workspace, &sources, &mut |event| rerunner.dependents.learn(event));
            // Such as sources that git ignores, or that lie beside the project.
            watch.add(rerunner.dependents.folders(&workspace));
            eprintln!("\nWatching for changes. Press Ctrl+C to stop.\n");
        }
        let Some(batch) = watch::next_batch(&changes) else { return ExitCode::FAILURE };
        changed = Some(batch);
    }
}
