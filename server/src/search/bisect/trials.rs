//! Runs one spec after some suspects, and remembers how it fared.

use std::collections::HashMap;
use std::sync::Arc;

use super::findings::Suspect;
use super::leaks::State;
use super::{Bisection, Cancelled};
use crate::run::Warmth;
use crate::run::report::{Declaration, Problem, Status};

/// So often a result has to come, before it is told. A spec that fails by chance passes both sides of a finding at most
/// once in 4 to the power of this.
pub const CONFIRMATIONS: usize = 5;

pub struct Trials<'t, 'r> {
    search: &'t Bisection<'r>,
    spec: &'t Arc<Declaration>,
    pub suspects: Vec<Suspect>,
    /// By the suspects that came before it: its status in each run, if it ran, and what it found as it started.
    seen: HashMap<Vec<usize>, Vec<(Option<Status>, State)>>,
    /// The first that it had.
    pub failure: Option<Problem>,
}

impl<'t, 'r> Trials<'t, 'r> {
    pub fn new(search: &'t Bisection<'r>, spec: &'t Arc<Declaration>) -> Self {
        Self { search, spec, suspects: Vec::new(), seen: HashMap::new(), failure: None }
    }

    /// The status that it first had after these suspects.
    pub fn status(&mut self, suspects: &[usize]) -> Result<Option<Status>, Cancelled> {
        self.run_up_to(1, suspects)?;
        Ok(self.seen[suspects][0].0)
    }

    /// Whether it has the same status every time.
    pub fn confirm(&mut self, suspects: &[usize]) -> Result<bool, Cancelled> {
        for times in 1..=CONFIRMATIONS {
            self.run_up_to(times, suspects)?;
            if self.seen[suspects].iter().any(|(status, _)| *status != self.seen[suspects][0].0) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn run_up_to(&mut self, times: usize, suspects: &[usize]) -> Result<(), Cancelled> {
        while self.seen.get(suspects).map_or(0, Vec::len) < times {
            let targets = suspects.iter().map(|&index| self.suspects[index].target());
            let mut request = self.search.in_order(targets.chain([self.spec.target()]).collect());
            request.record.state = true;
            let company = if suspects.is_empty() {
                "alone".into()
            } else {
                format!("after {} of {} suspects", suspects.len(), self.suspects.len())
            };
            let report =
                self.search.run(request, Warmth::DuringRuns, &format!("“{}” {company}", self.spec.path.join(" ")))?;
            let result = report.specs.into_iter().find(|result| result.spec.id() == self.spec.id());
            let status = result.as_ref().map(|result| result.status);
            self.failure = self.failure.take().or(result.and_then(|result| result.failures.into_iter().next()));
            self.seen.entry(suspects.to_vec()).or_default().push((status, report.state));
        }
        Ok(())
    }

    /// Whether it has both passed and failed after the same suspects.
    pub fn is_flaky(&self) -> bool {
        let has = |runs: &[(Option<Status>, State)], wanted| runs.iter().any(|(status, _)| *status == Some(wanted));
        self.seen.values().any(|runs| has(runs, Status::Passed) && has(runs, Status::Failed))
    }

    pub fn states(&self, suspects: &[usize]) -> Vec<&State> {
        self.seen
            .get(suspects)
            .into_iter()
            .flatten()
            .map(|(_, state)| state)
            .filter(|state| !state.is_empty())
            .collect()
    }
}
