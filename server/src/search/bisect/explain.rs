//! Finds out why one spec has failed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::findings::{Finding, FindingKind, Suspect};
use super::trials::Trials;
use super::{Bisection, Cancelled, Witness, fewest::fewest, leaks};
use crate::run::plan;
use crate::run::report::{Declaration, Status};

impl Bisection<'_> {
    /// `None` if no order that is tried explains what one of `witnesses` has seen.
    pub(super) fn explain(
        &self,
        spec: &Arc<Declaration>,
        witnesses: &mut Vec<Witness>,
    ) -> Result<Option<Finding>, Cancelled> {
        let mut trials = Trials::new(self, spec);
        let passes_alone = trials.status(&[])? == Some(Status::Passed);
        let other = if passes_alone { Status::Failed } else { Status::Passed };
        if !passes_alone && witnesses.iter().all(|witness| witness.status(spec) != Some(other)) {
            self.add_declared_order(spec, witnesses)?;
        }
        let (mut causes, mut leaks) = (Vec::new(), Vec::new());
        let mut kind = match witnesses.iter().find(|witness| witness.status(spec) == Some(other)) {
            None => {
                (trials.confirm(&[])? && trials.status(&[])? == Some(Status::Failed)).then_some(FindingKind::Broken)
            }
            Some(witness) => {
                trials.suspects = self.suspects(&spec.place.file, Some(spec), witness);
                match confirmed_causes(&mut trials, other)? {
                    Some(found) => {
                        leaks = leaks_of(&mut trials, &found)?;
                        causes = found.into_iter().map(|index| trials.suspects[index].clone()).collect();
                        Some(if passes_alone { FindingKind::Polluted } else { FindingKind::Dependent })
                    }
                    None if trials.is_flaky() => None,
                    None => self.is_flaky_in(witness, spec, &mut trials)?.then_some(FindingKind::Flaky),
                }
            }
        };
        if trials.is_flaky() {
            (kind, causes, leaks) = (Some(FindingKind::Flaky), Vec::new(), Vec::new());
        }

        let results = || witnesses.iter().flat_map(|witness| &witness.report.specs);
        let shown_by = [&causes[..], &[Suspect::Spec(spec.clone())]].concat();
        let line_sharers = line_sharers(&shown_by, witnesses);
        let own = results().filter(|result| result.spec.id() == spec.id());
        let failure = own.flat_map(|result| &result.failures).next().cloned().or(trials.failure);
        Ok(kind.map(|kind| Finding { kind, spec: spec.clone(), failure, causes, leaks, shown_by, line_sharers }))
    }

    /// The files of the project of `file` that were loaded, and then its specs that ran. With `spec`, that is the other
    /// files, and the specs before it.
    pub(super) fn suspects(&self, file: &Path, spec: Option<&Declaration>, witness: &Witness) -> Vec<Suspect> {
        let (workspace, sources) = (self.runs.workspace, &self.request.sources);
        let project = workspace.runner_of(file, sources);
        let plans = plan::plan(&witness.targets, workspace, sources).unwrap_or_default();
        let (own, others): (Vec<_>, Vec<_>) = plans.iter().partition(|plan| plan.project.key() == project.key());
        let files = |plans: &[&plan::Plan]| -> Vec<PathBuf> {
            plans
                .iter()
                .flat_map(|plan| plan.files_in_folders(workspace, sources).into_iter().chain(plan.files.clone()))
                .collect()
        };
        let (own, others) = (files(&own), files(&others));
        let earlier =
            witness.report.specs.iter().take_while(|result| spec.is_none_or(|spec| result.spec.id() != spec.id()));
        let is_foreign = |file: &PathBuf| others.contains(file) && !own.contains(file);
        let earlier = earlier.filter(|result| !is_foreign(&result.spec.loaded_from));
        let loaded = own.iter().filter(|loaded| spec.is_none() || *loaded != file).cloned().map(Suspect::Loading);
        loaded.chain(earlier.map(|result| Suspect::Spec(result.spec.clone()))).collect()
    }

    /// Whether `spec` fares otherwise when the run of `witness` is repeated, or when it runs alone again.
    fn is_flaky_in(&self, witness: &Witness, spec: &Declaration, trials: &mut Trials) -> Result<bool, Cancelled> {
        for _ in 0..2 {
            let again = self.witness(witness.targets.clone(), witness.order.clone())?;
            if again.status(spec).is_some_and(|status| Some(status) != witness.status(spec)) {
                return Ok(true);
            }
        }
        trials.confirm(&[])?;
        Ok(trials.is_flaky())
    }
}

/// The specs among `suspects` that share their line with others.
pub(super) fn line_sharers(suspects: &[Suspect], witnesses: &[Witness]) -> Vec<Arc<Declaration>> {
    let results = || witnesses.iter().flat_map(|witness| &witness.report.specs);
    let shares_line = |one: &&Arc<Declaration>| {
        let is_second = |other: &Declaration| {
            other.nth == 1 && other.place.position.line == one.place.position.line && other.place.file == one.place.file
        };
        one.nth > 0 || results().any(|result| is_second(&result.spec))
    };
    let specs = suspects.iter().filter_map(|it| if let Suspect::Spec(spec) = it { Some(spec) } else { None });
    specs.filter(shares_line).cloned().collect()
}

/// The fewest suspects after which the spec has the status `wanted` every time, which alone it never has.
fn confirmed_causes(trials: &mut Trials, wanted: Status) -> Result<Option<Vec<usize>>, Cancelled> {
    let Some(mut found) = fewest(trials.suspects.len(), |some| Ok(trials.status(some)? == Some(wanted)))? else {
        return Ok(None);
    };
    // A spec is blamed only if loading its file is not enough.
    for cause in found.clone() {
        let Some(loading) = loading_of(trials, cause).filter(|_| found.contains(&cause)) else { continue };
        let milder = sorted(found.iter().map(|&index| if index == cause { loading } else { index }));
        if loading != cause && trials.status(&milder)? == Some(wanted) {
            found = milder;
        }
    }
    Ok((trials.confirm(&found)? && trials.confirm(&[])?).then_some(found))
}

/// The suspect that is the loading of this one's file, unless that is the file of the spec that is being tried.
fn loading_of(trials: &Trials, index: usize) -> Option<usize> {
    let file = trials.suspects[index].place().file;
    trials.suspects.iter().position(|other| other.is_loading_of(&file))
}

fn sorted(indices: impl Iterator<Item = usize>) -> Vec<usize> {
    BTreeSet::from_iter(indices).into_iter().collect()
}

fn leaks_of(trials: &mut Trials, causes: &[usize]) -> Result<Vec<String>, Cancelled> {
    // What the files of the specs among the causes define as they load has not leaked.
    let files =
        causes.iter().filter_map(|&cause| loading_of(trials, cause).filter(|loading| !causes.contains(loading)));
    let without = sorted(files);
    trials.run_up_to(2, &without)?;
    Ok(leaks::between(&trials.states(&without), &trials.states(causes)))
}
