//! What can go wrong on the command line, outside any run.

use std::io;
use std::path::PathBuf;

use crate::project::git::GitError;
use crate::project::glob::TooManyAlternatives;

/// The arguments cannot be followed, so nothing runs.
#[derive(Debug, thiserror::Error)]
pub enum UsageError {
    #[error("There is no project named \"{0}\". No npm script here runs Jasmine.")]
    NoNames(String),
    #[error("There is no project named \"{name}\". The names are: {}.", .names.join(", "))]
    UnknownName { name: String, names: Vec<String> },
    #[error("--output takes a file, and {} is a folder.", .0.display())]
    OutputIsFolder(PathBuf),
    #[error("--output needs a file that ends in .xml or .json, or else --reporter json, junit or jenkins.")]
    UnknownOutputFormat,
    #[error("--repeat makes one report of several runs, which a module as --reporter cannot.")]
    RepeatWithModule,
    #[error("This takes {what}, and {given} has no line.")]
    NoLine { what: &'static str, given: String },
    #[error("{} cannot be entered: {error}.", .folder.display())]
    NoFolder { folder: PathBuf, error: io::Error },
    #[error("The server cannot start: {0}.")]
    NoRuntime(io::Error),
    #[error(transparent)]
    Glob(#[from] TooManyAlternatives),
    #[error(transparent)]
    Git(#[from] GitError),
}

#[derive(Debug, thiserror::Error)]
#[error("The {what} cannot be written to {}: {error}.", .path.display())]
pub struct NotWritten {
    pub what: &'static str,
    pub path: PathBuf,
    pub error: io::Error,
}
