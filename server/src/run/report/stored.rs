//! Reads the JSON report of a shard.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::json::StarterJson;
use super::shard::ShardJson;
use super::{
    Declaration, FailedPage, Frame, Problem, Report, Reruns, RuntimeKind, ShardRecord, SpecResult, Starter, Status,
};
use crate::project::{Fault, Place, encoding, paths};
use crate::syntax::Position;

/// A shard's report, with the paths that its files have here.
pub struct Part {
    pub file: PathBuf,
    pub record: ShardRecord,
    pub report: Report,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct StoredReport {
    seed: Option<String>,
    duration_ms: f64,
    specs: Vec<StoredSpec>,
    #[serde(default)]
    notes: Vec<String>,
    errors: Vec<StoredProblem>,
    warnings: Vec<StoredProblem>,
    output: String,
    shard: Option<ShardJson>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct StoredSpec {
    file: String,
    line: u32,
    path: Vec<String>,
    status: Status,
    runtime: RuntimeKind,
    duration_ms: f64,
    output: String,
    #[serde(default)]
    reason: String,
    failures: Vec<StoredProblem>,
    #[serde(default)]
    flaky: bool,
    #[serde(default)]
    runs: usize,
    #[serde(default)]
    failed_seeds: Vec<Option<String>>,
}

#[derive(Deserialize)]
struct StoredProblem {
    message: String,
    #[serde(flatten)]
    place: StoredPlace,
    matcher: Option<String>,
    expected: Option<String>,
    actual: Option<String>,
    stack: Vec<StoredPlace>,
    #[serde(rename = "startedBy")]
    started_by: Option<StarterJson>,
    dom: Option<String>,
}

#[derive(Deserialize)]
struct StoredPlace {
    file: String,
    line: u32,
    column: u32,
}

pub fn read(file: &Path, base: &Path) -> Result<Part, Fault> {
    let bytes =
        std::fs::read(file).map_err(|error| Fault::in_file(file, format!("This report cannot be read: {error}.")))?;
    // PowerShell's `>` writes UTF-16.
    let stored: StoredReport = serde_json::from_str(&encoding::decode(&bytes)).map_err(|error| {
        let position = Position::new(error.line().saturating_sub(1) as u32, error.column().saturating_sub(1) as u32);
        Fault::at(Place { file: file.into(), position }, format!("This is no JSON report of jasmine-lsp: {error}."))
    })?;
    let is_valid = |json: &ShardJson| (1..=json.record.shard.count).contains(&json.record.shard.index);
    let no_shard =
        || Fault::in_file(file, "This is not the report of a shard. Write one with --shard I/N --output FILE.json.");
    let here = |name: &Path| paths::normalize(&base.join(name));
    let ShardJson { record, verdict, coverage } = stored.shard.filter(is_valid).ok_or_else(no_shard)?.moved(here);

    let place = |StoredPlace { file, line, column }| Place {
        file: here(file.as_ref()).into(),
        position: Position::new(line.saturating_sub(1), column.saturating_sub(1)),
    };
    let problem = |StoredProblem { message, place: at, matcher, expected, actual, stack, started_by, dom }| {
        let frames = stack.into_iter().map(|frame| Frame { function: String::new(), place: place(frame) }).collect();
        let started_by = started_by.map(|StarterJson { file, line, path, .. }| {
            Box::new(Starter { place: place(StoredPlace { file, line, column: 1 }), path })
        });
        let page = dom.map(|markup| Arc::new(FailedPage { markup, styles: Default::default() }));
        Problem { frames, matcher, expected, actual, started_by, page, ..Problem::new(message, place(at)) }
    };
    let problems = |list: Vec<StoredProblem>| list.into_iter().map(problem).collect();
    let result = |spec: StoredSpec| SpecResult {
        spec: Arc::new(Declaration::of_report(
            place(StoredPlace { file: spec.file, line: spec.line, column: 1 }),
            spec.path,
            spec.line as usize,
        )),
        status: spec.status,
        runtime: spec.runtime,
        duration_ms: spec.duration_ms,
        output: spec.output,
        logs: Vec::new(),
        values: Vec::new(),
        reason: spec.reason,
        failures: problems(spec.failures),
        reruns: Reruns { is_flaky: spec.flaky, runs: spec.runs, failed_seeds: spec.failed_seeds },
    };
    let report = Report {
        verdict,
        coverage,
        seed: stored.seed,
        specs: stored.specs.into_iter().map(result).collect(),
        notes: stored.notes,
        errors: problems(stored.errors),
        warnings: problems(stored.warnings),
        output: stored.output,
        duration: Duration::try_from_secs_f64(stored.duration_ms / 1000.0).unwrap_or_default(),
        ..Report::default()
    };
    Ok(Part { file: file.to_owned(), record, report })
}
