//! Whether a project's part of a run is parallel.

use super::Run;
use crate::project::{Fault, Flavor};
use crate::run::attempt::ProjectRun;
use crate::run::ladder::{FinalAttempt, Rungs};
use crate::run::parallel::{self, Parallel, Timings};
use crate::run::report::Problem;
use crate::run::{Concurrency, Event, RunRequest};

impl Run<'_, '_> {
    /// `None` if one worker is to run it all. If it `may_be_repeated`, another build may yet overrule it.
    pub(super) fn in_parallel(
        &self,
        run: &ProjectRun,
        rungs: &Rungs,
        may_be_repeated: bool,
    ) -> Result<Option<(FinalAttempt, Timings)>, Fault> {
        let (context, RunRequest { toolchain, record, .. }, plan) = (self.context, self.context.request, run.plan);
        let workers = match toolchain.workers {
            Concurrency::AsScript => plan.project.invocation.workers.map_or(1, |workers| workers.count()),
            Concurrency::Workers(workers) => workers.count(),
            Concurrency::FileByFile => 1,
        };
        if (workers == 1 && toolchain.workers != Concurrency::FileByFile)
            || !context.allows_builds()
            || plan.only_file().is_some()
        {
            return Ok(None);
        }
        let layout = self.sure_layout(&plan.project)?;
        let files =
            run.page.as_ref().map_or_else(|| self.assigner.files_for(plan, context), |page| page.spec_files.clone());
        if files.len() < 2 {
            return Ok(None);
        }
        let obstacle = parallel::obstacle(plan, &files, context);
        let (None, Ok(launch)) = (&obstacle, &rungs.real) else {
            let why = obstacle.unwrap_or_else(|| format!("{} is not to be had", rungs.real_kind));
            self.note(format!("The specs run in one worker, because {why}."));
            return Ok(None);
        };

        let why = format!("it ran in {} workers", workers.min(files.len()));
        let why = run
            .page
            .as_ref()
            .and_then(|page| page.build_note.as_ref())
            .map_or(why.clone(), |note| format!("{why}. {note}"));
        tracing::info!("{}: running on {}, because {why}", plan.project.title(), launch.profile());
        context.tell(Event::Attempt { why: why.clone(), is_provisional: may_be_repeated, is_real: true });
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
                .map_err(|message| Fault::in_file(plan.project.place(), message))?;
        outcome.report.warnings.extend(warnings);
        Ok(Some((FinalAttempt { runtime: launch.runtime, why, outcome }, timings)))
    }
}
