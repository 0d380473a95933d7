//! What probes have found, as every front end shows it.

use std::path::Path;

use serde_json::{Map, Value as Json, json};

use crate::project::{Place, paths};
use crate::run::protocol::StepKind;
use crate::run::report::{Declaration, Problem, Report, SpecResult, Status, Step, Value, Values};

const MAX_INDENT: u32 = 12;
/// Of one value in a list of steps. The JSON has it whole.
const MAX_STEP_VALUE_CHARS: usize = 200;

/// The values of each spec, with failed specs first. Those taken outside specs come last.
pub fn values_by_spec(report: &Report) -> Vec<(Option<&SpecResult>, &Values)> {
    let mut specs = Vec::from_iter(&report.specs);
    specs.sort_by_key(|result| (result.status != Status::Failed, &result.spec.place.file, result.spec.order));
    let of_specs = specs.into_iter().flat_map(|result| result.values.iter().map(move |values| (Some(result), values)));
    of_specs.chain(report.values.iter().map(|values| (None, values))).collect()
}

fn spec_json(spec: &Declaration, base: &Path) -> Json {
    json!({ "file": paths::relative(&spec.place.file, base), "line": spec.place.position.line + 1, "path": spec.path })
}

fn problems_json(problems: &[Problem], base: &Path) -> Json {
    json!(Problem::list_to_json(problems, base))
}

pub fn values_json(report: &Report, base: &Path) -> Json {
    let (mut all, mut left_out) = (Vec::new(), 0);
    for (result, values) in values_by_spec(report) {
        let spec = result.map(|result| {
            let mut spec = spec_json(&result.spec, base);
            spec["status"] = json!(result.status);
            spec
        });
        all.extend(values.kept.iter().map(|value| match value {
            Value::Printed(text) => json!({ "spec": spec, "value": text }),
            Value::Error(text) => json!({ "spec": spec, "error": text }),
        }));
        left_out += values.left_out();
    }
    json!({ "values": all, "leftOut": left_out, "specs": report.specs.len(), "notes": report.notes, "errors": problems_json(&report.errors, base) })
}

pub fn trace_json(report: &Report, base: &Path) -> Json {
    let step = |step: &Step| {
        let (file, line) = (paths::relative(&step.place.file, base), step.place.position.line + 1);
        let mut json = json!({ "file": file, "line": line, "kind": step.kind, "depth": step.depth, "code": step.code });
        let values = Map::from_iter(step.values.iter().map(|(name, value)| (name.clone(), json!(value))));
        let optional = [
            ("values", (!values.is_empty()).then_some(Json::Object(values))),
            ("returned", step.returned.as_ref().map(|value| json!(value))),
            ("folded", (step.folded > 0).then(|| json!(step.folded))),
            ("fails", step.fails.then_some(Json::Bool(true))),
        ];
        optional.into_iter().filter_map(|(key, value)| Some((key, value?))).for_each(|(key, value)| json[key] = value);
        json
    };
    let (result, trace) = (report.specs.first(), report.trace.clone().unwrap_or_default());
    json!({
        "status": result.map_or_else(|| json!(report.verdict.status()), |result| json!(result.status)),
        "spec": result.map(|result| spec_json(&result.spec, base)),
        "steps": Vec::from_iter(trace.steps.iter().map(step)),
        "cutBefore": trace.cut_before,
        "cutAfter": trace.cut_after,
        "failures": problems_json(result.map_or(&[], |result| &result.failures), base),
        "notes": report.notes,
        "errors": problems_json(&report.errors, base),
    })
}

/// One line of a list of steps. No part has a line break or another control character.
#[derive(Default)]
pub struct Row {
    pub place: Option<Place>,
    /// The file's name and the line, padded so that the code of all rows lines up.
    pub label: String,
    pub code: String,
    pub values: String,
    pub is_failure: bool,
}

impl Row {
    pub fn text(&self) -> String {
        let parts = [&self.label, &self.code, &self.values].into_iter().filter(|part| !part.is_empty());
        Vec::from_iter(parts.map(String::as_str)).join("  ")
    }
}

/// Text from a project, on one line and with at most so many characters.
pub fn one_line(text: &str, max_chars: usize) -> String {
    let mut line: String = text.chars().take(max_chars).map(|c| if c.is_control() { ' ' } else { c }).collect();
    line.extend(text.chars().nth(max_chars).map(|_| '…'));
    line
}

/// The steps of a traced spec, with its failures where they happened.
pub fn rows(report: &Report, base: &Path) -> Vec<Row> {
    let trace = report.trace.clone().unwrap_or_default();
    let label =
        |place: &Place| format!("{}:{}", one_line(&paths::relative(&place.file, base), 200), place.position.line + 1);
    let width = trace.steps.iter().map(|step| label(&step.place).chars().count()).max().unwrap_or(0);
    let least = trace.steps.iter().map(|step| step.depth).min().unwrap_or(0);
    let remark = |indent: &str, text: String| Row {
        label: " ".repeat(width),
        values: format!("{indent}… {text}"),
        ..Row::default()
    };
    let failure = |problem: &Problem| {
        let lines = problem.message.lines().take(20).enumerate().map(|(index, line)| Row {
            place: Some(problem.place.clone()),
            label: format!("{:width$}", if index == 0 { label(&problem.place) } else { String::new() }),
            code: format!("{} {}", if index == 0 { '✗' } else { ' ' }, one_line(line, 500)),
            is_failure: true,
            ..Row::default()
        });
        Vec::from_iter(lines)
    };
    let mut failures = report.specs.iter().flat_map(|result| &result.failures);
    let mut rows = Vec::from_iter(
        (trace.cut_before > 0).then(|| remark("", format!("{} earlier steps are left out", trace.cut_before))),
    );
    for step in &trace.steps {
        let indent = "  ".repeat((step.depth - least).min(MAX_INDENT) as usize);
        let repeated = match (step.kind, step.folded) {
            (StepKind::Call, 1) => "call",
            (StepKind::Call, _) => "calls",
            (_, 1) => "turn",
            _ => "turns",
        };
        rows.extend((step.folded > 0).then(|| remark(&indent, format!("{} more {repeated}", step.folded))));
        let values = step
            .values
            .iter()
            .map(|(name, value)| format!("{} = {}", one_line(name, 80), one_line(value, MAX_STEP_VALUE_CHARS)));
        let returned = step
            .returned
            .iter()
            .filter(|value| step.kind != StepKind::Call || *value != "undefined")
            .map(|value| format!("returns {}", one_line(value, MAX_STEP_VALUE_CHARS)));
        let values = Vec::from_iter(values.chain(returned)).join(", ");
        rows.push(Row {
            place: Some(step.place.clone()),
            label: format!("{:width$}", label(&step.place)),
            code: format!("{indent}{}", one_line(&step.code, 120)),
            values: if values.is_empty() { values } else { format!("// {values}") },
            is_failure: false,
        });
        rows.extend(step.fails.then(|| failures.next()).flatten().into_iter().flat_map(failure));
    }
    rows.extend((trace.cut_after > 0).then(|| remark("", format!("{} later steps are left out", trace.cut_after))));
    rows.extend(failures.chain(&report.errors).flat_map(failure));
    rows
}
