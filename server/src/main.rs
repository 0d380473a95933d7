//! `jasmine-lsp`: a language server, a command-line runner, and its own worker. See `docs/architecture.md`.

#![cfg_attr(feature = "fuzz", no_main, allow(unused))]

mod catalog;
mod cli;
#[cfg(any(test, feature = "fuzz"))]
mod fuzzing;
mod inputs;
mod instrument;
mod lsp;
mod project;
#[cfg(test)]
mod properties;
mod run;
mod search;
mod session;
mod syntax;
#[cfg(test)]
mod typescript;

use std::process::ExitCode;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// The launcher of the npm package puts its process id here, since it cannot pass on `SIGKILL`.
const LAUNCHER_VARIABLE: &str = "JASMINE_LSP_LAUNCHER";

fn main() -> ExitCode {
    let launcher = std::env::var(LAUNCHER_VARIABLE).ok().and_then(|id| id.parse().ok());
    // SAFETY: there is no other thread yet.
    unsafe { std::env::remove_var(LAUNCHER_VARIABLE) };
    project::observation::recall_with(inputs::observations::recall);
    let cli::Cli { command, client_process_id, .. } = match cli::parse() {
        Ok(arguments) => arguments,
        Err(code) => return code,
    };
    let usual = if command.as_ref().is_some_and(cli::Command::is_verbose) { Level::INFO } else { Level::WARN };
    let level = std::env::var("JASMINE_LSP_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(usual);
    // At `debug`, the resolver would fill the log.
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level).with_default(level.min(Level::INFO));
    tracing_subscriber::fmt().with_max_level(level).with_writer(|| cli::Log).finish().with(ours).init();
    if let Some(launcher) = launcher {
        run::parent::on_end(launcher, || std::process::exit(1));
    }
    command.map_or_else(|| lsp::serve(client_process_id.and_then(|id| id.parse().ok())), cli::execute)
}
