//! An attempt's part in a parallel run.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Continue};
use std::path::PathBuf;

use super::{Attempt, Ending};
use crate::run::protocol::{Answer, Failure, FinishedFiles, JobRole};
use crate::run::report::{Declaration, Report, Verdict};

pub enum Role<'r> {
    Whole,
    /// It is given the variables that `globalSetup` has set and whether there are reporters, and answers with news.
    Primary(&'r mut dyn FnMut(BTreeMap<String, String>, bool) -> Answer),
    Worker(&'r mut dyn Scheduler),
}

/// Gives one worker its spec files.
pub trait Scheduler {
    fn job_role(&self) -> JobRole;
    /// There are none when the worker is to end.
    fn next_batch(&mut self, is_reusable: bool) -> Vec<PathBuf>;
    /// Whether it falls to this worker to run `spec`, which others may declare too.
    fn owns(&mut self, spec: &Declaration) -> bool;
    /// The files that were given out last are done.
    fn finish(&mut self, report: Report, finished: FinishedFiles);
}

impl Role<'_> {
    pub(super) fn of_job(&self) -> JobRole {
        match self {
            Self::Whole => JobRole::Whole,
            Self::Primary(_) => JobRole::Primary,
            Self::Worker(scheduler) => scheduler.job_role(),
        }
    }
}

impl Attempt<'_, '_, '_> {
    pub(super) fn on_batch(&mut self, is_reusable: bool, finished: Option<FinishedFiles>) -> ControlFlow<Ending> {
        if let Some(finished) = &finished {
            self.take_status(finished.status);
        }
        let Role::Worker(scheduler) = &mut self.role else { return self.refuse_question() };
        let is_spent = finished.as_ref().is_some_and(|finished| finished.is_spent);
        if let Some(finished) = finished {
            scheduler.finish(std::mem::take(&mut self.report), finished);
            self.progress.declared.clear();
        }
        let files = if is_spent { Vec::new() } else { scheduler.next_batch(is_reusable) };
        self.progress.is_loaded = files.is_empty();
        self.progress.earlier_files.append(&mut self.spec_files);
        self.worker.answer(&Answer::Files { helpers: Vec::new(), specs: lossy(&files) });
        self.spec_files = files;
        self.expect_spec_files();
        Continue(())
    }

    pub(super) fn on_news(&mut self, env: BTreeMap<String, String>, has_reporters: bool) -> ControlFlow<Ending> {
        let Role::Primary(news) = &mut self.role else { return self.refuse_question() };
        self.worker.answer(&news(env, has_reporters));
        Continue(())
    }

    pub(super) fn refuse_question(&mut self) -> ControlFlow<Ending> {
        let message = "The worker broke the protocol: it asked a question out of turn.";
        self.abort(Failure::plain(message), Verdict::Failed)
    }
}

pub(super) fn lossy(files: &[PathBuf]) -> Vec<String> {
    files.iter().map(|file| file.to_string_lossy().into_owned()).collect()
}
