//! Follows the route that `choose` gives: one runtime tries, and the next takes over.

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
use super::choose::runtime::{BrowserNeed, Facts, Last, Lesson, Reason, Route, route};
use super::report::{Problem, RuntimeKind, Verdict};
use super::worker::{Forecast, Launch, Need, Runtime, Setup, StartError, Worker};
use super::{Effects, Event, Loading, Preference, Programs, RunRequest, StaleReason, Stop, Warmth};
use crate::project::observation::Found;
use crate::project::page_config::PageConfig;
use crate::project::{Flavor, Place, Project};

/// How long a guarded live run may go without yielding.
const LIVE_BUDGET_MS: u64 = 3000;
const CHOOSE_AUTO: &str = "Choose the runtime \"auto\".";

/// The attempt whose results stand.
pub struct FinalAttempt {
    pub runtime: &'static dyn Runtime,
    pub why: Reason,
    pub outcome: Outcome,
}

#[derive(Debug, thiserror::Error)]
pub enum NoVerdict {
    #[error("The results stay stale.")]
    Stale(StaleReason),
    #[error("This project needs a browser, because {0}. {CHOOSE_AUTO}")]
    NeedsBrowser(BrowserNeed),
    #[error(transparent)]
    NotStarted(#[from] StartError),
}

/// The runtime to which every run of `project` goes by default, whatever its files need.
pub fn fixed_runtime(
    project: &Project,
    page: Option<&PageConfig>,
    programs: &Programs,
) -> Option<(RuntimeKind, Reason)> {
    let mut request = RunRequest::default();
    request.toolchain.programs = programs.clone();
    let browser = page.map(PageConfig::browser_setup);
    let rungs =
        Rungs::find(&Setup::of(&request, project, project.installation.as_ref().ok()?, browser.as_ref())).ok()?;
    let facts = Facts {
        is_page: project.flavor != Flavor::Jasmine,
        has_runner: matches!(project.found(), Some(Found::Runner { .. })),
        needs_browser: match project.flavor {
            Flavor::Angular(_) => Some(BrowserNeed::Angular),
            _ => page.filter(|page| page.needs_own_server()).map(|_| BrowserNeed::OwnTool),
        },
        customisation: rungs.real.ok().and_then(|real| real.customisation),
        ..Facts::default()
    };
    route(&facts, || None).ok().filter(|route| !route.tries_embedded).map(|route| (facts.real(), route.why))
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
        let facts = self.facts();
        let route = route(&facts, || self.lesson(facts.has_run_ahead)).map_err(|need| match facts.effects {
            Effects::Refused => NoVerdict::Stale(StaleReason::NeedsMore(format!("it needs a browser, since {need}"))),
            _ => NoVerdict::NeedsBrowser(need),
        })?;
        Ok(match (route.last, &self.rungs.real) {
            (Last::Nothing, _) => self.without_effects(&route).map_err(NoVerdict::Stale)?,
            (Last::Embedded, Err(unavailable)) if route.why != Reason::AskedFor => {
                self.decisive(&self.rungs.embedded, route.why, &unavailable.to_string())?
            }
            (Last::Embedded, _) => self.decisive(&self.rungs.embedded, route.why, CHOOSE_AUTO)?,
            (_, Ok(real)) => self.up_to(real, route)?,
            (_, Err(unavailable)) => return Err(StartError::from(unavailable.clone()).into()),
        })
    }

