//! The JavaScript built into the binary: the workers' own, under `js/`, and npm packages, under `node_modules/`.

use std::path::{Path, PathBuf};
use std::sync::RwLock;
use std::{fs, io};

use super::cache;
use super::paths;

include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// The folder in which the embedded engine sees these files. It is not on disk.
pub const ROOT: &str = "/jasmine-lsp";

/// Where they go in the cache. A hook for ES modules sees the entry point of a process, and leaves alone one in a package.
const PACKAGE_FOLDER: [&str; 2] = ["node_modules", "jasmine-lsp"];

/// The starts of the names of those that Node has to find on disk.
const FOR_NODE: &[&str] =
    &["js/angular/", "js/harness/", "js/node/", "js/script/", "js/embedded/node-members.json", "js/package.json"];

/// Where they have been written. The last is the present place.
static UNPACKED: RwLock<Vec<PathBuf>> = RwLock::new(Vec::new());

pub fn get(name: &str) -> Option<&'static str> {
    FILES.binary_search_by_key(&name, |&(name, _)| name).ok().map(|index| FILES[index].1)
}

/// The name of the bundled file that a `require` in the bundled file `from` means.
pub fn resolve(specifier: &str, from: &str) -> Option<String> {
    let name = if specifier.starts_with('.') {
        paths::normalize(&paths::folder_of(Path::new(from)).join(specifier)).to_string_lossy().replace('\\', "/")
    } else {
        match ENTRY_POINTS.iter().find(|(package, _)| *package == specifier.trim_end_matches('/')) {
            Some((package, entry)) => format!("node_modules/{package}/{entry}"),
            None => format!("node_modules/{specifier}"),
        }
    };
    [format!("{name}.js"), name].into_iter().find(|name| get(name).is_some())
}

/// The bundled files whose names start with `prefix`.
pub fn below(prefix: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().copied().filter(move |(name, _)| name.starts_with(prefix))
}

/// Whether `path` is one of these files, as any worker sees it.
pub fn holds(path: &Path) -> bool {
    path.starts_with(ROOT) || UNPACKED.read().unwrap().iter().any(|root| path.starts_with(root))
}

/// Where a worker finds these files: in the cache if it reads the disk, which `unpack` must have seen to.
pub fn root_for(reads_disk: bool) -> PathBuf {
    UNPACKED.read().unwrap().last().filter(|_| reads_disk).cloned().unwrap_or_else(|| ROOT.into())
}

/// A waiting worker has yet to load some of the files, and a cache may be cleared at any time.
pub fn is_still_unpacked() -> bool {
    root_for(true).join("js/package.json").is_file()
}

/// Writes the files that Node needs into the user's cache, mending any that are damaged, and returns their root.
pub fn unpack() -> io::Result<PathBuf> {
    let mut fault = io::Error::other("no folder is private to this user");
    let mut roots = cache::folders().map(|folder| folder.join(PathBuf::from_iter(PACKAGE_FOLDER)));
    let root = roots.find(|root| write_into(root, FOR_NODE).map_err(|error| fault = error).is_ok());
    let root = root.map(|root| paths::canonical(&root)).ok_or_else(|| {
        io::Error::other(format!("the cache cannot be written ({fault}). Set JASMINE_LSP_CACHE to a folder that can"))
    })?;
    let mut unpacked = UNPACKED.write().unwrap();
    unpacked.retain(|known| *known != root);
    unpacked.push(root.clone());
    Ok(root)
}

/// Does the same for the packages, which no worker loads before it has asked the server for something.
pub fn unpack_packages(root: &Path) -> io::Result<()> {
    write_into(root, &["node_modules/jasmine-core/", "node_modules/@oxc-project/"])
}

fn write_into(root: &Path, prefixes: &[&str]) -> io::Result<()> {
    for (name, text) in prefixes.iter().flat_map(|prefix| below(prefix)) {
        let path = root.join(name);
        if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
            cache::write(&path, text.as_bytes())?;
        }
    }
    Ok(())
}
