use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use super::run::RunArgs;
use crate::run::coverage::padding;
use crate::run::embedded;

/// A language server and command-line runner for Jasmine specs.
///
/// With no command, it serves the Language Server Protocol on standard input and output.
#[derive(Parser)]
#[command(name = "jasmine-lsp", version, args_conflicts_with_subcommands = true)]
pub struct Cli {
    /// Serve on standard input and output (the default)
    #[arg(long)]
    stdio: bool,
    /// The editor's process, with which the server ends
    #[arg(long = "clientProcessId", hide = true)]
    pub client_process_id: Option<String>,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run specs
    ///
    /// Exit codes are Jasmine's: 0 passed, 1 could not load or wrong usage, 2 incomplete, 3 failed, 4 exited early.
    /// With --coverage, 5 is for coverage below the project's thresholds.
    #[command(args_override_self = true)]
    Run(Box<RunArgs>),
    /// Find out why specs fail: after which others, by chance, or by themselves
    ///
    /// It exits with 3 if it has findings, 2 if a failure stays unexplained, and 0 if none could be reproduced.
    #[command(args_override_self = true)]
    Bisect(Box<super::bisect::BisectArgs>),
    /// Print the outline of spec files, without running anything
    List(ListArgs),
    /// Find specs that check nothing, and other mistakes, without running anything
    Lint(super::lint::LintArgs),
    /// Show the projects, configs, Jasmine versions and runtimes found, and why each is chosen
    Doctor(DoctorArgs),
    /// Print the licences of this program and of the npm packages built into it
    Licenses,
    #[command(name = embedded::WORKER_COMMAND, hide = true)]
    EmbeddedWorker,
    #[command(name = padding::PAD_COMMAND, hide = true)]
    Pad,
}

impl Command {
    pub fn is_verbose(&self) -> bool {
        matches!(self, Self::Run(args) if args.verbose)
    }
}

#[derive(Args)]
pub struct ProjectArgs {
    /// The config or page, with this folder as the project's root [env: JASMINE_CONFIG_PATH]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Only the project that has this name: that of its npm script, or its name in angular.json
    #[arg(long = "project", value_name = "NAME")]
    pub name: Option<String>,
}

#[derive(Args)]
pub struct ProgramArgs {
    /// The Node to use, in place of the project's or the one on PATH
    #[arg(long, value_name = "FILE")]
    pub node_path: Option<PathBuf>,
    /// An argument for Node. May be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub node_arg: Vec<String>,
    /// The Chrome, Chromium or Edge to use [env: CHROME_BIN]
    #[arg(long, value_name = "FILE")]
    pub browser_path: Option<PathBuf>,
}

#[derive(Args)]
pub struct ListArgs {
    /// Folders or files. With none, every project at or below this folder
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub project: ProjectArgs,
}

#[derive(Args)]
pub struct DoctorArgs {
    /// A folder or a spec file. With none, this folder
    pub path: Option<PathBuf>,
    #[command(flatten)]
    pub project: ProjectArgs,
    #[command(flatten)]
    pub programs: ProgramArgs,
}

/// Wrong usage exits with 1, as Jasmine does, and not with clap's 2.
pub fn parse() -> Result<Cli, ExitCode> {
    Cli::try_parse().map_err(|error| {
        _ = error.print();
        ExitCode::from(u8::from(error.use_stderr()))
    })
}