    fn facts(&self) -> Facts {
        let (ProjectRun { context, plan, page, pool, .. }, Rungs { guarded, real, .. }) = (self.run, self.rungs);
        let RunRequest { selection, record, toolchain, effects, .. } = context.request;
        let may_be_started = selection.changes.is_some() && context.warmth == Warmth::Never;
        let ahead = guarded.as_ref().ok().zip(plan.only_file());
        let has_needed_more = plan.files.iter().any(|file| self.choices.was_bound(file));
        let was_heavy = plan.files.iter().any(|file| self.choices.get(file).is_some_and(|choice| choice.is_heavy));
        // A warm command mostly follows a save, which seldom ends the need. So one that has loaded the helpers will do.
        let takes_any = (has_needed_more || was_heavy) && toolchain.loading == Loading::Ahead;
        Facts {
            preference: toolchain.runtime,
            effects: *effects,
            attempts: toolchain.attempts,
            is_debugged: toolchain.debugger.is_some(),
            needs_counts: record.needs_counts(),
            is_one_file: plan.only_file().is_some(),
            is_page: page.is_some(),
            needs_browser: page.as_ref().and_then(|page| page.need_for_browser()),
            has_runner: self.runner.is_some(),
            customisation: real.as_ref().ok().and_then(|real| real.customisation.clone()),
            lacks_real: real.is_err(),
            lacks_guard: guarded.is_err(),
            is_real_started: may_be_started && real.as_ref().is_ok_and(|real| pool.has(real)),
            has_run_ahead: ahead
                .is_some_and(|(launch, file)| pool.has_run_ahead(launch, file) || (takes_any && pool.has(launch))),
            has_needed_more,
        }
    }

    fn lesson(&self, has_run_ahead: bool) -> Option<Lesson> {
        let (plan, choices) = (self.run.plan, &*self.choices);
        let in_folders = choices.files().filter(|file| plan.folders.iter().any(|folder| file.starts_with(folder)));
        let known = plan.files.iter().chain(in_folders).filter_map(|file| choices.get(file));
        let bound: Vec<_> = known.filter(|choice| choice.may_hold()).collect();
        let first = bound.first()?;
        let lesson = |choice: &Choice| Lesson { why: choice.why.clone(), has_side_effects: choice.has_side_effects };
        // The worker that has run ahead is used in any case.
        if has_run_ahead && bound.iter().all(|choice| !choice.has_side_effects) {
            return Some(lesson(first));
        }
        // Most likely it still holds, and checking that takes a look at every input.
        if let Ok(real) = &self.rungs.real
            && real.may_start_early
            && (self.rungs.guarded.is_err() || plan.only_file().is_none())
        {
            self.run.pool.warm(real, Need::Now);
        }
        bound.into_iter().find(|choice| choice.holds(self.run.context.sources)).map(lesson)
    }

    /// Gets ready for the next run, and notes where the spec files ran, for `doctor` to tell.
    pub fn note(&mut self, FinalAttempt { runtime, why, outcome }: &FinalAttempt) {
        let is_guarded = self.rungs.guarded.as_ref().is_ok_and(|launch| launch.runtime == *runtime);
        // For a page, that would take a browser that nothing has needed so far.
        let may_run_ahead = self.run.page.is_none() && self.run.plan.only_file().is_some();
        let is_heavy = may_run_ahead && !runtime.profile().is_real && outcome.is_heavy();
        if is_guarded || is_heavy {
            self.run_ahead();
        }
        if outcome.report.verdict == Verdict::Cancelled || why.is_of_one_run() {
            return;
        }
        // The worker that had run ahead was used without a look at the inputs.
        let stays = |choice: &Choice| {
            (is_guarded && choice.may_hold() && !choice.has_side_effects) || choice.holds(self.run.context.sources)
        };
        for file in &outcome.spec_files {
            if !self.choices.get(file).is_some_and(stays) {
                let is_heavy = is_heavy || *why == Reason::RanAhead;
                self.choices.set(file.clone(), Choice::noted(runtime.profile().kind, why.clone(), is_heavy));
            }
        }
    }

    /// The rungs that `route` tries before its last.
    fn first_rungs(&self, route: &Route) -> (Option<&'l Launch>, Option<&'l Launch>) {
        let Rungs { embedded, guarded, .. } = self.rungs;
        (route.tries_embedded.then_some(embedded), guarded.as_ref().ok().filter(|_| route.tries_guarded))
    }

