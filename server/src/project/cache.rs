//! Files that only save time. Any of them may be missing, stale or damaged, and is then made again.

use std::fs::{self, DirBuilder, DirEntry};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{bundled, paths};

const MAX_AGE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// This build's folder in the user's cache. It is `None` if it cannot be made, or if others could write to it.
/// Making it clears out the old folders of other builds.
pub fn folder() -> Option<PathBuf> {
    let cache = std::env::var_os("JASMINE_LSP_CACHE").map(PathBuf::from).or_else(dirs::cache_dir)?.join("jasmine-lsp");
    let folder = cache.join(bundled::DIGEST);
    if !folder.is_dir() {
        private_folders().create(&folder).ok()?;
        let age = |entry: &DirEntry| entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        let old = fs::read_dir(&cache)
            .ok()?
            .flatten()
            .filter(|entry| entry.file_name().len() == bundled::DIGEST.len() && age(entry) > Some(MAX_AGE));
        old.for_each(|entry| _ = fs::remove_dir_all(entry.path()));
    }
    #[cfg(unix)]
    for path in [&cache, &folder] {
        use std::os::unix::fs::MetadataExt;
        // SAFETY: a plain system call.
        path.metadata().ok().filter(|found| found.uid() == unsafe { libc::geteuid() } && found.mode() & 0o022 == 0)?;
    }
    Some(folder)
}

/// Writes a file whole or not at all, in folders that only this user can open.
pub fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    private_folders().create(paths::folder_of(path))?;
    let mut file = tempfile::NamedTempFile::new_in(paths::folder_of(path))?;
    file.write_all(contents)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

fn private_folders() -> DirBuilder {
    let mut folders = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
    folders.recursive(true);
    folders
}
