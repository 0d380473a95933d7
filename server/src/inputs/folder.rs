//! A result can depend on a folder in three ways. Each is written as a path in the folder, with a name that no file has,
//! so that it can stand among the files of a `Graph` or a `Fingerprint`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::stamp::{Memo, Stamp};
use crate::project::paths;
use crate::syntax::Language;

/// The starts of the names of files that decide which packages are installed, or how code is compiled and started.
const SET_UP_NAMES: &[&str] = &[
    "package.json",
    "package-lock.json",
    "npm-shrinkwrap.json",
    "yarn.lock",
    "pnpm-",
    "bun.lock",
    "bower.json",
    ".npmrc",
    ".yarnrc",
    ".pnp.",
    ".nvmrc",
    ".node-version",
    ".tool-versions",
    ".env",
    "tsconfig",
    "jsconfig",
    ".babelrc",
    "babel.config.",
    ".swcrc",
    "webpack.",
    "rollup.config.",
    "karma.",
    "jasmine-browser.",
    "angular.json",
    "project.json",
    "nx.json",
    ".browserslistrc",
    ".postcssrc",
    "postcss.config.",
    "tailwind.config.",
    "Gruntfile.",
    "gulpfile.",
];
/// Editors and tools leave files with these endings beside others.
const BY_PRODUCTS: &[&str] = &["~", ".swp", ".swo", ".swx", ".tmp", ".bak", ".orig", ".log", ".tsbuildinfo"];
pub const STYLE_ENDINGS: &[&str] = &["css", "scss", "sass", "less"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aspect {
    /// The names in it. A run has listed it, or has looked there for a module in vain.
    Listing,
    /// Those of its names that decide which file an import finds, and how that is compiled.
    Lookup,
    /// All the code at and below it. A run has started a process or a thread, whose reads nobody sees.
    AllCode,
}

impl Aspect {
    const NAMES: [(Self, &str); 3] = [(Self::Listing, "*"), (Self::Lookup, "?"), (Self::AllCode, "**")];

    pub fn of(self, folder: &Path) -> PathBuf {
        folder.join(Self::NAMES[self as usize].1)
    }

    pub fn named_by(input: &Path) -> Option<Self> {
        let name = input.file_name()?;
        Self::NAMES.iter().find(|(_, known)| name == *known).map(|(aspect, _)| *aspect)
    }
}

/// The inputs that may have changed when the system tells of a change at `path`.
pub fn touched_by(path: &Path) -> impl Iterator<Item = PathBuf> {
    let own = [Aspect::Listing, Aspect::Lookup].map(|aspect| aspect.of(paths::folder_of(path)));
    own.into_iter().chain(all_code_above(path).filter(|_| is_code(path))).chain([path.to_owned()])
}

pub fn all_code_above(path: &Path) -> impl Iterator<Item = PathBuf> {
    path.ancestors().skip(1).map(|folder| Aspect::AllCode.of(folder))
}

pub fn is_by_product(name: &str) -> bool {
    BY_PRODUCTS.iter().any(|end| name.ends_with(end))
}

pub fn is_set_up_name(name: &str) -> bool {
    SET_UP_NAMES.iter().any(|start| name.starts_with(start)) && !is_by_product(name)
}

pub fn is_code(file: &Path) -> bool {
    Language::of(file).is_some() || matches!(paths::extension_of(file), "coffee" | "vue" | "svelte")
}

#[derive(Default)]
pub(super) struct Names {
    pub all: Vec<String>,
    /// Those of `Aspect::Lookup`, each with its target if it is a link.
    pub deciding: Vec<(String, Option<PathBuf>)>,
}

impl Names {
    pub fn of(folder: &Path) -> Option<Arc<Self>> {
        static KNOWN: Memo<Option<Arc<Names>>> = Memo::new();
        KNOWN.get_or(folder, Stamp::of(&folder.metadata().ok()?), || Self::read(folder).map(Arc::new))
    }

    fn read(folder: &Path) -> Option<Self> {
        let entry = |entry: std::fs::DirEntry| {
            let target = entry.file_type().is_ok_and(|kind| kind.is_symlink()).then(|| entry.path().read_link().ok());
            (entry.file_name().to_string_lossy().into_owned(), target.flatten())
        };
        let entries: BTreeMap<String, Option<PathBuf>> = folder.read_dir().ok()?.flatten().map(entry).collect();
        let mut rivals: BTreeMap<(&str, bool), usize> = BTreeMap::new();
        entries.keys().for_each(|name| *rivals.entry(imported_as(name)).or_default() += 1);
        // Emacs locks a file that is being edited with a link whose name starts so.
        let decides = |(name, target): &(&String, &Option<PathBuf>)| {
            (rivals[&imported_as(name)] > 1 || target.is_some() || *name == "node_modules" || is_set_up_name(name))
                && !name.starts_with(".#")
        };
        let deciding = entries.iter().filter(decides).map(|(name, target)| (name.clone(), target.clone())).collect();
        Some(Self { all: entries.into_keys().collect(), deciding })
    }
}

/// What a folder adds to the inputs of any file at or below it: its set-up files, and its `Aspect::Lookup`.
pub fn around(folder: &Path) -> Vec<PathBuf> {
    let names = Names::of(folder).unwrap_or_default();
    let set_up = names.deciding.iter().filter(|(name, _)| is_set_up_name(name)).map(|(name, _)| folder.join(name));
    set_up.chain([Aspect::Lookup.of(folder)]).collect()
}

/// The folders above `file` whose `around` counts for it, nearest first. They lie in one of `roots`, or else in the package
/// that holds it, as one of a monorepo's does.
pub fn above<'f>(file: &'f Path, roots: &[PathBuf]) -> impl Iterator<Item = &'f Path> + use<'f> {
    let all = file.ancestors().skip(1);
    let count = match all.clone().take_while(|folder| roots.iter().any(|root| folder.starts_with(root))).count() {
        0 if is_code(file) || paths::extension_of(file) == "json" => {
            let apart = all.clone().take_while(|folder| !roots.iter().any(|root| root.starts_with(folder)));
            let packages = apart.enumerate().filter(|(_, folder)| folder.join("package.json").is_file());
            packages.last().map_or(0, |(index, _)| index + 1)
        }
        inside => inside,
    };
    all.take(count)
}

/// Whether a file that was read lies in one of `roots`, or in a folder beside one. Others are the system's or the user's.
pub fn is_near(file: &Path, roots: &[PathBuf]) -> bool {
    let is_beside = |root: &Path| {
        let inside =
            root.parent().filter(|outer| outer.parent().is_some()).and_then(|outer| file.strip_prefix(outer).ok());
        inside.is_some_and(|inside| inside.iter().count() > 1 && !inside.to_string_lossy().starts_with('.'))
    };
    roots.iter().any(|root| file.starts_with(root)) || (roots.iter().any(|root| is_beside(root)) && file.is_file())
}

/// The shortest name by which an import finds the entry, and whether that is an import in a stylesheet.
fn imported_as(name: &str) -> (&str, bool) {
    match name.rsplit_once('.') {
        Some((stem, ending)) if STYLE_ENDINGS.contains(&ending) => (stem.trim_start_matches('_'), true),
        Some((stem, ending)) if matches!(ending, "json" | "node") || is_code(name.as_ref()) => (stem, false),
        _ => (name, false),
    }
}
