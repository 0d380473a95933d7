//! The command line.

mod args;
mod coverage;
mod doctor;
mod lint;
mod list;
mod reporters;
mod run;
mod watch;

use std::path::PathBuf;
use std::process::ExitCode;

pub use args::{Command, parse};

use crate::project::{Workspace, bundled, paths};

/// Runs every command but serving.
pub fn execute(command: Command) -> ExitCode {
    match command {
        Command::Run(args) => run::run(&args),
        Command::List(args) => list::list(&args),
        Command::Lint(args) => lint::lint(&args),
        Command::Doctor(args) => doctor::doctor(&args),
        Command::Licenses => {
            print(&format!("{}\n{}", include_str!("../../../LICENSE"), bundled::NOTICES));
            ExitCode::SUCCESS
        }
        Command::EmbeddedWorker => crate::run::embedded::work(),
    }
}

/// The working folder, as a workspace.
fn workspace(config: Option<&PathBuf>) -> Workspace {
    let from_environment = std::env::var_os("JASMINE_CONFIG_PATH").filter(|path| !path.is_empty()).map(PathBuf::from);
    Workspace::new(
        vec![paths::canonical(".".as_ref())],
        config.or(from_environment.as_ref()).map(PathBuf::as_path),
        crate::run::evaluate_config,
    )
}

/// Writes to stdout, with colours only on a terminal. A reader that has left, such as `head`, is no error.
fn print(text: &str) {
    use std::io::Write;
    if text.is_empty() {
        return;
    }
    let mut stdout = anstream::stdout().lock();
    // The stream would strip the colours itself, but with a write for each line.
    let is_plain = stdout.current_choice() == anstream::ColorChoice::Never;
    let text = if is_plain { &anstream::adapter::strip_str(text).to_string() } else { text };
    _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
}

/// Like `print`, for text that another program reads.
fn print_verbatim(text: &str) {
    _ = std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes());
}
