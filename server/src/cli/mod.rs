//! The command line.

mod args;
mod bisect;
mod command;
mod coverage;
mod doctor;
mod errors;
mod inspect;
mod interrupt;
mod lint;
mod list;
mod merge;
mod reporters;
mod results;
mod run;
mod status_line;
mod stdout;

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::sync::Arc;

use args::ProjectArgs;
use command::AllArgs;
pub use command::{Cli, Command, parse};
use errors::UsageError;
use run::Extent;
use stdout::{print, print_verbatim};

use crate::instrument::{Instrumentation, Instrumenter};
use crate::project::{Workspace, bundled, paths};

/// Runs every command but serving.
pub fn execute(command: Command) -> ExitCode {
    let exit_code = dispatch(command).unwrap_or_else(|error| {
        eprintln!("{}", reporters::printable(&error.to_string()));
        ExitCode::FAILURE
    });
    let Some(failure) = stdout::failure() else { return exit_code };
    status_line::tell(failure);
    if exit_code == ExitCode::SUCCESS { ExitCode::FAILURE } else { exit_code }
}

fn dispatch(command: Command) -> Result<ExitCode, UsageError> {
    let project = match &command {
        Command::Run(AllArgs { args, .. }) | Command::Test(args) => Some(&args.shared.runner.project),
        Command::Bisect(args) => Some(&args.shared.runner.project),
        Command::Inspect(args) => Some(&args.runner.project),
        Command::Trace(args) => Some(&args.runner.project),
        Command::List(args) => Some(&args.project),
        Command::Lint(args) => Some(&args.project),
        Command::Doctor(args) => Some(&args.project),
        Command::Merge(_) | Command::Licenses | Command::EmbeddedWorker | Command::Pad => None,
    };
    project.map_or(Ok(()), check_name)?;
    Ok(match command {
        Command::Test(args) => run::run(&args, Extent::Test)?,
        Command::Run(AllArgs { args, all_projects }) => {
            run::run(&args, if all_projects { Extent::AllProjects } else { Extent::Usual })?
        }
        Command::Merge(args) => merge::merge(&args)?,
        Command::Bisect(args) => bisect::bisect(&args)?,
        Command::Inspect(args) => inspect::inspect(&args)?,
        Command::Trace(args) => inspect::trace(&args)?,
        Command::List(args) => list::list(&args),
        Command::Lint(args) => lint::lint(&args),
        Command::Doctor(args) => doctor::doctor(&args),
        Command::Licenses => {
            print(&format!("{}\n{}", include_str!("../../../LICENSE"), bundled::NOTICES));
            ExitCode::SUCCESS
        }
        Command::EmbeddedWorker => crate::run::embedded::work(),
        Command::Pad => pad().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS),
    })
}

/// For a child process of a spec, which has no channel to us.
fn pad() -> Option<()> {
    let (code, padding) =
        (std::io::read_to_string(std::io::stdin()).ok()?, Instrumentation::Padding { first_probe: None });
    Instrumenter::default().apply(padding, "".as_ref(), &code).map(|padded| print_verbatim(&padded.code))
}

/// The working folder, as a workspace.
fn workspace(args: &ProjectArgs) -> Workspace {
    Workspace::new(vec![paths::canonical(".".as_ref())], args.named_config().as_deref(), crate::run::evaluate_config)
        .choosing(args.name.clone())
}

/// Says what is wrong, if `--project` names no project.
fn check_name(args: &ProjectArgs) -> Result<(), UsageError> {
    let Some(name) = &args.name else { return Ok(()) };
    let all = workspace(args).choosing(None);
    let projects = all.projects_around(&all.roots()[0], &Arc::default());
    let names: BTreeSet<&str> = projects.iter().flat_map(|project| project.names()).collect();
    match Vec::from_iter(names) {
        names if names.contains(&name.as_str()) => Ok(()),
        names if names.is_empty() => Err(UsageError::NoNames(name.clone())),
        names => {
            Err(UsageError::UnknownName { name: name.clone(), names: names.into_iter().map(String::from).collect() })
        }
    }
}
