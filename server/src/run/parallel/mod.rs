//! Runs one project's spec files in several workers at once.
//!
//! Each worker has a thread, its lane. A project with `globalSetup` or reporters also gets a primary process, which runs
//! those once. The run's own thread only passes on events and gathers the report.

mod lane;
mod obstacles;
mod queue;
mod relay;
mod timings;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use lane::Lane;
pub use obstacles::{focused_file, helpers_with_reporters};
use queue::Queue;
use relay::{Finished, Message, Shared};
pub use timings::Timings;

use super::Event;
use super::attempt::{Ending, Outcome, ProjectRun, Role};
use super::context::Context;
use super::protocol::{Answer, ParallelEnding};
use super::report::{Report, Spill, Status, Verdict};
use super::request::new_seed;
use super::worker::{Launch, StartError};
use crate::project::Fault;

pub struct Parallel<'p, 'r> {
    pub run: &'p ProjectRun<'p, 'r>,
    pub launch: &'p Launch,
    pub files: &'p [PathBuf],
    pub workers: usize,
    pub needs_primary: bool,
    /// Each process is to execute only once. A reporter would add up the counts of several executions.
    pub runs_once: bool,
    /// Results may leave memory, since nothing but the reporters of the command line will read them.
    pub may_spill: bool,
}

/// What the primary process has yet to hear.
#[derive(Default)]
struct News {
    events: Vec<String>,
    ending: Option<ParallelEnding>,
}

/// What the run's thread has gathered.
struct Gathered<'g, 'r> {
    context: &'g Context<'r>,
    news: &'g Mutex<News>,
    report: Report,
    spill: Option<Spill>,
    outcome: Option<Outcome>,
    timings: Timings,
    share_done: f64,
    /// What has gone wrong that Jasmine has not told its reporters.
    untold: Vec<String>,
    not_started: Option<StartError>,
    prepared: Option<(BTreeMap<String, String>, bool)>,
    lanes: usize,
    has_primary: bool,
}

impl Parallel<'_, '_> {
    /// Returns what all workers have found, and how long each file took.
    pub fn execute(&self) -> Result<(Outcome, Timings), StartError> {
        let (context, project) = (self.run.context, &self.run.plan.project);
        let (shared, news) = (&Shared::of(self.run, self.launch), &Mutex::new(News::default()));
        let queue = &Mutex::new(Queue::new(self.files, &Timings::load(project), self.workers));
        let files: &HashSet<PathBuf> = &self.files.iter().cloned().collect();
        let seed = &new_seed();
        let (report, outcome, timings, share_done, untold, not_started, prepared, lanes) = Default::default();
        let (spill, has_primary) = (self.may_spill.then(|| Spill::new().ok()).flatten(), self.needs_primary);
        let mut gathered = Gathered {
            context,
            news,
            report,
            spill,
            outcome,
            timings,
            share_done,
            untold,
            not_started,
            prepared,
            lanes,
            has_primary,
        };
        let (sender, receiver) = sync_channel(1024);
        std::thread::scope(|primary| {
            if self.needs_primary {
                let sender = sender.clone();
                primary.spawn(move || run_primary(shared, news, &sender));
            }
            gathered.receive_while(&receiver, |gathered| gathered.has_primary && gathered.prepared.is_none());
            if gathered.has_primary || !self.needs_primary {
                let (env, records_events) = gathered.prepared.clone().unwrap_or_default();
                gathered.lanes = self.workers.min(files.len());
                std::thread::scope(|lanes| {
                    for number in 1..=gathered.lanes {
                        let (sender, env, runs_once) = (sender.clone(), &env, self.runs_once);
                        lanes.spawn(move || {
                            let _notice = EndNotice(sender.clone());
                            Lane { shared, queue, files, seed, env, records_events, runs_once, number, sender }.run();
                        });
                    }
                    gathered.receive_while(&receiver, |gathered| gathered.lanes > 0);
                });
            }
            news.lock().unwrap().ending = Some(gathered.ending());
            gathered.receive_while(&receiver, |gathered| gathered.has_primary);
        });

        let Gathered { mut report, spill, outcome, timings, not_started, .. } = gathered;
        let Some(mut outcome) = outcome else { return Err(not_started.unwrap_or(StartError::Cancelled)) };
        if let Some(error) = not_started {
            report.absorb(Report::could_not_load(Fault::in_file(project.place(), error.to_string())));
        }
        report.spills.extend(spill.map(Into::into));
        report.workers.sort_by_key(|order| order.number);
        if let Some(seed) = &report.seed {
            context.seed.get_or_init(|| seed.clone());
        }
        let loaded: HashSet<PathBuf> = outcome.spec_files.drain(..).collect();
        outcome.spec_files.extend(self.files.iter().filter(|file| loaded.contains(*file)).cloned());
        Ok((Outcome { report, ending: Ending::Over, ..outcome }, timings))
    }
}

