//! The tools that list specs and run them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxc::allocator::Allocator;
use oxc::regular_expression::{LiteralParser, Options};
use rmcp::schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::call::{Answer, BadCall, Call, MAX_LIST_BYTES, errors_of, existing, fitting};
use crate::cli::bisect::Searched;
use crate::cli::errors::UsageError;
use crate::cli::list;
use crate::cli::reporters::{brief, locate};
use crate::cli::run::{Extent, read_request};
use crate::project::{Sources, git, paths};
use crate::run::report::{Problem, Report, SpecResult, Status, Verdict, cut_at};
use crate::run::{Changes, Counting, Event, Order, RunRequest};
use crate::search::Search;
use crate::syntax::{Kind, Mode};

/// Of one spec.
const MAX_FAILURES: usize = 3;
const MAX_OUTPUT_BYTES: usize = 1000;
/// Of lines, in one item. A file with more has several items, so that none is cut.
const MAX_RANGES: usize = 140;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(crate = "rmcp::schemars")]
pub struct ListSpecs {
    /// Folders or spec files. With none, the whole project.
    #[serde(default)]
    paths: Vec<String>,
    /// How many specs to skip, as an earlier answer has said.
    #[serde(default)]
    offset: usize,
}

pub fn list_specs(call: Call, ListSpecs { paths: names, offset }: ListSpecs) -> Result<Answer, BadCall> {
    let (workspace, sources) = (crate::cli::workspace(&call.runner.project), Arc::new(Sources::default()));
    let (base, (files, mut faults)) =
        (&workspace.roots()[0], list::spec_files(&existing(&names)?, &workspace, &sources));
    let mut all = Vec::new();
    for file in &files {
        let Some(document) = list::read(file, &sources).map_err(|fault| faults.push(fault)).ok() else { continue };
        let (outline, name) = (document.outline(), paths::relative(file, base));
        for (index, item) in outline.items.iter().enumerate().filter(|(_, item)| item.kind == Kind::Spec) {
            let mut path =
                Vec::from_iter(outline.lineage(index).map(|index| outline.items[index].title.text.to_string()));
            path.reverse();
            let mut spec = json!({ "target": format!("{name}:{}", document.text().line_of(item.span.start) + 1), "name": path.join(" ") });
            _ = (item.mode != Mode::Normal).then(|| spec["mode"] = json!(item.mode));
            all.push(spec);
        }
    }
    let specs = fitting(all.iter().skip(offset), MAX_LIST_BYTES);
    let errors =
        Vec::from_iter(faults.iter().map(|fault| format!("{}: {}", locate(&fault.place, base), fault.message)));
    let rows = specs.iter().map(|spec| format!("{} {}\n", text_of(&spec["target"]), text_of(&spec["name"])));
    let rows: String = rows.chain(errors.iter().map(|error| format!("{error}\n"))).collect();
    let text = format!("{} specs in {} files.\n{rows}", all.len(), files.len());
    let next = offset.saturating_add(specs.len());
    let more = (next < all.len()).then(|| format!("For the next specs, call again with offset {next}."));
    Ok(Answer::new(&text, json!({ "specs": specs, "total": all.len(), "errors": errors }), more))
}

fn text_of(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(crate = "rmcp::schemars")]
pub struct RunSpecs {
    /// Folders, spec files, globs, or FILE:LINE for the spec or suite around a line. With none, all specs.
    #[serde(default)]
    targets: Vec<String>,
    /// Run only the spec files that the uncommitted changes can affect.
    #[serde(default)]
    changed: bool,
    /// A git branch or commit. Like `changed`, and also for what was committed since this branch left it.
    since: Option<String>,
    /// A JavaScript regular expression for the full names of specs.
    filter: Option<String>,
    /// The seed of an earlier run, to replay its order.
    seed: Option<String>,
}

