//! The other files that a source may load or read, as far as its tokens tell.

use crate::syntax::lexer::{self, Token, TokenKind};

/// Functions whose first argument names a module.
const LOADERS: &[&str] = &["require", "import", "rewire", "proxyquire", "esmock", "importFresh", "reRequire"];
/// Packages with which code loads or starts files that it does not name.
const UNFOLLOWED: &[&str] = &[
    "child_process",
    "cluster",
    "worker_threads",
    "execa",
    "cross-spawn",
    "shelljs",
    "glob",
    "fast-glob",
    "globby",
    "tinyglobby",
    "require-all",
    "require-dir",
    "require-directory",
    "import-modules",
    "@fastify/autoload",
];
const TITLED: &[&str] = &["describe", "fdescribe", "xdescribe", "it", "fit", "xit"];

#[derive(Debug, Default, PartialEq)]
pub struct Mentions<'c> {
    /// Specifiers, each with its offset.
    pub imports: Vec<(&'c str, usize)>,
    /// Other strings that look like the path or the name of a file.
    pub names: Vec<&'c str>,
    /// The first sign that it may load any file: its offset, and words that follow the place.
    pub doubt: Option<(usize, String)>,
}

pub fn read(code: &str) -> Mentions<'_> {
    let tokens: Vec<Token> = lexer::code(code).collect();
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text(code));
    let mut found = Mentions::default();
    for (index, token) in tokens.iter().enumerate() {
        let before = |steps: usize| index.checked_sub(steps).map_or("", text);
        let (own, offset) = (token.text(code), token.span.start);
        let mut doubt = |what: &str| _ = found.doubt.get_or_insert_with(|| (offset, what.into()));
        let is_whole_argument = |at: usize| matches!(text(at + 1), ")" | ",");
        match (literal(token, code), own, text(index + 1)) {
            (Some(name), ..) => {
                let is_loaded =
                    before(1) == "(" && matches!(before(2), "require" | "import") && is_whole_argument(index);
                if is_loaded || matches!(before(1), "from" | "import") {
                    if UNFOLLOWED.contains(&name.trim_start_matches("node:")) {
                        doubt(&format!("uses {name}"));
                    }
                    found.imports.push((name, offset));
                } else if looks_like_file(name) && !(before(1) == "(" && TITLED.contains(&before(2))) {
                    found.names.push(name);
                }
            }
            (_, _, "(") if LOADERS.contains(&own) && before(1) != "function" => {
                let is_named = tokens.get(index + 2).is_some_and(|first| literal(first, code).is_some());
                if !(is_named && is_whole_argument(index + 2)) {
                    doubt("loads a module by a computed name");
                }
            }
            (_, "require", ")") if matches!(before(2), "map" | "forEach") => doubt("loads modules by computed names"),
            (_, "context", "(") if before(2) == "require" => doubt("loads a whole folder"),
            (_, "glob" | "webpackContext", "(") if before(2) == "meta" => doubt("loads a whole folder"),
            (_, "readdir" | "readdirSync" | "globSync", "(") => doubt("lists a folder"),
            _ if token.kind == TokenKind::Template && own.contains("require(") => doubt("loads a module in a template"),
            _ => {}
        }
    }
    found
}

fn literal<'c>(token: &Token, code: &'c str) -> Option<&'c str> {
    let text = token.text(code);
    let is_literal = token.kind == TokenKind::String || (token.kind == TokenKind::Template && !text.contains("${"));
    is_literal.then(|| text.trim_matches(['"', '\'', '`']))
}

fn looks_like_file(text: &str) -> bool {
    let is_ending =
        |ending: &str| (1..=7).contains(&ending.len()) && ending.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let is_path = ["./", "../"].iter().any(|start| text.starts_with(start));
    text.len() < 300
        && !text.contains(['\n', '*'])
        && (is_path || text.rsplit_once('.').is_some_and(|(_, end)| is_ending(end)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_imports_and_names() {
        let found =
            read("import a from './a'; export * from 'b'; require(`c`); it('x.js', () => read('d.json', '../e'))");
        assert_eq!(Vec::from_iter(found.imports.iter().map(|(name, _)| *name)), ["./a", "b", "c"]);
        assert_eq!((found.names, found.doubt), (vec!["d.json", "../e"], None));
    }

    #[test]
    fn doubts_what_it_cannot_follow() {
        let doubted =
            ["require(a)", "require('./' + a)", "import(`./${a}`)", "a.map(require)", "import 'node:child_process'"];
        assert!(doubted.iter().all(|code| read(code).doubt.is_some()));
        let clear = ["// require(a)", "define(function (require) {})", "rewire('./a')", "import.meta.url"];
        assert!(clear.iter().all(|code| read(code).doubt.is_none()));
    }
}
