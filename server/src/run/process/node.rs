//! Which Node a project gets.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use crate::catalog::Version;
use crate::project::Fault;
use crate::project::node_version::Pin;
use crate::run::Options;

/// The Node that the options name, or else the one that the project in `folder` asks for, or else the one on `PATH`.
pub fn find(options: &Options, folder: &Path) -> Result<PathBuf, String> {
    if options.node_path.is_none()
        && let Some(pinned) = Pin::find(folder).and_then(|pin| pin.installed())
    {
        return Ok(pinned);
    }
    match &options.node_path {
        Some(path) => which::which(path)
            .map_err(|_| format!("There is no Node at {}. Correct jasmine.nodePath or --node-path.", path.display())),
        None => which::which("node")
            .map_err(|_| "No Node was found on PATH. Install Node, or set jasmine.nodePath or --node-path.".into()),
    }
}

/// The first call for a program starts it.
pub fn version(program: &Path) -> Option<Version> {
    static KNOWN: Mutex<Vec<(PathBuf, Version)>> = Mutex::new(Vec::new());
    let mut known = KNOWN.lock().unwrap();
    if known.iter().all(|(other, _)| other != program) {
        let output = Command::new(program).arg("--version").output().ok()?;
        let version = Version::parse(String::from_utf8_lossy(&output.stdout).trim().trim_start_matches('v'))?;
        known.push((program.to_owned(), version));
    }
    known.iter().find(|(other, _)| other == program).map(|&(_, version)| version)
}

/// Says so if the project asks for another Node than it gets.
pub fn caveat(options: &Options, folder: &Path) -> Option<Fault> {
    let pin = Pin::find(folder).filter(|pin| options.node_path.is_none() && pin.installed().is_none())?;
    let used = version(&find(options, folder).ok()?).filter(|&used| !pin.allows(used))?;
    let message = format!(
        "This asks for Node {}, which is not installed, or is older than 18. Node {used} is used in its place.",
        pin.text
    );
    Some(Fault::in_file(&pin.file, message))
}
