//! Where the packages of a folder are installed.

use std::path::{Path, PathBuf};

use super::Manifest;
use crate::catalog::Version;
use crate::project::files::paths;

/// The folder and the version of a package, as Node finds it from the folder `from`.
pub fn package(from: &Path, name: &str) -> Option<(PathBuf, Version)> {
    from.ancestors().find_map(|folder| {
        let folder = folder.join("node_modules").join(name);
        let version = Version::parse(Manifest::in_folder(&folder)?.text("version")?)?;
        Some((paths::canonical(&folder), version))
    })
}

/// The file through which Yarn's Plug'n'Play finds the packages of `folder`, if it has no `node_modules` of its own.
pub fn plug_n_play(folder: &Path) -> Option<PathBuf> {
    for folder in folder.ancestors() {
        if let Some(file) =
            [".pnp.cjs", ".pnp.js"].map(|name| folder.join(name)).into_iter().find(|file| file.is_file())
        {
            return Some(file);
        }
        if folder.join("node_modules").join(".bin").is_dir() {
            break;
        }
    }
    None
}
