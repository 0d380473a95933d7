//! Finds what files import, and the templates and styles that they name, from their tokens alone.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::modules::{How, Modules, Resolved};
use super::paths;
use crate::syntax::Language;
use crate::syntax::lexer::{self, Token, TokenKind};

pub const STYLE_ENDINGS: &[&str] = &["css", "scss", "sass", "less"];

/// Adds to the graph all that `waiting` leads to. Returns false if an import has no file, and so some may be missing.
pub fn follow(mut waiting: Vec<PathBuf>, modules: &mut Modules) -> bool {
    let mut seen = HashSet::new();
    while let Some(file) = waiting.pop() {
        if Language::of(&file).is_none() || paths::is_in_node_modules(&file) || !seen.insert(file.clone()) {
            continue;
        }
        let Ok(code) = modules.sources.document(&file).map(|document| document.text().to_string()) else { continue };
        let tokens: Vec<Token> = lexer::code(&code).collect();
        for (index, token) in tokens.iter().enumerate() {
            let is_quoted = matches!(token.kind, TokenKind::String | TokenKind::Template);
            let Some(name) = is_quoted.then(|| token.text(&code).trim_matches(['"', '\'', '`'])) else { continue };
            let before = |steps: usize| index.checked_sub(steps).map_or("", |at| tokens[at].text(&code));
            if matches!((before(2), before(1)), (_, "from" | "import") | ("import" | "require", "(")) {
                match modules.resolve(name, &file, How::Import) {
                    Ok(Resolved::File(next)) => waiting.push(next),
                    Ok(Resolved::Builtin(_)) => {}
                    Err(_) if needs_no_file(name, &file) => {}
                    Err(_) => return false,
                }
            } else if is_resource(Path::new(name)) {
                let resource = paths::normalize(&paths::folder_of(&file).join(name));
                if resource.is_file() {
                    modules.graph.add(&file, &resource);
                }
            }
        }
    }
    true
}

fn is_resource(file: &Path) -> bool {
    let ending = paths::extension_of(file);
    matches!(ending, "html" | "svg") || STYLE_ENDINGS.contains(&ending)
}

/// Whether an import that leads to no file is in order all the same.
pub fn needs_no_file(specifier: &str, from: &Path) -> bool {
    is_installed(specifier, from) || paths::folder_of(from).join(format!("{specifier}.d.ts")).is_file()
}

/// A package may have only types, or only files for a bundler.
fn is_installed(specifier: &str, from: &Path) -> bool {
    let package: PathBuf = specifier.split('/').take(1 + usize::from(specifier.starts_with('@'))).collect();
    let has = |folder: &Path| {
        ["node_modules", "node_modules/@types"].iter().any(|all| folder.join(all).join(&package).is_dir())
    };
    !specifier.starts_with('.') && from.ancestors().any(has)
}
