//! Which runtime tries first, and when the next one takes over.

mod builds;
mod choices;
mod lessons;
mod rungs;

use std::path::Path;
use std::sync::Arc;

pub use builds::{BuildRecords, Comparison};
use choices::Choice;
pub use choices::Choices;
pub use rungs::Rungs;

use super::attempt::{self, AttemptSetup, Cause, Ending, Handover, Outcome, Policy, ProjectRun, Role, Successor};
use super::protocol::Job;
use super::report::{Problem, Verdict};
use super::worker::{Forecast, Launch, Need, Runtime, Worker};
use super::{Attempts, Effects, Event, Preference, RunRequest, StaleReason, Stop, Warmth};
use crate::project::Place;
use crate::project::observation::Found;

const ASKED_FOR: &str = "it was asked for";
/// How long a guarded live run may go without yielding.
const LIVE_BUDGET_MS: u64 = 3000;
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

pub struct Ladder<'l, 'r> {
    pub run: &'l ProjectRun<'l, 'r>,
    pub rungs: &'l Rungs,
    pub choices: &'l mut Choices,
    /// The project's own runner, stopped at `execute` and waiting for its job.
    pub runner: Option<Worker>,
    /// Another build may yet overrule whatever runs here.
    pub may_be_repeated: bool,
    /// Gets the launches that are worth having ready for the next run.
    pub to_warm: &'l mut Vec<(Launch, Need)>,
}

