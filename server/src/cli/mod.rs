//! The command line.

mod args;
mod bisect;
mod command;
mod coverage;
mod doctor;
mod errors;
mod frames;
mod host;
mod inspect;
mod interrupt;
mod lint;
mod list;
mod mcp;
mod merge;
mod remote;
mod reporters;
mod results;
mod run;
mod status_line;
mod stdout;
mod warm;

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::sync::Arc;

use args::ProjectArgs;
use command::AllArgs;
pub use command::{Cli, Command, parse};
use errors::UsageError;
use host::{Host, Turn};
pub use remote::Log;
use run::Extent;
use stdout::{print, print_verbatim};

use crate::instrument::{Instrumentation, Instrumenter};
use crate::project::{Workspace, bundled, paths};

/// Runs every command but serving.
pub fn execute(command: Command) -> ExitCode {
    let exit_code = dispatch(command).unwrap_or_else(|error| ExitCode::from(refuse(&error)));
    let Some(failure) = stdout::failure() else { return exit_code };
    status_line::tell(failure);
    if exit_code == ExitCode::SUCCESS { ExitCode::FAILURE } else { exit_code }
}

/// Returns the exit code.
fn refuse(error: &UsageError) -> u8 {
    status_line::tell(&reporters::printable(&error.to_string()));
    1
}

fn dispatch(command: Command) -> Result<ExitCode, UsageError> {
    Ok(match command {
        Command::Test(_) | Command::Run(_) | Command::Bisect(_) | Command::Inspect(_) | Command::Trace(_) => {
            let cancel = &interrupt::on_ctrl_c();
            let exit_code = warm::call(&command, cancel).unwrap_or_else(|| {
                let host = &Host::default();
                let exit_code = run_specs(&command, Turn { host, cancel, on_answer: &drop });
                host.engine.shut_down();
                exit_code
            });
            interrupt::end_if_interrupted(cancel);
            exit_code.into()
        }
        Command::Merge(args) => merge::merge(&args)?,
        Command::List(args) => check_name(&args.project).map(|()| list::list(&args))?,
        Command::Lint(args) => check_name(&args.project).map(|()| lint::lint(&args))?,
        Command::Doctor(args) => check_name(&args.project).map(|()| doctor::doctor(&args))?,
        Command::Stop(args) => warm::stop(args.all),
        Command::Mcp(args) => mcp::serve(*args)?,
        Command::Licenses => {
            print(&format!("{}\n{}", include_str!("../../../LICENSE"), bundled::NOTICES));
            ExitCode::SUCCESS
        }
        Command::EmbeddedWorker => crate::run::embedded::work(),
        Command::WarmSession => warm::serve(run_specs),
        Command::Pad => pad().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS),
    })
}

/// Carries out a command that runs specs, here or in a warm session. Returns its exit code.
fn run_specs(command: &Command, turn: Turn) -> u8 {
    let work = || match command {
        Command::Test(args) => run::run(args, Extent::Test, turn),
        Command::Run(AllArgs { args, all_projects: true }) => run::run(args, Extent::AllProjects, turn),
        Command::Run(AllArgs { args, .. }) => run::run(args, Extent::Usual, turn),
        Command::Bisect(args) => bisect::bisect(args, turn),
        Command::Inspect(args) => inspect::inspect(args, turn),
        Command::Trace(args) => inspect::trace(args, turn),
        _ => Ok(1),
    };
    let checked = command.runner().map_or(Ok(()), |runner| check_name(&runner.project));
    checked.and_then(|()| work()).unwrap_or_else(|error| refuse(&error))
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
