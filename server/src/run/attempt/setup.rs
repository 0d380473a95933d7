//! What an attempt is to do, and what it may do.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::project::observation::Found;
use crate::run::context::Context;
use crate::run::coverage::Settings;
use crate::run::page::Page;
use crate::run::plan::{FileAssigner, Plan};
use crate::run::protocol::{Job, JobMode};
use crate::run::report::RuntimeKind;
use crate::run::worker::{Launch, Pool};
use crate::run::{JasmineReporters, Loading, Order, RunRequest, SpecId, Stop};

/// What all attempts at one project share.
pub struct ProjectRun<'p, 'r> {
    pub context: &'p Context<'r>,
    pub pool: &'p Pool,
    pub assigner: &'p FileAssigner,
    pub plan: &'p Plan,
    pub page: Option<Arc<Page>>,
    /// The source of each file that the script's `tsc` writes.
    pub compiled_from: &'p HashMap<PathBuf, PathBuf>,
    pub coverage: Option<Arc<Settings>>,
}

#[derive(Clone, Copy)]
pub struct Policy<'p> {
    /// The embedded engine stops after this much CPU time. Another runtime may go this long without yielding.
    pub cpu_budget_ms: Option<u64>,
    pub allows_side_effects: bool,
    pub successor: Successor<'p>,
}

/// What takes over when an attempt cannot give the verdict.
#[derive(Clone, Copy)]
pub enum Successor<'s> {
    /// What the runtime lacks is a failure, which is reported with this advice.
    Nothing {
        advice: &'s str,
    },
    Runtime(&'s Launch),
    /// The earlier results stay, as stale ones.
    StaleResults,
}

impl Policy<'_> {
    pub fn is_provisional(&self) -> bool {
        !matches!(self.successor, Successor::Nothing { .. })
    }
}

#[derive(Clone, Copy)]
pub struct AttemptSetup<'a> {
    pub launch: &'a Launch,
    pub policy: Policy<'a>,
    /// The runtime that the project is written for, and its launch if it is available.
    pub real: (RuntimeKind, Option<&'a Launch>),
    /// Specs that an earlier worker has dealt with.
    pub skipped: &'a [SpecId],
    /// Specs with other titles need not be declared.
    pub title: Option<&'a str>,
}

impl ProjectRun<'_, '_> {
    /// Whether specs may be declared that are not wanted, whatever is focused.
    pub(super) fn is_narrowed(&self) -> bool {
        !self.plan.parts.is_empty() || self.has_other_files()
    }

    /// Whether the page or the runner loads spec files that are not wanted.
    pub(super) fn has_other_files(&self) -> bool {
        let has_declared = matches!(self.plan.project.found(), Some(Found::Runner { has_declared: true, .. }));
        self.page.as_ref().map_or(has_declared && !self.plan.is_whole_project(), |page| page.is_narrowed)
    }

    pub fn job(&self, setup: &AttemptSetup) -> Job {
        let (project, RunRequest { selection, order, record, toolchain, .. }) =
            (&self.plan.project, self.context.request);
        let node = setup.real.1.filter(|_| setup.policy.is_provisional()).map(|real| &real.program.path);
        let mut job = Job::of(project, &setup.launch.installation);
        job.requires.extend_from_slice(&toolchain.jasmine.requires);
        job.arguments.extend_from_slice(&toolchain.jasmine.passed_on);
        let mode = match toolchain.debugger {
            Some(_) => JobMode::Debug,
            None if record.needs_counts() => JobMode::Coverage,
            None => JobMode::Plain,
        };
        Job {
            reporter: toolchain.jasmine.reporters.module().cloned(),
            server_program: record.needs_counts().then(|| std::env::current_exe().ok()).flatten(),
            page: self.page.as_ref().map(|page| page.job(setup.launch.profile().is_real)),
            random: order.is_random().or(project.invocation.random),
            seed: self.context.seed.get().or(project.invocation.seed.as_ref()).cloned(),
            filter: selection.filter.clone(),
            script_filter: selection.filter_path.clone().or_else(|| project.invocation.filter.clone()),
            fail_fast: self.context.stop(project) == Stop::AtFirstFailure,
            never_stops: self.context.stop(project) == Stop::Never,
            is_trial: toolchain.jasmine.reporters == JasmineReporters::None,
            is_in_order: *order == Order::Exactly,
            tells_state: record.state,
            maps_lines: record.lines && setup.launch.profile().is_real,
            ignores_focus: self.is_narrowed(),
            only_title: setup.title.map(String::from),
            heartbeat_ms: (toolchain.hang_timeout.as_millis() as u64 / 4).clamp(1, 1000),
            budget_ms: setup.policy.cpu_budget_ms,
            runs_all: !self.is_narrowed() && setup.skipped.is_empty() && *order != Order::Exactly,
            argv: node.map(|node| [node.clone(), project.root.join("node_modules/jasmine/bin/jasmine.js")]),
            reuses_compiled: toolchain.loading == Loading::Quick && mode == JobMode::Plain,
            is_session: record.inputs || record.matchers,
            mode,
            ..job
        }
    }
}