impl<'l> Ladder<'l, '_> {
    pub fn climb(&mut self) -> Result<FinalAttempt, NoVerdict> {
        let (RunRequest { selection, record, toolchain, effects, .. }, rungs) = (self.run.context.request, self.rungs);
        let need = self.run.page.as_ref().and_then(|page| page.need_for_browser());
        let allows_side_effects = *effects != Effects::Refused;
        let why = match (record.needs_counts(), toolchain.runtime, need) {
            (_, Preference::Embedded, Some(need)) if !allows_side_effects => {
                return Err(NoVerdict::Stale(StaleReason::NeedsMore(format!("it needs a browser, since {need}"))));
            }
            _ if !allows_side_effects => return self.live(need.is_none()),
            _ if self.runner.is_some() && toolchain.runtime != Preference::Embedded => {
                "the project's own runner starts Jasmine"
            }
            _ if toolchain.debugger.is_some() => "it was debugged",
            _ if toolchain.attempts == Attempts::Single
                && toolchain.runtime != Preference::Embedded
                && rungs.real.is_ok() =>
            {
                "it is a trial"
            }
            (false, Preference::Auto, _)
                if selection.changes.is_some()
                    && self.run.context.warmth == Warmth::Never
                    && rungs.real.as_ref().is_ok_and(|real| self.run.pool.has(real)) =>
            {
                "it was started while the changes were followed"
            }
            // V8's counts need no instrumenter.
            (true, Preference::Auto, _) if rungs.real.is_ok() => "it counts coverage itself",
            (_, Preference::Embedded, Some(need)) => {
                return Err(format!("This project needs a browser, because {need}. {CHOOSE_AUTO}").into());
            }
            (_, Preference::Embedded, None) => {
                return Ok(self.decisive(&rungs.embedded, ASKED_FOR.into(), CHOOSE_AUTO)?);
            }
            (_, Preference::Auto, None) => return Ok(self.automatic(None)?),
            (false, _, need) => return Ok(self.automatic(Some(need.unwrap_or(ASKED_FOR).into()))?),
            (.., need) => need.unwrap_or(ASKED_FOR),
        };
        Ok(self.decisive(rungs.real()?, why.into(), CHOOSE_AUTO)?)
    }

    /// Gets ready for the next run, and notes where the spec files ran, for `doctor` to tell.
    pub fn note(&mut self, FinalAttempt { runtime, why, outcome }: &FinalAttempt) {
        let is_guarded = self.rungs.guarded.as_ref().is_ok_and(|launch| launch.runtime == *runtime);
        // For a page, that would take a browser that nothing has needed so far.
        let is_heavy = !runtime.profile().is_real && outcome.is_heavy() && self.run.page.is_none();
        if is_guarded || (is_heavy && self.run.plan.only_file().is_some()) {
            self.run_ahead();
        }
        let RunRequest { record, toolchain, effects, .. } = self.run.context.request;
        if outcome.report.verdict != Verdict::Cancelled
            && effects.allow_builds()
            && toolchain.debugger.is_none()
            && !record.needs_counts()
        {
            for file in &outcome.spec_files {
                // The worker that had run ahead was used without a look at what is remembered.
                if !self.choices.get(file).is_some_and(|choice| {
                    is_guarded && choice.holds_while.is_some() && !choice.has_side_effects
                        || choice.holds(self.run.context.sources)
                }) {
                    let choice = Choice {
                        runtime: runtime.profile().kind,
                        why: why.clone(),
                        holds_while: None,
                        has_side_effects: false,
                    };
                    self.choices.set(file.clone(), choice);
                }
            }
        }
    }

    /// A live run never falls back to a runtime that allows side effects. Its failures stand, on any runtime.
    fn live(&mut self, fits_embedded: bool) -> Result<FinalAttempt, NoVerdict> {
        let Rungs { embedded, guarded, real, real_kind } = self.rungs;
        let preference = self.run.context.request.toolchain.runtime;
        // A file that has once needed more stays out of the embedded engine until the user runs it again.
        let is_bound = self.run.plan.files.iter().any(|file| self.choices.was_bound(file));
        let is_customised = self.runner.is_some() || real.as_ref().is_ok_and(|real| real.customisation.is_some());
        let suits_embedded =
            fits_embedded && preference == Preference::Auto && !is_bound && !is_customised && !self.has_run_ahead();
        let embedded = (suits_embedded || preference == Preference::Embedded)
            .then(|| (embedded, real.as_ref().map_or(400, |real| real.profile().start_ms)));
        let mut stale = StaleReason::NeedsMore(format!("it needs {real_kind}"));
        for (launch, budget_ms) in embedded.into_iter().chain(guarded.iter().map(|launch| (launch, LIVE_BUDGET_MS))) {
            let policy = Policy {
                cpu_budget_ms: Some(budget_ms),
                allows_side_effects: false,
                successor: Successor::StaleResults,
            };
            let ran = self
                .begin(launch, policy, "its code was edited".into())
                .map_err(|why| NoVerdict::Stale(StaleReason::NeedsMore(why)))?;
            stale = match ran.outcome.ending {
                Ending::HandOver(Handover { why, cause: Cause::TooSlow }) => StaleReason::TooSlow(why),
                Ending::HandOver(Handover { why, .. }) => StaleReason::NeedsMore(why),
                _ => return Ok(ran),
            };
        }
        if let (StaleReason::NeedsMore(why), Err(no_guard), false) =
            (&mut stale, guarded, preference == Preference::Embedded)
        {
            *why = format!("{why}, and {}", no_guard.trim_end_matches('.'));
        }
        Err(NoVerdict::Stale(stale))
    }

    /// Tries each rung that is not known to be in vain, up to the real runtime. `why` is given if the user has chosen that.
    fn automatic(&mut self, why: Option<String>) -> Result<FinalAttempt, String> {
        let real = match self.rungs.real() {
            Ok(real) => real,
            Err(message) if why.is_none() => return self.without_real_runtime(&message),
            Err(message) => return Err(message),
        };
        let is_chosen = why.is_some();
        let (known, has_side_effects) = self.known_need(real);
        let mut why = why.or(known);
        // A refusal late in a long run would double its time.
        let guarded =
            self.rungs.guarded.as_ref().ok().filter(|_| self.run.plan.only_file().is_some() && !has_side_effects);
        let embedded = why.is_none().then_some(&self.rungs.embedded);
        let (mut tried, mut last, mut is_start_refused) = (Vec::new(), None, false);
        for (launch, successor) in embedded
            .map(|launch| (launch, guarded.unwrap_or(real)))
            .into_iter()
            .chain(guarded.map(|launch| (launch, real)))
        {
            // Past the time that the real runtime takes to start, that is the quicker way.
            let cpu_budget_ms = (!launch.profile().is_real).then_some(real.profile().start_ms);
            let policy = Policy { cpu_budget_ms, allows_side_effects: false, successor: Successor::Runtime(successor) };
            let reason =
                why.clone().unwrap_or_else(|| format!("it needs nothing that only {} has", self.rungs.real_kind));
            match self.begin(launch, policy, reason) {
                Ok(FinalAttempt { outcome: outcome @ Outcome { ending: Ending::HandOver(_), .. }, .. }) => {
                    why = outcome.handover().map(|handover| handover.why.clone());
                    tried.push(outcome);
                }
                Ok(ran) => {
                    last = Some(ran);
                    break;
                }
                Err(message) => {
                    tracing::info!("{} did not start: {message}", launch.profile());
                    is_start_refused = launch.profile().is_real;
                    why = why.or(Some(message));
                }
            }
        }
        match last.map_or_else(|| self.decisive(real, why.unwrap_or_default(), CHOOSE_AUTO), Ok) {
            Ok(ran) => {
                tried.iter().for_each(|tried| lessons::remember(self.run.plan, tried, &ran, self.choices));
                if is_start_refused {
                    lessons::remember_refused_start(self.run.plan, &ran, self.choices);
                }
                Ok(ran)
            }
            Err(message) if is_chosen || self.run.context.cancel.is_cancelled() => Err(message),
            Err(message) => {
                let mut ran = self.without_real_runtime(&message)?;
                let warning = format!("The embedded engine's verdict stands. {message}");
                ran.outcome.report.warnings.push(Problem::new(warning, Place::start_of(self.run.plan.project.place())));
                Ok(ran)
            }
        }
    }

    fn has_run_ahead(&self) -> bool {
        let file = self.run.plan.only_file();
        self.rungs
            .guarded
            .as_ref()
            .ok()
            .zip(file)
            .is_some_and(|(launch, file)| self.run.pool.has_run_ahead(launch, file))
    }

    /// Why the embedded engine need not try, and whether the run is known to have side effects.
    fn known_need(&self, real: &Launch) -> (Option<String>, bool) {
        let (plan, choices) = (self.run.plan, &*self.choices);
        let in_folders = choices.files().filter(|file| plan.folders.iter().any(|folder| file.starts_with(folder)));
        let bound: Vec<_> = plan
            .files
            .iter()
            .chain(in_folders)
            .filter_map(|file| choices.get(file))
            .filter(|choice| choice.holds_while.is_some())
            .collect();
        if self.has_run_ahead() && bound.iter().all(|choice| !choice.has_side_effects) {
            let earlier = bound.first().map(|choice| choice.why.clone()).or(real.customisation.clone());
            return (earlier.or(Some("it had loaded the files ahead of time".into())), false);
        }
        // Most likely it still holds, and checking that takes a look at every input.
        if !bound.is_empty()
            && real.may_start_early
            && (self.rungs.guarded.is_err() || self.run.plan.only_file().is_none())
        {
            self.run.pool.warm(real, Need::Now);
        }
        let holding = bound.into_iter().find(|choice| choice.holds(self.run.context.sources));
        let why = holding.map(|choice| choice.why.clone());
        (real.customisation.clone().or(why), holding.is_some_and(|choice| choice.has_side_effects))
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
        let may_resume = !launch.profile().has_side_effects && self.run.context.request.stop != Stop::AtFirstFailure;
        while let Ending::Interrupted { unrun, can_resume } = *ending {
            let Some(worker) = (if can_resume && may_resume { self.boot(launch).ok() } else { None }) else {
                let last = report.specs.last().map(|result| result.spec.place.clone());
                let message = format!("The run ended here, before {unrun} more of its specs had run.");
                let place = last.unwrap_or_else(|| Place::start_of(self.run.plan.project.place()));
                report.warnings.push(Problem::new(message, place));
                report.has_unrun_specs = true;
                break;
            };
            let done: Vec<_> = report.specs.iter().map(|result| result.spec.id()).collect();
            let rest = self.attempt(AttemptSetup { skipped: &done, ..self.setup(launch, policy) }, worker)?;
            *ending = rest.ending;
            report.absorb(rest.report);
        }
        Ok(ran)
    }

    fn begin(&mut self, launch: &Launch, policy: Policy, why: String) -> Result<FinalAttempt, String> {
        let (project, kind) = (self.run.plan.project.title(), launch.profile());
        let worker = self.boot(launch)?;
        tracing::info!("{project}: running on {kind}, because {why}");
        let is_provisional = self.may_be_repeated || matches!(policy.successor, Successor::Runtime(_));
        let build_note = self.run.page.as_ref().and_then(|page| page.build_note.as_ref());
        let why = build_note.map_or(why.clone(), |note| format!("{why}. {note}"));
        self.run.context.tell(Event::Attempt { why: why.clone(), is_provisional, is_real: kind.is_real });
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
            let outcome =
                attempt::execute(self.run, AttemptSetup { title: title.as_deref(), ..setup }, Role::Whole, worker);
            worker = match outcome.ending {
                Ending::NeedsAllSpecs if title.take().is_some() => self.boot(setup.launch)?,
                Ending::NeedsNewWorker => Worker::boot(setup.launch, &Need::Now, context.cancel)?,
                _ => return Ok(outcome),
            };
        }
    }

    fn boot(&mut self, launch: &Launch) -> Result<Worker, String> {
        if let Some(runner) = self.runner.take().filter(|_| launch.profile().is_real) {
            return Ok(runner);
        }
        let worker = self.run.pool.take(launch, self.run.plan.only_file(), self.run.page.as_ref(), self.run.context)?;
        if self.run.context.warmth == Warmth::DuringRuns && launch.may_start_early {
            self.run.pool.warm(launch, Need::Now);
        } else if self.rungs.guarded.as_ref() == Ok(launch) {
            self.run_ahead();
        } else if launch.may_start_early && self.to_warm.iter().all(|(other, _)| other != launch) {
            self.to_warm.push((launch.clone(), Need::Later));
        }
        Ok(worker)
    }

    /// Has guarded workers get ready for another run of this file, and for one of any other.
    fn run_ahead(&mut self) {
        let (context, Ok(launch)) = (self.run.context, &self.rungs.guarded) else { return };
        if matches!(self.run.plan.project.found(), Some(Found::Runner { .. })) {
            return;
        }
        let Ok(layout) = context.workspace.layout(&self.run.plan.project, context.sources) else {
            // The config needs Node, and the run has yet to tell what it names.
            return self.to_warm.push((launch.clone(), Need::Later));
        };
        let policy = Policy { cpu_budget_ms: None, allows_side_effects: false, successor: Successor::StaleResults };
        let (job, helpers) = (self.run.job(&self.setup(launch, policy)), layout.helper_files());
        self.to_warm.retain(|(other, _)| other != launch);
        // The direct build keeps all that differs between spec files in one script, so its tab serves any of them.
        let serves_any = self.run.page.as_ref().is_some_and(|page| page.direct.is_some());
        let own_file = self.run.plan.only_file().filter(|_| !serves_any).map(Path::to_owned);
        for spec_file in own_file.map(Some).into_iter().chain([None]) {
            let is_blank = self.run.page.is_some() && spec_file.is_none() && !serves_any;
            let forecast = Forecast {
                job: Job { seed: None, ..job.clone() },
                helpers: helpers.clone(),
                spec_file,
                sources: context.sources.clone(),
                page: self.run.page.clone(),
            };
            self.to_warm.push((launch.clone(), if is_blank { Need::Later } else { Need::Ahead(Arc::new(forecast)) }));
        }
    }
}
