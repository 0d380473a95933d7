//! A script that finds no specs fails, so the specs of other projects must not hide that.

use super::Run;
use crate::project::script::{Callee, Tool};
use crate::project::{Fault, Project};
use crate::run::plan::Plan;
use crate::run::report::{Report, Verdict};

impl Run<'_, '_> {
    /// `ran` is the report of `plan` alone.
    pub(super) fn check_for_specs(&self, plan: &Plan, ran: &mut Report) {
        let project = &plan.project;
        if !plan.is_whole_project() || ran.verdict > Verdict::NoSpecs {
            return;
        }
        let script = project.script.as_ref().map(|script| &script.call).filter(|call| !call.script.is_empty());
        let is_empty = !ran.has_specs() && self.assigner.is_shared.get() && self.has_no_specs(plan);
        let Some(call) = script else {
            return ran
                .warnings
                .extend(is_empty.then(|| Fault::in_file(project.place(), "This project has no specs.").into()));
        };
        let cause = match () {
            () if is_empty => "",
            () if ran.has_specs() && self.names_no_files(project) => {
                ", because neither it nor a config names any. Files named like specs ran in its place"
            }
            () => return,
        };
        let message = format!("The script \"{}\" finds no specs{cause}.", project.title());
        ran.warnings.push(Fault::in_file(&call.package.join("package.json"), message).into());
        if is_empty || plan.is_of_test {
            ran.verdict = Verdict::NoSpecs;
        }
    }

    /// For a project that has run none: whether that is not because of a filter, a shard or another project.
    fn has_no_specs(&self, plan: &Plan) -> bool {
        let (context, is_narrowed) = (self.context, self.context.request.selection.is_narrowed());
        context.workspace.spec_files(&plan.project, context.sources).is_empty()
            || (!is_narrowed && !self.assigner.files_for(plan, context).is_empty())
    }

    /// Whether its script calls `jasmine` with nothing to load.
    fn names_no_files(&self, project: &Project) -> bool {
        let calls_jasmine = project.script.as_ref().is_some_and(|script| {
            matches!(script.call.callee, Callee::Tool(Tool::Jasmine, _)) && !script.call.is_stand_in
        });
        let layout = || self.context.workspace.layout(project, self.context.sources);
        calls_jasmine && !project.is_guess() && layout().is_ok_and(|layout| !layout.names_specs())
    }
}
