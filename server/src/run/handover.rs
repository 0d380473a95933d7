//! The choice between the embedded engine and the runtime that a project is written for.

use std::collections::HashSet;
use std::path::PathBuf;

use super::attempt::{Attempt, Brief, Doubt, DoubtKind, Ending, Outcome};
use super::choice::{Choice, Choices};
use super::engine::{Run, inputs_of};
use super::plan::Plan;
use super::report::{Problem, Report, Runtime, Verdict};
use super::worker::{Launch, Need, Worker};
use super::{Event, Mode, Preference, Retreat, node, selection};
use crate::project::Place;

/// The attempts whose results stand.
pub struct Ran {
    pub runtime: Runtime,
    pub why: String,
    pub outcome: Outcome,
}

impl Run<'_> {
    /// `embedded` is the attempt in the embedded engine, and `real` the other runtime, or why it cannot be had.
    pub fn choose_and_run(
        &mut self,
        embedded: Brief,
        real: Result<Launch, String>,
        choices: &mut Choices,
    ) -> Result<Ran, String> {
        let need = embedded.stage.and_then(|stage| stage.need_for_browser());
        if self.preparation.runner.is_some() && self.options.runtime != Preference::Embedded {
            return self
                .decisive(Brief { launch: &real?, ..embedded }, "the project's own runner starts Jasmine".into());
        }
        match self.options.mode {
            Mode::Live => return self.live(embedded, real.ok().as_ref()),
            Mode::Debug(_) => return self.decisive(Brief { launch: &real?, ..embedded }, "it was debugged".into()),
            // V8 counts without changing the code.
            Mode::Coverage if self.options.runtime == Preference::Auto && real.is_ok() => {
                return self.decisive(Brief { launch: &real?, ..embedded }, "it counts coverage itself".into());
            }
            _ => {}
        }
        match (self.options.runtime, need) {
            (Preference::Embedded, Some(need)) => {
                Err(format!("This project needs a browser, because {need}. {}", self.how_to_go_further()))
            }
            (Preference::Embedded, None) => self.decisive(embedded, "it was asked for".into()),
            (Preference::Auto, None) => match real {
                Ok(real) => self.automatic(embedded, &real, choices),
                Err(trouble) => self.without_real_runtime(embedded, trouble),
            },
            (_, need) => self.decisive(Brief { launch: &real?, ..embedded }, need.unwrap_or("it was asked for").into()),
        }
    }

    /// Whether a live run may be tried. A file that has once needed more stays out until the user runs it again.
    pub fn suits_live(&self, brief: Brief, real: Option<&Launch>, choices: &Choices) -> bool {
        let needs_more = || {
            brief.plan.files.iter().any(|file| choices.was_bound(file)) || real.and_then(node::customisation).is_some()
        };
        brief.stage.and_then(|stage| stage.need_for_browser()).is_none()
            && match self.options.runtime {
                Preference::Embedded => true,
                Preference::Auto => !needs_more(),
                Preference::Node | Preference::Browser => false,
            }
    }

    /// A provisional attempt that nothing takes over from. Its failures stand, and any other doubt voids it.
    fn live(&mut self, embedded: Brief, real: Option<&Launch>) -> Result<Ran, String> {
        let worker = self.boot(embedded.launch)?;
        let why = "its code was edited".to_owned();
        (self.listener)(Event::Attempt { why: &why, is_provisional: false });
        let mut outcome = self.attempt(Brief { successor: real.or(Some(embedded.launch)), ..embedded }, worker)?;
        let retreat = match &outcome.ending {
            Ending::HandOver(Doubt { kind: DoubtKind::Lack(_), .. }) => Some(Retreat::NeedsMore),
            Ending::HandOver(Doubt { kind: DoubtKind::TooSlow, .. }) => Some(Retreat::TooSlow),
            _ => None,
        };
        retreat.into_iter().for_each(|retreat| outcome.report.verdict = self.retreat(retreat).verdict);
        Ok(Ran { runtime: Runtime::Embedded, why, outcome })
    }

    /// Starts in the embedded engine unless `real` is known to be needed, and hands over at the first doubt.
    fn automatic(&mut self, embedded: Brief, real: &Launch, choices: &mut Choices) -> Result<Ran, String> {
        let mut tried = None;
        let why = match self.known_need(embedded.plan, real, choices).map_or_else(|| self.boot(embedded.launch), Err) {
            Err(why) => why,
            Ok(worker) => {
                let why = format!("it needs nothing that only {} has", real.runtime);
                (self.listener)(Event::Attempt { why: &why, is_provisional: true });
                let outcome = self.attempt(Brief { successor: Some(real), ..embedded }, worker)?;
                let Ending::HandOver(doubt) = &outcome.ending else {
                    return Ok(Ran { runtime: Runtime::Embedded, why, outcome });
                };
                let why = doubt.why.clone();
                tried = Some(outcome);
                why
            }
        };
        let ran = match self.decisive(Brief { launch: real, ..embedded }, why) {
            Ok(ran) => ran,
            Err(trouble) if self.cancel.is_cancelled() => return Err(trouble),
            Err(trouble) => {
                let warning = Problem::new(
                    format!("The embedded engine's verdict stands. {trouble}"),
                    Place::start_of(embedded.plan.project.place()),
                );
                let mut ran = self.without_real_runtime(embedded, trouble)?;
                ran.outcome.report.warnings.push(warning);
                return Ok(ran);
            }
        };
        if let Some(tried @ Outcome { ending: Ending::HandOver(doubt), .. }) = &tried {
            remember(doubt, embedded.plan, tried, &ran, choices);
        }
        Ok(ran)
    }

    fn known_need(&self, plan: &Plan, real: &Launch, choices: &Choices) -> Option<String> {
        let in_folders = choices.files().filter(|file| plan.folders.iter().any(|folder| file.starts_with(folder)));
        let remembered = || {
            let mut bound = plan.files.iter().chain(in_folders).filter(|file| choices.was_bound(file)).peekable();
            // Most likely it still holds, and checking that takes a look at every input.
            if bound.peek().is_some() && real.may_start_early() {
                self.pool.warm(real, Need::Now);
            }
            bound.find_map(|file| choices.binding_reason(file, self.sources)).map(String::from)
        };
        node::customisation(real).or_else(remembered)
    }

    fn without_real_runtime(&mut self, embedded: Brief, trouble: String) -> Result<Ran, String> {
        self.trouble = Some(trouble);
        self.decisive(embedded, format!("{} is not to be had", embedded.real_runtime()))
    }

    /// Runs where the verdict will stand.
    fn decisive(&mut self, brief: Brief, why: String) -> Result<Ran, String> {
        let Brief { plan, launch, .. } = brief;
        let worker = self.boot(launch)?;
        (self.listener)(Event::Attempt { why: &why, is_provisional: false });
        let mut outcome = self.attempt(brief, worker)?;
        while let Ending::Interrupted { unrun, can_resume } = outcome.ending {
            // Only the embedded engine can load the files again without doing anything twice.
            let worker = (can_resume && launch.runtime == Runtime::Embedded && !self.options.fail_fast)
                .then(|| self.boot(launch).ok())
                .flatten();
            let Some(worker) = worker else {
                let place = outcome
                    .report
                    .specs
                    .last()
                    .map_or_else(|| Place::start_of(plan.project.place()), |result| result.spec.place.clone());
                outcome.report.warnings.push(Problem::new(
                    format!("The run ended here, before {unrun} more of its specs had run."),
                    place,
                ));
                break;
            };
            let done: Vec<_> = outcome.report.specs.iter().map(|result| result.spec.key()).collect();
            let rest = self.attempt(Brief { skipped: &done, ..brief }, worker)?;
            outcome.ending = rest.ending;
            outcome.report.absorb(rest.report);
        }
        Ok(Ran { runtime: launch.runtime, why, outcome })
    }

    /// In the embedded engine, first tries to do without declaring the specs that are not wanted.
    fn attempt(&mut self, brief: Brief, mut worker: Worker) -> Result<Outcome, String> {
        let mut title =
            (brief.launch.runtime == Runtime::Embedded).then(|| selection::title(brief.plan, self.sources)).flatten();
        loop {
            let outcome = Attempt::execute(self, Brief { title: title.as_deref(), ..brief }, worker);
            worker = match outcome.ending {
                Ending::NeedsAllSpecs if title.take().is_some() => self.boot(brief.launch)?,
                Ending::NeedsNewWorker => Worker::boot(brief.launch, Need::Now, self.cancel)?,
                _ => return Ok(outcome),
            };
        }
    }

    fn boot(&mut self, launch: &Launch) -> Result<Worker, String> {
        if let Some(runner) = self.preparation.runner.take().filter(|_| launch.runtime == Runtime::Node) {
            return Ok(runner);
        }
        let worker = self.pool.take(launch, self.cancel)?;
        if launch.may_start_early() && !self.to_warm.contains(launch) {
            self.to_warm.push(launch.clone());
        }
        Ok(worker)
    }
}

