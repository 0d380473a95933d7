//! The one reader of imports: the other files that a source may load or read, as far as its tokens tell.

use crate::syntax::lexer::{self, Token, TokenKind};
use crate::syntax::outline::title::unquote;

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
pub struct Imports<'c> {
    /// In the order of the text.
    pub all: Vec<Import>,
    /// How many of those are loaded before any code of the file's own runs.
    pub leading: usize,
    /// Other strings that look like the path or the name of a file.
    pub names: Vec<&'c str>,
    /// It calls `require` or `import` with a name that only a run can tell.
    pub has_computed: bool,
    /// The first sign that it may load any file: its offset, and words that follow the place.
    pub doubt: Option<(usize, String)>,
}

#[derive(Debug, PartialEq)]
pub struct Import {
    pub specifier: String,
    pub offset: usize,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// `import 'a'`, or `import` or `export` with `from`.
    Statement,
    /// Such a statement that brings only types.
    Types,
    /// `require('a')` or `import('a')`.
    Call,
}

impl<'c> Imports<'c> {
    pub fn of(code: &'c str) -> Self {
        Self::in_tokens(code, &Vec::from_iter(lexer::code(code)))
    }

    /// The statements that an engine follows before it runs an ES module.
    pub fn statements(self) -> impl Iterator<Item = Import> + use<> {
        self.all.into_iter().filter(|import| import.form == Form::Statement)
    }

    pub(super) fn in_tokens(code: &'c str, tokens: &[Token]) -> Self {
        let words = Words { code, tokens };
        let (mut found, mut statement) = (Self::default(), Form::Statement);
        for (at, token) in tokens.iter().enumerate() {
            let before = |steps: usize| at.checked_sub(steps).map_or("", |at| words.text(at));
            let (own, next, offset) = (token.text(code), words.text(at + 1), token.span.start);
            let mut doubt = |what: &str| _ = found.doubt.get_or_insert_with(|| (offset, what.into()));
            let is_whole_argument = |at: usize| words.is_literal(at) && matches!(words.text(at + 1), ")" | ",");
            match (own, next) {
                _ if words.is_literal(at) => {
                    let name = own.trim_matches(['"', '\'', '`']);
                    let form = match (before(2), before(1)) {
                        (_, "from" | "import") => statement,
                        ("require" | "import", "(") if is_whole_argument(at) => Form::Call,
                        (callee, "(") if TITLED.contains(&callee) => continue,
                        _ => {
                            found.names.extend(looks_like_file(name).then_some(name));
                            continue;
                        }
                    };
                    if UNFOLLOWED.contains(&name.trim_start_matches("node:")) {
                        doubt(&format!("uses {name}"));
                    }
                    found.all.push(Import { specifier: unquote(own), offset, form });
                }
                (_, "(") if LOADERS.contains(&own) && before(1) != "function" && !is_whole_argument(at + 2) => {
                    doubt("loads a module by a computed name");
                    found.has_computed |= matches!(own, "require" | "import");
                }
                ("import" | "export", "type") if !matches!(words.text(at + 2), "from" | ",") => statement = Form::Types,
                ("import" | "export", _) => statement = Form::Statement,
                ("require", ")") if matches!(before(2), "map" | "forEach") => doubt("loads modules by computed names"),
                ("createRequire", "(") if (before(2), words.text(at + 2)) != ("require", "import") => {
                    doubt("makes a require of its own")
                }
                ("context", "(") if before(2) == "require" => doubt("loads a whole folder"),
                ("glob" | "webpackContext", "(") if before(2) == "meta" => doubt("loads a whole folder"),
                ("readdir" | "readdirSync" | "globSync", "(") => doubt("lists a folder"),
                _ if token.kind == TokenKind::Template && own.contains("require(") => {
                    doubt("loads a module in a template")
                }
                _ => {}
            }
        }
        let own_code = std::iter::successors(Some(0), |&at| words.after_loading(at)).last().unwrap_or(0);
        let own_code = tokens.get(own_code).map_or(code.len(), |token| token.span.start);
        found.leading = found.all.partition_point(|import| import.offset < own_code);
        found
    }
}

struct Words<'w> {
    code: &'w str,
    tokens: &'w [Token],
}