/// Tells that a lane has ended, even if it has panicked.
struct EndNotice(SyncSender<Message>);

impl Drop for EndNotice {
    fn drop(&mut self) {
        _ = self.0.send(Message::LaneEnded);
    }
}

fn run_primary(shared: &Shared, news: &Mutex<News>, sender: &SyncSender<Message>) {
    let mut is_first = true;
    let mut answer = |env, has_reporters| {
        if std::mem::take(&mut is_first) {
            _ = sender.send(Message::Prepared { env, has_reporters });
        }
        let News { events, ending } = std::mem::take(&mut *news.lock().unwrap());
        Answer::News { events, ending }
    };
    let attempt = || shared.attempt(shared.launch, None, Role::Primary(&mut answer), sender);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt));
    _ = sender.send(Message::PrimaryEnded(Box::new(outcome.unwrap_or(Err(StartError::Panicked)))));
}

impl Gathered<'_, '_> {
    fn receive_while(&mut self, receiver: &Receiver<Message>, goes_on: impl Fn(&Self) -> bool) {
        while goes_on(self) {
            match receiver.recv().expect("this thread has a sender too") {
                Message::Event(event) => self.context.tell(event),
                Message::Prepared { env, has_reporters } => self.prepared = Some((env, has_reporters)),
                Message::Finished(finished) => self.take_results(*finished),
                Message::Ended(outcome) => self.take_outcome(*outcome),
                Message::NotStarted(error) => self.not_started = Some(error),
                Message::LaneEnded => self.lanes -= 1,
                Message::PrimaryEnded(ended) => {
                    self.has_primary = false;
                    match *ended {
                        Ok(outcome) => self.take_outcome(outcome),
                        Err(error) => self.not_started = Some(error),
                    }
                }
            }
        }
    }

    fn take_results(&mut self, Finished { mut report, batch, events }: Finished) {
        if report.has_broken_off {
            let failures = report.with_status(Status::Failed).flat_map(|result| &result.failures);
            self.untold.extend(failures.chain(&report.errors).map(|problem| problem.message.clone()));
        }
        self.news.lock().unwrap().events.extend(events);
        report.specs.iter().for_each(|result| self.timings.add(&result.spec.loaded_from, result.duration_ms));
        if let Some(spill) = &mut self.spill {
            if let Err(error) = spill.add(std::mem::take(&mut report.specs)) {
                let message = format!("The results cannot be written to a temporary file: {error}.");
                report.absorb(Report::could_not_load(Fault::in_file(&std::env::temp_dir(), message)));
            }
            batch.files.iter().for_each(|file| self.context.sources.forget(file));
        }
        self.report.absorb(report);
        self.share_done += batch.share;
        self.context.tell(Event::Progress(self.share_done));
    }

    fn take_outcome(&mut self, mut outcome: Outcome) {
        self.report.absorb(std::mem::take(&mut outcome.report));
        match &mut self.outcome {
            Some(first) => first.absorb(outcome),
            None => self.outcome = Some(outcome),
        }
    }

    fn ending(&mut self) -> ParallelEnding {
        let has_specs = self.report.has_specs() || self.spill.as_ref().is_some_and(|spill| !spill.is_empty());
        let verdict = self.report.verdict.max(if has_specs { Verdict::Passed } else { Verdict::NoSpecs });
        let errors = std::mem::take(&mut self.untold);
        ParallelEnding { status: verdict.status(), incomplete_reason: verdict.incomplete_reason(), errors }
    }
}
