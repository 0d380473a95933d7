//! Narrows a project's part of a run to the spec files that some changes can affect.

use std::collections::HashSet;
use std::path::PathBuf;

use super::Run;
use crate::inputs::changes::{Affected, Subject, always_loaded};
use crate::project::page_config::PageConfig;
use crate::project::{Fault, Flavor, Project};
use crate::run::ladder::Rungs;
use crate::run::plan::Plan;
use crate::run::report::Report;
use crate::run::worker::{Need, Setup};
use crate::run::{Preference, Warmth, embedded};

/// More doubts than this are only counted.
const MAX_NOTES: usize = 10;

impl Run<'_, '_> {
    /// With an empty cache, as in CI, the embedded engine takes longer to start than Node does.
    fn start_node_if_cold(&self, project: &Project) {
        let request = self.context.request;
        if let Ok(installation) = &project.installation
            && (project.flavor == Flavor::Jasmine && request.toolchain.runtime == Preference::Auto)
            && self.context.warmth == Warmth::Never
            && (self.preparation.runner.is_none() && embedded::is_cold())
            && let Ok(Rungs { real: Ok(node), .. }) = Rungs::find(&Setup::of(request, project, installation, None))
            && node.may_start_early
        {
            self.pool.warm(&node, Need::Now);
        }
    }

    pub(super) fn affected_part(&mut self, plan: &Plan) -> Result<Report, Fault> {
        let (context, project) = (self.context, &plan.project);
        let Some(changes) = &context.request.selection.changes else { return self.project(plan) };
        self.start_node_if_cold(project);
        let layout = &self.sure_layout(project)?;
        let spec_files = &self.assigner.files_for(plan, context);
        let mut changed = changes.files.clone();
        let compiled = &self.preparation.sources;
        changed.extend(
            compiled.iter().filter(|(_, source)| changes.files.contains(*source)).map(|(output, _)| output.clone()),
        );
        let (arguments, sources, follows_build) =
            (&context.request.toolchain.jasmine, context.sources, !compiled.is_empty());
        let words = [arguments.requires.clone(), context.programs().node_words()].concat();
        let always_loaded = always_loaded(project, layout, [&arguments.helpers, &words], sources);
        let subject = Subject { project, layout, always_loaded, spec_files, follows_build, sources };
        let own: HashSet<&PathBuf> = spec_files.iter().collect();
        // A spec may lie in a file that only another one loads.
        let is_loaded_here = |file: &PathBuf| {
            context.workspace.owner(file, sources).is_none()
                && context.workspace.runner_of(file, sources).key() == project.key()
        };
        let is_own = |file: &PathBuf| own.contains(file) || is_loaded_here(file);
        let parts: Vec<_> =
            changes.parts.chunk_by(|a, b| a.0 == b.0).filter(|parts| is_own(&parts[0].0)).flatten().cloned().collect();
        match subject.affected_by(&changed) {
            _ if spec_files.is_empty() => Ok(Report::default()),
            Affected::All(why) => {
                self.is_affected = true;
                self.note(format!("All spec files run, because {why}."));
                self.project(plan)
            }
            Affected::Files(files, _) if files.is_empty() && parts.is_empty() => {
                match layout.page_config().map(|it| &**it) {
                    Some(PageConfig::Angular(target)) => self.check_alone(project, target, &changed),
                    _ => Ok(Report::default()),
                }
            }
            Affected::Files(files, notes) => {
                self.is_affected = true;
                if !files.is_empty() {
                    self.note(format!("Affected: {} of {} spec files.", files.len(), spec_files.len()));
                }
                let untold = notes.len().saturating_sub(MAX_NOTES);
                notes.into_iter().take(MAX_NOTES).for_each(|note| self.note(note));
                if untold > 0 {
                    self.note(format!("Others run for {untold} more such reasons."));
                }
                self.project(&plan.narrowed_to(files).with_parts(&parts, context.workspace, sources))
            }
        }
    }
}
