//! What the embedded engine may read: the project or its monorepo, and the packages that it resolves.

use std::path::{Path, PathBuf};

use crate::project::files::paths;
use crate::project::packages::Manifest;

const REPOSITORY_MARKS: &[&str] = &[".git", ".hg", "pnpm-workspace.yaml", "lerna.json", "nx.json"];

#[derive(Clone)]
pub struct Sandbox {
    /// Real paths.
    roots: Vec<PathBuf>,
}

impl Sandbox {
    /// A project that is one package among several may read the whole repository. A stray `package.json` makes none.
    pub fn new(root: &Path, core: Option<PathBuf>) -> Self {
        let is_repository = |folder: &&Path| {
            REPOSITORY_MARKS.iter().any(|mark| folder.join(mark).exists())
                || Manifest::in_folder(folder).is_some_and(|manifest| manifest.has_workspaces())
        };
        let outermost = packages_around(root).filter(is_repository).last().unwrap_or(root);
        Self { roots: [outermost.to_owned()].into_iter().chain(core).collect() }
    }

    /// For a page in a browser, which runs only when asked to, and has no other runtime to turn to.
    pub fn wide(root: &Path) -> Self {
        Self { roots: vec![packages_around(root).last().unwrap_or(root).to_owned()] }
    }

    /// For a file that the user named.
    pub fn allow(&mut self, file: &Path) {
        if !self.allows(file) {
            self.roots.push(file.to_owned());
        }
    }

    /// Lets in the package that `specifier` names, wherever a link has put it.
    pub fn admit_package(&mut self, specifier: &str, from: &Path, file: &Path) {
        let name: Vec<&str> = specifier.split('/').take(if specifier.starts_with('@') { 2 } else { 1 }).collect();
        if self.allows(file)
            || name.iter().any(|part| part.is_empty() || part.starts_with('.') || part.contains([':', '\\']))
        {
            return;
        }
        let mut places =
            from.ancestors().map(|folder| paths::canonical(&folder.join("node_modules").join(name.join("/"))));
        self.roots.extend(places.find(|package| file.starts_with(package) && package.join("package.json").is_file()));
    }

    /// `path` must be a real path.
    pub fn allows(&self, path: &Path) -> bool {
        self.roots.iter().any(|root| path.starts_with(root))
    }
}

fn packages_around(root: &Path) -> impl Iterator<Item = &Path> {
    let home = dirs::home_dir();
    root.ancestors().filter(move |folder| {
        folder.join("package.json").is_file() && folder.parent().is_some() && Some(*folder) != home.as_deref()
    })
}
