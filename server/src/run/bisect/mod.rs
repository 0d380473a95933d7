//! Finds out why specs fail: after which others, or whether by chance or by themselves.
//!
//! A run that shows a failure is a witness. Trials then run the failed spec after some of those that came before it, in the
//! same order. That order is given to Jasmine outright, since a seed keeps it only while every file is loaded.

mod explain;
mod findings;
mod leaks;
mod search;
mod trials;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub use findings::{Finding, Findings, Suspect};

use super::context::Context;
use super::engine::Engine;
use super::report::{Declaration, Report, Status, Verdict};
use super::request::new_seed;
use super::{Cancel, Event, Options, Target, plan};
use crate::project::{Sources, Workspace};

/// Others that have failed are only counted.
const MAX_EXPLAINED: usize = 10;

pub struct Inquiry {
    /// The specs to explain.
    pub targets: Vec<Target>,
    /// What else has been seen to run with them. Their projects are tried in any case.
    pub company: Vec<Target>,
    /// How many orders are tried for a failure, unless the options name one.
    pub tries: usize,
}

struct Cancelled;

#[derive(Clone, PartialEq)]
enum Order {
    AsConfigured,
    Declared,
    Seed(String),
}

struct Witness {
    targets: Vec<Target>,
    order: Order,
    report: Report,
}

impl Witness {
    fn status(&self, spec: &Declaration) -> Option<Status> {
        let identity = spec.identity();
        self.report.specs.iter().find(|result| result.spec.identity() == identity).map(|result| result.status)
    }
}

struct Search<'s, 'r> {
    engine: &'s Engine,
    context: &'s Context<'r>,
    options: Options,
    runs: Cell<usize>,
}

/// Blocks until the search is over. The listener hears of each run as a phase.
pub fn bisect(
    engine: &Engine,
    inquiry: &Inquiry,
    workspace: &Workspace,
    sources: &Arc<Sources>,
    options: &Options,
    cancel: &Cancel,
    listener: &mut dyn FnMut(Event),
) -> Findings {
    let context =
        &Context { workspace, sources, options, cancel, listener: RefCell::new(listener), seed: Default::default() };
    let search = Search { engine, context, options: options.for_trial(), runs: Cell::new(0) };
    let mut found = Findings::default();
    found.is_cancelled = search.inquire(inquiry, &mut found).is_err();
    found.runs = search.runs.get();
    found
}

impl Search<'_, '_> {
    fn inquire(&self, inquiry: &Inquiry, found: &mut Findings) -> Result<(), Cancelled> {
        let mut witnesses = Vec::new();
        let failed = self.reproduce(inquiry, &mut witnesses, found)?;
        for spec in failed.iter().take(MAX_EXPLAINED) {
            match self.explain(spec, &mut witnesses)? {
                Some(finding) => found.findings.push(finding),
                None => {
                    found.is_incomplete = true;
                    let name = spec.path.join(" ");
                    found.notes.push(format!("“{name}” has failed, but no smaller run showed why. No cause is known."));
                }
            }
        }
        if failed.len() > MAX_EXPLAINED {
            found.notes.push(format!(
                "{} more specs have failed. Name one by its line to have it explained.",
                failed.len() - MAX_EXPLAINED
            ));
        }
        Ok(())
    }

