//! `--retry` and `--repeat`.

use std::collections::HashMap;
use std::time::Instant;

use super::runs::{Runs, trial};
use crate::run::report::{Report, SpecResult, Status, Verdict};
use crate::run::{BuildChoice, Event, Order, RunRequest, Stop, Target, Warmth, new_seed};

/// Runs the failed specs again in a fresh worker, and marks those that then pass.
pub fn retry(runs: &Runs, request: &RunRequest, times: usize) -> Report {
    let started = Instant::now();
    let mut report = runs.openly(&RunRequest { stop: Stop::Never, ..request.clone() });
    if report.count(Status::Failed) == 0 {
        return report;
    }
    for round in 1..=times {
        let failed = report.with_status(Status::Failed).map(|result| &result.spec);
        // A target leads to the first project of its file, which need not be the one in which the spec has failed.
        let (shared, failed): (Vec<_>, Vec<_>) =
            failed.partition(|spec| report.repeated_files.contains(&spec.loaded_from));
        if round == 1 && !shared.is_empty() {
            runs.tell(Event::Note("A spec that several projects run is not tried again.".into()));
        }
        let targets: Vec<Target> = failed.iter().map(|spec| spec.target()).collect();
        if targets.is_empty() || runs.cancel.is_cancelled() {
            break;
        }
        let specs = if targets.len() == 1 { "spec" } else { "specs" };
        runs.tell(Event::Note(format!("Trying {} failed {specs} again ({round} of {times}).", targets.len())));
        let mut again = trial(request, targets);
        // Angular's direct build must not overrule a failure that the project's own has found.
        if again.toolchain.build == BuildChoice::Auto {
            again.toolchain.build = BuildChoice::Project;
        }
        let again = runs.quietly(again, Warmth::Never);
        let statuses: HashMap<_, _> = again.specs.iter().map(|result| (result.spec.id(), result.status)).collect();
        for result in report.failed_mut().filter(|result| statuses.get(&result.spec.id()) == Some(&Status::Passed)) {
            (result.status, result.reruns.is_flaky) = (Status::Passed, true);
        }
    }
    let has_trouble =
        report.count(Status::Failed) > 0 || report.errors.len() > report.shortfalls || report.has_unrun_specs;
    report.verdict = match report.verdict {
        _ if runs.cancel.is_cancelled() => Verdict::Cancelled,
        verdict if verdict != Verdict::Failed || has_trouble => verdict,
        _ if report.has_focus => Verdict::Focused,
        _ if report.shortfalls > 0 => Verdict::Uncovered,
        _ => Verdict::Passed,
    };
    report.duration = started.elapsed();
    report
}

/// The report has each spec once, with its first failure if it had any.
pub fn repeat(runs: &Runs, request: &RunRequest, times: usize) -> Report {
    let (started, mut whole, mut indices) = (Instant::now(), Report::default(), HashMap::new());
    request
        .selection
        .changes
        .iter()
        .flat_map(|changes| &changes.notes)
        .for_each(|note| runs.tell(Event::Note(note.clone())));
    for round in 1..=times {
        let mut again = request.clone();
        if request.order.is_random() != Some(false) {
            again.order = Order::Random(if round == 1 { request.order.seed().cloned() } else { Some(new_seed()) });
        }
        again.record.may_spill = false;
        let mut report = runs.quietly(again, Warmth::Never);
        let seed = report.seed.as_ref().map(|seed| format!(", with seed {seed}")).unwrap_or_default();
        runs.tell(Event::Note(format!("Run {round} of {times}{seed}: {}.", report.tally())));
        for result in std::mem::take(&mut report.specs) {
            let index = *indices.entry(result.spec.id()).or_insert(whole.specs.len());
            if index == whole.specs.len() {
                whole.specs.push(result.clone());
            }
            take_in(&mut whole.specs[index], result, &report.seed);
        }
        report.notes.retain(|note| !whole.notes.contains(note));
        whole.absorb(Report { seed: None, workers: Vec::new(), ..report });
        let stops_at = if request.stop == Stop::AtFirstFailure { Verdict::Failed } else { Verdict::CouldNotLoad };
        if whole.verdict >= stops_at {
            break;
        }
    }
    whole.duration = started.elapsed();
    whole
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
