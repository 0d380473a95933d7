//! The command line.

mod args;
mod bisect;
mod coverage;
mod doctor;
mod interrupt;
mod lint;
mod list;
mod reporters;
mod run;
mod status_line;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use args::ProjectArgs;
pub use args::{Cli, Command, parse};

use crate::project::{Workspace, bundled, paths};
use crate::run::coverage::padding;

/// Runs every command but serving.
pub fn execute(command: Command) -> ExitCode {
    let project = match &command {
        Command::Run(args) => Some(&args.shared.project),
        Command::Bisect(args) => Some(&args.shared.project),
        Command::List(args) => Some(&args.project),
        Command::Lint(args) => Some(&args.project),
        Command::Doctor(args) => Some(&args.project),
        Command::Licenses | Command::EmbeddedWorker | Command::Pad => None,
    };
    if let Some(Err(message)) = project.map(check_name) {
        eprintln!("{}", reporters::printable(&message));
        return ExitCode::FAILURE;
    }
    match command {
        Command::Run(args) => run::run(&args),
        Command::Bisect(args) => bisect::bisect(&args),
        Command::List(args) => list::list(&args),
        Command::Lint(args) => lint::lint(&args),
        Command::Doctor(args) => doctor::doctor(&args),
        Command::Licenses => {
            print(&format!("{}\n{}", include_str!("../../../LICENSE"), bundled::NOTICES));
            ExitCode::SUCCESS
        }
        Command::EmbeddedWorker => crate::run::embedded::work(),
        Command::Pad => match std::io::read_to_string(std::io::stdin()).ok().and_then(|code| padding::pad(&code, None))
        {
            Some(padded) => {
                print_verbatim(&padded.code);
                ExitCode::SUCCESS
            }
            None => ExitCode::FAILURE,
        },
    }
}

/// The working folder, as a workspace.
fn workspace(args: &ProjectArgs) -> Workspace {
    let from_environment = std::env::var_os("JASMINE_CONFIG_PATH").filter(|path| !path.is_empty()).map(PathBuf::from);
    Workspace::new(
        vec![paths::canonical(".".as_ref())],
        args.config.as_ref().or(from_environment.as_ref()).map(PathBuf::as_path),
        crate::run::evaluate_config,
    )
    .choosing(args.name.clone())
}

/// Says what is wrong, if `--project` names no project.
fn check_name(args: &ProjectArgs) -> Result<(), String> {
    let Some(name) = &args.name else { return Ok(()) };
    let all = workspace(args).choosing(None);
    let projects = all.projects_around(&all.roots()[0], &Arc::default());
    let names: BTreeSet<&str> = projects.iter().flat_map(|project| project.names()).collect();
    match Vec::from_iter(names) {
        names if names.contains(&name.as_str()) => Ok(()),
        names if names.is_empty() => {
            Err(format!("There is no project named \"{name}\". No npm script here runs Jasmine."))
        }
        names => Err(format!("There is no project named \"{name}\". The names are: {}.", names.join(", "))),
    }
}

/// Writes to stdout, with colours only on a terminal. A reader that has left, such as `head`, is no error.
fn print(text: &str) {
    if text.is_empty() {
        return;
    }
    let mut stdout = anstream::stdout().lock();
    // The stream would strip the colours itself, but with a write for each line.
    let is_plain = stdout.current_choice() == anstream::ColorChoice::Never;
    let text = if is_plain { &anstream::adapter::strip_str(text).to_string() } else { text };
    status_line::around(text, || _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()));
}

/// Like `print`, for text that another program reads.
fn print_verbatim(text: &str) {
    let mut stdout = std::io::stdout();
    status_line::around(text, || _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()));
}
