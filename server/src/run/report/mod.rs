//! What a run found, as plain data.

mod colours;
mod json;
mod merge;
mod page;
mod shard;
mod spill;
mod stored;
pub(super) mod tool_output;
mod values;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use colours::without_colours;
pub use json::ReportJson;
pub use merge::merge;
pub use page::FailedPage;
use serde::{Deserialize, Serialize};
pub use shard::ShardRecord;
pub use spill::Spill;
use ts_rs::TS;
pub use values::{Step, Trace, Value, Values};

use super::coverage::{Check, Coverage, LineMap};
pub use super::declaration::Declaration;
use crate::project::{Fault, Place, paths};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum RuntimeKind {
    Embedded,
    Node,
    Browser,
}

impl fmt::Display for RuntimeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Embedded => "the embedded engine",
            Self::Node => "Node",
            Self::Browser => "the browser",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum Status {
    Passed,
    Failed,
    Pending,
    NotApplicable,
}

impl Status {
    pub fn mark(self) -> char {
        match self {
            Self::Passed => '✓',
            Self::Failed => '✗',
            Self::Pending | Self::NotApplicable => '○',
        }
    }
}

/// How a run ended. Of two verdicts, the greater is that of both together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Verdict {
    #[default]
    Passed,
    /// The specs have passed, and the coverage is below a threshold.
    Uncovered,
    Focused,
    NoSpecs,
    Failed,
    ExitedEarly,
    CouldNotLoad,
    Cancelled,
}

impl Verdict {
    pub fn status(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Focused | Self::NoSpecs => "incomplete",
            Self::Uncovered | Self::Failed | Self::ExitedEarly | Self::CouldNotLoad => "failed",
            Self::Cancelled => "cancelled",
        }
    }

    pub fn incomplete_reason(self) -> Option<&'static str> {
        match self {
            Self::Focused => Some("fit() or fdescribe() was found"),
            Self::NoSpecs => Some("No specs found"),
            _ => None,
        }
    }

    pub fn exit_code(self) -> u8 {
        match self {
            Self::Passed => 0,
            Self::CouldNotLoad => 1,
            Self::Focused | Self::NoSpecs => 2,
            Self::Failed => 3,
            Self::ExitedEarly | Self::Cancelled => 4,
            Self::Uncovered => 5,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub function: String,
    pub place: Place,
}

/// A failure, an error or a warning.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub message: String,
    pub place: Place,
    /// The frames that lie in the project's own files, innermost first.
    pub frames: Vec<Frame>,
    pub matcher: Option<String>,
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub started_by: Option<Box<Starter>>,
    pub page: Option<Arc<FailedPage>>,
}

/// The spec that left behind the timer, promise or listener from which a late failure comes.
#[derive(Clone, Debug, PartialEq)]
pub struct Starter {
    pub place: Place,
    pub path: Vec<String>,
}

impl Starter {
    /// Jasmine's full name.
    pub fn name(&self) -> String {
        self.path.join(" ")
    }

    /// As every front end says it.
    pub fn label(&self) -> String {
        format!("Started by “{}”", self.name())
    }
}

impl Problem {
    pub fn new(message: impl Into<String>, place: Place) -> Self {
        let (frames, matcher, expected, actual, started_by, page) = Default::default();
        Self { message: message.into(), place, frames, matcher, expected, actual, started_by, page }
    }

    /// Expected and actual, where the matcher wanted them equal and a diff shows why they are not.
    pub fn diff(&self) -> Option<(&str, &str)> {
        let (expected, actual) = (self.expected.as_deref()?, self.actual.as_deref()?);
        let wants_equal = matches!(
            self.matcher.as_deref()?,
            "toBe"
                | "toEqual"
                | "toBeTrue"
                | "toBeFalse"
                | "toBeNull"
                | "toBeUndefined"
                | "toHaveBeenCalledWith"
                | "toHaveBeenCalledOnceWith"
                | "toHaveBeenCalledTimes"
        );
        (wants_equal && expected != actual && !self.message.contains(" not to ")).then_some((expected, actual))
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::new(fault.message, fault.place)
    }
}

