//! The source maps of the scripts that a project's own tool serves.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::loopback;
use crate::project::source_map::{Link, SourceMap};
use crate::project::{Sources, paths};

/// By the URL of a script. They hold until the next rebuild.
#[derive(Default)]
pub struct Maps(Mutex<HashMap<String, Option<Arc<SourceMap>>>>);

impl Maps {
    pub fn clear(&self) {
        self.0.lock().unwrap().clear();
    }

    /// `None` if the script at `url` is the text of a file, or nothing is known of it. `path` is where it would lie on
    /// disk, and the names of sources may start at one of `folders`.
    pub fn of(&self, url: &str, path: Option<&Path>, folders: &[PathBuf]) -> Option<Arc<SourceMap>> {
        self.0.lock().unwrap().entry(url.to_owned()).or_insert_with(|| read(url, path, folders).map(Arc::new)).clone()
    }

    pub fn is_inferred(&self, file: &Path) -> bool {
        self.0.lock().unwrap().values().flatten().any(|map| map.is_inferred(file))
    }
}

fn read(url: &str, path: Option<&Path>, folders: &[PathBuf]) -> Option<SourceMap> {
    let code = String::from_utf8_lossy(&loopback::get(url)?).into_owned();
    let named = || {
        let json = match SourceMap::link(&code)? {
            Link::Inline(json) => json,
            Link::Url(name) => loopback::get(&format!("{}/{name}", url.split('?').next()?.rsplit_once('/')?.0))?,
        };
        SourceMap::parse_checked(&json, &|source| locate(source, path, folders), &text_of)
    };
    let inferred = || {
        // A preprocessor may serve `a.ts` as `a.js`.
        let path = path?;
        let files = [path.to_owned()].into_iter().chain(["ts", "tsx", "jsx"].map(|ending| path.with_extension(ending)));
        let (text, file) = files.map(|file| paths::canonical(&file)).find_map(|file| Some((text_of(&file)?, file)))?;
        (text != code.trim_start_matches('\u{feff}')).then(|| SourceMap::infer(&code, &file, &text))
    };
    named().or_else(inferred)
}

/// The text that the build has read, if `file` is the project's own code.
fn text_of(file: &Path) -> Option<String> {
    crate::syntax::Language::of(file).filter(|_| file.is_absolute() && !paths::is_in_node_modules(file))?;
    Some(Sources::default().peek(file).ok()?.text().to_string())
}

/// Bundlers name sources as `webpack://name/./src/a.js`, from the root, or from the script.
fn locate(source: &str, script: Option<&Path>, folders: &[PathBuf]) -> PathBuf {
    // webpack may put the loaders before the name.
    let named = source.rsplit('!').next().and_then(|name| name.split('?').next()).unwrap_or(source);
    let path = match named.split_once("://") {
        Some((_, rest)) => rest.split_once("/./").or(rest.split_once('/')).map_or(rest, |(_, path)| path),
        None => named,
    };
    let beside = script.map(paths::folder_of);
    let folders = beside.filter(|_| !named.contains("://")).into_iter().chain(folders.iter().map(PathBuf::as_path));
    let mut candidates = paths::from_file_url(named)
        .into_iter()
        .chain(folders.flat_map(|folder| [folder.join(path), folder.join(path.trim_start_matches('/'))]))
        .map(|file| paths::normalize(&file));
    candidates.find(|file| file.is_file()).map_or_else(|| PathBuf::from(path), |file| paths::canonical(&file))
}
