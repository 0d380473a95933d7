use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::run::{BuildChoice, Preference, Shard, embedded};

/// A language server and command-line runner for Jasmine specs.
///
/// With no command, it serves the Language Server Protocol on standard input and output.
#[derive(Parser)]
#[command(name = "jasmine-lsp", version, args_conflicts_with_subcommands = true)]
struct Cli {
    /// Serve on standard input and output (the default)
    #[arg(long)]
    stdio: bool,
    /// Some clients pass this. It is not needed: the server ends when its input closes.
    #[arg(long = "clientProcessId", hide = true)]
    client_process_id: Option<String>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run specs
    ///
    /// Exit codes are Jasmine's: 0 passed, 1 could not load or wrong usage, 2 incomplete, 3 failed, 4 exited early.
    Run(Box<RunArgs>),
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
}

#[derive(Args)]
pub struct RunArgs {
    /// Folders, files, or the spec or suite around a line. With none, every project at or below this folder
    #[arg(value_name = "PATH[:LINE]")]
    pub targets: Vec<String>,
    /// Where specs run. `auto` starts in the embedded engine and hands over to Node or a browser when it has to
    #[arg(long, value_enum, default_value_t)]
    pub runtime: Preference,
    /// What compiles Angular specs. `auto` builds only what the files import, and confirms a first failure with `ng test`
    #[arg(long, value_enum, default_value_t)]
    pub build: BuildChoice,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    pub reporter: Reporter,
    #[command(flatten)]
    pub project: ProjectArgs,
    /// Run only specs whose full name matches this JavaScript regular expression
    #[arg(long, value_name = "REGEX")]
    pub filter: Option<String>,
    /// Run specs in random order, or not
    #[arg(long, value_name = "true|false", hide_possible_values = true)]
    pub random: Option<bool>,
    /// Replay the random order of an earlier run
    #[arg(long, value_name = "N")]
    pub seed: Option<String>,
    /// Stop at the first failure
    #[arg(long)]
    pub fail_fast: bool,
    /// Fail a spec that is stuck this long in code that never yields
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub hang_timeout: Duration,
    /// Keep running, and rerun the spec files that a saved change affects
    #[arg(long, conflicts_with = "shard")]
    pub watch: bool,
    /// Print the coverage, and write coverage/lcov.info and coverage/index.html
    #[arg(long)]
    pub coverage: bool,
    /// Show the browser, which otherwise runs headless
    #[arg(long)]
    pub show_browser: bool,
    /// Run part I of N of the spec files
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub programs: ProgramArgs,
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

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Reporter {
    #[default]
    Spec,
    Dots,
    Json,
    Junit,
}

/// The command, or `None` to serve. Wrong usage exits with 1, as Jasmine does, and not with clap's 2.
pub fn parse() -> Result<Option<Command>, ExitCode> {
    Cli::try_parse().map(|cli| cli.command).map_err(|error| {
        _ = error.print();
        ExitCode::from(u8::from(error.use_stderr()))
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|time| !time.is_zero())
        .ok_or("expected a number of seconds, above 0 and below 10^19")
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parsed = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    parsed.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("expected I/N, with I from 1 to N, as in 2/4")
}