    /// Nothing can confirm a failure here, so it stands on any runtime.
    fn without_effects(&mut self, route: &Route) -> Result<FinalAttempt, StaleReason> {
        let ((embedded, guarded), rungs) = (self.first_rungs(route), self.rungs);
        let embedded = embedded.map(|launch| (launch, rungs.real.as_ref().map_or(400, |real| real.profile().start_ms)));
        let mut stale = StaleReason::NeedsMore(format!("it needs {}", rungs.real_kind));
        for (launch, budget_ms) in embedded.into_iter().chain(guarded.map(|launch| (launch, LIVE_BUDGET_MS))) {
            let policy = Policy {
                cpu_budget_ms: Some(budget_ms),
                allows_side_effects: false,
                successor: Successor::StaleResults,
            };
            let ran = self
                .begin(launch, policy, route.why.clone())
                .map_err(|error| StaleReason::NeedsMore(error.to_string()))?;
            stale = match ran.outcome.ending {
                Ending::HandOver(Handover { why, cause: Cause::TooSlow }) => StaleReason::TooSlow(why.to_string()),
                Ending::HandOver(Handover { why, .. }) => StaleReason::NeedsMore(why.to_string()),
                _ => return Ok(ran),
            };
        }
        if let (StaleReason::NeedsMore(why), Err(no_guard)) = (&mut stale, &rungs.guarded)
            && self.run.context.request.toolchain.runtime != Preference::Embedded
        {
            *why = format!("{why}, and {}", no_guard.to_string().trim_end_matches('.'));
        }
        Err(stale)
    }

    /// Goes from rung to rung until one gives the verdict, and remembers what the handovers have shown.
    fn up_to(&mut self, real: &'l Launch, route: Route) -> Result<FinalAttempt, StartError> {
        let (embedded, guarded) = self.first_rungs(&route);
        let steps = [embedded.map(|launch| (launch, guarded.unwrap_or(real))), guarded.map(|launch| (launch, real))];
        let (mut why, mut tried, mut last, mut unguarded) = (route.why, Vec::new(), None, None);
        for (launch, successor) in steps.into_iter().flatten() {
            // Past the time that the real runtime takes to start, that is the quicker way.
            let cpu_budget_ms = (!launch.profile().is_real).then_some(real.profile().start_ms);
            let policy = Policy { cpu_budget_ms, allows_side_effects: false, successor: Successor::Runtime(successor) };
            match self.begin(launch, policy, why.clone()) {
                Ok(ran) => {
                    let Some(handover) = ran.outcome.handover() else {
                        last = Some(ran);
                        break;
                    };
                    why = handover.why.clone();
                    tried.push(ran.outcome);
                }
                Err(error) => {
                    tracing::info!("{} did not start: {error}", launch.profile());
                    let cause = match error {
                        StartError::Refused(what) => Reason::RefusedAtStart(what),
                        other => Reason::NotStarted(other.to_string()),
                    };
                    if matches!(why, Reason::FitsEmbedded(_)) {
                        why = cause.clone();
                    }
                    unguarded = launch.profile().is_real.then_some(cause);
                }
            }
        }
        match last.map_or_else(|| self.decisive(real, why, CHOOSE_AUTO), Ok) {
            Ok(ran) => {
                tried.iter().for_each(|tried| lessons::remember(self.run.plan, tried, &ran, self.choices));
                unguarded
                    .iter()
                    .for_each(|why| lessons::remember_refused_start(self.run.plan, &ran, why, self.choices));
                Ok(ran)
            }
            Err(error) if route.last == Last::Real || self.run.context.cancel.is_cancelled() => Err(error),
            Err(error) => {
                let why = Reason::Unavailable(self.rungs.real_kind);
                let mut ran = self.decisive(&self.rungs.embedded, why, &error.to_string())?;
                let warning = format!("The embedded engine's verdict stands. {error}");
                ran.outcome.report.warnings.push(Problem::new(warning, Place::start_of(self.run.plan.project.place())));
                Ok(ran)
            }
        }
    }

