//! The guarded runs that only serve their probes. No front end hears of them, and they change no result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::state::{NotShown, Session};
use crate::instrument::probes::Probes;
use crate::project::Sources;
use crate::project::script::Workers;
use crate::run::report::{Report, Status, Verdict};
use crate::run::{Cancel, Concurrency, Effects, JasmineReporters, Record, Stop, Target, Warmth};
use crate::search::probing::{Probing, Unseen};

impl Session {
    /// Of the spec files that have run, those in which `file` takes part. Failed ones come first, and then open ones.
    pub(super) fn users_of(&self, file: &Path) -> Vec<PathBuf> {
        let dependents = self.tracker.dependents();
        let mut users = if dependents.has_run(file) { vec![file.to_owned()] } else { dependents.loading(file) };
        drop(dependents);
        let results = self.results();
        users.retain(|user| !results.entries(user).is_empty());
        let has_failed = |user: &Path| {
            results
                .entries(user)
                .iter()
                .filter_map(|entry| entry.outcome.as_ref())
                .any(|it| it.status == Status::Failed)
        };
        users.sort_by_cached_key(|user| (!has_failed(user), self.buffers.at(user).is_none()));
        users
    }

    /// `None` if it was cancelled.
    pub(super) fn probe(
        &self,
        target: Target,
        sources: &Arc<Sources>,
        probes: &Arc<Probes>,
        cancel: &Cancel,
    ) -> Option<Result<Report, NotShown>> {
        let mut request = self.request();
        (request.selection.targets, request.sources) = (vec![target], sources.clone());
        (request.effects, request.stop) = (Effects::Refused, Stop::Never);
        // A worker that runs ahead tells what it has read only if inputs are recorded.
        request.record = Record { inputs: true, ..Record::default() };
        request.toolchain.workers = Concurrency::Workers(Workers::Count(1));
        request.toolchain.jasmine.reporters = JasmineReporters::None;
        let probing = Probing { engine: &self.engine, workspace: &self.workspace(), cancel };
        Some(match probing.run(request, probes.clone(), Warmth::BetweenRuns, &mut drop) {
            Err(Unseen::Cancelled) => return None,
            Err(Unseen::Refused(why)) => Err(NotShown::Refused(why)),
            Ok(report) if report.verdict == Verdict::CouldNotLoad || report.has_broken_off => {
                let failures = report.specs.iter().flat_map(|result| &result.failures);
                let cause = report.errors.iter().chain(failures.rev()).next().and_then(|it| it.message.lines().next());
                Err(NotShown::BrokenOff(cause.unwrap_or_default().into()))
            }
            Ok(report) => Ok(report),
        })
    }
}
