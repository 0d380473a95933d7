//! What Jasmine says of each spec, and of the whole.

use std::ops::ControlFlow::{self, Break};
use std::time::Instant;

use super::{Attempt, Ending, MAX_RUN_BYTES, TASTE_BYTES};
use crate::project::Place;
use crate::run::Event;
use crate::run::protocol::Failure;
use crate::run::report::{Problem, SpecResult, Status, Verdict, cut};
use crate::syntax::Kind;

/// For the failures of one spec together, and for all those outside specs.
const MAX_FAILURE_BYTES: usize = 1 << 20;

/// The bytes that an attempt has kept so far.
#[derive(Default)]
pub(super) struct Spent {
    pub output: usize,
    failures: usize,
    errors: usize,
    cut_errors: usize,
}

fn size(problem: &Problem) -> usize {
    problem.message.len() + [&problem.expected, &problem.actual].into_iter().flatten().map(String::len).sum::<usize>()
}

impl Attempt<'_, '_> {
    pub(super) fn on_spec_done(
        &mut self,
        id: &str,
        status: &str,
        duration_ms: f64,
        reason: String,
        failures: Vec<Failure>,
    ) {
        let (output, logs) = self.current.take().map(|current| (current.output, current.logs)).unwrap_or_default();
        let Some((spec, _)) = self.declared.get(id).cloned() else { return };
        let status = match status {
            "passed" => Status::Passed,
            "failed" => Status::Failed,
            "pending" => Status::Pending,
            "notApplicable" => Status::NotApplicable,
            _ => return,
        };
        let mut failures = if status == Status::Failed { self.problems(failures, &spec.place) } else { Vec::new() };
        if status == Status::Failed && failures.is_empty() {
            failures.push(Problem::new(
                "The spec has no expectations, and failSpecWithNoExpectations is set.",
                spec.place.clone(),
            ));
        }
        self.finish_spec(SpecResult {
            spec,
            status,
            runtime: self.brief.launch.runtime,
            duration_ms,
            output,
            logs,
            reason: cut(reason),
            failures,
        });
    }

    fn problems(&mut self, failures: Vec<Failure>, fallback: &Place) -> Vec<Problem> {
        let (count, mut bytes, mut problems) = (failures.len(), 0, Vec::new());
        let is_spent = self.spent.failures > MAX_RUN_BYTES;
        let limit = if is_spent { 0 } else { MAX_FAILURE_BYTES };
        for failure in failures {
            if bytes > limit {
                let message = format!("… ({} more failures are cut)", count - problems.len());
                problems.push(Problem::new(message, fallback.clone()));
                break;
            }
            let mut problem = self.locator.problem(failure, fallback.clone(), &mut self.service);
            if is_spent && size(&problem) > TASTE_BYTES {
                let taste = &problem.message[..problem.message.floor_char_boundary(TASTE_BYTES)];
                problem = Problem { message: format!("{taste}… (cut)"), expected: None, actual: None, ..problem };
            }
            bytes += size(&problem);
            problems.push(problem);
        }
        self.spent.failures += bytes;
        problems
    }

    /// A failure of a suite, or of the whole.
    pub(super) fn on_error(&mut self, suite: Option<&str>, failure: Failure) {
        self.note_failure();
        if self.spent.errors > MAX_FAILURE_BYTES {
            self.spent.cut_errors += 1;
            return;
        }
        let suite = suite.and_then(|id| self.declared.get(id));
        let fallback = suite.map_or_else(|| self.fallback(), |(suite, _)| suite.place.clone());
        let problem = self.locator.problem(failure, fallback, &mut self.service);
        self.spent.errors += size(&problem);
        self.report.errors.push(problem);
    }

    pub(super) fn count_cut_errors(&mut self) {
        if self.spent.cut_errors > 0 {
            let message = format!("… ({} more errors are cut)", self.spent.cut_errors);
            self.report.errors.push(Problem::new(message, self.fallback()));
        }
    }

    pub(super) fn finish_spec(&mut self, result: SpecResult) {
        if result.status == Status::Failed {
            self.note_failure();
        }
        (self.run.listener)(Event::SpecFinished(&result));
        self.report.specs.push(result);
    }

    pub(super) fn note_failure(&mut self) {
        self.failed_at.get_or_insert_with(Instant::now);
        self.report.verdict = self.report.verdict.max(Verdict::Failed);
    }

    pub(super) fn on_done(&mut self, status: Option<&str>) -> ControlFlow<Ending> {
        self.is_done = true;
        let has_specs = self.declared.values().any(|(declaration, _)| declaration.kind == Kind::Spec);
        self.report.verdict = self.report.verdict.max(match status {
            Some("failed") => Verdict::Failed,
            Some("incomplete") if has_specs => Verdict::Focused,
            _ if self.is_focused => Verdict::Focused,
            _ => Verdict::Passed,
        });
        Break(if self.brief.successor.is_some() && self.report.verdict >= Verdict::Failed {
            self.confirm_failure()
        } else {
            Ending::Over
        })
    }
}
