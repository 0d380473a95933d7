//! Which runtime tries first, and when the next one takes over.

mod choices;
mod lessons;

use choices::Choice;
pub use choices::Choices;

use super::attempt::{self, AttemptSetup, Cause, Ending, Outcome, Policy, ProjectRun, Successor};
use super::report::{Problem, RuntimeKind, Verdict};
use super::worker::{Launch, Need, Runtime, Setup, Unavailable, Worker};
use super::{Event, Mode, Preference, StaleReason, runtime};
use crate::project::Place;

const ASKED_FOR: &str = "it was asked for";
const CHOOSE_AUTO: &str = "Choose the runtime \"auto\".";

/// The attempt whose results stand.
pub struct FinalAttempt {
    pub runtime: &'static dyn Runtime,
    pub why: String,
    pub outcome: Outcome,
}

pub enum NoVerdict {
    Stale(StaleReason),
    /// No runtime could be started.
    Error(String),
}

impl From<String> for NoVerdict {
    fn from(message: String) -> Self {
        Self::Error(message)
    }
}

/// The runtimes that can run one project.
pub struct Rungs {
    /// It needs nothing to be installed.
    embedded: Launch,
    /// The runtime that the project is written for.
    real_kind: RuntimeKind,
    pub real: Result<Launch, Unavailable>,
}

impl Rungs {
    pub fn find(setup: &Setup) -> Result<Self, String> {
        let mut all = runtime::ALL.iter().filter_map(|runtime| Some((runtime.profile().kind, runtime.launch(setup)?)));
        let ((_, embedded), (real_kind, real)) =
            all.next().zip(all.next_back()).expect("each project has two runtimes");
        Ok(Self { embedded: embedded.map_err(|unavailable| unavailable.message)?, real_kind, real })
    }

    fn real(&self) -> Result<&Launch, String> {
        self.real.as_ref().map_err(|unavailable| unavailable.message.clone())
    }
}

pub struct Ladder<'l, 'r> {
    pub run: &'l ProjectRun<'l, 'r>,
    pub rungs: &'l Rungs,
    pub choices: &'l mut Choices,
    /// The project's own runner, stopped at `execute` and waiting for its job.
    pub runner: Option<Worker>,
    /// Gets the launches that are worth having ready for the next run.
    pub to_warm: &'l mut Vec<Launch>,
}

