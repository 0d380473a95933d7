//! Asks git which files have changed, and which commit is checked out.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

use super::paths;

/// Git sets these for a hook. They hold only in the folder where the hook starts: with `GIT_DIR` alone, git takes any
/// working folder for the top of the repository.
const HOOK_VARIABLES: &[&str] = &["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX"];
/// The start of a submodule's entry in the index.
const SUBMODULE_MODE: &str = "160000 ";

#[derive(Debug, thiserror::Error)]
pub enum GitError {
    #[error("--changed needs git, which did not start: {0}.")]
    NotStarted(io::Error),
    #[error("--changed needs a git repository, and git finds none at {folder}: {said}")]
    NoRepository { folder: PathBuf, said: String },
    #[error("--changed: git knows no branch, tag or commit \"{0}\". In CI, fetch it first.")]
    UnknownReference(String),
    #[error("--changed could not ask git: {0}")]
    Failed(String),
}

/// The files of the repository around `folder` that are not as they were committed, new ones included. With a
/// `reference`, also those that commits have changed since this branch left it.
/// A submodule is named itself only if its files cannot be compared.
pub fn changed_files(folder: &Path, reference: Option<&str>) -> Result<BTreeSet<PathBuf>, GitError> {
    let repository = Repository::around(folder)?;
    let base = reference.map(|reference| repository.base_with(reference)).transpose()?;
    repository.changed_since(base.as_deref())
}

/// The commit that `folder` is checked out at. Outside a repository there is none.
pub fn head(folder: &Path) -> Option<String> {
    Repository::around(folder).ok()?.object_named("HEAD")
}

pub fn has_commit(folder: &Path, commit: &str) -> bool {
    Repository::around(folder).is_ok_and(|found| found.object_named(&format!("{commit}^{{commit}}")).is_some())
}

struct Repository {
    folder: PathBuf,
    /// Whether git is left to find it through the variables of this process.
    is_named_by_variables: bool,
}

impl Repository {
    fn around(folder: &Path) -> Result<Self, GitError> {
        let find = |is_named_by_variables| {
            let here = Self { folder: folder.to_owned(), is_named_by_variables };
            match here.ask(&["rev-parse", "--show-toplevel"]) {
                Ok(top) => Ok(Self { folder: paths::canonical(top.trim_end_matches(['\r', '\n']).as_ref()), ..here }),
                Err(GitError::Failed(said)) => Err(GitError::NoRepository { folder: here.folder, said }),
                Err(other) => Err(other),
            }
        };
        // A work tree that is kept apart from its repository has no `.git` to find.
        let is_whole_path = |name| env::var_os(name).is_some_and(|path| Path::new(&path).is_absolute());
        let is_named = is_whole_path("GIT_DIR") && is_whole_path("GIT_WORK_TREE");
        find(is_named).or_else(|error| if env::var_os("GIT_DIR").is_some() { find(!is_named) } else { Err(error) })
    }

    fn ask(&self, arguments: &[&str]) -> Result<String, GitError> {
        let mut command = Command::new("git");
        command.arg("--no-optional-locks").args(arguments).current_dir(&self.folder).stdin(Stdio::null());
        for name in HOOK_VARIABLES.iter().filter(|_| !self.is_named_by_variables) {
            command.env_remove(name);
        }
        let output = command.output().map_err(GitError::NotStarted)?;
        if !output.status.success() {
            return Err(GitError::Failed(String::from_utf8_lossy(&output.stderr).trim().to_owned()));
        }
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn object_named(&self, name: &str) -> Option<String> {
        Some(self.ask(&["rev-parse", "--verify", "--quiet", "--end-of-options", name]).ok()?.trim().to_owned())
    }

    /// The commit at which this branch left `reference`.
    fn base_with(&self, reference: &str) -> Result<String, GitError> {
        let commit = self
            .object_named(&format!("{reference}^{{commit}}"))
            .ok_or_else(|| GitError::UnknownReference(reference.to_owned()))?;
        // A shallow clone may lack the commit that both come from. All that differs between the two counts then.
        Ok(self.ask(&["merge-base", &commit, "HEAD"]).map_or(commit, |base| base.trim().to_owned()))
    }

    /// With no `base`, only what is not committed.
    fn changed_since(&self, base: Option<&str>) -> Result<BTreeSet<PathBuf>, GitError> {
        // This overrules every `ignore` of a submodule. Their files are asked for below, where git would not name them.
        let common = ["-z", "--no-renames", "--ignore-submodules=dirty"];
        let status = self.ask(&[&["status", "--porcelain", "--untracked-files=all"], &common[..]].concat())?;
        let diff =
            |base| self.ask(&[&["diff", "--name-only", "--no-relative"], &common[..], &[base, "HEAD", "--"]].concat());
        let committed = base.map(diff).transpose()?.unwrap_or_default();
        let names = status.split('\0').filter_map(|entry| entry.get(3..)).chain(committed.split('\0'));
        let mut files: BTreeSet<PathBuf> =
            names.filter(|name| !name.is_empty()).map(|name| paths::canonical(&self.folder.join(name))).collect();

        for (name, submodule) in self.submodules()? {
            let recorded = self.object_named(&format!("{}:{name}", base.unwrap_or("HEAD")));
            // It may be new, or be a shallow clone that lacks the recorded commit.
            match recorded.and_then(|commit| submodule.changed_since(Some(&commit)).ok()) {
                Some(inside) => {
                    files.remove(&submodule.folder);
                    files.extend(inside);
                }
                None => _ = files.insert(submodule.folder),
            }
        }
        Ok(files)
    }

    /// Those that are checked out, each with its path in this repository.
    fn submodules(&self) -> Result<Vec<(String, Self)>, GitError> {
        let index = self.ask(&["ls-files", "--stage", "-z"])?;
        let names = index.split('\0').filter_map(|entry| Some(entry.strip_prefix(SUBMODULE_MODE)?.split_once('\t')?.1));
        let open = |name: &str| {
            let folder = paths::canonical(&self.folder.join(name));
            // A link in its place could lead back here.
            let is_checked_out =
                folder != self.folder && folder.starts_with(&self.folder) && folder.join(".git").exists();
            is_checked_out.then(|| (name.to_owned(), Self { folder, is_named_by_variables: false }))
        };
        Ok(names.filter_map(open).collect())
    }
}