    /// Runs where the verdict will stand.
    fn decisive(&mut self, launch: &Launch, why: Reason, advice: &str) -> Result<FinalAttempt, StartError> {
        let policy =
            Policy { cpu_budget_ms: None, allows_side_effects: true, successor: Successor::Nothing { advice } };
        let mut ran = self.begin(launch, policy, why)?;
        let FinalAttempt { outcome: Outcome { ending, report, .. }, .. } = &mut ran;
        // Only a runtime with no side effects, or such a page, can load the files again without doing anything twice.
        let can_reload =
            !launch.profile().has_side_effects || self.run.page.as_ref().is_some_and(|page| page.can_be_reloaded());
        let stops_early = self.run.context.stop(&self.run.plan.project) == Stop::AtFirstFailure;
        loop {
            let worker = match ending {
                Ending::WornOut(_) if stops_early && report.verdict >= Verdict::Failed => break,
                Ending::WornOut(why) => {
                    let note = format!("After {} specs the tab {why}, so a new one took over.", report.specs.len());
                    self.run.context.tell(Event::Note(note.clone()));
                    report.notes.push(note);
                    self.boot(launch)?
                }
                &mut Ending::Interrupted { unrun, can_resume } => {
                    let may_resume = can_resume && can_reload && self.run.context.request.stop != Stop::AtFirstFailure;
                    let Some(worker) = may_resume.then(|| self.boot(launch).ok()).flatten() else {
                        let last = report.specs.last().map(|result| result.spec.place.clone());
                        let message = format!("The run ended here, before {unrun} more of its specs had run.");
                        let place = last.unwrap_or_else(|| Place::start_of(self.run.plan.project.place()));
                        report.warnings.push(Problem::new(message, place));
                        report.has_unrun_specs = true;
                        break;
                    };
                    worker
                }
                _ => break,
            };
            let done: Vec<_> = report.specs.iter().map(|result| result.spec.id()).collect();
            let rest = self.attempt(AttemptSetup { skipped: &done, ..self.setup(launch, policy) }, worker)?;
            *ending = rest.ending;
            report.absorb(rest.report);
        }
        Ok(ran)
    }

    fn begin(&mut self, launch: &Launch, policy: Policy, why: Reason) -> Result<FinalAttempt, StartError> {
        let (project, kind) = (self.run.plan.project.title(), launch.profile());
        let worker = self.boot(launch)?;
        tracing::info!("{project}: running on {kind}, because {why}");
        let is_provisional = self.may_be_repeated || matches!(policy.successor, Successor::Runtime(_));
        self.run.tell_attempt(&why, is_provisional, kind.is_real);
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
    fn attempt(&mut self, setup: AttemptSetup, mut worker: Worker) -> Result<Outcome, StartError> {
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

    fn boot(&mut self, launch: &Launch) -> Result<Worker, StartError> {
        if let Some(runner) = self.runner.take().filter(|_| launch.profile().is_real) {
            return Ok(runner);
        }
        let worker = self.run.pool.take(launch, self.run.plan.only_file(), self.run.page.as_ref(), self.run.context)?;
        if self.run.context.warmth == Warmth::DuringRuns && launch.may_start_early {
            self.run.pool.warm(launch, Need::Now);
        } else if self.rungs.guarded.as_ref().ok() == Some(launch) {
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
        let (mut job, helpers) = (self.run.job(&self.setup(launch, policy)), layout.helper_files());
        job.order.seed = None;
        self.to_warm.retain(|(other, _)| other != launch);
        for spec_file in self.run.plan.only_file().map(Path::to_owned).map(Some).into_iter().chain([None]) {
            let page = match (&self.run.page, &spec_file) {
                (Some(page), None) => page.for_any_file().map(Arc::new),
                (page, _) => page.clone(),
            };
            let is_blank = self.run.page.is_some() && page.is_none();
            let (job, helpers, sources) = (job.clone(), helpers.clone(), context.sources.clone());
            let forecast =
                Forecast { job, helpers, spec_file, sources, probes: context.request.record.probes.clone(), page };
            self.to_warm.push((launch.clone(), if is_blank { Need::Later } else { Need::Ahead(Arc::new(forecast)) }));
        }
    }
}
