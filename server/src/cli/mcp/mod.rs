//! `jasmine-lsp mcp`: the commands that run specs, as tools for a coding agent. The process is its own warm session.
//!
//! Specs run in other processes, whose output is captured, so nothing but the protocol is on standard output.
//!
//! Each module imports only those that are listed after it.

mod server;

mod tools;

mod runs;

mod looks;

mod call;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Args;
use rmcp::ServiceExt;

use super::errors::UsageError;
use super::run::RunnerArgs;

#[derive(Args)]
#[command(mut_arg("warm", |flag| flag.hide(true)))]
pub struct McpArgs {
    /// The project's folder, to which the paths of all calls are relative. With none, this folder
    folder: Option<PathBuf>,
    #[command(flatten)]
    runner: RunnerArgs,
}

/// Serves until the client closes standard input.
pub fn serve(McpArgs { folder, runner }: McpArgs) -> Result<ExitCode, UsageError> {
    if let Some(folder) = folder {
        std::env::set_current_dir(&folder).map_err(|error| UsageError::NoFolder { folder, error })?;
    }
    super::check_name(&runner.project)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(UsageError::NoRuntime)?;
    let server = Arc::new(server::Server::new(runner));
    let is_served = runtime.block_on(async {
        match server.clone().serve(rmcp::transport::stdio()).await {
            Ok(service) => service.waiting().await.is_ok(),
            Err(error) => {
                tracing::error!("no MCP client has connected: {error}");
                false
            }
        }
    });
    server.shut_down();
    runtime.shutdown_background();
    Ok(ExitCode::from(u8::from(!is_served)))
}