/// Notes that what `tried` was given needs the real runtime, unless it merely failed on both runtimes.
fn remember(doubt: &Doubt, plan: &Plan, tried: &Outcome, ran: &Ran, choices: &mut Choices) {
    let last_word = &ran.outcome.report;
    let everything = || if tried.spec_files.is_empty() { plan.files.clone() } else { tried.spec_files.clone() };
    let (files, why) = match &doubt.kind {
        DoubtKind::Lack(Some(file)) => (vec![file.clone()], doubt.why.clone()),
        DoubtKind::Lack(None) => (everything(), doubt.why.clone()),
        DoubtKind::TooSlow if tried.spec_files.len() == 1 => (everything(), doubt.why.clone()),
        DoubtKind::TooSlow if plan.folders.contains(&PathBuf::new()) => {
            (vec![plan.project.place().to_owned()], doubt.why.clone())
        }
        DoubtKind::TooSlow => return,
        DoubtKind::Failure => {
            let failures = |report: &Report| {
                report
                    .specs
                    .iter()
                    .filter(|result| !result.failures.is_empty())
                    .map(|result| (result.spec.key(), result.spec.loaded_from.clone()))
                    .collect::<HashSet<_>>()
            };
            let overruled = if last_word.verdict < Verdict::Failed && tried.report.specs.is_empty() {
                everything()
            } else {
                Vec::new()
            };
            let passed = &failures(&tried.report) - &failures(last_word);
            let passed = passed.into_iter().map(|(_, file)| file).filter(|_| last_word.verdict <= Verdict::Failed);
            (passed.chain(overruled).collect(), format!("{} overruled a failure in the embedded engine", ran.runtime))
        }
    };
    for file in files {
        let is_project = file == plan.project.place();
        let inputs = if is_project {
            inputs_of(tried.spec_files.iter().map(PathBuf::as_path), &plan.project, tried)
        } else {
            inputs_of([file.as_path()], &plan.project, tried)
        };
        choices.set(file, Choice { runtime: ran.runtime, why: why.clone(), holds_while: Some(inputs) });
    }
}