/// With `Record::logs`: something that was printed, and the call that printed it.
#[derive(Clone, Debug)]
pub struct Log {
    pub place: Place,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct SpecResult {
    pub spec: Arc<Declaration>,
    pub status: Status,
    pub runtime: RuntimeKind,
    pub duration_ms: f64,
    pub output: String,
    pub logs: Vec<Log>,
    pub values: Vec<Values>,
    /// Why it is pending or not applicable.
    pub reason: String,
    /// Of a flaky spec, those of its first try.
    pub failures: Vec<Problem>,
    pub reruns: Reruns,
}

/// What `--retry` or `--repeat` has shown of a spec.
#[derive(Clone, Debug, Default)]
pub struct Reruns {
    /// It failed, and passed when it was tried again.
    pub is_flaky: bool,
    /// How many of the repeated runs it was in.
    pub runs: usize,
    /// For each of those in which it failed, the seed.
    pub failed_seeds: Vec<Option<String>>,
}

impl Reruns {
    /// As in "failed 3 of 10 runs (30%)", or "flaky, …".
    pub fn remark(&self) -> Option<String> {
        let (failed, runs) = (self.failed_seeds.len(), self.runs);
        let seed = self.failed_seeds.iter().flatten().next().map(|seed| format!(", first with seed {seed}"));
        match failed {
            _ if self.is_flaky => Some("flaky, it passed when it was tried again".into()),
            0 => None,
            _ => Some(format!(
                "failed {failed} of {runs} runs ({:.0}%){}",
                failed as f64 * 100.0 / runs as f64,
                seed.unwrap_or_default()
            )),
        }
    }
}

/// What one process or tab of a parallel run has run.
#[derive(Clone, Debug, Default)]
pub struct WorkerOrder {
    /// From 1. A worker that takes the place of another has its number.
    pub number: usize,
    pub files: Vec<PathBuf>,
    /// It ran each file to its end before it loaded the next.
    pub is_file_by_file: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub verdict: Verdict,
    pub seed: Option<String>,
    pub specs: Vec<SpecResult>,
    /// On the command line, a parallel run keeps its results here in place of `specs`.
    pub spills: Vec<Arc<Spill>>,
    pub workers: Vec<WorkerOrder>,
    /// Each `Event::Note`.
    pub notes: Vec<String>,
    /// A worker has ended before its Jasmine did.
    pub has_broken_off: bool,
    /// How many of the errors only say that a target names no spec.
    pub unmatched_targets: usize,
    /// No other worker has taken over from it.
    pub has_unrun_specs: bool,
    /// A failure hides this in the verdict.
    pub has_focus: bool,
    /// With `Record::state`.
    pub state: BTreeMap<String, String>,
    pub lines: LineMap,
    /// The spec files that more than one project has run.
    pub repeated_files: HashSet<PathBuf>,
    /// How many of `errors` only say that coverage is below a threshold.
    pub shortfalls: usize,
    /// What belongs to no spec.
    pub errors: Vec<Problem>,
    /// What does not change the verdict.
    pub warnings: Vec<Problem>,
    /// Printed outside any spec.
    pub output: String,
    pub logs: Vec<Log>,
    /// Taken outside any spec.
    pub values: Vec<Values>,
    pub trace: Option<Trace>,
    pub coverage: Option<Coverage>,
    pub shard: Option<ShardRecord>,
    pub duration: Duration,
}

impl Report {
    pub const THRESHOLDS_UNCHECKED: &str =
        "The coverage thresholds are not checked, because this run is of some of the specs.";

    pub fn could_not_load(problem: impl Into<Problem>) -> Self {
        Self { verdict: Verdict::CouldNotLoad, errors: vec![problem.into()], has_broken_off: true, ..Self::default() }
    }

    pub fn absorb(&mut self, other: Self) {
        self.verdict = self.verdict.max(other.verdict);
        self.seed = self.seed.take().or(other.seed);
        self.specs.extend(other.specs);
        self.spills.extend(other.spills);
        self.workers.extend(other.workers);
        self.notes.extend(other.notes);
        self.unmatched_targets += other.unmatched_targets;
        self.has_broken_off |= other.has_broken_off;
        self.has_unrun_specs |= other.has_unrun_specs;
        self.has_focus |= other.has_focus;
        self.state.extend(other.state);
        self.lines.absorb(other.lines);
        self.output.push_str(&other.output);
        self.logs.extend(other.logs);
        self.values.extend(other.values);
        self.trace = self.trace.take().or(other.trace);
        if let Some(more) = other.coverage {
            self.coverage.get_or_insert_default().absorb(more);
        }
        for (ours, theirs) in [(&mut self.errors, other.errors), (&mut self.warnings, other.warnings)] {
            let known = ours.len();
            for problem in theirs {
                if !ours[..known].contains(&problem) {
                    ours.push(problem);
                }
            }
        }
    }

