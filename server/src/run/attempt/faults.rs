//! The ways in which an attempt breaks off before Jasmine has its verdict.

use std::ops::ControlFlow::{self, Break};
use std::path::Path;

use super::{Attempt, Current, Doubt, DoubtKind, Ending};
use crate::project::{Place, paths};
use crate::run::protocol::Failure;
use crate::run::report::{Problem, Report, SpecResult, Status, Verdict};

impl Attempt<'_, '_> {
    pub(super) fn on_trap(&mut self, what: &str, stack: String) -> ControlFlow<Ending> {
        let mut problem =
            self.locate(Failure { stack, ..Failure::default() }, &|specifier| what == format!("\"{specifier}\""));
        let place = format!(
            "{}:{}",
            paths::relative(&problem.place.file, &self.brief.plan.project.root),
            problem.place.position.line + 1
        );
        if self.brief.successor.is_some() {
            let in_stack = problem
                .frames
                .iter()
                .rev()
                .map(|frame| &*frame.place.file)
                .find(|file| self.spec_files.iter().any(|spec_file| spec_file == file));
            let loading = Some(&*self.loading)
                .filter(|file| !self.is_loaded && self.spec_files.iter().any(|spec_file| spec_file == file));
            let file = self.current.as_ref().map(|current| &*current.spec.loaded_from).or(loading).or(in_stack);
            return Break(Ending::HandOver(Doubt {
                why: format!("{place} needs {what}"),
                kind: DoubtKind::Lack(file.map(Path::to_owned)),
            }));
        }
        problem.message = format!(
            "{place} needs {what}, which only {} has. {}",
            self.brief.real_runtime(),
            self.run.how_to_go_further()
        );
        self.interrupt(problem, Verdict::Failed)
    }

    /// The worker cannot go on.
    pub(super) fn abort(&mut self, failure: Failure, verdict: Verdict) -> ControlFlow<Ending> {
        let problem = self.locate(failure, &|_| false);
        self.interrupt(problem, verdict)
    }

    fn locate(&mut self, failure: Failure, is_blamed: &dyn Fn(&str) -> bool) -> Problem {
        let mut problem = self.locator.problem(failure, self.fallback(), &mut self.service);
        if !self.is_loaded && problem.frames.is_empty() && self.brief.stage.is_none() {
            problem.place = self.service.modules.find_load_fault(&self.loading, is_blamed).unwrap_or(problem.place);
        }
        problem
    }

    fn interrupt(&mut self, problem: Problem, verdict: Verdict) -> ControlFlow<Ending> {
        if !self.is_loaded && verdict != Verdict::ExitedEarly {
            return self.refuse(problem);
        }
        self.report.verdict = self.report.verdict.max(verdict);
        let current = self.current.take();
        let is_in_spec = current.is_some();
        match current {
            Some(Current { spec, started, output, logs }) => {
                let duration_ms = started.elapsed().as_secs_f64() * 1000.0;
                self.finish_spec(SpecResult {
                    spec,
                    status: Status::Failed,
                    runtime: self.brief.launch.runtime,
                    duration_ms,
                    output,
                    logs,
                    reason: String::new(),
                    failures: vec![problem],
                });
            }
            None => self.report.errors.push(problem),
        }
        let selected = self.declared.values().filter(|(_, is_selected)| *is_selected).count();
        Break(match selected.saturating_sub(self.report.specs.len()) {
            _ if self.brief.successor.is_some() => self.confirm_failure(),
            unrun if unrun > 0 && is_in_spec => Ending::Interrupted { unrun, can_resume: verdict == Verdict::Failed },
            _ => Ending::Over,
        })
    }

    pub(super) fn refuse(&mut self, problem: Problem) -> ControlFlow<Ending> {
        self.report.absorb(Report::could_not_load(problem));
        Break(if self.brief.successor.is_some() { self.confirm_failure() } else { Ending::Over })
    }

    /// Where to put a problem that has no frame in the project.
    pub(super) fn fallback(&self) -> Place {
        let last = || self.report.specs.last().map(|result| &result.spec);
        self.current
            .as_ref()
            .map(|current| &current.spec)
            .or_else(last)
            .map_or_else(|| Place::start_of(&self.loading), |spec| spec.place.clone())
    }

    /// A provisional attempt that has failed leaves the last word to the real runtime.
    pub(super) fn confirm_failure(&self) -> Ending {
        let why = format!("it failed in the embedded engine, and {} has the last word", self.brief.real_runtime());
        Ending::HandOver(Doubt { why, kind: DoubtKind::Failure })
    }
}
