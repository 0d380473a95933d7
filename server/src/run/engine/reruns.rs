//! `--retry` and `--repeat`.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::time::Instant;

use super::Engine;
use crate::run::context::Context;
use crate::run::report::{Report, SpecResult, Status, Verdict};
use crate::run::request::new_seed;
use crate::run::{BuildChoice, Event, Options, Target};

impl Engine {
    /// Runs the failed specs again in a fresh worker, and marks those that then pass.
    ///
    /// `repeated` are the spec files that more than one project has run.
    pub(super) fn retry(&self, report: &mut Report, repeated: &HashSet<PathBuf>, context: &Context) {
        let retries = context.options.retries;
        if retries == 0 || report.count(Status::Failed) == 0 {
            return;
        }
        // Angular's direct build must not overrule a failure that the project's own has found.
        let build =
            if context.options.build == BuildChoice::Direct { BuildChoice::Direct } else { BuildChoice::Project };
        let options = Options { build, ..context.options.for_trial() };
        for round in 1..=retries {
            let failed = report.with_status(Status::Failed).map(|result| &result.spec);
            // A target leads to the first project of its file, which need not be the one in which the spec has failed.
            let (shared, failed): (Vec<_>, Vec<_>) = failed.partition(|spec| repeated.contains(&spec.loaded_from));
            if round == 1 && !shared.is_empty() {
                context.tell(Event::Note("A spec that several projects run is not tried again."));
            }
            let targets: Vec<Target> = failed.iter().map(|spec| spec.target()).collect();
            if targets.is_empty() || context.cancel.is_cancelled() {
                break;
            }
            let specs = if targets.len() == 1 { "spec" } else { "specs" };
            context
                .tell(Event::Note(&format!("Trying {} failed {specs} again ({round} of {retries}).", targets.len())));
            let again = self.run_quietly(&targets, &options, context);
            let statuses: HashMap<_, _> =
                again.specs.iter().map(|result| (result.spec.identity(), result.status)).collect();
            for result in
                report.failed_mut().filter(|result| statuses.get(&result.spec.identity()) == Some(&Status::Passed))
            {
                (result.status, result.reruns.is_flaky) = (Status::Passed, true);
            }
        }
        let has_other_trouble = !report.errors.is_empty() || report.has_unrun_specs;
        if report.verdict == Verdict::Failed && report.count(Status::Failed) == 0 && !has_other_trouble {
            report.verdict = if report.has_focus { Verdict::Focused } else { Verdict::Passed };
        }
    }

    /// The report has each spec once, with its first failure if it had any.
    pub(super) fn repeat(&self, targets: &[Target], context: &Context) {
        let (started, repeats) = (Instant::now(), context.options.repeats);
        let mut options = Options { random: context.options.random.or(Some(true)), ..context.options.clone() };
        let (mut whole, mut indices) = (Report::default(), HashMap::new());
        for round in 1..=repeats {
            let mut report = self.run_quietly(targets, &options, context);
            options.seed = Some(new_seed());
            let seed = report.seed.as_ref().map(|seed| format!(", with seed {seed}")).unwrap_or_default();
            context.tell(Event::Note(&format!("Run {round} of {repeats}{seed}: {}.", report.tally())));
            for result in std::mem::take(&mut report.specs) {
                let index = *indices.entry(result.spec.identity()).or_insert(whole.specs.len());
                if index == whole.specs.len() {
                    whole.specs.push(result.clone());
                }
                take_in(&mut whole.specs[index], result, &report.seed);
            }
            report.notes.retain(|note| !whole.notes.contains(note));
            whole.absorb(Report { seed: None, workers: Vec::new(), ..report });
            if whole.verdict >= Verdict::CouldNotLoad || (whole.verdict >= Verdict::Failed && options.fail_fast) {
                break;
            }
        }
        whole.duration = started.elapsed();
        context.tell(Event::Finished(&whole));
    }
}

fn take_in(known: &mut SpecResult, new: SpecResult, seed: &Option<String>) {
    let mut reruns = std::mem::take(&mut known.reruns);
    reruns.runs += 1;
    if new.status == Status::Failed {
        if reruns.failed_seeds.is_empty() {
            *known = new;
        }
        reruns.failed_seeds.push(seed.clone());
    }
    known.reruns = reruns;
}