    /// Fails it for each threshold that its coverage does not reach.
    pub(super) fn hold_to(&mut self, checks: &[Check]) {
        let (Some(coverage), mut found) = (&self.coverage, Self::default()) else { return };
        for check in checks {
            let mut own = Self::default();
            if check.file_name.is_none() && !coverage.files().any(|(file, _)| check.files.contains(file)) {
                let message = "These settings include no file that was counted, so the thresholds check nothing.";
                own.warnings.push(Fault::in_file(&check.source, message).into());
            }
            own.errors.extend(check.shortfalls(coverage).into_iter().map(Problem::from));
            own.verdict = if own.errors.is_empty() { Verdict::Passed } else { Verdict::Uncovered };
            found.absorb(own);
        }
        self.shortfalls = found.errors.len();
        self.absorb(found);
    }

    pub fn results(&self) -> impl Iterator<Item = Cow<'_, SpecResult>> {
        self.spills.iter().flat_map(|spill| spill.results()).chain(self.specs.iter().map(Cow::Borrowed))
    }

    /// Specs that passed at once may be missing.
    pub fn with_status(&self, status: Status) -> impl Iterator<Item = &SpecResult> {
        self.spills.iter().flat_map(|spill| spill.kept()).chain(&self.specs).filter(move |spec| spec.status == status)
    }

    pub fn failed_mut(&mut self) -> impl Iterator<Item = &mut SpecResult> {
        let spilled = self.spills.iter_mut().filter_map(Arc::get_mut).flat_map(Spill::kept_mut);
        spilled.chain(&mut self.specs).filter(|result| result.status == Status::Failed)
    }

    pub fn flaky(&self) -> impl Iterator<Item = &SpecResult> {
        self.with_status(Status::Passed).filter(|result| result.reruns.is_flaky)
    }

    pub fn has_specs(&self) -> bool {
        !self.specs.is_empty() || self.spills.iter().any(|spill| !spill.is_empty())
    }

    pub fn count(&self, status: Status) -> usize {
        let spilled = self.spills.iter().filter(|_| status == Status::Passed).map(|spill| spill.passed());
        self.with_status(status).count() + spilled.sum::<usize>()
    }

    /// As in "3 passed, 1 failed".
    pub fn tally(&self) -> String {
        let counts = [
            (Status::Passed, "passed"),
            (Status::Failed, "failed"),
            (Status::Pending, "pending"),
            (Status::NotApplicable, "not applicable"),
        ];
        let mut parts: Vec<_> = counts.iter().map(|&(status, word)| (self.count(status), word)).collect();
        parts.insert(1, (self.flaky().count(), "of them flaky"));
        parts.push((self.errors.len(), if self.errors.len() == 1 { "error" } else { "errors" }));
        let parts: Vec<_> =
            parts.iter().filter(|&&(count, _)| count > 0).map(|(count, word)| format!("{count} {word}")).collect();
        if parts.is_empty() { "No specs ran".into() } else { parts.join(", ") }
    }
}

impl WorkerOrder {
    /// The arguments of `jasmine-lsp run` that give the same order. Paths are relative to `base`.
    pub fn replay(&self, seed: Option<&str>, base: &Path) -> Vec<String> {
        let manner = if self.is_file_by_file { "--file-by-file" } else { "--parallel=1" };
        let files = self.files.iter().map(|file| paths::relative(file, base));
        [manner.into()].into_iter().chain(seed.map(|seed| format!("--seed={seed}"))).chain(files).collect()
    }
}

/// For a message, a title or a reason.
pub fn cut(text: String) -> String {
    cut_at(text, 100_000)
}

pub fn cut_at(mut text: String, max_bytes: usize) -> String {
    if text.len() > max_bytes {
        text.replace_range(text.floor_char_boundary(max_bytes).., "… (cut)");
    }
    text
}

/// A duration as people like to read it.
pub fn show_duration(ms: f64) -> String {
    match ms {
        ..9.95 => format!("{:.1} ms", ms.max(0.1)),
        ..999.5 => format!("{ms:.0} ms"),
        _ => format!("{:.1} s", ms / 1000.0),
    }
}
