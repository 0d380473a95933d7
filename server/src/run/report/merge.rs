//! Joins the JSON reports of a run's shards into the report of the whole run.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::stored::{Part, read};
use super::{Report, ShardRecord, Verdict};
use crate::project::{Fault, git, paths};
use crate::run::coverage::Check;

/// The paths in the reports are taken to start at `base`. What is wrong with the set of `files` is among the errors.
pub fn merge(files: &[PathBuf], base: &Path, wants_coverage: bool) -> Report {
    let (mut parts, mut faults) = (Vec::new(), Vec::new());
    for file in files {
        match read(file, base) {
            Ok(part) => parts.push(part),
            Err(fault) => faults.push(fault),
        }
    }
    parts.sort_by_key(|part| part.record.shard.index);
    let mut whole = Report::default();
    if let Some(first) = parts.first() {
        faults.extend(parts.iter().filter_map(|part| difference(part, first, base)));
        faults.extend(gaps_and_repeats(&parts, base));
        match compare_with_checkout(first, base) {
            Some(Checkout::Other(fault)) => faults.push(fault),
            Some(Checkout::Unrelated(fault)) => whole.warnings.push(fault.into()),
            None => {}
        }
    }
    parts.dedup_by_key(|part| part.record.shard);
    let wants_coverage = wants_coverage || parts.iter().any(|part| part.record.is_gated);
    let checks = if wants_coverage { join_checks(&parts, &mut whole) } else { Vec::new() };
    let has_specs = parts.iter().any(|part| part.report.has_specs());
    let seeds = parts.iter().filter(|part| part.report.has_specs()).map(|part| &part.report.seed);
    let has_one_seed = seeds.collect::<HashSet<_>>().len() == 1;
    for Part { file, record, mut report } in parts {
        if record.is_only_empty && has_specs {
            report.verdict = Verdict::Passed;
        }
        if let Some(seed) = report.seed.take_if(|_| !has_one_seed).filter(|_| report.has_specs()) {
            report.notes.push(format!("Shard {} ran with seed {seed}.", name(&record)));
        }
        report.notes.retain(|note| note != ShardRecord::UNCHECKED && !whole.notes.contains(note));
        report.coverage.take_if(|_| !wants_coverage);
        let mismatch = whole.coverage.as_ref().zip(report.coverage.as_ref()).and_then(|(ours, its)| ours.mismatch(its));
        if let Some(source) = mismatch {
            let source = paths::relative(source, base);
            faults.push(Fault::in_file(&file, format!("This shard ran another text of {source} than an earlier one.")));
        } else if wants_coverage && report.coverage.is_none() && report.verdict < Verdict::CouldNotLoad {
            faults.push(Fault::in_file(&file, "This report has no coverage. Run each shard with --coverage."));
        }
        whole.duration = whole.duration.max(report.duration);
        whole.absorb(report);
    }
    faults.into_iter().for_each(|fault| whole.absorb(Report::could_not_load(fault)));
    if whole.verdict >= Verdict::CouldNotLoad {
        // Its figures would pass for those of the whole suite.
        whole.coverage = None;
    }
    whole.hold_to(&checks);
    whole
}

fn name(record: &ShardRecord) -> String {
    format!("{}/{}", record.shard.index, record.shard.count)
}

fn short(commit: &Option<String>) -> String {
    commit.as_ref().map_or("no known commit".into(), |commit| format!("the commit {commit:.12}"))
}

/// Says so if `part` is not of the same run as `first`.
fn difference(part: &Part, first: &Part, base: &Path) -> Option<Fault> {
    let (own, theirs, other) = (&part.record, &first.record, paths::relative(&first.file, base));
    // A run that has failed may have stopped before it came to all projects.
    let have_met_all_files = [part, first].iter().all(|part| part.report.verdict < Verdict::Failed);
    let message = if own.shard.count != theirs.shard.count {
        format!("This is shard {}, and {other} is shard {}.", name(own), name(theirs))
    } else if own.commit != theirs.commit {
        format!("This shard comes from {}, and {other} from {}.", short(&own.commit), short(&theirs.commit))
    } else if own.suite != theirs.suite && have_met_all_files {
        format!(
            "This shard was dealt from other spec files than {other}. Run all shards on one commit, in one folder of it, with the same arguments."
        )
    } else {
        return None;
    };
    Some(Fault::in_file(&part.file, message))
}

/// `parts` are in order.
fn gaps_and_repeats(parts: &[Part], base: &Path) -> Vec<Fault> {
    const MAX_NAMED: usize = 20;
    let repeats = parts.windows(2).filter(|pair| pair[0].record.shard == pair[1].record.shard).map(|pair| {
        let (shard, other) = (name(&pair[0].record), paths::relative(&pair[0].file, base));
        Fault::in_file(&pair[1].file, format!("Shard {shard} is repeated: {other} is that shard too."))
    });
    let count = parts[0].record.shard.count;
    let missing = (1..=count).filter(|index| parts.iter().all(|part| part.record.shard.index != *index));
    let missing =
        missing.take(MAX_NAMED).map(|index| Fault::in_file(base, format!("Shard {index}/{count} is missing.")));
    repeats.chain(missing).collect()
}

enum Checkout {
    /// The reports are of another commit of this repository.
    Other(Fault),
    /// They may be, but a shallow clone cannot tell.
    Unrelated(Fault),
}

fn compare_with_checkout(part: &Part, base: &Path) -> Option<Checkout> {
    let (commit, head) = (part.record.commit.as_ref()?, git::head(base));
    head.as_ref().filter(|head| *head != commit)?;
    let message =
        format!("The shards come from {}, and this folder is at {}.", short(&part.record.commit), short(&head));
    let fault = Fault::in_file(&part.file, message);
    Some(if git::has_commit(base, commit) { Checkout::Other(fault) } else { Checkout::Unrelated(fault) })
}

/// Each threshold once, with the files that it has in any shard.
fn join_checks(parts: &[Part], whole: &mut Report) -> Vec<Check> {
    if parts.iter().any(|part| part.report.coverage.is_some() && part.record.checks.is_none()) {
        whole.notes.push(Report::THRESHOLDS_UNCHECKED.into());
        return Vec::new();
    }
    let mut joined: BTreeMap<_, Check> = BTreeMap::new();
    for check in parts.iter().flat_map(|part| part.record.checks.iter().flatten()) {
        let key = (&check.source, &check.id, &check.file_name);
        joined.entry(key).or_insert_with(|| check.clone()).files.extend(check.files.iter().cloned());
    }
    joined.into_values().collect()
}
