//! What one file does that bears on how others are to be read. It takes no parse, so a whole project can be surveyed.

use std::collections::BTreeSet;

use super::imports::Imports;
use crate::catalog::{self, Scope};
use crate::syntax::lexer::{self, Token, TokenKind};
use crate::syntax::outline::declared_by;
use crate::syntax::outline::title::unquote;

const GLOBAL_OBJECTS: &[&str] = &["global", "globalThis", "window", "self", "root", "GLOBAL"];

#[derive(Debug, Default, PartialEq)]
pub struct Survey {
    pub imports: BTreeSet<String>,
    /// It loads a module whose name only a run can tell.
    pub has_computed_import: bool,
    /// Jasmine's global names that it declares anew at its top level.
    pub shadowed: BTreeSet<&'static str>,
    /// Those that it declares anew in a function or a block.
    pub shadowed_inside: BTreeSet<&'static str>,
    /// Jasmine's globals that it assigns to.
    pub replaced: BTreeSet<&'static str>,
    /// Names that it adds to Jasmine's objects or to the global scope, such as strategies and shims.
    pub extensions: BTreeSet<String>,
    pub mentions_matchers: bool,
    /// It extends Jasmine under names that cannot be read.
    pub has_unseen_extensions: bool,
    /// It uninstalls the clock outside any suite, and so perhaps for the specs of other files.
    pub uninstalls_clock: bool,
    /// What it sets `forbidDuplicateNames` to. Anything but `true` counts as `false`.
    pub forbids_twins: Option<bool>,
    /// The literal titles of its outermost suites and specs.
    pub titles: BTreeSet<String>,
}

/// Whether `source` may add matchers. It costs much less than a survey.
pub fn mentions_matchers(source: &str) -> bool {
    source.contains("addMatchers") || source.contains("addAsyncMatchers")
}

impl Survey {
    pub fn of(source: &str) -> Self {
        let mut survey = Self::default();
        // Jasmine's own scripts do all of these things.
        if source.contains("jasmineRequire.core(") || source.contains("getJasmineRequireObj") {
            return survey;
        }
        let words = Words { source, tokens: lexer::code(source).collect() };
        let imports = Imports::in_tokens(source, &words.tokens);
        survey.has_computed_import = imports.has_computed;
        survey.imports.extend(imports.all.into_iter().map(|import| import.specifier));
        let (mut local, mut assigned) = (BTreeSet::new(), BTreeSet::new());
        let (mut depth, mut is_in_suite) = (0, false);
        for (at, token) in words.tokens.iter().enumerate() {
            depth += token.nesting();
            let (word, last, next) = (token.text(source), words.before(at, 1), words.text(at + 1));
            if token.kind == TokenKind::String {
                survey.read_string(&words, at);
            }
            if token.kind != TokenKind::Word {
                continue;
            }
            if depth == 0 {
                is_in_suite = declared_by(word).is_some() && next == "(" && last != ".";
                let is_unconditional = matches!(last, "" | ";" | "}") || (last == ")" && words.before(at, 2) == "}");
                if is_in_suite && is_unconditional && words.text(at + 3) == "," {
                    survey.titles.extend(words.string(at + 2));
                }
            }
            if depth == 0 { &mut survey.shadowed } else { &mut survey.shadowed_inside }.extend(words.declared_at(at));
            survey.uninstalls_clock |= word == "uninstall" && !is_in_suite;
            survey.read_word(&words, at);
            if (words.is_assignment(at + 1) || !matches!(next, "(" | ".") || last == "function")
                && let Some(global) = Scope::Global.find(word)
            {
                match last {
                    "." if words.is_assignment(at + 1) && words.is_global_object(at.saturating_sub(2)) => {
                        survey.replaced.insert(global.name())
                    }
                    "const" | "let" | "var" | "function" | "," | "(" => local.insert(global.name()),
                    "." => false,
                    _ => words.is_assignment(at + 1) && assigned.insert(global.name()),
                };
            }
        }
        survey.replaced.extend(assigned.difference(&local));
        survey
    }

    fn read_string(&mut self, words: &Words, at: usize) {
        let (last, second_last) = (words.before(at, 1), words.before(at, 2));
        if matches!(last, "[" | ",") && GLOBAL_OBJECTS.contains(&second_last) {
            self.replaced.extend(words.string(at).and_then(|name| Scope::Global.find(&name)).map(|it| it.name()));
        } else if words.text(at).contains("forbidDuplicateNames") && words.text(at + 1) == ":" {
            self.forbids_twins = Some(words.text(at + 2) == "true");
        }
    }

