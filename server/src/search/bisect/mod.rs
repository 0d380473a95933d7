//! Finds out why specs fail: after which others, or whether by chance or by themselves.
//!
//! A run that shows a failure is a witness. Trials then run the failed spec after some of those that came before it, in the
//! same order. That order is given to Jasmine outright, since a seed keeps it only while every file is loaded.

mod errors;
mod explain;
mod fewest;
mod findings;
mod leaks;
mod trials;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

pub use findings::{Finding, Findings, Suspect};

use super::runs::{Runs, trial};
use crate::project::Workspace;
use crate::run::report::{Declaration, Problem, Report, Status, Verdict};
use crate::run::{Cancel, Engine, Event, Loading, Order, RunRequest, Target, Warmth, new_seed, plan};

/// Others that have failed are only counted.
const MAX_EXPLAINED: usize = 10;

pub struct Inquiry {
    /// What else has been seen to run with the targets. Their projects are tried in any case.
    pub company: Vec<Target>,
    /// How many orders are tried for a failure, unless the request names one.
    pub tries: usize,
}

struct Cancelled;

#[derive(Clone)]
struct Witness {
    targets: Vec<Target>,
    order: Order,
    report: Report,
}

impl Witness {
    fn status(&self, spec: &Declaration) -> Option<Status> {
        let id = spec.id();
        self.report.specs.iter().find(|result| result.spec.id() == id).map(|result| result.status)
    }
}

/// Errors outside specs, each with the first run that had it.
type Errors = Vec<(Problem, Rc<Witness>)>;

struct Bisection<'b> {
    runs: Runs<'b>,
    request: &'b RunRequest,
    count: Cell<usize>,
}

/// Explains the failures among the request's targets, and blocks until then. The listener hears of each run as a phase.
pub fn bisect(
    engine: &Engine,
    request: &RunRequest,
    inquiry: &Inquiry,
    workspace: &Workspace,
    cancel: &Cancel,
    listener: &mut dyn FnMut(Event),
) -> Findings {
    let search = Bisection { runs: Runs::new(engine, workspace, cancel, listener), request, count: Cell::new(0) };
    let mut found = Findings::default();
    found.is_cancelled = search.inquire(inquiry, &mut found).is_err();
    found.runs = search.count.get();
    found
}

impl Bisection<'_> {
    fn inquire(&self, inquiry: &Inquiry, found: &mut Findings) -> Result<(), Cancelled> {
        let (mut witnesses, mut errors) = (Vec::new(), Errors::new());
        let failed = self.reproduce(inquiry, &mut witnesses, &mut errors, found)?;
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
        for (error, witness) in errors.iter().take(MAX_EXPLAINED) {
            match self.explain_error(error, witness)? {
                Some(finding) => found.findings.push(finding),
                None => {
                    found.is_incomplete = true;
                    let note = "An error outside any spec does not come in every run, so no cause is known";
                    found.notes.push(format!("{note}: {}", error.message));
                }
            }
        }
        if errors.len() > MAX_EXPLAINED {
            found
                .notes
                .push(format!("{} more errors outside specs are not looked into.", errors.len() - MAX_EXPLAINED));
        }
        Ok(())
    }

    /// Runs until some of the specs in question fail, and returns those. The runs that are worth keeping become `witnesses`.
    fn reproduce(
        &self,
        Inquiry { company, tries }: &Inquiry,
        witnesses: &mut Vec<Witness>,
        errors: &mut Errors,
        found: &mut Findings,
    ) -> Result<Vec<Arc<Declaration>>, Cancelled> {
        let (targets, asked_for) = (&self.request.selection.targets, &self.request.order);
        let named = match asked_for.seed() {
            Some(seed) => Some(Order::Random(Some(seed.clone()))),
            None => (*asked_for == Order::Declared).then_some(Order::Declared),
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
                    .unwrap_or_else(|| if turn == 0 { asked_for.clone() } else { Order::Random(Some(new_seed())) });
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
                let is_in_question = |error: &Problem| {
                    let mut asked = witnesses.first().into_iter().flat_map(|first| &first.report.specs);
                    let is_starter =
                        |spec: &Declaration| error.started_by.as_ref().is_some_and(|it| it.place == spec.place);
                    index == 0 || asked.any(|result| is_starter(&result.spec))
                };
                let mut shared = None;
                for error in &report.errors {
                    if errors.iter().any(|(known, _)| errors::is_same(known, error)) {
                        continue;
                    }
                    if is_in_question(error) {
                        errors.push((error.clone(), shared.get_or_insert_with(|| Rc::new(witness.clone())).clone()));
                    } else if !found.is_incomplete && failed.is_empty() {
                        found.is_incomplete = true;
                        let note = "An error outside the specs that were named is not looked into";
                        found.notes.push(format!("{note}: {}", error.message));
                    }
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
        if failed.is_empty() && errors.is_empty() {
            let order = if let Some(seed) = asked_for.seed() { format!(" with seed {seed}") } else { String::new() };
            let runs = if self.count.get() == 1 { "1 run".into() } else { format!("{} runs", self.count.get()) };
            found.notes.push(format!("No failure could be reproduced in {runs}{order}."));
        }
        Ok(failed)
    }

    /// The whole projects of `targets`, or `targets` if they are that already.
    fn projects_of(&self, targets: &[Target]) -> Vec<Target> {
        let plans = plan::plan(targets, self.runs.workspace, &self.request.sources).unwrap_or_default();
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
        let what = match order.seed() {
            Some(seed) => format!("with seed {seed}"),
            None if order == Order::Declared => "in the declared order".into(),
            None => "as configured".into(),
        };
        let request = RunRequest { order: order.clone(), ..trial(self.request, targets.clone()) };
        let report = self.run(request, Warmth::Never, &format!("the specs {what}"))?;
        Ok(Witness { targets, order: report.seed.clone().map_or(order, |seed| Order::Random(Some(seed))), report })
    }

    /// A trial of `targets`, in that order.
    fn in_order(&self, targets: Vec<Target>) -> RunRequest {
        let mut request = RunRequest { order: Order::Exactly, ..trial(self.request, targets) };
        // A type check would take its time in every run, and has been made in the first.
        request.toolchain.loading = Loading::Quick;
        request
    }

    fn run(&self, request: RunRequest, warmth: Warmth, what: &str) -> Result<Report, Cancelled> {
        self.count.set(self.count.get() + 1);
        self.runs.tell(Event::Phase(format!("run {}: {what}", self.count.get())));
        let report = self.runs.quietly(request, warmth);
        if report.verdict == Verdict::Cancelled { Err(Cancelled) } else { Ok(report) }
    }
}