/// One run of `targets`. `adjust` completes its request.
fn run(
    call: &mut Call,
    targets: Vec<String>,
    adjust: impl FnOnce(&mut RunRequest),
) -> Result<(Report, PathBuf, Vec<String>), BadCall> {
    let (mut request, projects) = read_request(&call.arguments(targets)?, Extent::AllProjects)?;
    adjust(&mut request);
    let (workspace, flags, mut finished) = (projects.workspace(), call.runner.to_repeat(&request), Report::default());
    call.turn.run(request, &Search::default(), &workspace, &mut |event| match event {
        Event::Finished(report) => finished = *report,
        other => (call.listener)(other),
    });
    let base = workspace.roots()[0].clone();
    // With any other error, that one is likely the cause.
    if !finished.has_specs() && finished.unmatched_targets > 0 && finished.unmatched_targets == finished.errors.len() {
        return Err(BadCall(errors_of(&finished, &base).join("\n") + " list_specs gives the specs."));
    }
    Ok((finished, base, flags))
}

fn regular_expression_fault(text: &str) -> Option<String> {
    let allocator = Allocator::default();
    LiteralParser::new(&allocator, text, None, Options::default()).parse().err().map(|error| error.to_string())
}

pub fn run_specs(
    mut call: Call,
    RunSpecs { targets, changed, since, filter, seed }: RunSpecs,
) -> Result<Answer, BadCall> {
    if let Some((filter, why)) = filter.as_ref().and_then(|filter| Some((filter, regular_expression_fault(filter)?))) {
        return Err(BadCall(format!(
            "The filter {filter} is wrong. {why}. Put a backslash before signs such as ( and [."
        )));
    }
    let of_git =
        (changed || since.is_some()).then(|| git::changed_files(&paths::canonical(".".as_ref()), since.as_deref()));
    let changes = of_git.transpose().map_err(UsageError::from)?.map(|files| Changes { files, ..Changes::default() });
    let (report, base, flags) = run(&mut call, targets, |request| {
        request.selection.changes = changes;
        request.selection.filter = filter.or(request.selection.filter.take());
        _ = seed.map(|seed| request.order = Order::Seeded(seed));
    })?;
    let failed = brief::failed(&report, &base);
    let failure = |(result, target): &(&SpecResult, String)| {
        let problems = Problem::list_to_json(&result.failures[..result.failures.len().min(MAX_FAILURES)], &base);
        let output = cut_at(result.output.clone(), MAX_OUTPUT_BYTES);
        json!({ "target": target, "name": result.spec.path.join(" "), "failures": problems, "output": output })
    };
    let failures = fitting(failed.iter().map(failure), MAX_LIST_BYTES);
    let others = fitting(failed[failures.len()..].iter().map(|(_, target)| target), MAX_LIST_BYTES / 4);
    let more = (failures.len() < failed.len()).then(|| {
        let (count, named) = (failed.len() - failures.len(), others.len());
        format!("{count} more specs have failed. otherFailures has the targets of {named}: run those to see why.")
    });
    let has_many = failed[..failures.len()].iter().any(|(result, _)| result.failures.len() > MAX_FAILURES);
    let more = more.into_iter().chain(has_many.then(|| {
        format!("Only the first {MAX_FAILURES} failures of a spec are listed. `jasmine-lsp run TARGET` prints all.")
    }));
    let mut text = brief::counts(&report) + "\n";
    report.notes.iter().for_each(|note| _ = writeln!(text, "{note}"));
    let shown =
        failed[..failures.len()].iter().map(|(result, target)| brief::failure(result, target.clone(), &base, &flags));
    text.extend(
        report.errors.iter().map(|error| brief::error(error, &base)).chain(shown).map(|part| cut_at(part, 3000)),
    );
    let counts = [Status::Passed, Status::Failed, Status::Pending].map(|status| report.count(status));
    let structured = json!({
        "status": report.verdict.status(),
        "summary": brief::counts(&report),
        "passed": counts[0], "failed": counts[1], "pending": counts[2],
        "seed": report.seed,
        "failures": failures,
        "otherFailures": others,
        "errors": Problem::list_to_json(&report.errors, &base),
        "warnings": Problem::list_to_json(&report.warnings, &base),
        "notes": report.notes,
    });
    Ok(Answer::new(&(text + &brief::warnings(&report, &base)), structured, more))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(crate = "rmcp::schemars")]
