//! What a client is told of each tool.

use std::sync::Arc;

use rmcp::handler::server::common::schema_for_input;
use rmcp::model::{JsonObject, Tool, ToolAnnotations};
use rmcp::schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::call::{Answer, BadCall, Call};
use super::{looks, runs};

pub const INSTRUCTIONS: &str = "Runs this project's Jasmine specs as its own test command does, and much faster after the first call. \
After an edit, call run_specs with the spec file, or with changed. To learn why a spec fails, call trace or inspect in place of adding logs.";

pub struct Entry {
    pub tool: Tool,
    #[expect(clippy::type_complexity, reason = "it is used once")]
    pub work: Box<dyn Fn(Call, JsonObject) -> Result<Answer, BadCall> + Send + Sync>,
}

fn entry<A: DeserializeOwned + JsonSchema + 'static>(
    (name, title): (&'static str, &str),
    description: &'static str,
    work: fn(Call, A) -> Result<Answer, BadCall>,
    mut answer: Value,
) -> Entry {
    let required = Vec::from_iter(answer.as_object().into_iter().flat_map(|members| members.keys().cloned()));
    answer["more"] = json!({ "type": "string", "description": "How to get what was left out, if anything was." });
    let output = JsonObject::from_iter([
        ("type".into(), "object".into()),
        ("properties".into(), answer),
        ("required".into(), required.into()),
    ]);
    // A spec can do all that its code does: write files, empty a database, call a server.
    let runs_code = name != "list_specs";
    let hints = ToolAnnotations::new()
        .read_only(!runs_code)
        .destructive(runs_code)
        .idempotent(!runs_code)
        .open_world(runs_code);
    let input = schema_for_input::<A>().expect("the arguments of each tool are an object");
    let tool = Tool::new(name, description, input)
        .with_title(title)
        .with_raw_output_schema(Arc::new(output))
        .with_annotations(hints);
    let wrong = move |error| BadCall(format!("The arguments of {name} are wrong: {error}."));
    Entry {
        tool,
        work: Box::new(move |call, arguments| work(call, serde_json::from_value(arguments.into()).map_err(wrong)?)),
    }
}

pub fn all() -> Vec<Entry> {
    let (text, count) = (json!({ "type": "string" }), json!({ "type": "integer" }));
    let list = |item: &Value| json!({ "type": "array", "items": item });
    let object = |members: Value| json!({ "type": "object", "properties": members });
    let (texts, status) = (list(&text), json!({ "enum": ["passed", "failed", "incomplete", "cancelled"] }));
    let problems = list(&object(
        json!({ "message": text, "file": text, "line": count, "expected": text, "actual": text, "dom": text }),
    ));
    let spec = json!({ "type": ["object", "null"], "properties": { "file": text, "line": count, "path": texts } });
    let values = json!({ "type": "object", "additionalProperties": text });
    vec![
        entry(
            ("list_specs", "List specs"),
            "Lists the specs as they are written, each with the target that runs it. No spec runs. One in a loop is listed once.",
            runs::list_specs,
            json!({ "specs": list(&object(json!({ "target": text, "name": text, "mode": text }))), "total": count, "errors": texts }),
        ),
        entry(
            ("run_specs", "Run specs"),
            "Runs the saved specs: some targets, those that the changes in git can affect, or all. Gives the counts, and each failure with its place, its difference and its target. Only the status passed means that all is well.",
            runs::run_specs,
            json!({
                "status": status, "summary": text, "passed": count, "failed": count, "pending": count,
                "seed": { "type": ["string", "null"] },
                "failures": list(&object(json!({ "target": text, "name": text, "failures": problems, "output": text }))),
                "otherFailures": texts, "errors": problems, "warnings": problems, "notes": texts,
            }),
        ),
        entry(
            ("inspect", "Show a value"),
            "Runs specs, and evaluates an expression just before a line each time that one reaches it. No file is changed. Failed specs come first.",
            looks::inspect,
            json!({
                "values": list(&object(json!({ "spec": spec, "value": text, "error": text }))),
                "leftOut": count, "specs": count, "notes": texts, "errors": problems,
            }),
        ),
        entry(
            ("trace", "Show the steps of a spec"),
            "Runs one spec, and lists the lines of the project that it goes through, with the values that each sets, and the arguments and results of calls. Long loops are folded.",
            looks::trace,
            json!({
                "status": text, "spec": spec,
                "steps": list(&object(json!({ "file": text, "line": count, "code": text, "depth": count, "values": values, "returned": text, "folded": count, "fails": { "type": "boolean" } }))),
                "cutBefore": count, "cutAfter": count, "failures": problems, "notes": texts, "errors": problems,
            }),
        ),
        entry(
            ("find_cause", "Find why a spec fails in some runs"),
            "For a spec that passes alone or only sometimes: runs the specs many times, and finds the spec that makes it fail, or shows that it is flaky. It can take minutes.",
            runs::find_cause,
            json!({
                "findings": list(&object(json!({ "kind": text, "spec": spec, "causes": list(&spec), "leaks": texts, "command": text }))),
                "notes": texts, "errors": texts, "runs": count,
            }),
        ),
        entry(
            ("uncovered_lines", "List the lines that no spec runs"),
            "Runs specs with coverage, and lists the lines of each source that did not run. It writes no report.",
            runs::uncovered_lines,
            json!({
                "status": status, "files": list(&object(json!({ "file": text, "lines": text, "missed": count, "total": count }))),
                "notes": texts, "warnings": problems,
            }),
        ),
    ]
}
