//! The import graph of a project, backwards: from a file to those that may load or read it.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::modules::{How, Modules, Resolved};
use crate::project::{Project, Sources, encoding, entries, import_scan, mentions, paths};
use crate::run::plan::Loads;
use crate::syntax::Language;

/// Folders that hold what a build has made of other files.
const OUTPUT_FOLDERS: &[&str] = &["dist", "build", "out", "out-tsc", ".tmp", "compiled"];

#[derive(Default)]
pub struct Importers {
    of: HashMap<PathBuf, Vec<PathBuf>>,
    /// The files that may load any other, each with a text that says where and why.
    pub doubts: Vec<(PathBuf, String)>,
    /// The files that a build seems to have made.
    pub built: Vec<PathBuf>,
}

impl Importers {
    /// Reads `starts` and all that they lead to. The files among `changed` may no longer exist.
    pub fn scan(starts: Vec<PathBuf>, changed: &BTreeSet<PathBuf>, project: &Project, sources: &Arc<Sources>) -> Self {
        let (mut found, loads, mut modules) = (Self::default(), Loads::load(project), Modules::new(sources.clone()));
        let by_name = LazyCell::new(|| {
            let files = entries(&project.root).filter(|entry| entry.file_type().is_some_and(|kind| !kind.is_dir()));
            let mut by_name: HashMap<String, Vec<PathBuf>> = HashMap::new();
            for file in files.map(ignore::DirEntry::into_path).chain(changed.iter().cloned()) {
                by_name.entry(paths::name_of(&file).into()).or_default().push(file);
            }
            by_name
        });
        let (mut seen, mut waiting) = (HashSet::new(), starts);
        while let Some(file) = waiting.pop() {
            if !seen.insert(file.clone()) || !is_code(&file) {
                continue;
            }
            let code = sources.bytes(&file).map(|bytes| encoding::decode_as_node(&bytes)).unwrap_or_default();
            let mentions::Mentions { imports, names, mut doubt } = mentions::read(&code);
            let mut resolve = |name: &str| {
                modules.resolve(name, &file, How::Require).or_else(|_| modules.resolve(name, &file, How::Import)).ok()
            };
            let mut loaded: Vec<PathBuf> = loads.of(&file).cloned().collect();
            for (name, offset) in imports {
                match resolve(name) {
                    Some(Resolved::File(next)) => loaded.push(next),
                    Some(Resolved::Builtin(_)) => {}
                    None if import_scan::needs_no_file(name, &file) => {}
                    None => doubt = doubt.or(Some((offset, format!("imports \"{name}\", which was not found")))),
                }
            }
            // A config names the spec files, and does not load them.
            if !project.configs.contains(&file) {
                for name in names {
                    match name.starts_with('.').then(|| resolve(name)).flatten() {
                        Some(Resolved::File(next)) => loaded.push(next),
                        _ => loaded.extend(named(name, &by_name)),
                    }
                }
                if Language::of(&file).is_none() {
                    doubt = Some((0, "is in a language whose imports are not followed".into()));
                }
                found.doubts.extend(doubt.map(|(offset, what)| {
                    let line = code[..offset].matches('\n').count() + 1;
                    (file.clone(), format!("{}:{line} {what}", paths::relative(&file, &project.root)))
                }));
            }
            let mut folders = file.strip_prefix(&project.root).into_iter().flatten();
            if code.contains("\n//# sourceMappingURL=")
                || folders.any(|name| OUTPUT_FOLDERS.iter().any(|own| name == *own))
            {
                found.built.push(file.clone());
            }
            for next in loaded.into_iter().filter(|next| !paths::is_in_node_modules(next)) {
                found.of.entry(next.clone()).or_default().push(file.clone());
                waiting.push(next);
            }
        }
        found
    }

    pub fn knows(&self, file: &Path) -> bool {
        self.of.contains_key(file)
    }

    /// The known files in `folder`.
    pub fn below<'i>(&'i self, folder: &'i Path) -> impl Iterator<Item = &'i Path> {
        self.of.keys().map(PathBuf::as_path).filter(move |file| file.starts_with(folder))
    }

    /// Adds `start` and all that lead to it to `reached`, and returns those that were not there yet.
    pub fn spread<'i>(&'i self, start: &'i Path, reached: &mut HashSet<&'i Path>) -> Vec<&'i Path> {
        let (mut new, mut waiting) = (Vec::new(), vec![start]);
        while let Some(file) = waiting.pop() {
            if reached.insert(file) {
                new.push(file);
                waiting.extend(self.of.get(file).into_iter().flatten().map(PathBuf::as_path));
            }
        }
        new
    }
}

pub fn is_code(file: &Path) -> bool {
    Language::of(file).is_some() || matches!(paths::extension_of(file), "coffee" | "vue" | "svelte")
}

/// The files whose paths end as `name` does. It may be joined to any folder.
fn named<'n>(name: &'n str, by_name: &'n HashMap<String, Vec<PathBuf>>) -> impl Iterator<Item = PathBuf> {
    let last = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let candidates = by_name.get(last).map_or(&[][..], Vec::as_slice);
    let tail = Path::new(name.trim_start_matches(['.', '/']));
    let has_match = candidates.iter().any(|file| file.ends_with(tail));
    candidates.iter().filter(move |file| !has_match || file.ends_with(tail)).cloned()
}
