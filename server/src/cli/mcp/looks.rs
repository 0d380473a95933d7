//! The tools that show what the code does.

use std::path::Path;

use rmcp::schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::call::{Answer, BadCall, Call, MAX_LIST_BYTES, errors_of, fitting};
use crate::cli::inspect::{check_spec, line_of, probe, values_text};
use crate::run::report::{Report, Trace};
use crate::search::shown;

/// Of the steps, those after the failure.
const STEPS_AFTER_FAILURE: usize = 5;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(crate = "rmcp::schemars")]
pub struct Inspect {
    /// FILE:LINE, in a source or a spec file. Lines start at 1.
    at: String,
    /// JavaScript, or TypeScript in such a file. It can use all that the code at that line can, but for await and yield.
    expression: String,
    /// Run only this spec, suite, file or folder, such as spec/cart.spec.js:11. Without it, the spec files that can load the file run.
    #[serde(rename = "in")]
    within: Option<String>,
}

/// A run in which no spec ran has no answer.
fn check(report: &Report, base: &Path) -> Result<(), BadCall> {
    let why = [errors_of(report, base), report.notes.clone()].concat().join("\n");
    if report.has_specs() { Ok(()) } else { Err(BadCall(format!("No spec has run. {why}"))) }
}

fn take_list(json: &mut Value, key: &str) -> Vec<Value> {
    if let Value::Array(items) = json[key].take() { items } else { Vec::new() }
}

pub fn inspect(call: Call, Inspect { at, expression, within }: Inspect) -> Result<Answer, BadCall> {
    let ((file, line), targets) = (line_of(&at)?, call.arguments(Vec::from_iter(within))?.targets);
    let is_chosen = !targets.is_empty();
    let (report, base) = probe(
        call.turn,
        call.runner,
        targets,
        |probing, request, listener| probing.inspect(request, (&file, line), &expression, is_chosen, listener),
        call.listener,
    )?;
    check(&report, &base)?;
    let mut json = shown::values_json(&report, &base);
    let all = take_list(&mut json, "values");
    let values = fitting(&all, MAX_LIST_BYTES);
    let left_out = json["leftOut"].as_u64().unwrap_or(0) + (all.len() - values.len()) as u64;
    (json["values"], json["leftOut"]) = (values.into(), left_out.into());
    let more = (left_out > 0).then(|| {
        format!("{left_out} more values are left out. Name one spec with `in`, or ask for a smaller expression.")
    });
    Ok(Answer::new(&values_text(&report, &base), json, more))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(crate = "rmcp::schemars")]
pub struct TraceSpec {
    /// One spec, as FILE:LINE, or as FILE:LINE#N for the Nth of a line. run_specs gives it as the target of a failure.
    spec: String,
    /// Give the steps before this one, as an earlier answer has said. Without it, those that lead up to the failure or to the end.
    before: Option<usize>,
}

pub fn trace(call: Call, TraceSpec { spec, before }: TraceSpec) -> Result<Answer, BadCall> {
    check_spec(&spec)?;
    let targets = call.arguments(vec![spec])?.targets;
    let (mut report, base) = probe(
        call.turn,
        call.runner,
        targets,
        |probing, request, listener| probing.trace(request, listener),
        call.listener,
    )?;
    check(&report, &base)?;
    let (mut json, whole) = (shown::trace_json(&report, &base), report.trace.take().unwrap_or_default());
    let all = take_list(&mut json, "steps");
    let after_failure = whole.steps.iter().position(|step| step.fails).map(|index| index + 1 + STEPS_AFTER_FAILURE);
    let end = before.or(after_failure).unwrap_or(all.len()).min(all.len());
    let mut steps = fitting(all[..end].iter().rev(), MAX_LIST_BYTES);
    steps.reverse();
    let start = end - steps.len();
    let (cut_before, cut_after) = (whole.cut_before + start as u64, whole.cut_after + (all.len() - end) as u64);
    let failures = fitting(take_list(&mut json, "failures"), MAX_LIST_BYTES / 4);
    (json["steps"], json["failures"], json["cutBefore"], json["cutAfter"]) =
        (steps.into(), failures.into(), cut_before.into(), cut_after.into());
    report.trace = Some(Trace { steps: whole.steps[start..end].to_vec(), cut_before, cut_after });
    let mut rows = Vec::from_iter(shown::rows(&report, &base).iter().map(shown::Row::text));
    // A cut of the text has to keep its end, where the failure is.
    let mut bytes = 0;
    let too_early = rows.iter().rposition(|row| {
        bytes += row.len() + 1;
        bytes > MAX_LIST_BYTES * 3 / 4
    });
    rows.drain(..too_early.map_or(0, |index| index + 1));
    let head = format!("The spec has {}. {}", json["status"].as_str().unwrap_or_default(), report.notes.join(" "));
    let earlier = (start > 0).then(|| format!("For the steps before these, call again with before {start}."));
    let is_at_failure = before.is_none() && end < all.len();
    let later = is_at_failure.then(|| format!("For the last steps of the spec, call again with before {}.", all.len()));
    let more = earlier.into_iter().chain(later);
    Ok(Answer::new(&format!("{}\n{}", head.trim_end(), rows.join("\n")), json, more))
}
