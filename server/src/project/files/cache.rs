//! Files that only save time. Any of them may be missing, stale or damaged, and is then made again.

use std::fs::{self, DirBuilder, DirEntry};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::paths;

/// Names this build by the files that are built into it.
const DIGEST: &str = env!("JASMINE_LSP_DIGEST");
const MAX_AGE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

pub fn folder() -> Option<PathBuf> {
    folders().next()
}

/// This build's folder in the user's cache, and then one among the temporary files. Each is left out if it cannot be
/// made, or if others could write to it.
pub fn folders() -> impl Iterator<Item = PathBuf> {
    let usual = std::env::var_os("JASMINE_LSP_CACHE").map(PathBuf::from).or_else(dirs::cache_dir);
    let usual = usual.and_then(|cache| folder_in(&cache.join("jasmine-lsp")));
    let spare = || {
        // SAFETY: a plain system call. On Windows each user has temporary files of their own.
        #[cfg(unix)]
        let user = unsafe { libc::geteuid() };
        #[cfg(not(unix))]
        let user = 0;
        let cache = std::env::temp_dir().join(format!("jasmine-lsp-cache-{user}"));
        // Anyone could have put a link there. Once the name is this user's, nobody else can replace it.
        _ = private_folders().create(&cache);
        (!cache.is_symlink() && is_private(&cache)).then(|| folder_in(&cache)).flatten()
    };
    usual.into_iter().chain(std::iter::once_with(spare).flatten())
}

/// A folder that all builds share. Only this user can open it.
pub fn shared_folder(name: &str) -> Option<PathBuf> {
    let folder = folder()?.with_file_name(name);
    private_folders().create(&folder).ok()?;
    is_private(&folder).then_some(folder)
}

/// Making it clears out the old folders of other builds.
fn folder_in(cache: &Path) -> Option<PathBuf> {
    let folder = cache.join(DIGEST);
    if !folder.is_dir() {
        private_folders().create(&folder).ok()?;
        let age = |entry: &DirEntry| entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        let old = fs::read_dir(cache)
            .ok()?
            .flatten()
            .filter(|entry| entry.file_name().len() == DIGEST.len() && age(entry) > Some(MAX_AGE));
        old.for_each(|entry| _ = fs::remove_dir_all(entry.path()));
    }
    (is_private(cache) && is_private(&folder)).then_some(folder)
}

#[cfg(unix)]
fn is_private(folder: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    // SAFETY: a plain system call.
    folder.metadata().is_ok_and(|found| found.uid() == unsafe { libc::geteuid() } && found.mode() & 0o022 == 0)
}

#[cfg(not(unix))]
fn is_private(folder: &Path) -> bool {
    folder.is_dir()
}

/// A file name that stands for `key`.
pub fn name_for(key: &impl Hash) -> String {
    format!("{:016x}", BuildHasherDefault::<DefaultHasher>::default().hash_one(key))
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
