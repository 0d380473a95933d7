//! The arguments that several commands share, and those of the small commands.

use std::path::PathBuf;

use clap::Args;

#[derive(Args, Clone)]
pub struct ProjectArgs {
    /// The config or page, with this folder as the project's root [env: JASMINE_CONFIG_PATH]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Only the project that has this name: that of its npm script, or its name in angular.json
    #[arg(long = "project", value_name = "NAME")]
    pub name: Option<String>,
}

impl ProjectArgs {
    pub fn named_config(&self) -> Option<PathBuf> {
        let from_environment = || std::env::var_os("JASMINE_CONFIG_PATH").filter(|path| !path.is_empty());
        self.config.clone().or_else(|| from_environment().map(PathBuf::from))
    }
}

#[derive(Args, Clone)]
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

#[derive(Args)]
pub struct StopArgs {
    /// End those of every project
    #[arg(long)]
    pub all: bool,
}
