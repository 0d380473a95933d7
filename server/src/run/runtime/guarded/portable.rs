//! The guard for every system, which is in Node itself. `js/node/guard/for-server.js` is the other side.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;

/// The number of the channel on which a refusal comes. The first two are the main thread's and the hooks' thread's.
pub const CHANNEL: usize = 2;

/// With these, Node's native code writes a file or opens a port, which this guard would not see.
pub const UNFIT_FLAGS: &[&str] = &[
    "--inspect",
    "--cpu-prof",
    "--heap-prof",
    "--heapsnapshot-",
    "--localstorage-file",
    "--log-",
    "--logfile",
    "--perf-",
    "--prof",
    "--report-on-",
    "--report-uncaught",
    "--trace-event",
    "--trace-turbo",
    "--build-snapshot",
];

/// What lets a script's wrappers start each other.
#[derive(serde::Serialize)]
pub struct Script<'s> {
    /// The folder that the worker makes, after which nothing more may start.
    pub claim: &'s Path,
    /// The folder of our own commands.
    pub tools: PathBuf,
}

/// Each Node that `command` starts guards itself, if `js/node/own-modules.js` is its first code. It may write only below
/// `writable`, and tells what it is refused at the address `refusals`.
pub fn confine(command: &mut Command, writable: &[PathBuf], script: Option<Script>, refusals: &str) {
    let writable: Vec<_> = writable.iter().map(|folder| folder.to_string_lossy()).collect();
    let order = json!({ "writable": writable, "unfitFlags": UNFIT_FLAGS, "script": script, "refusals": refusals });
    command.env("JASMINE_LSP_GUARDED", order.to_string());
}
