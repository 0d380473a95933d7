//! What an attempt is to do, and what it may do.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::project::observation::Found;
use crate::run::choose::runtime::Reason;
use crate::run::context::Context;
use crate::run::coverage::Settings;
use crate::run::page::Page;
use crate::run::plan::{FileAssigner, Plan};
use crate::run::protocol::{EmbeddedJob, Job, JobOrder, JobRecord, JobSelection, JobToolchain};
use crate::run::report::RuntimeKind;
use crate::run::worker::{Launch, Pool};
use crate::run::{Attempts, Event, Loading, Order, RunRequest, SpecId};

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
    /// Specs that an earlier worker has given with.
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

    /// Whether a new tab may take over from one that is worn out. Runs that are compared have to stay in one.
    pub(super) fn may_wear_out(&self, setup: &AttemptSetup) -> bool {
        let RunRequest { order, toolchain, .. } = self.context.request;
        self.page.as_ref().is_some_and(|page| page.can_be_reloaded())
            && !setup.policy.is_provisional()
            && (toolchain.attempts == Attempts::QuickestFirst && *order != Order::Exactly)
            && (toolchain.debugger.is_none() && !toolchain.shows_browser)
    }

    pub fn tell_attempt(&self, why: &Reason, is_provisional: bool, is_real: bool) {
        let build_note = self.page.as_ref().and_then(|page| page.build_note.as_ref());
        let why = build_note.map_or_else(|| why.to_string(), |note| format!("{why}. {note}"));
        self.context.tell(Event::Attempt { why, is_provisional, is_real });
    }

    pub fn job(&self, setup: &AttemptSetup) -> Job {
        let (project, RunRequest { selection, order, record, toolchain, .. }) =
            (&self.plan.project, self.context.request);
        let node = setup.real.1.filter(|_| setup.policy.is_provisional()).map(|real| &real.program.path);
        let mut job = Job::of(project, &setup.launch.installation);
        job.project.requires.extend_from_slice(&toolchain.jasmine.requires);
        job.project.arguments.extend_from_slice(&toolchain.jasmine.passed_on);
        let (is_real, is_exact) = (setup.launch.profile().is_real, *order == Order::Exactly);
        let (counts, is_debugged) = (record.needs_counts(), toolchain.debugger.is_some());
        Job {
            page: self.page.as_ref().map(|page| page.job(is_real)),
            selection: JobSelection {
                filter: selection.filter.clone(),
                script_filter: selection.filter_path.clone().or_else(|| project.invocation.filter.clone()),
                runs_all: !self.is_narrowed() && setup.skipped.is_empty() && !is_exact,
                ignores_focus: self.is_narrowed(),
                only_title: setup.title.map(String::from),
            },
            order: JobOrder {
                random: order.is_random().or(project.invocation.random),
                seed: self.context.seed.get().or(project.invocation.seed.as_ref()).cloned(),
                is_exact,
            },
            stop: self.context.stop(project),
            record: JobRecord {
                counts,
                lines: record.lines && is_real,
                inputs: record.inputs,
                matchers: record.matchers,
                probes: !record.probes.is_empty(),
                styles: record.styles,
                state: record.state,
                server_program: counts.then(|| std::env::current_exe().ok()).flatten(),
            },
            toolchain: JobToolchain {
                reporters: toolchain.jasmine.reporters.clone(),
                is_debugged,
                may_wear_out: self.may_wear_out(setup),
                reuses_compiled: toolchain.loading != Loading::AsScript && !counts && !is_debugged,
                heartbeat_ms: (toolchain.hang_timeout.as_millis() as u64 / 4).clamp(1, 1000),
            },
            embedded: EmbeddedJob {
                budget_ms: setup.policy.cpu_budget_ms,
                argv: node.map(|node| [node.clone(), project.root.join("node_modules/jasmine/bin/jasmine.js")]),
                missing_globals: Vec::new(),
            },
            ..job
        }
    }
}
