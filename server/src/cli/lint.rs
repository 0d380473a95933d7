//! `jasmine-lsp lint`

use std::process::ExitCode;

#[derive(clap::Args)]
pub struct LintArgs {}

pub fn lint(_args: &LintArgs) -> ExitCode {
    ExitCode::FAILURE
}