impl Words<'_> {
    /// Empty past the end.
    fn text(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |token| token.text(self.code))
    }

    fn is(&self, at: usize, kind: TokenKind) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == kind)
    }

    fn is_literal(&self, at: usize) -> bool {
        self.is(at, TokenKind::String) || (self.is(at, TokenKind::Template) && !self.text(at).contains("${"))
    }

    /// Where the statement or declarator at `at` ends, if it does nothing but load a module.
    fn after_loading(&self, at: usize) -> Option<usize> {
        let first_of = |ends: &[&str]| {
            (at + 1..self.tokens.len()).find(|&end| self.is_literal(end) || ends.contains(&self.text(end)))
        };
        let end = match (self.text(at), self.text(at + 1)) {
            (";", _) => return Some(at + 1),
            _ if self.is(at, TokenKind::String) => at + 1,
            ("import", _) | ("export", "*") => {
                first_of(&["(", ".", "=", ";"])
                    .filter(|&name| matches!(self.text(name - 1), "from" | "import"))
                    .filter(|&name| self.is_literal(name))?
                    + 1
            }
            ("const" | "let" | "var" | ",", _) => {
                self.after_require(first_of(&["(", "=", ";"]).filter(|&sign| self.is_binding(at + 1, sign))? + 1)?
            }
            _ => self.after_require(at)?,
        };
        let starts_line = || self.code[self.tokens[end - 1].span.end..self.tokens[end].span.start].contains('\n');
        let is_over = match self.text(end) {
            "" | ";" | "," => true,
            "in" | "instanceof" | "with" | "assert" => false,
            _ => self.is(end, TokenKind::Word) && starts_line(),
        };
        is_over.then_some(end)
    }

    /// Whether a name or a whole pattern lies from `start` up to an `=` at `end`.
    fn is_binding(&self, start: usize, end: usize) -> bool {
        let is_pattern =
            || self.text(start) == "{" && self.tokens[start..end].iter().map(Token::nesting).sum::<i32>() == 0;
        self.text(end) == "=" && (end == start + 1 || is_pattern())
    }

    /// The end of `require('name')` or `require('name').member`.
    fn after_require(&self, at: usize) -> Option<usize> {
        let is_call = [0, 1, 3].map(|step| self.text(at + step)) == ["require", "(", ")"] && self.is_literal(at + 2);
        is_call
            .then(|| (at + 4..).step_by(2).find(|&end| self.text(end) != "."))?
            .filter(|&end| end <= self.tokens.len())
    }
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

    fn specifiers(imports: &[Import]) -> String {
        Vec::from_iter(imports.iter().map(|import| &*import.specifier)).join(" ")
    }

    #[test]
    fn finds_imports_and_names() {
        let code = "import a from './a'; export * from 'b'; require(`c`); it('x.js', () => read('d.json', '../e'))";
        let found = Imports::of(code);
        assert_eq!((&*specifiers(&found.all), found.names, found.doubt), ("./a b c", vec!["d.json", "../e"], None));
    }

    #[test]
    fn tells_statements_from_calls_and_types() {
        let code = "import type A from 'a'; import type from 'b'; export type { C } from 'c'; import('d'); import 'e'";
        assert_eq!(specifiers(&Vec::from_iter(Imports::of(code).statements())), "b e");
    }

    #[test]
    fn doubts_what_it_cannot_follow() {
        let doubted =
            ["require(a)", "require('./' + a)", "import(`./${a}`)", "a.map(require)", "import 'node:child_process'"];
        assert!(doubted.iter().all(|code| Imports::of(code).doubt.is_some()));
        let clear = ["// require(a)", "define(function (require) {})", "rewire('./a')", "import.meta.url"];
        assert!(clear.iter().all(|code| Imports::of(code).doubt.is_none()));
    }

    #[test]
    fn leading_imports_end_at_the_first_code_of_the_file() {
        let cases = [
            ("'use strict'; const a = require('a'), { b } = require('b').c; require('d'); a(); require('e');", "a b d"),
            ("var a = require('a')\nvar b = require('b')\n(c)", "a"),
            ("require('a').install(); require('b');", ""),
            ("const { a = f() } = require('a');", ""),
            ("import 'a'; import b, { c } from 'b'\nexport * from 'c'; import d from 'd' with {}", "a b c"),
            ("import('a'); import 'b';", ""),
            ("require('a').", ""),
        ];
        for (code, wanted) in cases {
            let found = Imports::of(code);
            assert_eq!(specifiers(&found.all[..found.leading]), wanted, "{code}");
        }
    }
}
