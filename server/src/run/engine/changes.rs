//! Narrows a project's part of a run to the spec files that some changes can affect.

use super::Run;
use crate::project::Fault;
use crate::run::plan::Plan;
use crate::run::plan::changes::{Affected, Subject};
use crate::run::report::Report;

/// More doubts than this are only counted.
const MAX_NOTES: usize = 10;

impl Run<'_, '_> {
    pub(super) fn affected_part(&mut self, plan: &Plan) -> Result<Report, Fault> {
        let (context, project) = (self.context, &plan.project);
        let Some(changes) = &context.options.changes else { return self.project(plan) };
        let layout = &self.sure_layout(project)?;
        let spec_files = &self.assigner.files_for(plan, context);
        let mut changed = changes.files.clone();
        let compiled = &self.preparation.sources;
        changed.extend(
            compiled.iter().filter(|(_, source)| changes.files.contains(*source)).map(|(output, _)| output.clone()),
        );
        let (arguments, sources, follows_build) = (&context.options.jasmine, context.sources, !compiled.is_empty());
        let subject = Subject { project, layout, arguments, spec_files, follows_build, sources };
        match subject.affected_by(&changed) {
            _ if spec_files.is_empty() => Ok(Report::default()),
            Affected::All(why) => {
                self.is_affected = true;
                self.note(format!("All spec files run, because {why}."));
                self.project(plan)
            }
            Affected::Files(files, _) if files.is_empty() => Ok(Report::default()),
            Affected::Files(files, notes) => {
                self.is_affected = true;
                self.note(format!("Affected: {} of {} spec files.", files.len(), spec_files.len()));
                let untold = notes.len().saturating_sub(MAX_NOTES);
                notes.into_iter().take(MAX_NOTES).for_each(|note| self.note(note));
                if untold > 0 {
                    self.note(format!("Others run for {untold} more such reasons."));
                }
                self.project(&plan.narrowed_to(files))
            }
        }
    }
}
