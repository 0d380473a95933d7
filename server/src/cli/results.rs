//! Where the results of `run`, `test` and `merge` go.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::errors::UsageError;
use super::reporters::{CoverageFormat, Printer, Reporter, Reporters};
use super::{coverage, remote, status_line};
use crate::run::report::Report;

#[derive(Args)]
pub struct OutputArgs {
    /// How to print the results: spec (the default), dots, brief, github, json, junit, jenkins, or a module with a Jasmine reporter
    #[arg(long, value_name = "NAME|MODULE")]
    pub reporter: Vec<Reporter>,
    /// Write the report to this file, and print the results too
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Count coverage, and report it in this way. It may be repeated
    #[arg(long, value_name = "NAME")]
    pub coverage_reporter: Vec<CoverageFormat>,
    /// List the N specs that took longest
    #[arg(long, value_name = "N")]
    pub slowest: Option<usize>,
    /// Use colours, even where the output is no terminal
    #[arg(long, overrides_with = "no_color")]
    pub color: bool,
    /// Use no colours
    #[arg(long, overrides_with = "color")]
    pub no_color: bool,
}

impl OutputArgs {
    pub fn set_colours(&self) {
        if self.color || self.no_color {
            (if self.color { anstream::ColorChoice::Always } else { anstream::ColorChoice::Never }).write_global();
        }
    }

    /// It also sets the colours.
    pub fn reporters(&self) -> Result<Reporters, UsageError> {
        self.set_colours();
        let coverage =
            if self.coverage_reporter.is_empty() { &CoverageFormat::USUAL[..] } else { &self.coverage_reporter };
        Reporters::choose(&self.reporter, self.output.as_deref(), self.slowest, coverage)
    }
}

/// Prints the coverage and writes the files, once `printer` has had the report. Returns the exit code.
pub fn conclude(report: &Report, printer: &Printer) -> u8 {
    let formats = &printer.reporters.coverage;
    let table = report.coverage.as_ref().map(|counts| coverage::report(counts, formats, printer.base, printer.sources));
    match &table {
        Some(Ok(table)) if printer.reporters.prints_for_people() => super::print(table),
        Some(Ok(table)) => _ = remote::Log.write_all(table.as_bytes()),
        Some(Err(_)) | None => {}
    }
    let written = [table.transpose().map(drop), printer.write_file(report), printer.write_job_summary(report)];
    let troubles =
        written.into_iter().filter_map(Result::err).inspect(|trouble| status_line::tell(&trouble.to_string()));
    report.verdict.exit_code().max(u8::from(troubles.count() > 0))
}
