//! `--warm`: a command has a session in the background do its work, with workers, a browser and builds that are ready.
//!
//! A session takes its variables and its folder from the command that starts it, and serves only commands that have the
//! same. All that a run reads of either is then what a cold run would read.
//!
//! Each module imports only those that are listed after it.

mod caller;

mod session;

mod records;

mod link;

use std::path::Path;
use std::process::ExitCode;

pub use caller::call;
use records::Record;
pub use session::serve;

use crate::project::paths;

/// The sessions that are running for the project around `folder`.
pub fn sessions_around(folder: &Path) -> Vec<Record> {
    let root = records::project_around(folder);
    records::all().into_iter().filter(|record| record.folder.starts_with(&root) && caller::is_alive(record)).collect()
}

/// Returns when the sessions have ended, with all their processes.
pub fn stop(is_for_all: bool) -> ExitCode {
    let root = records::project_around(&paths::canonical(".".as_ref()));
    let wanted = records::all().into_iter().filter(|record| is_for_all || record.folder.starts_with(&root));
    super::print(&match wanted.filter(caller::end).count() {
        0 => "No warm session was running.\n".into(),
        1 => "Ended the warm session.\n".into(),
        count => format!("Ended {count} warm sessions.\n"),
    });
    ExitCode::SUCCESS
}