pub struct FindCause {
    /// The folders or spec files among which a spec fails. With none, all specs.
    #[serde(default)]
    targets: Vec<String>,
    /// The seed of the run in which it failed. Without one, some orders are tried.
    seed: Option<String>,
}

pub fn find_cause(call: Call, FindCause { targets, seed }: FindCause) -> Result<Answer, BadCall> {
    let mut args = call.arguments(targets)?;
    args.runner.seed = seed.or(args.runner.seed);
    let Searched { mut json, text, .. } = Searched::of(&args, Extent::AllProjects, 20, call.turn, call.listener)?;
    let all = json["findings"].as_array().cloned().unwrap_or_default();
    let findings = fitting(&all, MAX_LIST_BYTES);
    let more = (findings.len() < all.len()).then(|| "There are more findings. Mend these, and call again.".into());
    json["findings"] = findings.into();
    Ok(Answer::new(&text, json, more))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(crate = "rmcp::schemars")]
pub struct UncoveredLines {
    /// The sources, or their folders, to tell of. With none, all that the project's coverage counts.
    #[serde(default)]
    files: Vec<String>,
    /// The specs to run, as for run_specs. With none, all specs.
    #[serde(default)]
    targets: Vec<String>,
    /// How many items to skip, as an earlier answer has said.
    #[serde(default)]
    offset: usize,
}

pub fn uncovered_lines(
    mut call: Call,
    UncoveredLines { files, targets, offset }: UncoveredLines,
) -> Result<Answer, BadCall> {
    let wanted = existing(&files)?;
    let (report, base, _) = run(&mut call, targets, |request| request.record.coverage = Counting::Unchecked)?;
    let Some(coverage) = report.coverage.as_ref().filter(|_| report.verdict < Verdict::CouldNotLoad) else {
        return Err(BadCall(format!("No coverage was counted.\n{}", brief::text(&report, &base, &[]))));
    };
    let is_wanted = |file: &Path| wanted.is_empty() || wanted.iter().any(|it| file.starts_with(it));
    let (mut all, mut counted, mut with_gaps) = (Vec::new(), Vec::new(), 0);
    for (file, counts) in coverage.files().filter(|(file, _)| is_wanted(file)) {
        let runs = counts.lines.chunk_by(|a, b| (a.count == 0) == (b.count == 0)).filter(|run| run[0].count == 0);
        let ranges = runs.map(|run| match (run[0].line + 1, run[run.len() - 1].line + 1) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}-{last}"),
        });
        let (missed, total) = (counts.lines.iter().filter(|it| it.count == 0).count(), counts.lines.len());
        for some in Vec::from_iter(ranges).chunks(MAX_RANGES) {
            all.push(json!({ "file": paths::relative(file, &base), "lines": some.join(", "), "missed": missed, "total": total }));
        }
        with_gaps += usize::from(missed > 0);
        counted.push(file);
    }
    let uncounted = wanted.iter().filter(|it| !counted.iter().any(|file| file.starts_with(it)));
    let notes = Vec::from_iter(uncounted.map(|it| {
        format!(
            "{} was not counted: no spec loads it, or the coverage settings leave it out.",
            paths::relative(it, &base)
        )
    }));
    let files = fitting(all.iter().skip(offset), MAX_LIST_BYTES);
    let mut text = format!(
        "{}. {} of {} counted files have lines that did not run.\n",
        brief::counts(&report),
        with_gaps,
        counted.len()
    );
    text.extend(
        files
            .iter()
            .map(|it| format!("{}: {}\n", text_of(&it["file"]), text_of(&it["lines"])))
            .chain(notes.iter().map(|note| format!("{note}\n"))),
    );
    let next = offset.saturating_add(files.len());
    let more = (next < all.len()).then(|| format!("For the next lines, call again with offset {next}."));
    let warnings = Problem::list_to_json(&report.warnings, &base);
    Ok(Answer::new(
        &text,
        json!({ "status": report.verdict.status(), "files": files, "notes": notes, "warnings": warnings }),
        more,
    ))
}
