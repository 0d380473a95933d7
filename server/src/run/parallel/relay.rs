//! Carries an attempt to another thread, and its events back to the thread of the run.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use super::queue::Batch;
use crate::project::{Sources, Workspace};
use crate::run::attempt::{self, AttemptSetup, Outcome, Policy, ProjectRun, Role, Successor};
use crate::run::context::Context;
use crate::run::coverage::Settings;
use crate::run::page::Page;
use crate::run::plan::{FileAssigner, Plan};
use crate::run::report::{Declaration, Report, SpecResult};
use crate::run::worker::{Launch, Need, Pool, Worker};
use crate::run::{Cancel, Event, LearntMatchers, Options};

/// What another thread tells the run's.
pub enum Message {
    Event(OwnedEvent),
    /// The primary process has run `globalSetup`, which has set these variables.
    Prepared {
        env: BTreeMap<String, String>,
        has_reporters: bool,
    },
    Finished(Box<Finished>),
    /// A worker is over. Its report has come as `Finished`.
    Ended(Box<Outcome>),
    NotStarted(String),
    LaneEnded,
    PrimaryEnded(Box<Result<Outcome, String>>),
}

pub struct Finished {
    pub report: Report,
    pub batch: Batch,
    /// For the reporters of the primary process.
    pub events: Option<String>,
}

pub enum OwnedEvent {
    Declared(Vec<Arc<Declaration>>, Vec<bool>),
    SpecStarted(Arc<Declaration>),
    SpecFinished(SpecResult),
    Output(String),
    Matchers(LearntMatchers),
}

impl OwnedEvent {
    fn of(event: Event) -> Option<Self> {
        Some(match event {
            Event::Declared { all, selected, .. } => {
                // A page declares the specs of other workers too.
                let pairs = || all.iter().zip(selected.iter().copied());
                let own: HashSet<&Path> = pairs().filter(|pair| pair.1).map(|(spec, _)| &*spec.place.file).collect();
                let kept = pairs().filter(|(spec, _)| own.contains(&*spec.place.file));
                let (all, selected) = kept.map(|(spec, is_selected)| (spec.clone(), is_selected)).unzip();
                Self::Declared(all, selected)
            }
            Event::SpecStarted(spec) => Self::SpecStarted(spec.clone()),
            Event::SpecFinished(result) => Self::SpecFinished(result.clone()),
            Event::Output(text) => Self::Output(text.into()),
            Event::Matchers(matchers) => Self::Matchers(matchers.clone()),
            _ => return None,
        })
    }

    pub fn tell(&self, context: &Context) {
        context.tell(match self {
            Self::Declared(all, selected) => Event::Declared { all, selected, only_title: None },
            Self::SpecStarted(spec) => Event::SpecStarted(spec),
            Self::SpecFinished(result) => Event::SpecFinished(result),
            Self::Output(text) => Event::Output(text),
            Self::Matchers(matchers) => Event::Matchers(matchers),
        });
    }
}

/// The parts of a `ProjectRun` that threads can share.
pub struct Shared<'s> {
    pub plan: &'s Plan,
    pub page: Option<Arc<Page>>,
    pub launch: &'s Launch,
    pub cancel: &'s Cancel,
    options: &'s Options,
    workspace: &'s Workspace,
    sources: &'s Arc<Sources>,
    seed: Option<String>,
    pool: &'s Pool,
    compiled_from: &'s HashMap<PathBuf, PathBuf>,
    coverage: Option<Arc<Settings>>,
}

impl<'s> Shared<'s> {
    pub fn of(run: &'s ProjectRun, launch: &'s Launch) -> Self {
        let &ProjectRun { plan, pool, compiled_from, context, .. } = run;
        let &Context { workspace, sources, options, cancel, .. } = context;
        let (page, coverage, seed) = (run.page.clone(), run.coverage.clone(), context.seed.get().cloned());
        Self { plan, page, launch, cancel, options, workspace, sources, seed, pool, compiled_from, coverage }
    }

    pub fn fails_fast(&self) -> bool {
        (self.options.fail_fast || self.plan.project.invocation.fail_fast) && !self.options.never_stops()
    }

    /// Starts a worker, and returns when it is over.
    pub fn attempt(
        &self,
        launch: &Launch,
        page: Option<Arc<Page>>,
        role: Role,
        sender: &SyncSender<Message>,
    ) -> Result<Outcome, String> {
        let Self { plan, cancel, options, workspace, sources, pool, compiled_from, .. } = *self;
        let mut listener = |event: Event| {
            if let Some(event) = OwnedEvent::of(event) {
                _ = sender.send(Message::Event(event));
            }
        };
        let seed = self.seed.clone().map(Into::into).unwrap_or_default();
        let context = &Context { workspace, sources, options, cancel, listener: RefCell::new(&mut listener), seed };
        let (assigner, coverage) = (&FileAssigner::default(), self.coverage.clone());
        let run = ProjectRun { context, pool, assigner, plan, page, compiled_from, coverage };
        let policy =
            Policy { cpu_budget_ms: None, allows_side_effects: true, successor: Successor::Nothing { advice: "" } };
        let setup =
            AttemptSetup { launch, policy, real: (launch.profile().kind, Some(launch)), skipped: &[], title: None };
        Ok(attempt::execute(&run, setup, role, Worker::boot(launch, &Need::Now, cancel)?))
    }
}
