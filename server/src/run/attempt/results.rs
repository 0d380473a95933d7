//! What Jasmine says of each spec, and of the whole.

use std::ops::ControlFlow::{self, Break};
use std::sync::Arc;
use std::time::Instant;

use super::{Attempt, EXCERPT_BYTES, Ending, MAX_RUN_BYTES, RunningSpec};
use crate::run::Event;
use crate::run::protocol::{Failure, OverallStatus, SpecDone, SpecStatus};
use crate::run::report::{Declaration, Problem, SpecResult, Status, Verdict, cut};
use crate::syntax::Kind;

/// For the failures of one spec together, and for all those outside specs.
const MAX_FAILURE_BYTES: usize = 1 << 20;

/// The bytes that an attempt has kept so far.
#[derive(Default)]
pub(super) struct KeptBytes {
    pub output: usize,
    failures: usize,
    errors: usize,
    cut_errors: usize,
}

fn size(problem: &Problem) -> usize {
    problem.message.len() + [&problem.expected, &problem.actual].into_iter().flatten().map(String::len).sum::<usize>()
}

impl Attempt<'_, '_, '_> {
    pub(super) fn on_spec_started(&mut self, id: &str) {
        self.progress.current = None;
        if let Some((spec, true)) = self.progress.declared.get(id) {
            let (started, (output, logs, values)) = (Instant::now(), Default::default());
            self.progress.current = Some(RunningSpec { spec: spec.clone(), started, output, logs, values });
            self.progress.started.add(id, spec.clone());
            self.run.context.tell(Event::SpecStarted(spec.clone()));
        }
    }

    pub(super) fn on_spec_done(&mut self, SpecDone { id, status, duration_ms, reason, failures }: SpecDone) {
        let (output, logs, values) =
            self.progress.current.take().map(|it| (it.output, it.logs, it.values)).unwrap_or_default();
        let Some((spec, _)) = self.progress.declared.get(&id).cloned() else { return };
        let status = match status {
            SpecStatus::Passed => Status::Passed,
            SpecStatus::Failed => Status::Failed,
            SpecStatus::Pending => Status::Pending,
            SpecStatus::NotApplicable => Status::NotApplicable,
            SpecStatus::Excluded | SpecStatus::Disabled => return,
        };
        let mut failures = if status == Status::Failed { self.problems(failures, &spec) } else { Vec::new() };
        if status == Status::Failed && failures.is_empty() {
            failures.push(Problem::new(
                "The spec has no expectations, and failSpecWithNoExpectations is set.",
                spec.place.clone(),
            ));
        }
        self.finish_spec(SpecResult {
            spec,
            status,
            runtime: self.setup.launch.profile().kind,
            duration_ms,
            output,
            logs,
            values,
            reason: cut(reason),
            reruns: Default::default(),
            failures,
        });
    }

    fn problems(&mut self, failures: Vec<Failure>, spec: &Arc<Declaration>) -> Vec<Problem> {
        let fallback = &spec.place;
        let (count, mut bytes, mut problems) = (failures.len(), 0, Vec::new());
        let keeps_excerpts = self.progress.kept.failures > MAX_RUN_BYTES;
        let limit = if keeps_excerpts { 0 } else { MAX_FAILURE_BYTES };
        for failure in failures {
            if bytes > limit {
                let message = format!("… ({} more failures are cut)", count - problems.len());
                problems.push(Problem::new(message, fallback.clone()));
                break;
            }
            let started_by = self.starter(&failure, Some(spec));
            let mut problem = Problem { started_by, ..self.service.problem(failure, fallback.clone()) };
            if keeps_excerpts && size(&problem) > EXCERPT_BYTES {
                let excerpt = &problem.message[..problem.message.floor_char_boundary(EXCERPT_BYTES)];
                problem = Problem { message: format!("{excerpt}… (cut)"), expected: None, actual: None, ..problem };
            }
            bytes += size(&problem);
            problems.push(problem);
        }
        self.progress.kept.failures += bytes;
        problems
    }

    /// A failure of a suite, or of the whole.
    pub(super) fn on_error(&mut self, suite: Option<&str>, failure: Failure) {
        self.note_failure();
        if self.progress.kept.errors > MAX_FAILURE_BYTES {
            self.progress.kept.cut_errors += 1;
            return;
        }
        let suite = suite.and_then(|id| self.progress.declared.get(id));
        let fallback = suite.map_or_else(|| self.fallback(), |(suite, _)| suite.place.clone());
        let started_by = self.starter(&failure, None);
        let problem = Problem { started_by, ..self.service.problem(failure, fallback) };
        self.progress.kept.errors += size(&problem);
        self.report.errors.push(problem);
    }

    pub(super) fn count_cut_errors(&mut self) {
        if self.progress.kept.cut_errors > 0 {
            let message = format!("… ({} more errors are cut)", self.progress.kept.cut_errors);
            self.report.errors.push(Problem::new(message, self.fallback()));
        }
    }

    pub(super) fn finish_spec(&mut self, result: SpecResult) {
        if result.status == Status::Failed {
            self.note_failure();
        }
        self.run.context.tell(Event::SpecFinished(Box::new(result.clone())));
        self.report.specs.push(result);
    }

    pub(super) fn note_failure(&mut self) {
        self.progress.failed_at.get_or_insert_with(Instant::now);
        self.report.verdict = self.report.verdict.max(Verdict::Failed);
    }

    pub(super) fn on_done(&mut self, status: Option<OverallStatus>) -> ControlFlow<Ending> {
        self.progress.is_done = true;
        self.take_status(status);
        Break(if self.report.verdict >= Verdict::Failed { self.after_failure() } else { Ending::Over })
    }

    pub(super) fn take_status(&mut self, status: Option<OverallStatus>) {
        let has_specs = self.progress.declared.values().any(|(declaration, _)| declaration.kind == Kind::Spec);
        self.report.verdict = self.report.verdict.max(match status {
            Some(OverallStatus::Failed) => Verdict::Failed,
            Some(OverallStatus::Incomplete) if has_specs => Verdict::Focused,
            _ if self.progress.is_focused => Verdict::Focused,
            Some(OverallStatus::Passed | OverallStatus::Incomplete) | None => Verdict::Passed,
        });
    }
}
