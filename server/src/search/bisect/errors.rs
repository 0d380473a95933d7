//! Finds the specs that lead to an error of a suite or of the whole run.

use std::collections::HashMap;
use std::sync::Arc;

use super::findings::{Finding, FindingKind, Suspect};
use super::trials::CONFIRMATIONS;
use super::{Bisection, Cancelled, Witness, fewest::fewest};
use crate::run::Warmth;
use crate::run::report::{Declaration, Problem};

/// So many other specs of a suite have to lead to an error too, before it is taken for the suite's own.
const SIBLINGS: usize = 3;

/// Whether two problems are one error. With no frame, its place is only that of the last spec.
pub(super) fn is_same(one: &Problem, other: &Problem) -> bool {
    one.frames.first().map(|frame| &frame.place) == other.frames.first().map(|frame| &frame.place)
        && one.message.lines().next() == other.message.lines().next()
}

struct ErrorTrials<'t, 'r> {
    search: &'t Bisection<'r>,
    error: &'t Problem,
    suspects: Vec<Suspect>,
    /// By the suspects that ran: whether the error came, in each run.
    seen: HashMap<Vec<usize>, Vec<bool>>,
}

impl ErrorTrials<'_, '_> {
    /// Whether the error comes in each of so many runs. A late one may land on a spec in one, and on a suite in the next.
    fn shows(&mut self, some: &[usize], times: usize) -> Result<bool, Cancelled> {
        let seen = self.seen.entry(some.to_vec()).or_default();
        while seen.len() < times && !seen.contains(&false) {
            let request = self.search.in_order(some.iter().map(|&index| self.suspects[index].target()).collect());
            let what = format!("{} of {} suspects, for an error", some.len(), self.suspects.len());
            let report = self.search.run(request, Warmth::DuringRuns, &what)?;
            let mut problems = report.specs.iter().flat_map(|result| &result.failures).chain(&report.errors);
            seen.push(problems.any(|problem| is_same(problem, self.error)));
        }
        Ok(!seen[..times.min(seen.len())].contains(&false))
    }

    fn index_of(&self, is_it: impl Fn(&Declaration) -> bool) -> Option<usize> {
        self.suspects.iter().position(|suspect| matches!(suspect, Suspect::Spec(spec) if is_it(spec)))
    }

    /// The spec that started the work, with what else has to run so that the run lasts until the error comes.
    fn with_company(&mut self, starter: usize, witness: &Witness) -> Result<Option<Vec<usize>>, Cancelled> {
        let later = witness.report.specs.iter().rev().take(self.suspects.len() - starter - 1);
        let slowest = later.max_by(|one, other| one.duration_ms.total_cmp(&other.duration_ms));
        let slowest = slowest.and_then(|result| self.index_of(|spec| spec.id() == result.spec.id()));
        let all = self.suspects.len();
        let tries = [Some(vec![starter]), slowest.map(|slowest| vec![starter, slowest])];
        for some in tries.into_iter().flatten().chain([(starter..all).collect(), (0..all).collect()]) {
            if self.shows(&some, CONFIRMATIONS)? {
                return Ok(Some(some));
            }
        }
        Ok(None)
    }

    /// Whether the other specs of its suite lead to the error as well as this one does.
    fn is_of_suite(&mut self, index: usize) -> Result<bool, Cancelled> {
        let Suspect::Spec(spec) = self.suspects[index].clone() else { return Ok(false) };
        let suite = |spec: &Declaration| (spec.place.file.clone(), spec.path.split_last().map(|(_, it)| it.to_vec()));
        let is_sibling = |other: &usize| {
            *other != index && matches!(&self.suspects[*other], Suspect::Spec(other) if suite(other) == suite(&spec))
        };
        let siblings: Vec<usize> = (0..self.suspects.len()).filter(is_sibling).take(SIBLINGS).collect();
        for &sibling in &siblings {
            if !self.shows(&[sibling], 1)? {
                return Ok(false);
            }
        }
        Ok(!siblings.is_empty())
    }
}

impl Bisection<'_> {
    /// `None` if no smaller run shows it every time.
    pub(super) fn explain_error(&self, error: &Problem, witness: &Witness) -> Result<Option<Finding>, Cancelled> {
        let subject = Arc::new(Declaration::of_report(error.place.clone(), Vec::new(), 0));
        let of_project = error.started_by.as_ref().map_or(&error.place, |starter| &starter.place);
        let suspects = self.suspects(&of_project.file, None, witness);
        let mut trials = ErrorTrials { search: self, error, suspects, seen: HashMap::new() };
        let starter = error.started_by.as_ref();
        let starter = starter.and_then(|it| trials.index_of(|spec| spec.place == it.place && spec.path == it.path));
        let (kind, causes, shown_by) = if let Some(starter) = starter {
            let Some(some) = trials.with_company(starter, witness)? else { return Ok(None) };
            (FindingKind::Error, vec![starter], some)
        } else {
            let Some(mut found) = fewest(trials.suspects.len(), |some| trials.shows(some, 1))? else { return Ok(None) };
            // A spec is blamed only if loading its file is not enough.
            if let [only] = found[..]
                && let file = trials.suspects[only].place().file
                && let Some(loading) = trials.suspects.iter().position(|suspect| suspect.is_loading_of(&file))
                && trials.shows(&[loading], 1)?
            {
                found = vec![loading];
            }
            if !trials.shows(&found, CONFIRMATIONS)? {
                return Ok(None);
            }
            match found[..] {
                [only] if trials.is_of_suite(only)? => (FindingKind::Suite, Vec::new(), found),
                _ => (FindingKind::Error, found.clone(), found),
            }
        };
        let named = |some: Vec<usize>| Vec::from_iter(some.into_iter().map(|index| trials.suspects[index].clone()));
        let (causes, shown_by) = (named(causes), named(shown_by));
        let line_sharers = super::explain::line_sharers(&shown_by, std::slice::from_ref(witness));
        let failure = Some(error.clone());
        Ok(Some(Finding { kind, spec: subject, failure, causes, leaks: Vec::new(), shown_by, line_sharers }))
    }
}
