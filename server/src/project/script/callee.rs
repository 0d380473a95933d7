//! What a command of a script may call.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::OwnCommand;
use super::shell::Word;

/// A program that runs specs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum Tool {
    Jasmine,
    Karma,
    Angular,
    BrowserRunner,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Callee {
    /// With the arguments after its name and its subcommand.
    Tool(Tool, Vec<Word>),
    /// A runner of the project's own, a task or a shell script, whose text in `file` mentions `tool`.
    Runner { tool: Tool, file: PathBuf },
    /// Our own command, in the place of a tool.
    Own(OwnCommand),
    /// It runs specs in a way that cannot be followed.
    Unsupported(String),
}

pub fn is_about_tests(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    ["test", "spec", "unit", "jasmine", "karma", "cover", "e2e", "integration"].iter().any(|word| name.contains(word))
}