impl<'l> Ladder<'l, '_> {
    pub fn climb(&mut self) -> Result<FinalAttempt, NoVerdict> {
        let (options, rungs) = (self.run.context.options, self.rungs);
        let need = self.run.page.as_ref().and_then(|page| page.need_for_browser());
        let why = match (&options.mode, options.runtime, need) {
            (Mode::Live, _, Some(_)) => return Err(NoVerdict::Stale(StaleReason::NeedsAnotherRuntime)),
            (Mode::Live, ..) => return self.live(),
            _ if self.runner.is_some() && options.runtime != Preference::Embedded => {
                "the project's own runner starts Jasmine"
            }
            (Mode::Debug(_), ..) => "it was debugged",
            // V8 counts without changing the code.
            (Mode::Coverage, Preference::Auto, _) if rungs.real.is_ok() => "it counts coverage itself",
            (_, Preference::Embedded, Some(need)) => {
                return Err(format!("This project needs a browser, because {need}. {CHOOSE_AUTO}").into());
            }
            (_, Preference::Embedded, None) => {
                return Ok(self.decisive(&rungs.embedded, ASKED_FOR.into(), CHOOSE_AUTO)?);
            }
            (_, Preference::Auto, None) => return Ok(self.automatic()?),
            (.., need) => need.unwrap_or(ASKED_FOR),
        };
        Ok(self.decisive(rungs.real()?, why.into(), CHOOSE_AUTO)?)
    }

    /// Notes where the spec files ran, for `doctor` to tell.
    pub fn note(&mut self, FinalAttempt { runtime, why, outcome }: &FinalAttempt) {
        if outcome.report.verdict != Verdict::Cancelled && matches!(self.run.context.options.mode, Mode::Plain) {
            for file in &outcome.spec_files {
                if self.choices.binding_reason(file, self.run.context.sources).is_none() {
                    let choice = Choice { runtime: runtime.profile().kind, why: why.clone(), holds_while: None };
                    self.choices.set(file.clone(), choice);
                }
            }
        }
    }

    /// A live run never falls back to a runtime that allows side effects. Its failures stand.
    fn live(&mut self) -> Result<FinalAttempt, NoVerdict> {
        let Rungs { embedded, real, .. } = self.rungs;
        let is_customised = real.as_ref().is_ok_and(|real| real.customisation.is_some());
        // A file that has once needed more stays out until the user runs it again.
        let needs_more = is_customised || self.run.plan.files.iter().any(|file| self.choices.was_bound(file));
        let preference = self.run.context.options.runtime;
        if preference != Preference::Embedded && (preference != Preference::Auto || needs_more) {
            return Err(NoVerdict::Stale(StaleReason::NeedsAnotherRuntime));
        }
        let cpu_budget_ms = Some(real.as_ref().map_or(400, |real| real.profile().start_ms));
        let policy = Policy { cpu_budget_ms, allows_side_effects: false, successor: Successor::StaleResults };
        let ran = self.begin(embedded, policy, "its code was edited".into())?;
        match &ran.outcome.ending {
            Ending::HandOver(handover) => Err(NoVerdict::Stale(match handover.cause {
                Cause::TooSlow => StaleReason::TooSlow,
                Cause::Lack(_) | Cause::Failure => StaleReason::NeedsAnotherRuntime,
            })),
            _ => Ok(ran),
        }
    }

    /// Starts in the embedded engine, unless the real runtime is known to be needed.
    fn automatic(&mut self) -> Result<FinalAttempt, String> {
        let real = match self.rungs.real() {
            Ok(real) => real,
            Err(message) => return self.without_real_runtime(&message),
        };
        // Past the time that the real runtime takes to start, that is the quicker way.
        let cpu_budget_ms = Some(real.profile().start_ms);
        let policy = Policy { cpu_budget_ms, allows_side_effects: false, successor: Successor::Runtime(real) };
        let why = format!("it needs nothing that only {} has", self.rungs.real_kind);
        let tried = self.known_need(real).map_or_else(|| self.begin(&self.rungs.embedded, policy, why), Err);
        let why = match &tried {
            Ok(FinalAttempt { outcome: Outcome { ending: Ending::HandOver(handover), .. }, .. }) => {
                handover.why.clone()
            }
            Ok(_) => return tried,
            Err(why) => why.clone(),
        };
        match self.decisive(real, why, CHOOSE_AUTO) {
            Ok(ran) => {
                if let Ok(FinalAttempt {
                    outcome: tried @ Outcome { ending: Ending::HandOver(handover), .. }, ..
                }) = &tried
                {
                    lessons::remember(handover, self.run.plan, tried, &ran, self.choices);
                }
                Ok(ran)
            }
            Err(message) if self.run.context.cancel.is_cancelled() => Err(message),
            Err(message) => {
                let mut ran = self.without_real_runtime(&message)?;
                let warning = format!("The embedded engine's verdict stands. {message}");
                ran.outcome.report.warnings.push(Problem::new(warning, Place::start_of(self.run.plan.project.place())));
                Ok(ran)
            }
        }
    }

    fn known_need(&self, real: &Launch) -> Option<String> {
        let (plan, choices) = (self.run.plan, &*self.choices);
        let in_folders = choices.files().filter(|file| plan.folders.iter().any(|folder| file.starts_with(folder)));
        real.customisation.clone().or_else(|| {
            let mut bound = plan.files.iter().chain(in_folders).filter(|file| choices.was_bound(file)).peekable();
            // Most likely it still holds, and checking that takes a look at every input.
            if bound.peek().is_some() && real.may_start_early {
                self.run.pool.warm(real, Need::Now);
            }
            bound.find_map(|file| choices.binding_reason(file, self.run.context.sources)).map(String::from)
        })
    }

    fn without_real_runtime(&mut self, advice: &str) -> Result<FinalAttempt, String> {
        self.decisive(&self.rungs.embedded, format!("{} is not to be had", self.rungs.real_kind), advice)
    }

    /// Runs where the verdict will stand.
    fn decisive(&mut self, launch: &Launch, why: String, advice: &str) -> Result<FinalAttempt, String> {
        let policy =
            Policy { cpu_budget_ms: None, allows_side_effects: true, successor: Successor::Nothing { advice } };
        let mut ran = self.begin(launch, policy, why)?;
        let FinalAttempt { outcome: Outcome { ending, report, .. }, .. } = &mut ran;
        // Only a runtime with no side effects can load the files again without doing anything twice.
        let may_resume = !launch.profile().has_side_effects && !self.run.context.options.fail_fast;
        while let Ending::Interrupted { unrun, can_resume } = *ending {
            let Some(worker) = (if can_resume && may_resume { self.boot(launch).ok() } else { None }) else {
                let last = report.specs.last().map(|result| result.spec.place.clone());
                let message = format!("The run ended here, before {unrun} more of its specs had run.");
                let place = last.unwrap_or_else(|| Place::start_of(self.run.plan.project.place()));
                report.warnings.push(Problem::new(message, place));
                break;
            };
            let done: Vec<_> = report.specs.iter().map(|result| result.spec.key()).collect();
            let rest = self.attempt(AttemptSetup { skipped: &done, ..self.setup(launch, policy) }, worker)?;
            *ending = rest.ending;
            report.absorb(rest.report);
        }
        Ok(ran)
    }

    fn begin(&mut self, launch: &Launch, policy: Policy, why: String) -> Result<FinalAttempt, String> {
        let (project, kind) = (self.run.plan.project.title(), launch.profile().kind);
        let worker = self.boot(launch)?;
        tracing::info!("{project}: running on {kind}, because {why}");
        let is_provisional = matches!(policy.successor, Successor::Runtime(_));
        self.run.context.tell(Event::Attempt { why: &why, is_provisional });
        let outcome = self.attempt(self.setup(launch, policy), worker)?;
        if let Ending::HandOver(handover) = &outcome.ending {
            tracing::info!("{project}: {kind} hands over, because {}", handover.why);
        }
        Ok(FinalAttempt { runtime: launch.runtime, why, outcome })
    }

    fn setup<'a>(&self, launch: &'a Launch, policy: Policy<'a>) -> AttemptSetup<'a>
    where
        'l: 'a,
    {
        let real = (self.rungs.real_kind, self.rungs.real.as_ref().ok());
        AttemptSetup { launch, policy, real, skipped: &[], title: None }
    }

    /// The embedded engine first tries to do without declaring the specs that are not wanted.
    fn attempt(&mut self, setup: AttemptSetup, mut worker: Worker) -> Result<Outcome, String> {
        let context = self.run.context;
        let mut title =
            if setup.launch.profile().is_real { None } else { attempt::only_title(self.run.plan, context.sources) };
        loop {
            let outcome = attempt::execute(self.run, AttemptSetup { title: title.as_deref(), ..setup }, worker);
            worker = match outcome.ending {
                Ending::NeedsAllSpecs if title.take().is_some() => self.boot(setup.launch)?,
                Ending::NeedsNewWorker => Worker::boot(setup.launch, Need::Now, context.cancel)?,
                _ => return Ok(outcome),
            };
        }
    }

    fn boot(&mut self, launch: &Launch) -> Result<Worker, String> {
        if let Some(runner) = self.runner.take().filter(|_| launch.profile().is_real) {
            return Ok(runner);
        }
        let worker = self.run.pool.take(launch, self.run.context.cancel)?;
        if launch.may_start_early && !self.to_warm.contains(launch) {
            self.to_warm.push(launch.clone());
        }
        Ok(worker)
    }
}
