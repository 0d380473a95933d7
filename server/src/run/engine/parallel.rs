//! Runs a project's part of a run in parallel, where `choose` says so.

use super::Run;
use crate::project::observation::Found;
use crate::project::{Fault, Flavor, paths};
use crate::run::attempt::ProjectRun;
use crate::run::choose::runtime::Reason;
use crate::run::choose::workers;
use crate::run::ladder::{FinalAttempt, Rungs};
use crate::run::parallel::{self, Parallel, Timings};
use crate::run::report::Problem;
use crate::run::{Event, RunRequest};

impl Run<'_, '_> {
    /// `None` if one worker is to run it all. If it `may_be_repeated`, another build may yet overrule it.
    pub(super) fn in_parallel(
        &self,
        run: &ProjectRun,
        rungs: &Rungs,
        may_be_repeated: bool,
    ) -> Result<Option<(FinalAttempt, Timings)>, Fault> {
        let (context, RunRequest { toolchain, record, .. }, plan) = (self.context, self.context.request, run.plan);
        let wanted = workers::wanted(toolchain.workers, plan.project.invocation.workers, context.request.effects);
        let (Some(workers), None) = (wanted, plan.only_file()) else { return Ok(None) };
        let layout = self.sure_layout(&plan.project)?;
        let files =
            run.page.as_ref().map_or_else(|| self.assigner.files_for(plan, context), |page| page.spec_files.clone());
        if files.len() < 2 {
            return Ok(None);
        }
        let obstacle = workers::obstacle(workers::Facts {
            preference: toolchain.runtime,
            is_debugged: toolchain.debugger.is_some(),
            has_runner: matches!(plan.project.found(), Some(Found::Runner { .. })),
            has_parts: !plan.parts.is_empty(),
            focused_file: parallel::focused_file(&files, context.sources)
                .map(|file| paths::relative(file, &plan.project.root)),
            missing: rungs.real.is_err().then_some(rungs.real_kind),
        });
        let (None, Ok(launch)) = (&obstacle, &rungs.real) else {
            obstacle.iter().for_each(|why| self.note(format!("The specs run in one worker, because {why}.")));
            return Ok(None);
        };

        let why = Reason::Parallel(workers.min(files.len()));
        tracing::info!("{}: running on {}, because {why}", plan.project.title(), launch.profile());
        run.tell_attempt(&why, may_be_repeated, true);
        context.tell(Event::Progress(0.0));
        let needs_primary = plan.project.flavor == Flavor::Jasmine
            && (layout.needs_primary() || toolchain.jasmine.reporters.module().is_some());
        let may_spill = record.may_spill && !may_be_repeated;
        let helpers = layout.helper_files_with(&toolchain.jasmine.helpers);
        let warnings: Vec<Problem> =
            parallel::helpers_with_reporters(&helpers, context.sources).map(Problem::from).collect();
        let runs_once = !warnings.is_empty();
        let (mut outcome, timings) =
            Parallel { run, launch, files: &files, workers, needs_primary, runs_once, may_spill }
                .execute()
                .map_err(|error| Fault::in_file(plan.project.place(), error.to_string()))?;
        outcome.report.warnings.extend(warnings);
        Ok(Some((FinalAttempt { runtime: launch.runtime, why, outcome }, timings)))
    }
}
