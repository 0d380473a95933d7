//! One of the workers of a parallel run, and those that take its place when it is spent or has crashed.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

use super::queue::{Batch, Queue};
use super::relay::{Finished, Message, Shared};
use crate::project::{Fault, paths};
use crate::run::attempt::{Ending, Outcome, Role, Scheduler};
use crate::run::protocol::{FinishedFiles, JobRole};
use crate::run::report::{Declaration, Problem, Report, Verdict, WorkerOrder};

/// Tells a worker its number, from 1, so that it can choose a database or a port of its own.
const NUMBER_VARIABLE: &str = "JASMINE_WORKER_ID";

pub struct Lane<'l> {
    pub shared: &'l Shared<'l>,
    pub queue: &'l Mutex<Queue>,
    /// All that the queue has had.
    pub files: &'l HashSet<PathBuf>,
    pub seed: &'l str,
    pub env: &'l BTreeMap<String, String>,
    pub records_events: bool,
    pub runs_once: bool,
    pub number: usize,
    pub sender: SyncSender<Message>,
}

/// Gives one worker its batches.
struct LaneScheduler<'h> {
    lane: &'h Lane<'h>,
    batch: Option<Batch>,
    order: WorkerOrder,
}

impl Lane<'_> {
    pub fn run(&self) {
        let has_failed_check = || self.shared.page.as_ref().is_some_and(|page| page.has_failed_check());
        while !self.shared.cancel.is_cancelled() && !has_failed_check() && !self.queue.lock().unwrap().is_empty() {
            let mut scheduler = LaneScheduler {
                lane: self,
                batch: None,
                order: WorkerOrder { number: self.number, ..Default::default() },
            };
            let mut launch = self.shared.launch.clone();
            // A page has its files before it starts. Node's worker asks for them once it has loaded the helpers.
            let page = match &self.shared.page {
                Some(page) => match scheduler.next_batch(false) {
                    files if files.is_empty() => return,
                    files => Some(Arc::new(page.narrowed_to(files))),
                },
                None => {
                    launch.program.env.insert(NUMBER_VARIABLE.into(), self.number.to_string());
                    None
                }
            };
            match self.shared.attempt(&launch, page, Role::Worker(&mut scheduler), &self.sender) {
                Ok(outcome) => scheduler.conclude(outcome),
                Err(error) => {
                    self.queue.lock().unwrap().stop();
                    _ = self.sender.send(Message::NotStarted(error));
                }
            }
        }
    }
}

impl LaneScheduler<'_> {
    fn conclude(mut self, mut outcome: Outcome) {
        let (lane, is_page) = (self.lane, self.lane.shared.page.is_some());
        let (mut queue, report) = (lane.queue.lock().unwrap(), &mut outcome.report);
        if report.verdict >= Verdict::Failed && (lane.shared.fails_fast || self.order.files.is_empty()) {
            // Without files, it was the config or a helper that failed, and it would for any other worker.
            queue.stop();
        } else if let Some(mut batch) = self.batch.take() {
            batch.done.extend(report.specs.iter().filter(|_| report.has_broken_off).map(|result| result.spec.id()));
            // A page that runs nothing would do the same with any files.
            let may_be_one_files_fault =
                report.has_broken_off && batch.files.len() > 1 && !(is_page && report.specs.is_empty());
            match outcome.ending {
                Ending::Interrupted { .. } => queue.resume(batch),
                // It broke off outside any spec. Each half has another try, until the file at fault is alone.
                _ if may_be_one_files_fault => batch.halves().into_iter().for_each(|half| queue.resume(half)),
                _ => self.batch = Some(batch),
            }
        }
        drop(queue);
        if report.has_broken_off && report.coverage.is_some() && self.order.files.len() > 1 {
            let first = paths::relative(&self.order.files[0], &lane.shared.plan.project.root);
            let message =
                format!("The coverage lacks the counts of the worker that began with {first}, which broke off.");
            report.warnings.push(Problem::from(Fault::in_file(lane.shared.plan.project.place(), message)));
        }
        let mut report = std::mem::take(report);
        report.workers.extend(Some(self.order).filter(|order| !order.files.is_empty()));
        let batch = self.batch.unwrap_or_default();
        _ = lane.sender.send(Message::Finished(Box::new(Finished { report, batch, events: None })));
        _ = lane.sender.send(Message::Ended(Box::new(outcome)));
    }
}

impl Scheduler for LaneScheduler<'_> {
    fn job_role(&self) -> JobRole {
        let Lane { seed, env, records_events, runs_once, .. } = *self.lane;
        JobRole::Worker { seed: seed.into(), env: env.clone(), records_events, runs_once }
    }

    fn next_batch(&mut self, is_reusable: bool) -> Vec<PathBuf> {
        self.order.is_file_by_file = is_reusable;
        self.batch = self.lane.queue.lock().unwrap().take(is_reusable);
        let files = self.batch.as_ref().map(|batch| batch.files.clone()).unwrap_or_default();
        self.order.files.extend_from_slice(&files);
        files
    }

    fn owns(&mut self, spec: &Declaration) -> bool {
        let (Some(batch), Lane { files, shared, queue, .. }) = (&self.batch, self.lane) else { return false };
        // One spec file may load another, and a helper or a page may declare specs.
        let file = if files.contains(&*spec.place.file) { &*spec.place.file } else { &spec.loaded_from };
        let output = shared.page.as_ref().filter(|_| !files.contains(file)).and_then(|page| page.output_of(file));
        let file = output.unwrap_or(file);
        let is_here = match &shared.page {
            Some(_) if files.contains(file) => batch.files.iter().any(|own| own == file),
            Some(page) if page.is_narrowed => false,
            _ => queue.lock().unwrap().claim(file, batch),
        };
        is_here && (batch.done.is_empty() || !batch.done.contains(&spec.id()))
    }

    fn finish(&mut self, report: Report, FinishedFiles { stops_on_failure, events, .. }: FinishedFiles) {
        if report.verdict >= Verdict::Failed && (stops_on_failure || self.lane.shared.fails_fast) {
            self.lane.queue.lock().unwrap().stop();
        }
        let batch = self.batch.take().unwrap_or_default();
        _ = self.lane.sender.send(Message::Finished(Box::new(Finished { report, batch, events })));
    }
}
