//! Where the packages of a folder are installed.

use std::path::{Path, PathBuf};

use super::Manifest;
use crate::catalog::Version;
use crate::project::files::paths;

/// The folders in which Node looks for a package from the folder `from`, in order.
fn places(from: &Path, name: &str) -> impl Iterator<Item = PathBuf> {
    from.ancestors().map(move |folder| folder.join("node_modules").join(name))
}

/// A dependency of `manifest` that cannot be found, if nothing was installed in its package.
pub fn missing_dependency(manifest: &Manifest) -> Option<&str> {
    let is_among_first =
        |count: usize, name: &str| places(manifest.folder(), name).take(count).any(|place| place.exists());
    let has_own = manifest.dependencies().any(|name| is_among_first(1, name));
    manifest
        .dependencies()
        .find(|name| !has_own && !is_among_first(usize::MAX, name))
        .filter(|_| plug_n_play(manifest.folder()).is_none())
}

/// The folder and the version of a package, as Node finds it from the folder `from`.
pub fn package(from: &Path, name: &str) -> Option<(PathBuf, Version)> {
    places(from, name).find_map(|folder| {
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
