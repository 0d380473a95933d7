//! Asks git which files have changed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::paths;

/// The files of the repository around `folder` that are not as they were committed, new ones included. With a
/// `reference`, also those that commits have changed since this branch left it.
pub fn changed_files(folder: &Path, reference: Option<&str>) -> Result<BTreeSet<PathBuf>, String> {
    let git = |arguments: &[&str]| {
        let mut command = Command::new("git");
        command.arg("--no-optional-locks").args(arguments).current_dir(folder).stdin(Stdio::null());
        let output = command.output().map_err(|error| format!("--changed needs git, which did not start: {error}."))?;
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ok::<_, String>(if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) })
    };
    let failed = |said: String| format!("--changed could not ask git: {}", said.trim());
    let top = git(&["rev-parse", "--show-toplevel"])?.map_err(|said| {
        format!("--changed needs a git repository, and git finds none at {}: {}", folder.display(), said.trim())
    })?;
    let status = git(&["status", "--porcelain", "-z", "--untracked-files=all", "--no-renames"])?.map_err(failed)?;
    let committed = match reference {
        None => String::new(),
        Some(reference) => {
            let commit =
                git(&["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{reference}^{{commit}}")])?
                    .map_err(|_| {
                        format!("--changed: git knows no branch, tag or commit \"{reference}\". In CI, fetch it first.")
                    })?;
            // A shallow clone may lack the commit that both come from. All that differs between the two counts then.
            let base = git(&["merge-base", commit.trim(), "HEAD"])?.unwrap_or(commit);
            git(&["diff", "--name-only", "-z", "--no-renames", "--no-relative", base.trim(), "HEAD", "--"])?
                .map_err(failed)?
        }
    };
    let top = paths::canonical(top.trim_end_matches(['\r', '\n']).as_ref());
    let names = status.split('\0').filter_map(|entry| entry.get(3..)).chain(committed.split('\0'));
    Ok(names.filter(|name| !name.is_empty()).map(|name| paths::canonical(&top.join(name))).collect())
}
