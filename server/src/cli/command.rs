//! The commands, and the parsing of the command line.

use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use super::args::{DoctorArgs, ListArgs, StopArgs};
use super::run::{RunArgs, RunnerArgs};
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
    /// Run the specs that `npm test` runs, and no others
    ///
    /// It takes the flags of `run`, and has its exit codes. It checks the coverage thresholds that the script checks.
    #[command(args_override_self = true)]
    Test(Box<RunArgs>),
    /// Run specs
    ///
    /// Exit codes are Jasmine's: 0 passed, 1 could not load or wrong usage, 2 incomplete, 3 failed, 4 exited early.
    /// With --coverage, 5 is for coverage below the project's thresholds.
    #[command(args_override_self = true)]
    Run(AllArgs),
    /// Join the JSON reports of all shards of a run into one report
    ///
    /// It exits as the whole run would have, and with 1 if a shard is missing, repeated, or from another commit.
    #[command(args_override_self = true)]
    Merge(super::merge::MergeArgs),
    /// Find out why specs fail: after which others, by chance, or by themselves
    ///
    /// It exits with 3 if it has findings, 2 if a failure stays unexplained, and 0 if none could be reproduced.
    #[command(args_override_self = true)]
    Bisect(Box<super::bisect::BisectArgs>),
    /// Show the value of an expression just before a line, each time that a spec reaches it
    ///
    /// It exits with 0 if specs have run, whether or not they passed, 1 if they could not, and 2 if there were none.
    #[command(args_override_self = true)]
    Inspect(Box<super::inspect::InspectArgs>),
    /// List the steps of one spec through the project's files, with their values
    ///
    /// It has the exit codes of `inspect`.
    #[command(args_override_self = true)]
    Trace(Box<super::inspect::TraceArgs>),
    /// Print the outline of spec files, without running anything
    List(ListArgs),
    /// Find specs that check nothing, and other mistakes, without running anything
    Lint(super::lint::LintArgs),
    /// Show the projects, configs, Jasmine versions and runtimes found, and why each is chosen
    Doctor(DoctorArgs),
    /// End the warm sessions of the project around this folder
    Stop(StopArgs),
    /// Serve the Model Context Protocol on standard input and output, so that a coding agent can run specs
    Mcp(Box<super::mcp::McpArgs>),
    /// Print the licences of this program and of the npm packages built into it
    Licenses,
    #[command(name = embedded::WORKER_COMMAND, hide = true)]
    EmbeddedWorker,
    #[command(name = WARM_SESSION, hide = true)]
    WarmSession,
    #[command(name = "pad-for-coverage", hide = true)]
    Pad,
}

pub const WARM_SESSION: &str = "warm-session";

impl Command {
    /// For a command that runs specs.
    pub fn runner(&self) -> Option<&RunnerArgs> {
        match self {
            Self::Run(AllArgs { args, .. }) | Self::Test(args) => Some(&args.shared.runner),
            Self::Bisect(args) => Some(&args.shared.runner),
            Self::Inspect(args) => Some(&args.runner),
            Self::Trace(args) => Some(&args.runner),
            _ => None,
        }
    }

    pub fn is_verbose(&self) -> bool {
        matches!(self, Self::Run(AllArgs { args, .. }) | Self::Test(args) if args.verbose)
    }
}

/// The arguments of `run`.
#[derive(Args)]
pub struct AllArgs {
    #[command(flatten)]
    pub args: Box<RunArgs>,
    /// Run every project, even when an npm script calls this command
    #[arg(long)]
    pub all_projects: bool,
}

/// Wrong usage exits with 1, as Jasmine does, and not with clap's 2.
pub fn parse() -> Result<Cli, ExitCode> {
    Cli::try_parse().map_err(|error| {
        _ = error.print();
        ExitCode::from(u8::from(error.use_stderr()))
    })
}
