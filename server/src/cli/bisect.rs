//! `jasmine-lsp bisect`

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::Path;

use clap::Args;
use serde_json::{Value, json};

use super::errors::UsageError;
use super::host::Turn;
use super::reporters::styles::{BOLD, DIM, RED};
use super::reporters::{locate, printable};
use super::run::{Extent, SharedArgs, read_request};
use super::{remote, status_line};
use crate::project::script::shell;
use crate::project::{Place, paths};
use crate::run::Event;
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

pub fn bisect(args: &BisectArgs, turn: Turn) -> Result<u8, UsageError> {
    let extent = if args.test { Extent::Test } else { Extent::AllProjects };
    let is_terminal = remote::has_terminal();
    let search = Searched::of(&args.shared, extent, args.tries.get(), turn, &mut |event| match event {
        Event::Phase(phase) if is_terminal => status_line::draw(&printable(&phase).replace('\n', " ")),
        Event::Phase(phase) => status_line::tell(&printable(&phase)),
        _ => {}
    })?;
    status_line::draw("");
    if args.json {
        super::print_verbatim(&format!("{:#}\n", search.json));
    } else {
        super::print(&search.text);
    }
    Ok(search.exit_code)
}

/// The answer of a search, in each form.
pub struct Searched {
    pub json: Value,
    pub text: String,
    pub exit_code: u8,
}

impl Searched {
    pub fn of(
        args: &SharedArgs,
        extent: Extent,
        tries: usize,
        turn: Turn,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Self, UsageError> {
        let (request, projects) = read_request(args, extent)?;
        let (workspace, inquiry) = (projects.workspace(), Inquiry { company: Vec::new(), tries });
        let found = search::bisect(&turn.host.engine, &request, &inquiry, &workspace, turn.cancel, listener);
        let (base, flags) = (&workspace.roots()[0], args.runner.to_repeat(&request));
        let (flags, passed_on) = flags.split_at(flags.len() - request.toolchain.jasmine.passed_on.len());
        let command = |finding: &Finding| {
            format!("jasmine-lsp run {}", shell::command_line([flags, &finding.replay(base), passed_on].concat()))
        };
        let exit_code = match () {
            () if !found.findings.is_empty() => 3,
            () if !found.errors.is_empty() => 1,
            () if found.is_incomplete => 2,
            () => 0,
        };
        Ok(Self { json: to_json(&found, base, &command), text: to_text(&found, base, &command), exit_code })
    }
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
