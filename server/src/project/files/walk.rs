//! Walks a folder as every search of ours does.

use std::path::{Path, PathBuf};

/// The folders at and below `root` that a search enters: not hidden, not ignored by git, and not `node_modules`.
pub fn folders(root: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(root).filter(|entry| entry.file_type().is_some_and(|kind| kind.is_dir())).map(ignore::DirEntry::into_path)
}

pub fn entries(root: &Path) -> impl Iterator<Item = ignore::DirEntry> + use<> {
    walker(root).build().flatten()
}

pub fn walker(root: &Path) -> ignore::WalkBuilder {
    let mut walk = ignore::WalkBuilder::new(root);
    walk.require_git(false)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(|entry| !matches!(entry.file_name().to_str(), Some("node_modules" | "bower_components")));
    walk
}