    fn read_word(&mut self, words: &Words, at: usize) {
        let (word, last, next) = (words.text(at), words.before(at, 1), words.text(at + 1));
        let is_of_jasmine = last == "." && words.before(at, 2) == "jasmine";
        match word {
            "addMatchers" | "addAsyncMatchers" => self.mentions_matchers = true,
            "addCoreMatchers" | "addAsyncCoreMatchers" => self.has_unseen_extensions = true,
            "matchers" | "Expectation" | "Spy" | "SpyStrategy" if is_of_jasmine && matches!(next, "." | "[") => {
                self.has_unseen_extensions = true;
            }
            "addSpyStrategy" => match words.string(at + 2) {
                Some(name) => _ = self.extensions.insert(name),
                None => self.has_unseen_extensions = true,
            },
            "forbidDuplicateNames" => self.forbids_twins = Some(next == ":" && words.text(at + 2) == "true"),
            "assign" | "extend" if next == "(" && GLOBAL_OBJECTS.contains(&words.text(at + 2)) => {
                let names = words.group(at + 1).filter_map(|index| Scope::Global.find(words.text(index)));
                self.replaced.extend(names.map(|entry| entry.name()));
            }
            _ if words.is_assignment(at + 1) || last == "function" => {
                let is_shim = last == "." && catalog::instead_of(Scope::Spy, word).is_some();
                if is_of_jasmine || is_shim || catalog::instead_of(Scope::Global, word).is_some() {
                    self.extensions.insert(word.into());
                }
            }
            _ => {}
        }
    }
}

/// The strings in the lists that a config has under `key`, be it JSON or a script.
pub fn listed_under(source: &str, key: &str) -> Vec<String> {
    let words = Words { source, tokens: lexer::code(source).collect() };
    let is_key = |&at: &usize| words.text(at).trim_matches(['"', '\'']) == key && words.text(at + 1) == ":";
    (0..words.tokens.len())
        .filter(is_key)
        .flat_map(|at| words.group(at + 2))
        .filter_map(|at| words.string(at))
        .collect()
}

struct Words<'s> {
    source: &'s str,
    tokens: Vec<Token>,
}

impl<'s> Words<'s> {
    /// Empty past the end.
    fn text(&self, at: usize) -> &'s str {
        self.tokens.get(at).map_or("", |token| token.text(self.source))
    }

    fn before(&self, at: usize, distance: usize) -> &'s str {
        at.checked_sub(distance).map_or("", |at| self.text(at))
    }

    fn string(&self, at: usize) -> Option<String> {
        (self.tokens.get(at)?.kind == TokenKind::String).then(|| unquote(self.text(at)))
    }

    fn is_assignment(&self, at: usize) -> bool {
        self.text(at) == "=" && !matches!(self.text(at + 1), "=" | ">")
    }

    /// A parenthesis ends `(window as any)` and `jasmine.getGlobal()`.
    fn is_global_object(&self, at: usize) -> bool {
        self.text(at) == ")" || GLOBAL_OBJECTS.contains(&self.text(at))
    }

    /// The indices from the bracket at `open` up to the one that closes it.
    fn group(&self, open: usize) -> impl Iterator<Item = usize> {
        let mut depth = 0;
        (open..self.tokens.len()).take_while(move |&at| {
            depth += self.tokens[at].nesting();
            depth > 0
        })
    }

    /// Jasmine's global names that the keyword at `at` declares, unless it takes them from Jasmine.
    fn declared_at(&self, at: usize) -> Vec<&'static str> {
        if !matches!(self.text(at), "const" | "let" | "var" | "function" | "import") {
            return Vec::new();
        }
        let is_pattern = self.text(at + 1) == "{";
        let end = if is_pattern { self.group(at + 1).last().unwrap_or(at) + 1 } else { at + 2 };
        if is_pattern && (end..end + 8).any(|index| is_jasmines_export(self.text(index))) {
            return Vec::new();
        }
        let names = (at + 1..end).filter(|&index| !is_pattern || !matches!(self.text(index + 1), ":" | "as"));
        names.filter_map(|index| Scope::Global.find(self.text(index))).map(|entry| entry.name()).collect()
    }
}

/// Whether code that gives a name its value takes it from Jasmine itself.
pub(in crate::syntax) fn is_jasmines_export(code: &str) -> bool {
    code.contains("jasmine-core") || code.contains("noGlobals")
}
