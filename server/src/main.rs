//! `jasmine-lsp`: a language server, a command-line runner, and its own worker. See `docs/architecture.md`.

#![cfg_attr(feature = "fuzz", no_main, allow(unused))]

mod catalog;
mod cli;
#[cfg(any(test, feature = "fuzz"))]
mod fuzzing;
mod lsp;
mod project;
#[cfg(test)]
mod properties;
mod run;
mod syntax;
#[cfg(test)]
mod typescript;

use std::process::ExitCode;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

fn main() -> ExitCode {
    let command = match cli::parse() {
        Ok(command) => command,
        Err(code) => return code,
    };
    let usual = if command.as_ref().is_some_and(cli::Command::is_verbose) { Level::INFO } else { Level::WARN };
    let level = std::env::var("JASMINE_LSP_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(usual);
    // At `debug`, the resolver would fill the log.
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level).with_default(level.min(Level::INFO));
    tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr).finish().with(ours).init();
    command.map_or_else(lsp::serve, cli::execute)
}
