//! Notices when the same `node` starts another release: a version manager has moved its link, or its shim chooses anew.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::answer;
use crate::inputs::Digest;
use crate::project::{node_version, paths};
use crate::run::Cancel;

/// The managers whose shims choose by nothing but `node_version::settings` and the variables.
const UNDERSTOOD: &[&str] = &["volta", "asdf", "nodenv"];
const PATIENCE: Duration = Duration::from_secs(30);

/// The other shims.
static UNKNOWN: Mutex<Vec<Shim>> = Mutex::new(Vec::new());
/// How often one of those has changed its answer.
static SWITCHES: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, PartialEq)]
struct Shim {
    program: PathBuf,
    folder: PathBuf,
    /// The Node that it has started there.
    exec_path: PathBuf,
}

pub fn may_be_one(program: &Path) -> bool {
    let real = paths::canonical(program);
    real.metadata().is_ok_and(|found| found.len() < 20 << 20) || !paths::name_of(&real).starts_with("node")
}

/// It changes when `program` would start another Node in `folder`. For an unknown shim, that takes `ask_again`.
pub fn identity(program: &Path, folder: &Path) -> Digest {
    let real = paths::canonical(program);
    let choice = may_be_one(&real).then(|| (folder, node_version::settings(folder), SWITCHES.load(Ordering::Relaxed)));
    Digest::hashing(&(&real, Digest::of_stamp(&real), choice))
}

pub(super) fn note_answer(program: &Path, folder: &Path, exec_path: &Path) {
    let real = paths::canonical(program);
    let is_understood = real
        .iter()
        .any(|part| UNDERSTOOD.iter().any(|name| part.to_string_lossy().trim_matches('.').eq_ignore_ascii_case(name)));
    let mut unknown = UNKNOWN.lock().unwrap();
    unknown.retain(|other| (&*other.program, &*other.folder) != (program, folder));
    if real != paths::canonical(exec_path) && !is_understood {
        unknown.push(Shim { program: program.into(), folder: folder.into(), exec_path: exec_path.into() });
    }
}

/// Starts each unknown shim that has answered in `folder` before.
pub fn ask_again(folder: &Path, cancel: &Cancel) {
    let shims = Vec::from_iter(UNKNOWN.lock().unwrap().iter().filter(|shim| shim.folder == folder).cloned());
    for shim in shims {
        let mut command = Command::new(&shim.program);
        command.args(["-p", "process.execPath"]).env_remove("NODE_OPTIONS").current_dir(folder);
        let said = answer::ask(&mut command, None, PATIENCE, cancel);
        if !said.is_ok_and(|said| Path::new(said.stdout.trim_end()) == shim.exec_path) && !cancel.is_cancelled() {
            UNKNOWN.lock().unwrap().retain(|other| *other != shim);
            SWITCHES.fetch_add(1, Ordering::Relaxed);
        }
    }
}
