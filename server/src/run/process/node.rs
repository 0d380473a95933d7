//! Which Node a project gets.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde::Deserialize;

use super::not_found::NotFound;
use super::shim;
use crate::catalog::Version;
use crate::inputs::{Digest, Store};
use crate::project::node_version::{self, Pin};
use crate::project::{Fault, bundled, cache, paths};
use crate::run::Programs;

/// The Node that the user has named, or else the one that the project in `folder` asks for, or else the one on `PATH`,
/// or else the one that the user's shell would have there.
pub fn find(programs: &Programs, folder: &Path) -> Result<PathBuf, NotFound> {
    if programs.node_path.is_none()
        && let Some(pinned) = Pin::find(folder).and_then(|pin| pin.installed())
    {
        return Ok(pinned);
    }
    match &programs.node_path {
        Some(path) => which::which(path).map_err(|_| NotFound::NodeAt(path.clone())),
        None => which::which("node").ok().or_else(node_version::without_path).ok_or(NotFound::Node),
    }
}

/// The first call for a program starts it.
pub fn version(program: &Path) -> Option<Version> {
    static KNOWN: Mutex<Vec<(Digest, Version)>> = Mutex::new(Vec::new());
    let (mut known, identity) = (KNOWN.lock().unwrap(), shim::identity(program, &paths::canonical(".".as_ref())));
    if known.iter().all(|(other, _)| *other != identity) {
        let output = Command::new(program).arg("--version").output().ok()?;
        let version = Version::parse(String::from_utf8_lossy(&output.stdout).trim().trim_start_matches('v'))?;
        known.push((identity, version));
    }
    known.iter().find(|(other, _)| *other == identity).map(|&(_, version)| version)
}

/// Says so if the project asks for another Node than it gets.
pub fn caveat(programs: &Programs, folder: &Path) -> Option<Fault> {
    let pin = Pin::find(folder).filter(|pin| programs.node_path.is_none() && pin.installed().is_none())?;
    let used = version(&find(programs, folder).ok()?).filter(|&used| !pin.allows(used))?;
    let message = format!(
        "This asks for Node {}, which is not installed, or is older than 18. Node {used} is used in its place.",
        pin.text
    );
    Some(Fault::in_file(&pin.file, message))
}

/// What `js/node/facts.js` prints.
#[derive(Deserialize, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Facts {
    /// The program itself, behind any version manager's shim.
    pub exec_path: PathBuf,
    /// Globals that other versions have.
    pub missing_globals: Vec<String>,
    /// By the name of a module or global: what the embedded engine may know of it.
    pub members: BTreeMap<String, Box<serde_json::value::RawValue>>,
}

/// Asks the Node that `program` starts in `folder`, once for as long as it starts the same.
pub fn facts(program: &Path, folder: &Path) -> Option<Arc<Facts>> {
    static KNOWN: Mutex<BTreeMap<String, Option<Arc<Facts>>>> = Mutex::new(BTreeMap::new());
    static STORED: Store<Facts> = Store::new("nodes");
    let name = cache::name_for(&shim::identity(program, folder));
    let learn = || {
        STORED.get(&name).or_else(|| {
            let mut command = Command::new(program);
            command
                .arg(bundled::unpack().ok()?.join("js/node/facts.js"))
                .env_remove("NODE_OPTIONS")
                .current_dir(folder);
            let facts: Arc<Facts> =
                Arc::new(serde_json::from_slice(&command.stdin(Stdio::null()).output().ok()?.stdout).ok()?);
            // A shim may choose by settings that we cannot see, so its answer is not stored.
            if shim::may_be_one(program) {
                shim::note_answer(program, folder, &facts.exec_path);
            } else {
                STORED.put(&name, Arc::clone(&facts));
            }
            Some(facts)
        })
    };
    KNOWN.lock().unwrap().entry(name.clone()).or_insert_with(learn).clone()
}
