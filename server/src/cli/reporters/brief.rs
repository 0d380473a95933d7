//! Only what went wrong, for a reader who has no use for a list of passes: a git hook, or a coding agent.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use super::problem::difference;
use super::styles::{DIM, GREEN, RED, YELLOW};
use super::terminal::heading;
use super::{explained, locate, printable};
use crate::project::paths;
use crate::project::script::shell;
use crate::run::report::{Problem, Report, SpecResult, Status, Verdict};

/// Each failed spec, with what names it and no other to `run` and to `trace`.
pub fn failed<'r>(report: &'r Report, base: &Path) -> Vec<(&'r SpecResult, String)> {
    let line_of = |result: &SpecResult| (result.spec.place.file.clone(), result.spec.place.position.line);
    let mut on_line: HashMap<_, usize> =
        report.with_status(Status::Failed).map(|result| (line_of(result), 0)).collect();
    for result in report.results().take(if on_line.is_empty() { 0 } else { usize::MAX }) {
        on_line.entry(line_of(&result)).and_modify(|count| *count += 1);
    }
    let named = |result: &'r SpecResult| {
        let (place, nth) = (line_of(result), result.spec.nth);
        let suffix = if nth > 0 || on_line[&place] > 1 { format!("#{}", nth + 1) } else { String::new() };
        (result, format!("{}:{}{suffix}", paths::relative(&place.0, base), place.1 + 1))
    };
    report.with_status(Status::Failed).map(named).collect()
}

fn problem(problem: &Problem, base: &Path) -> String {
    let text = format!(
        "{}: {}\n{}",
        locate(&problem.place, base),
        explained(problem, base),
        difference(problem).unwrap_or_default()
    );
    text.lines().filter(|line| !line.is_empty()).map(|line| format!("  {line}\n")).collect()
}

/// `flags` are those that the command to rerun it needs.
pub fn failure(result: &SpecResult, target: String, base: &Path, flags: &[String]) -> String {
    let problems: String = result.failures.iter().map(|one| problem(one, base)).collect();
    let command = shell::command_line([target].into_iter().chain(flags.iter().cloned()));
    format!(
        "{RED}✗ {}{RED:#}\n{problems}  {DIM}jasmine-lsp run {}{DIM:#}\n",
        printable(&heading(result)),
        printable(&command)
    )
}

pub fn error(error: &Problem, base: &Path) -> String {
    format!("{RED}✗ Error{RED:#}\n{}", problem(error, base))
}

pub fn counts(report: &Report) -> String {
    let mut text = report.tally();
    text.extend(report.verdict.incomplete_reason().map(|reason| format!(", incomplete: {reason}")));
    text.extend((report.verdict == Verdict::Cancelled).then_some(", stopped before the end"));
    text.extend(
        report
            .seed
            .iter()
            .filter(|_| report.verdict == Verdict::Failed)
            .map(|seed| format!(" (seed {})", printable(seed))),
    );
    text
}

pub fn text(report: &Report, base: &Path, flags: &[String]) -> String {
    let failures = failed(report, base).into_iter().map(|(result, target)| failure(result, target, base, flags));
    let mut text: String = failures.chain(report.errors.iter().map(|one| error(one, base))).collect();
    let style = match report.verdict.exit_code() {
        0 => GREEN,
        2 => YELLOW,
        _ => RED,
    };
    _ = writeln!(text, "{style}{}{style:#}", counts(report));
    text
}

pub fn warnings(report: &Report, base: &Path) -> String {
    report
        .warnings
        .iter()
        .map(|it| format!("Warning: {}: {}\n", locate(&it.place, base), explained(it, base)))
        .collect()
}
