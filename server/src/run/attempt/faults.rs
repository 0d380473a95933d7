//! The ways in which an attempt breaks off before Jasmine has its verdict.

use std::ops::ControlFlow::{self, Break};
use std::path::{MAIN_SEPARATOR, Path};
use std::time::Duration;

use super::{Attempt, Cause, Ending, Handover, RunningSpec, Successor};
use crate::project::{Place, paths};
use crate::run::choose::runtime::Reason;
use crate::run::protocol::{Failure, stack};
use crate::run::report::{Problem, Report, RuntimeKind, SpecResult, Status, Verdict};

/// A guarded try that loses no more than this is worth it, since the file's other specs may need no side effect.
const QUICK_REFUSAL: Duration = Duration::from_millis(100);

impl Attempt<'_, '_, '_> {
    pub(super) fn on_trap(&mut self, what: &str, stack: String) -> ControlFlow<Ending> {
        let mut problem =
            self.locate(Failure { stack, ..Failure::default() }, &|specifier| what == format!("\"{specifier}\""));
        let place = format!(
            "{}:{}",
            paths::relative(&problem.place.file, &self.run.plan.project.root),
            problem.place.position.line + 1
        );
        if let Successor::Nothing { advice } = self.setup.policy.successor {
            problem.message = format!("{place} needs {what}, which only {} has. {advice}", self.setup.real.0);
            return self.interrupt(problem, Verdict::Failed);
        }
        let is_spec_file = |file: &&Path| self.spec_files.iter().any(|spec_file| spec_file == file);
        let running = self.progress.current.as_ref().map(|current| &*current.spec.loaded_from);
        let loading = Some(&*self.progress.loading).filter(|file| !self.progress.is_loaded && is_spec_file(file));
        let in_stack = problem.frames.iter().rev().map(|frame| &*frame.place.file).find(is_spec_file);
        let file = running.or(loading).or(in_stack).map(Path::to_owned);
        if self.setup.launch.profile().is_real {
            let is_quick =
                self.progress.current.as_ref().is_some_and(|current| current.started.elapsed() < QUICK_REFUSAL);
            let what = what.replace(&format!("{}{MAIN_SEPARATOR}", self.run.plan.project.root.display()), "");
            return Break(Ending::HandOver(Handover {
                why: Reason::Refused(what),
                cause: Cause::Refusal { file, is_quick },
            }));
        }
        let cause = Cause::Lack(file);
        Break(Ending::HandOver(Handover { why: Reason::Lacks { place, what: what.into() }, cause }))
    }

    pub(super) fn too_slow(&self, why: fn(RuntimeKind) -> Reason) -> Ending {
        Ending::HandOver(Handover { why: why(self.setup.real.0), cause: Cause::TooSlow })
    }

    pub(super) fn on_fatal(&mut self, failure: Failure, is_early_exit: bool) -> ControlFlow<Ending> {
        self.progress.is_done = true;
        self.abort(failure, if is_early_exit { Verdict::ExitedEarly } else { Verdict::CouldNotLoad })
    }

    pub(super) fn on_exit(&mut self, code: i64, stack: String) -> ControlFlow<Ending> {
        let message = if stack::parse(&stack).any(|frame| frame.function.ends_with("exit")) {
            format!("process.exit({code}) was called before Jasmine had finished.")
        } else {
            "The process exited before Jasmine had finished, with nothing left to wait for. Is there a promise that never settles?".into()
        };
        self.on_fatal(Failure { stack, ..Failure::plain(message) }, true)
    }

    pub(super) fn on_out_of_memory(&mut self, limit_mib: Option<usize>) -> ControlFlow<Ending> {
        let message = match limit_mib {
            Some(limit) => format!("Stopped at the embedded engine's limit of {limit} MiB of memory."),
            None => "Stopped because the system gave the embedded engine no more memory.".into(),
        };
        self.abort(Failure::plain(message), Verdict::Failed)
    }

    /// The worker cannot go on.
    pub(super) fn abort(&mut self, failure: Failure, verdict: Verdict) -> ControlFlow<Ending> {
        let problem = self.locate(failure, &|_| false);
        self.interrupt(problem, verdict)
    }

    fn locate(&mut self, failure: Failure, is_blamed: &dyn Fn(&str) -> bool) -> Problem {
        let mut problem = self.service.problem(failure, self.fallback());
        if !self.progress.is_loaded && problem.frames.is_empty() && self.run.page.is_none() {
            problem.place =
                self.service.files.modules.find_load_fault(&self.progress.loading, is_blamed).unwrap_or(problem.place);
        }
        problem
    }

    fn interrupt(&mut self, problem: Problem, verdict: Verdict) -> ControlFlow<Ending> {
        self.report.has_broken_off = true;
        if !self.progress.is_loaded && verdict != Verdict::ExitedEarly {
            return self.fail_to_load(problem);
        }
        self.report.verdict = self.report.verdict.max(verdict);
        let current = self.progress.current.take();
        let is_in_spec = current.is_some();
        match current {
            Some(RunningSpec { spec, started, output, logs, values }) => {
                let duration_ms = started.elapsed().as_secs_f64() * 1000.0;
                self.finish_spec(SpecResult {
                    spec,
                    status: Status::Failed,
                    runtime: self.setup.launch.profile().kind,
                    duration_ms,
                    output,
                    logs,
                    values,
                    reason: String::new(),
                    reruns: Default::default(),
                    failures: vec![problem],
                });
            }
            None => self.report.errors.push(problem),
        }
        Break(match self.unrun() {
            _ if self.setup.policy.is_provisional() => self.after_failure(),
            unrun if unrun > 0 && is_in_spec => Ending::Interrupted { unrun, can_resume: verdict == Verdict::Failed },
            _ => Ending::Over,
        })
    }

    pub(super) fn unrun(&self) -> usize {
        let selected = self.progress.declared.values().filter(|(_, is_selected)| *is_selected).count();
        selected.saturating_sub(self.report.specs.len())
    }

    /// A failure may come from what the guard has withheld. Where nothing can run it again, the user is told.
    pub(super) fn doubt_failure(&mut self) -> Option<Ending> {
        let what = self.progress.withheld.take().filter(|_| self.report.verdict >= Verdict::Failed)?;
        if let Successor::Runtime(_) = self.setup.policy.successor {
            return Some(Ending::HandOver(Handover { why: Reason::Refused(what), cause: Cause::Failure }));
        }
        let message = format!("A live run has no network, so {what} failed. If the spec needs that, run it yourself.");
        let failed = self.report.with_status(Status::Failed).next().map(|result| result.spec.place.clone());
        self.report.warnings.push(Problem::new(message, failed.unwrap_or_else(|| self.fallback())));
        None
    }

    pub(super) fn fail_to_load(&mut self, problem: Problem) -> ControlFlow<Ending> {
        self.report.absorb(Report::could_not_load(problem));
        Break(self.after_failure())
    }

    /// Where to put a problem that has no frame in the project.
    pub(super) fn fallback(&self) -> Place {
        let last = || self.report.specs.last().map(|result| &result.spec);
        self.progress
            .current
            .as_ref()
            .map(|current| &current.spec)
            .or_else(last)
            .map_or_else(|| Place::start_of(&self.progress.loading), |spec| spec.place.clone())
    }

    pub(super) fn must_confirm_failure(&self) -> bool {
        matches!(self.setup.policy.successor, Successor::Runtime(_)) && !self.setup.launch.profile().is_real
    }

    pub(super) fn after_failure(&self) -> Ending {
        if !self.must_confirm_failure() {
            return Ending::Over;
        }
        let why = Reason::Failed { tried: self.setup.launch.profile().kind, real: self.setup.real.0 };
        Ending::HandOver(Handover { why, cause: Cause::Failure })
    }
}
