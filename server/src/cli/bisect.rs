//! `jasmine-lsp bisect`

use std::fmt::Write;
use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::errors::UsageError;
use super::reporters::styles::{BOLD, DIM, RED};
use super::reporters::{locate, printable};
use super::run::{Extent, RunnerArgs, SharedArgs, read_request};
use super::{interrupt, status_line};
use crate::project::script::shell;
use crate::project::{Place, paths};
use crate::run::{BuildChoice, Engine, Event, Preference, Programs};
use crate::search;
use crate::search::bisect::{Finding, Findings, Inquiry, Suspect};

#[derive(Args)]
pub struct BisectArgs {
    #[command(flatten)]
    pub shared: SharedArgs,
    /// Without --seed: how many orders to try for a failure
    #[arg(long, value_name = "N", default_value = "20")]
    tries: NonZeroUsize,
    /// Search only in the projects that `npm test` reaches
    #[arg(long)]
    test: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn bisect(args: &BisectArgs) -> Result<ExitCode, UsageError> {
    let extent = if args.test { Extent::Test } else { Extent::AllProjects };
    let (request, projects) = read_request(&args.shared, extent)?;
    let (engine, workspace, cancel) = (Engine::default(), projects.workspace(), interrupt::on_ctrl_c());
    let inquiry = Inquiry { company: Vec::new(), tries: args.tries.get() };
    let is_terminal = std::io::stderr().is_terminal();
    let found = search::bisect(&engine, &request, &inquiry, &workspace, &cancel, &mut |event| match event {
        Event::Phase(phase) if is_terminal => status_line::draw(&printable(&phase).replace('\n', " ")),
        Event::Phase(phase) => status_line::tell(&printable(&phase)),
        _ => {}
    });
    status_line::draw("");
    let base = &workspace.roots()[0];
    let command = |finding: &Finding| {
        let words = own_flags(&args.shared.runner, &request.toolchain.programs)
            .into_iter()
            .chain(finding.replay(base))
            .chain(request.toolchain.jasmine.passed_on.clone());
        format!("jasmine-lsp run {}", shell::command_line(words))
    };
    if args.json {
        super::print_verbatim(&format!("{:#}\n", to_json(&found, base, &command)));
    } else {
        super::print(&to_text(&found, base, &command));
    }
    engine.shut_down();
    interrupt::end_if_interrupted(&cancel);
    Ok(ExitCode::from(match () {
        () if !found.findings.is_empty() => 3,
        () if !found.errors.is_empty() => 1,
        () if found.is_incomplete => 2,
        () => 0,
    }))
}

/// Those of the arguments that a replay needs too.
fn own_flags(args: &RunnerArgs, programs: &Programs) -> Vec<String> {
    let path = |name: &str, path: &Option<PathBuf>| path.as_ref().map(|path| format!("--{name}={}", path.display()));
    let choice =
        |name: &str, value: Option<clap::builder::PossibleValue>| Some(format!("--{name}={}", value?.get_name()));
    let singles = [
        path("config", &args.project.config),
        args.project.name.as_ref().map(|name| format!("--project={name}")),
        choice("runtime", args.runtime.to_possible_value()).filter(|_| args.runtime != Preference::Auto),
        choice("build", args.build.to_possible_value()).filter(|_| args.build != BuildChoice::Auto),
        path("node-path", &args.programs.node_path),
        path("browser-path", &args.programs.browser_path),
    ];
    let lists = [("require", &args.require), ("helper", &args.helper), ("node-arg", &args.programs.node_arg)];
    let lists =
        lists.into_iter().flat_map(|(name, values)| values.iter().map(move |value| format!("--{name}={value}")));
    singles
        .into_iter()
        .flatten()
        .chain(lists)
        .chain(programs.env.iter().map(|(name, value)| format!("{name}={value}")))
        .collect()
}

fn to_json(found: &Findings, base: &Path, command: &dyn Fn(&Finding) -> String) -> Value {
    let at = |place: &Place, path: &[String]| json!({ "file": paths::relative(&place.file, base), "line": place.position.line + 1, "path": path });
    let finding = |finding: &Finding| {
        let cause =
            |cause: &Suspect| at(&cause.place(), if let Suspect::Spec(spec) = cause { &spec.path } else { &[] });
        let mut json = json!({
            "kind": finding.kind,
            "spec": at(&finding.spec.place, &finding.spec.path),
            "message": finding.failure.as_ref().map(|failure| &failure.message),
            "causes": Vec::from_iter(finding.causes.iter().map(cause)),
            "leaks": finding.leaks,
            "command": command(finding),
        });
        if let Some(starter) = finding.failure.as_ref().and_then(|failure| failure.started_by.as_ref()) {
            json["startedBy"] = json!(starter.to_json(base));
        }
        json
    };
    let errors = found.errors.iter().map(|error| format!("{}: {}", locate(&error.place, base), error.message));
    let findings = Vec::from_iter(found.findings.iter().map(finding));
    json!({ "findings": findings, "notes": notes(found), "errors": Vec::from_iter(errors), "runs": found.runs })
}

fn notes(found: &Findings) -> Vec<&str> {
    found
        .notes
        .iter()
        .map(String::as_str)
        .chain(found.is_cancelled.then_some("The search was stopped before its end."))
        .collect()
}

fn to_text(found: &Findings, base: &Path, command: &dyn Fn(&Finding) -> String) -> String {
    let mut text = String::new();
    for finding in &found.findings {
        let name = if finding.is_of_error() { "Error".into() } else { finding.spec.path.join(" › ") };
        let (name, place) = (printable(&name), locate(&finding.spec.place, base));
        _ = writeln!(text, "{}● {name}{:#} {DIM}{place}{DIM:#}", RED.bold(), RED.bold());
        let message = finding.failure.as_ref().and_then(|failure| failure.message.lines().next());
        message.iter().for_each(|message| _ = writeln!(text, "  {}", printable(message)));
        _ = writeln!(text, "\n  {BOLD}It {}.{BOLD:#}", printable(&finding.verdict(base)));
        finding.causes.iter().for_each(|cause| _ = writeln!(text, "  Cause: {}", locate(&cause.place(), base)));
        finding.leaks.iter().for_each(|leak| _ = writeln!(text, "  Left behind: {}", printable(leak)));
        _ = writeln!(text, "  Replay: {}\n", printable(&command(finding)));
    }
    for error in &found.errors {
        _ = writeln!(text, "{RED}{}{RED:#}: {}", locate(&error.place, base), printable(&error.message));
    }
    notes(found).into_iter().for_each(|note| _ = writeln!(text, "{}", printable(note)));
    text
}
