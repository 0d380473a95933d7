//! Fills a graph from the text of files, where no run has shown what they load.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::graph::Graph;
use super::skimmed::Lexed;
use crate::project::modules::{How, Modules, Resolved};
use crate::project::{Sources, encoding, paths};
use crate::syntax::Language;

/// One file that a scan has come to.
pub struct Scanned<'s> {
    pub file: &'s Path,
    /// Its strings that look like the path or the name of a file, and are no import.
    pub names: Vec<&'s str>,
    modules: &'s mut Modules,
}

impl Scanned<'_> {
    pub fn code(&self) -> String {
        self.modules.sources.bytes(self.file).map(|bytes| encoding::decode_as_node(&bytes)).unwrap_or_default()
    }

    /// The file that `name` would be as a relative import.
    pub fn module_named(&mut self, name: &str) -> Option<PathBuf> {
        name.starts_with('.').then(|| file_of(name, self.file, self.modules))?
    }

    /// The file at `name`, from the folder of this one.
    pub fn beside(&self, name: &str) -> Option<PathBuf> {
        Some(paths::normalize(&paths::folder_of(self.file).join(name))).filter(|file| file.is_file())
    }
}

/// Follows the imports of `starts`, and the further files that `more` finds for each. Doubts name files from `root`.
pub fn scan(
    starts: Vec<PathBuf>,
    root: &Path,
    sources: &Arc<Sources>,
    mut more: impl FnMut(Scanned) -> Vec<PathBuf>,
) -> Graph {
    let (mut graph, modules) = (Graph::default(), &mut Modules::new(sources.clone()));
    graph.grow(starts, |file, graph| {
        let lexed = Lexed::of(file, sources);
        let mut doubt = lexed.doubt.clone();
        for (name, _, line) in &lexed.imports {
            let is_found =
                [How::Require, How::Import].iter().any(|&how| graph.resolve(name, file, how, modules).is_ok());
            if !is_found && !needs_no_file(name, file) {
                doubt = doubt.or(Some((*line, format!("imports \"{name}\", which was not found"))));
            }
        }
        if Language::of(file).is_none() {
            doubt = Some((1, "is in a language whose imports are not followed".into()));
        }
        graph.doubts.extend(
            doubt.map(|(line, what)| (file.to_owned(), format!("{}:{line} {what}", paths::relative(file, root)))),
        );
        let names = lexed.names.iter().map(String::as_str).collect();
        more(Scanned { file, names, modules }).iter().for_each(|other| graph.add(file, other));
    });
    graph
}

/// A bundler or a compiler may stand between, so any way of finding the file will do.
pub fn file_of(specifier: &str, from: &Path, modules: &mut Modules) -> Option<PathBuf> {
    match [How::Require, How::Import].iter().find_map(|&how| modules.resolve(specifier, from, how).ok())? {
        Resolved::File(file) => Some(file),
        Resolved::Builtin(_) => None,
    }
}

/// A package may have only types, or only files for a bundler.
fn needs_no_file(specifier: &str, from: &Path) -> bool {
    let package: PathBuf = specifier.split('/').take(1 + usize::from(specifier.starts_with('@'))).collect();
    let has_package = |folder: &Path| {
        ["node_modules", "node_modules/@types"].iter().any(|all| folder.join(all).join(&package).is_dir())
    };
    (!specifier.starts_with('.') && from.ancestors().any(has_package))
        || paths::folder_of(from).join(format!("{specifier}.d.ts")).is_file()
}
