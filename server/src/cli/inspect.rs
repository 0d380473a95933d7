//! `jasmine-lsp inspect` and `jasmine-lsp trace`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::errors::UsageError;
use super::host::Turn;
use super::reporters::styles::{BOLD, DIM, GREEN, RED};
use super::reporters::{locate, printable};
use super::run::{Extent, RunnerArgs, SharedArgs, read_request, target};
use super::{remote, status_line};
use crate::run::report::{Report, Status, Value, Verdict};
use crate::run::{Event, Part, RunRequest, Target};
use crate::search::probing::Probing;
use crate::search::shown;

#[derive(Args)]
pub struct InspectArgs {
    /// A line of a source or of a spec file
    #[arg(value_name = "FILE:LINE")]
    at: String,
    /// JavaScript, or TypeScript in such a file. It can use all that the code at that line can, but for await and yield
    #[arg(allow_hyphen_values = true)]
    expression: String,
    /// Run only this spec, suite, file or folder. May be repeated. Without it, the spec files that can load FILE run
    #[arg(long = "in", value_name = "SPEC[:LINE]")]
    within: Vec<String>,
    #[command(flatten)]
    pub runner: RunnerArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct TraceArgs {
    /// The spec around this line. LINE#N is the Nth spec of a line that declares several
    #[arg(value_name = "SPEC:LINE")]
    spec: String,
    #[command(flatten)]
    pub runner: RunnerArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn inspect(args: &InspectArgs, turn: Turn) -> Result<u8, UsageError> {
    let (file, line) = line_of(&args.at)?;
    let work = |probing: &Probing, request: &RunRequest, listener: &mut dyn FnMut(Event)| {
        probing.inspect(request, (&file, line), &args.expression, !args.within.is_empty(), listener)
    };
    let print = |report: &Report, base: &Path| match args.json {
        true => super::print_verbatim(&format!("{:#}\n", shown::values_json(report, base))),
        false => super::print(&values_text(report, base)),
    };
    carry_out(turn, &args.runner, args.within.clone(), work, print)
}

pub fn trace(args: &TraceArgs, turn: Turn) -> Result<u8, UsageError> {
    check_spec(&args.spec)?;
    let print = |report: &Report, base: &Path| match args.json {
        true => super::print_verbatim(&format!("{:#}\n", shown::trace_json(report, base))),
        false => super::print(&trace_text(report, base)),
    };
    carry_out(
        turn,
        &args.runner,
        vec![args.spec.clone()],
        |probing, request, listener| probing.trace(request, listener),
        print,
    )
}

/// It is a question, so a spec that fails is no failure of the command.
fn carry_out(
    turn: Turn,
    runner: &RunnerArgs,
    targets: Vec<String>,
    work: impl FnOnce(&Probing, &RunRequest, &mut dyn FnMut(Event)) -> Report,
    print: impl FnOnce(&Report, &Path),
) -> Result<u8, UsageError> {
    let is_terminal = remote::has_terminal();
    let (report, base) = probe(turn, runner, targets, work, &mut |event| {
        if let (Event::Phase(phase), true) = (event, is_terminal) {
            status_line::draw(&printable(&phase).replace('\n', " "));
        }
    })?;
    status_line::draw("");
    print(&report, &base);
    Ok(match report.verdict {
        Verdict::CouldNotLoad | Verdict::Cancelled => report.verdict.exit_code(),
        _ if !report.has_specs() => Verdict::NoSpecs.exit_code(),
        _ => 0,
    })
}

/// The report of `work`, and the folder that its paths are to be shown relative to.
pub fn probe(
    Turn { host, cancel, .. }: Turn,
    runner: &RunnerArgs,
    targets: Vec<String>,
    work: impl FnOnce(&Probing, &RunRequest, &mut dyn FnMut(Event)) -> Report,
    listener: &mut dyn FnMut(Event),
) -> Result<(Report, PathBuf), UsageError> {
    let args = SharedArgs { targets, passed_on: Vec::new(), runner: runner.clone() };
    let (request, projects) = read_request(&args, Extent::AllProjects)?;
    let workspace = &projects.workspace();
    Ok((work(&Probing { engine: &host.engine, workspace, cancel }, &request, listener), workspace.roots()[0].clone()))
}

/// Reads `FILE:LINE`. The line is from zero.
pub fn line_of(text: &str) -> Result<(PathBuf, u32), UsageError> {
    let Target::Part(file, Part::Line(line)) = target(text) else {
        return Err(UsageError::NoLine { what: "FILE:LINE", given: text.into() });
    };
    Ok((file, line))
}

pub fn check_spec(text: &str) -> Result<(), UsageError> {
    matches!(target(text), Target::Part(..))
        .then_some(())
        .ok_or_else(|| UsageError::NoLine { what: "SPEC:LINE", given: text.into() })
}

fn heading(text: &mut String, status: Status, path: &[String], place: &str) {
    let style = match status {
        Status::Passed => GREEN,
        Status::Failed => RED,
        Status::Pending | Status::NotApplicable => DIM,
    };
    let mark = status.mark();
    _ = writeln!(
        text,
        "{style}{mark}{style:#} {BOLD}{}{BOLD:#} {DIM}{place}{DIM:#}",
        shown::one_line(&printable(&path.join(" › ")), 500)
    );
}

pub fn values_text(report: &Report, base: &Path) -> String {
    let (mut text, all) = (String::new(), shown::values_by_spec(report));
    for (result, values) in &all {
        match result {
            Some(result) => heading(&mut text, result.status, &result.spec.path, &locate(&result.spec.place, base)),
            None => _ = writeln!(text, "{BOLD}Outside any spec{BOLD:#}"),
        }
        for value in &values.kept {
            let printed = shown::one_line(value.text(), usize::MAX);
            _ = if matches!(value, Value::Error(_)) {
                writeln!(text, "  {RED}throws {printed}{RED:#}")
            } else {
                writeln!(text, "  {printed}")
            };
        }
        _ = (values.left_out() > 0).then(|| writeln!(text, "  {DIM}… and {} more{DIM:#}", values.left_out()));
    }
    if all.is_empty() && report.has_specs() {
        _ = writeln!(text, "No spec reached this line ({}).", report.tally());
    }
    for error in &report.errors {
        _ = writeln!(text, "{RED}{}{RED:#}: {}", locate(&error.place, base), printable(&error.message));
    }
    text + &notes(report)
}

fn trace_text(report: &Report, base: &Path) -> String {
    let mut text = String::new();
    report.specs.iter().for_each(|it| heading(&mut text, it.status, &it.spec.path, &locate(&it.spec.place, base)));
    for row in shown::rows(report, base) {
        let style = if row.is_failure { RED } else { anstyle::Style::new() };
        let styled = |style: anstyle::Style, part: &str| {
            if part.is_empty() { String::new() } else { format!("  {style}{part}{style:#}") }
        };
        _ = writeln!(text, "{}{}{}", styled(DIM, &row.label), styled(style, &row.code), styled(BOLD, &row.values));
    }
    text + &notes(report)
}

fn notes(report: &Report) -> String {
    let none = (!report.has_specs() && report.errors.is_empty() && report.notes.is_empty()).then_some("No specs ran.");
    report.notes.iter().map(String::as_str).chain(none).map(|note| printable(note) + "\n").collect()
}
