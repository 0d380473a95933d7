//! `jasmine-lsp merge`

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use clap::Args;

use super::errors::UsageError;
use super::reporters::{Advice, Printer, printable};
use super::results::{self, OutputArgs};
use super::run::module_in;
use crate::project::{Sources, bundled, files_of_arguments, glob, paths};
use crate::run::report::{self, Report};
use crate::run::{Event, Programs, node};

#[derive(Args)]
pub struct MergeArgs {
    /// The reports that `--shard I/N --output FILE.json` has written. A glob stands for the files that match
    #[arg(value_name = "REPORT", required = true)]
    reports: Vec<String>,
    #[command(flatten)]
    output: OutputArgs,
    /// Join the coverage too, write it to coverage/, and check the project's thresholds
    #[arg(long)]
    coverage: bool,
}

pub fn merge(args: &MergeArgs) -> Result<ExitCode, UsageError> {
    let reporters = args.output.reporters()?;
    let (base, sources) = (paths::canonical(".".as_ref()), Sources::default());
    let files: Vec<PathBuf> = args.reports.iter().flat_map(|name| files_named(name, &base)).collect();
    let mut report = report::merge(&files, &base, args.coverage || !args.output.coverage_reporter.is_empty());
    if let Some(module) = reporters.module()
        && let Err(error) = replay(&report, &module_in(&base, module), &base)
    {
        eprintln!("The reporter {} did not get the results: {error}", printable(module));
        (report.verdict, report.has_broken_off) = (report.verdict.max(report::Verdict::CouldNotLoad), true);
    }
    let mut printer = Printer::new(&reporters, &base, &sources, Advice::None);
    let all: Vec<_> = report.specs.iter().map(|result| result.spec.clone()).collect();
    report.notes.iter().for_each(|note| printer.on_event(&Event::Note(note.clone())));
    printer.on_event(&Event::Declared { selected: vec![true; all.len()], all, only_title: None });
    printer.on_event(&Event::Output(report.output.clone()));
    report.specs.iter().for_each(|result| printer.on_event(&Event::SpecFinished(Box::new(result.clone()))));
    printer.on_event(&Event::Settled);
    printer.finish(&report);
    Ok(ExitCode::from(results::conclude(&report, &printer)))
}

/// cmd.exe and PowerShell leave a glob to the program. One that matches nothing stays, to be reported as missing.
fn files_named(name: &String, base: &Path) -> Vec<PathBuf> {
    let is_glob = !Path::new(name).exists() && glob::check(name).is_ok();
    let matches = if is_glob { files_of_arguments(base, std::slice::from_ref(name)) } else { Vec::new() };
    if matches.is_empty() { vec![paths::canonical(name.as_ref())] } else { matches }
}

/// Tells the results to a module that exports a Jasmine reporter, which prints to our own output.
fn replay(report: &Report, module: &str, base: &Path) -> io::Result<()> {
    let json = tempfile::NamedTempFile::new()?;
    std::fs::write(&json, serde_json::to_vec(&report.to_json(base))?)?;
    let mut command = Command::new(node::find(&Programs::default(), base).map_err(io::Error::other)?);
    command.arg(bundled::unpack()?.join("js/node/replay-report.js")).arg(module).arg(json.path());
    let status = command.stdin(Stdio::null()).status()?;
    if status.success() { Ok(()) } else { Err(io::Error::other(format!("Node ended with {status}."))) }
}