    /// Runs until some of the specs in question fail, and returns those. The runs that are worth keeping become `witnesses`.
    fn reproduce(
        &self,
        Inquiry { targets, company, tries }: &Inquiry,
        witnesses: &mut Vec<Witness>,
        found: &mut Findings,
    ) -> Result<Vec<Arc<Declaration>>, Cancelled> {
        let named = match (&self.options.seed, self.options.random) {
            (_, Some(false)) => Some(Order::Declared),
            (Some(seed), _) => Some(Order::Seed(seed.clone())),
            _ => None,
        };
        let is_of_lines = targets.iter().all(|target| matches!(target, Target::Part(..)));
        let mut scopes = vec![targets.clone(), company.clone(), self.projects_of(targets)];
        scopes.retain(|scope| !scope.is_empty());
        scopes.dedup();
        let mut failed: Vec<Arc<Declaration>> = Vec::new();
        for (index, scope) in scopes.iter().enumerate() {
            let tries = if named.is_some() || (index == 0 && is_of_lines) { 1 } else { *tries };
            for turn in 0..tries {
                let order = named
                    .clone()
                    .unwrap_or_else(|| if turn == 0 { Order::AsConfigured } else { Order::Seed(new_seed()) });
                let witness = self.witness(scope.clone(), order)?;
                let report = &witness.report;
                if !report.has_specs() && index == 0 {
                    found.errors.clone_from(&report.errors);
                    found.notes.extend(report.errors.is_empty().then(|| "No specs were found.".into()));
                    found.is_incomplete = true;
                    return Ok(Vec::new());
                }
                // The first run is of the specs in question alone.
                let is_asked_for =
                    |spec: &Declaration| witnesses.first().is_none_or(|first| first.status(spec).is_some());
                if failed.is_empty() {
                    failed = report
                        .with_status(Status::Failed)
                        .map(|result| result.spec.clone())
                        .filter(|spec| is_asked_for(spec))
                        .collect();
                }
                if let Some(error) = report.errors.first().filter(|_| !found.is_incomplete && failed.is_empty()) {
                    found.is_incomplete = true;
                    found.notes.push(format!("An error outside any spec is not looked into: {}", error.message));
                }
                if witnesses.is_empty() || !failed.is_empty() {
                    witnesses.push(witness);
                }
                if !failed.is_empty() {
                    break;
                }
            }
            // A spec that fails by itself may pass in the order that was named.
            if !failed.is_empty() && !(index == 0 && is_of_lines && (named.is_some() || !company.is_empty())) {
                return Ok(failed);
            }
        }
        if failed.is_empty() {
            let order = if let Some(Order::Seed(seed)) = &named { format!(" with seed {seed}") } else { String::new() };
            let runs = if self.runs.get() == 1 { "1 run".into() } else { format!("{} runs", self.runs.get()) };
            found.notes.push(format!("No failure could be reproduced in {runs}{order}."));
        }
        Ok(failed)
    }

    /// The whole projects of `targets`, or `targets` if they are that already.
    fn projects_of(&self, targets: &[Target]) -> Vec<Target> {
        let plans = plan::plan(targets, self.context.workspace, self.context.sources).unwrap_or_default();
        if plans.iter().all(plan::Plan::is_whole_project) {
            return targets.to_vec();
        }
        let whole = |plan: &plan::Plan| match plan.files.first() {
            Some(file) => Target::ProjectOf(file.clone()),
            None => Target::Project(plan.project.key().to_owned()),
        };
        plans.iter().map(whole).collect()
    }

    fn add_declared_order(&self, spec: &Declaration, witnesses: &mut Vec<Witness>) -> Result<(), Cancelled> {
        let is_declared_order = |witness: &Witness| {
            let is_whole = self.projects_of(&witness.targets) == witness.targets;
            witness.report.seed.is_none() && is_whole && witness.status(spec).is_some()
        };
        if !witnesses.iter().any(is_declared_order) {
            witnesses.push(self.witness(self.projects_of(&[spec.target()]), Order::Declared)?);
        }
        Ok(())
    }

    fn witness(&self, targets: Vec<Target>, order: Order) -> Result<Witness, Cancelled> {
        let (random, seed, what) = match &order {
            Order::AsConfigured => (self.options.random, None, "as configured".into()),
            Order::Declared => (Some(false), None, "in the declared order".into()),
            Order::Seed(seed) => (Some(true), Some(seed.clone()), format!("with seed {seed}")),
        };
        let report =
            self.run(&targets, &Options { random, seed, ..self.options.clone() }, &format!("the specs {what}"))?;
        Ok(Witness { targets, order: report.seed.clone().map_or(order, Order::Seed), report })
    }

    fn run(&self, targets: &[Target], options: &Options, what: &str) -> Result<Report, Cancelled> {
        self.runs.set(self.runs.get() + 1);
        self.context.tell(Event::Phase(&format!("run {}: {what}", self.runs.get())));
        let report = self.engine.run_quietly(targets, options, self.context);
        if report.verdict == Verdict::Cancelled { Err(Cancelled) } else { Ok(report) }
    }
}
