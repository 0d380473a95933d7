//! A report as JSON. This form is part of the public contract.

use std::path::Path;

use serde::ser::SerializeSeq;
use serde::{Deserialize, Serialize, Serializer};

use super::shard::ShardJson;
use super::{Problem, Report, Reruns, RuntimeKind, SpecResult, Starter, Status, WorkerOrder};
use crate::project::{Place, paths};

impl Report {
    /// Paths are relative to `base`.
    pub fn to_json<'r>(&'r self, base: &'r Path) -> ReportJson<'r> {
        let problems = |problems| ProblemJson::list(problems, base);
        ReportJson {
            status: self.verdict.status(),
            incomplete_reason: self.verdict.incomplete_reason(),
            seed: self.seed.as_deref(),
            duration_ms: rounded(self.duration.as_secs_f64() * 1000.0),
            specs: SpecsJson(self, base),
            workers: self.workers.iter().map(|order| WorkerJson::new(order, self.seed.as_deref(), base)).collect(),
            notes: &self.notes,
            errors: problems(&self.errors),
            warnings: problems(&self.warnings),
            output: &self.output,
            shard: ShardJson::of(self, base),
        }
    }
}

fn rounded(ms: f64) -> f64 {
    (ms * 1000.0).round() / 1000.0
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ReportJson<'r> {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    incomplete_reason: Option<&'static str>,
    seed: Option<&'r str>,
    duration_ms: f64,
    specs: SpecsJson<'r>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    workers: Vec<WorkerJson>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'r [String],
    errors: Vec<ProblemJson<'r>>,
    warnings: Vec<ProblemJson<'r>>,
    output: &'r str,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<ShardJson>,
}

#[derive(Serialize)]
struct WorkerJson {
    id: usize,
    files: Vec<String>,
    replay: Vec<String>,
}

impl WorkerJson {
    fn new(order: &WorkerOrder, seed: Option<&str>, base: &Path) -> Self {
        let files = order.files.iter().map(|file| paths::relative(file, base)).collect();
        Self { id: order.number, files, replay: order.replay(seed, base) }
    }
}

/// They are written one at a time, since they may not be in memory.
struct SpecsJson<'r>(&'r Report, &'r Path);

impl Serialize for SpecsJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        self.0.results().try_for_each(|result| list.serialize_element(&SpecJson::new(&result, self.1)))?;
        list.end()
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct SpecJson<'r> {
    file: String,
    line: u32,
    path: &'r [String],
    status: Status,
    runtime: RuntimeKind,
    duration_ms: f64,
    output: &'r str,
    #[serde(skip_serializing_if = "str::is_empty")]
    reason: &'r str,
    failures: Vec<ProblemJson<'r>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    flaky: bool,
    #[serde(flatten)]
    repeats: Option<RepeatsJson<'r>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RepeatsJson<'r> {
    runs: usize,
    failure_rate: f64,
    failed_seeds: &'r [Option<String>],
}

impl<'r> SpecJson<'r> {
    fn new(result: &'r SpecResult, base: &Path) -> Self {
        let Reruns { is_flaky, runs, failed_seeds } = &result.reruns;
        Self {
            file: paths::relative(&result.spec.place.file, base),
            line: result.spec.place.position.line + 1,
            path: &result.spec.path,
            status: result.status,
            runtime: result.runtime,
            duration_ms: rounded(result.duration_ms),
            output: &result.output,
            reason: &result.reason,
            failures: ProblemJson::list(&result.failures, base),
            flaky: *is_flaky,
            repeats: (*runs > 0).then(|| RepeatsJson {
                runs: *runs,
                failure_rate: failed_seeds.len() as f64 / *runs as f64,
                failed_seeds,
            }),
        }
    }
}

#[derive(Serialize)]
struct ProblemJson<'r> {
    message: &'r str,
    #[serde(flatten)]
    place: PlaceJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    matcher: Option<&'r str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<&'r str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actual: Option<&'r str>,
    stack: Vec<PlaceJson>,
    #[serde(rename = "startedBy", skip_serializing_if = "Option::is_none")]
    started_by: Option<StarterJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dom: Option<&'r str>,
}

#[derive(Serialize, Deserialize)]
pub struct StarterJson {
    pub(super) file: String,
    pub(super) line: u32,
    name: String,
    pub(super) path: Vec<String>,
}

impl Starter {
    pub fn to_json(&self, base: &Path) -> StarterJson {
        let PlaceJson { file, line, .. } = PlaceJson::new(&self.place, base);
        StarterJson { file, line, name: self.name(), path: self.path.clone() }
    }
}

impl Problem {
    pub fn list_to_json<'r>(problems: &'r [Self], base: &Path) -> impl Serialize + use<'r> {
        ProblemJson::list(problems, base)
    }
}

impl<'r> ProblemJson<'r> {
    fn list(problems: &'r [Problem], base: &Path) -> Vec<Self> {
        let new = |problem: &'r Problem| Self {
            message: &problem.message,
            place: PlaceJson::new(&problem.place, base),
            matcher: problem.matcher.as_deref(),
            expected: problem.expected.as_deref(),
            actual: problem.actual.as_deref(),
            stack: problem.frames.iter().map(|frame| PlaceJson::new(&frame.place, base)).collect(),
            started_by: problem.started_by.as_ref().map(|starter| starter.to_json(base)),
            dom: problem.page.as_ref().map(|page| &*page.markup),
        };
        problems.iter().map(new).collect()
    }
}

#[derive(Serialize)]
struct PlaceJson {
    file: String,
    line: u32,
    column: u32,
}

impl PlaceJson {
    fn new(place: &Place, base: &Path) -> Self {
        Self {
            file: paths::relative(&place.file, base),
            line: place.position.line + 1,
            column: place.position.column + 1,
        }
    }
}
