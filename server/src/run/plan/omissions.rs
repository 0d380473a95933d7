//! What a plan leaves out that the user may expect to run.

use std::path::Path;
use std::sync::Arc;

use crate::project::installed::missing_dependency;
use crate::project::{Fault, Manifest, Project, Reach, Scope, Sources, Workspace};

/// The rest of a list are only counted.
const MAX_NAMED: usize = 12;

#[derive(Default)]
pub struct Omissions {
    pub notes: Vec<String>,
    pub warnings: Vec<Fault>,
}

impl Omissions {
    /// Drops the projects of the packages below `folder` whose dependencies are not installed.
    pub(super) fn keep_installed(&mut self, mut projects: Vec<Arc<Project>>, folder: &Path) -> Vec<Arc<Project>> {
        projects.retain(|project| {
            let is_nested = |manifest: &Manifest| manifest.folder() != folder && manifest.path.starts_with(folder);
            let Some(manifest) = Manifest::nearest(project.package()).filter(is_nested) else { return true };
            let Some(missing) = missing_dependency(&manifest) else { return true };
            let message = format!(
                "This package is left out, because its dependencies are not installed: {missing} is missing. Install them, or name its folder to run it anyway."
            );
            let warning = Fault::in_file(&manifest.path, message);
            self.warnings.extend(Some(warning).filter(|warning| !self.warnings.contains(warning)));
            false
        });
        projects
    }

    pub(super) fn note_other_projects(&mut self, workspace: &Workspace, sources: &Arc<Sources>) {
        if !matches!(workspace.scope(), Scope::Caller) {
            return;
        }
        let folder = &workspace.roots()[0];
        let titles: Vec<String> =
            workspace.left_out(folder, sources).iter().map(|one| one.title_from(folder)).collect();
        if !titles.is_empty() {
            self.notes.push(format!(
                "In a script, `run` stands for the command that it replaced. These projects are left out: {}. To run them too, add --all-projects.",
                list(&titles)
            ));
        }
    }

    pub(super) fn note_other_commands(&mut self, reach: &Reach) {
        self.warnings.extend(reach.warnings.iter().cloned());
        if !reach.other_commands.is_empty() {
            self.notes.push(format!("These commands of `npm test` are left out: {}.", list(&reach.other_commands)));
        }
    }
}

fn list(items: &[String]) -> String {
    match items.split_at_checked(MAX_NAMED) {
        Some((named, rest @ [_, ..])) => format!("{}, and {} more", named.join(", "), rest.len()),
        _ => items.join(", "),
    }
}
