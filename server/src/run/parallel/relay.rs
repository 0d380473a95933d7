//! Carries an attempt to another thread, and its events back to the thread of the run.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use super::queue::Batch;
use crate::project::Workspace;
use crate::run::attempt::{self, AttemptSetup, Outcome, Policy, ProjectRun, Role, Successor};
use crate::run::context::Context;
use crate::run::coverage::Settings;
use crate::run::page::Page;
use crate::run::plan::{FileAssigner, Plan};
use crate::run::report::{Declaration, Report};
use crate::run::worker::{Launch, Need, Pool, StartError, Worker};
use crate::run::{Cancel, Event, RunRequest, Stop, Warmth};

/// What another thread tells the run's.
pub enum Message {
    Event(Event),
    /// The primary process has run `globalSetup`, which has set these variables.
    Prepared {
        env: BTreeMap<String, String>,
        has_reporters: bool,
    },
    Finished(Box<Finished>),
    /// A worker is over. Its report has come as `Finished`.
    Ended(Box<Outcome>),
    NotStarted(StartError),
    LaneEnded,
    PrimaryEnded(Box<Result<Outcome, StartError>>),
}

pub struct Finished {
    pub report: Report,
    pub batch: Batch,
    /// For the reporters of the primary process.
    pub events: Option<String>,
}

/// A page declares the specs of other workers too.
fn without_others(all: Vec<Arc<Declaration>>, selected: Vec<bool>) -> Event {
    let pairs = || all.iter().zip(selected.iter().copied());
    let own: HashSet<&Path> = pairs().filter(|pair| pair.1).map(|(spec, _)| &*spec.place.file).collect();
    let kept = pairs().filter(|(spec, _)| own.contains(&*spec.place.file));
    let (all, selected) = kept.map(|(spec, is_selected)| (spec.clone(), is_selected)).unzip();
    Event::Declared { all, selected, only_title: None }
}

/// The parts of a `ProjectRun` that threads can share.
pub struct Shared<'s> {
    pub plan: &'s Plan,
    pub page: Option<Arc<Page>>,
    pub launch: &'s Launch,
    pub cancel: &'s Cancel,
    pub fails_fast: bool,
    request: &'s RunRequest,
    workspace: &'s Workspace,
    warmth: Warmth,
    seed: Option<String>,
    pool: &'s Pool,
    compiled_from: &'s HashMap<PathBuf, PathBuf>,
    coverage: Option<Arc<Settings>>,
}

impl<'s> Shared<'s> {
    pub fn of(run: &'s ProjectRun, launch: &'s Launch) -> Self {
        let &ProjectRun { plan, pool, compiled_from, context, .. } = run;
        let &Context { workspace, request, warmth, cancel, .. } = context;
        let fails_fast = context.stop(&plan.project) == Stop::AtFirstFailure;
        let (page, coverage, seed) = (run.page.clone(), run.coverage.clone(), context.seed.get().cloned());
        Self { plan, page, launch, cancel, fails_fast, request, workspace, warmth, seed, pool, compiled_from, coverage }
    }

    /// Starts a worker, and returns when it is over.
    pub fn attempt(
        &self,
        launch: &Launch,
        page: Option<Arc<Page>>,
        role: Role,
        sender: &SyncSender<Message>,
    ) -> Result<Outcome, StartError> {
        let Self { plan, cancel, request, workspace, warmth, pool, compiled_from, .. } = *self;
        let mut listener = |event| {
            _ = sender.send(Message::Event(match event {
                Event::Declared { all, selected, .. } => without_others(all, selected),
                other => other,
            }));
        };
        let seed = self.seed.clone().map(Into::into).unwrap_or_default();
        let (sources, listener) = (&request.sources, RefCell::new(&mut listener as _));
        let context = &Context { workspace, request, sources, warmth, cancel, listener, seed };
        let (assigner, coverage) = (&FileAssigner::default(), self.coverage.clone());
        let run = ProjectRun { context, pool, assigner, plan, page, compiled_from, coverage };
        let policy =
            Policy { cpu_budget_ms: None, allows_side_effects: true, successor: Successor::Nothing { advice: "" } };
        let setup =
            AttemptSetup { launch, policy, real: (launch.profile().kind, Some(launch)), skipped: &[], title: None };
        Ok(attempt::execute(&run, setup, role, Worker::boot(launch, &Need::Now, cancel)?))
    }
}
