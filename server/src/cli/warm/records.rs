//! Where each warm session can be reached. A session ends once its record is gone or is another's, so no lock is needed:
//! of two that start at once, the one that writes last stays.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::link;
use crate::inputs::Digest;
use crate::project::{Manifest, cache, paths};

pub const VARIABLE: &str = "JASMINE_LSP_WARM";
/// Each holds a browser and a compiler of its own.
const MAX_PER_PROJECT: usize = 3;
/// A shell changes these from one command to the next, and says nothing with them about how to run specs.
const BOOKKEEPING: &[&str] = &["_", "OLDPWD", "SHLVL", VARIABLE];

/// Every version reads it, so that `stop` ends the sessions of others too.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub folder: PathBuf,
    pub process: u32,
    pub address: String,
    pub token: String,
    /// Stands for the program's file.
    pub build: String,
    #[serde(skip)]
    pub file: PathBuf,
}

pub fn project_around(folder: &Path) -> PathBuf {
    Manifest::nearest(folder).map_or_else(|| folder.to_owned(), |manifest| manifest.folder().to_owned())
}

pub fn own_build() -> String {
    cache::name_for(&std::env::current_exe().ok().map(|file| (Digest::of_stamp(&file), file)))
}

/// It differs for a folder that was deleted and made again.
pub fn identity(folder: &Path) -> Option<(u64, Option<SystemTime>)> {
    let found = folder.metadata().ok()?;
    #[cfg(unix)]
    let number = std::os::unix::fs::MetadataExt::ino(&found);
    #[cfg(not(unix))]
    let number = 0;
    Some((number, found.created().ok()))
}

/// The variables that git sets anew for the hooks of each commit. A session does without them.
pub fn of_one_commit() -> &'static [&'static str] {
    if std::env::var_os("GIT_INDEX_FILE").is_some() { &["GIT_AUTHOR_DATE"] } else { &[] }
}

/// For a commit of some named files, git gives its hooks an index that no later command has.
pub fn has_passing_index() -> bool {
    std::env::var_os("GIT_INDEX_FILE").is_some_and(|file| paths::name_of(file.as_ref()).starts_with("next-index-"))
}

/// That of the session for this process's folder and variables. No variable's value is written anywhere.
pub fn own_file() -> Option<PathBuf> {
    let folder = paths::canonical(".".as_ref());
    let is_kept = |name: &std::ffi::OsString| !BOOKKEEPING.iter().chain(of_one_commit()).any(|other| name == other);
    let variables = std::collections::BTreeMap::from_iter(std::env::vars_os().filter(|(name, _)| is_kept(name)));
    let name = cache::name_for(&(&folder, identity(&folder)?, variables));
    Some(cache::shared_folder("sessions")?.join(name).with_extension("json"))
}

pub fn all() -> Vec<Record> {
    let files =
        cache::shared_folder("sessions").and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    files
        .map(|entry| entry.path())
        .filter(|file| paths::extension_of(file) == "json")
        .filter_map(|file| Record::read(&file))
        .collect()
}

impl Record {
    pub fn read(file: &Path) -> Option<Self> {
        Some(Self { file: file.to_owned(), ..serde_json::from_slice(&fs::read(file).ok()?).ok()? })
    }

    /// It takes the place of the sessions of its project that were used longest ago.
    pub fn publish(&self) -> std::io::Result<()> {
        cache::write(&self.file, &serde_json::to_vec(self)?)?;
        let root = project_around(&self.folder);
        let mut others =
            Vec::from_iter(all().into_iter().filter(|it| it != self && project_around(&it.folder) == root));
        others.sort_by_cached_key(|other| {
            std::cmp::Reverse(other.file.metadata().and_then(|found| found.modified()).ok())
        });
        others.iter().skip(MAX_PER_PROJECT - 1).for_each(Self::remove);
        Ok(())
    }

    pub fn note_use(&self) {
        _ = fs::File::options().write(true).open(&self.file).and_then(|file| file.set_modified(SystemTime::now()));
    }

    pub fn is_published(&self) -> bool {
        Self::read(&self.file).as_ref() == Some(self)
    }

    pub fn remove(&self) {
        if self.is_published() {
            _ = fs::remove_file(&self.file);
        }
        link::remove(&self.address);
    }
}
