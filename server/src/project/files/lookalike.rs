//! Tells Jasmine specs from other files where no config says which they are.

use std::path::Path;

use super::paths;
use crate::syntax::lexer::{self, TokenKind};
use crate::syntax::{Document, Language};

const OTHER_FRAMEWORKS: &[&str] =
    &["vitest", "@jest/globals", "node:test", "bun:test", "mocha", "@playwright/test", "ava", "tap"];
const OTHER_GLOBALS: &[&str] = &["jest", "vi", "cy"];

/// `cart.spec.js`, `CartSpec.ts`, `cart_test.js` and the like.
pub fn has_spec_name(file: &Path) -> bool {
    let stem = file.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let ends_in = |word: &str| stem.to_ascii_lowercase().ends_with(word);
    Language::of(file).is_some()
        && (ends_in("spec") || ends_in("specs") || [".test", "_test", "-test"].into_iter().any(ends_in))
}

/// Whether the file is named like a spec or declares one, and has nothing of another framework.
pub fn is_jasmine(file: &Path, document: &Document) -> bool {
    let mentions_specs = || {
        let source = document.text().to_string();
        ["describe(", "it("].iter().any(|call| source.contains(call))
    };
    let is_candidate = !paths::is_in_node_modules(file) && Language::of(file).is_some();
    is_candidate
        && (has_spec_name(file) || (mentions_specs() && !document.outline().items.is_empty()))
        && !uses_other_framework(document)
}

pub fn uses_other_framework(document: &Document) -> bool {
    let source = document.text().to_string();
    let mut before = ["", ""];
    lexer::code(&source).any(|token| {
        let text = token.text(&source);
        let is_import = token.kind == TokenKind::String && (before[1] == "from" || before[0] == "require");
        let is_other = (is_import && OTHER_FRAMEWORKS.contains(&text.trim_matches(['\'', '"'])))
            || (text == "." && before[0] != "." && OTHER_GLOBALS.contains(&before[1]));
        before = [before[1], text];
        is_other
    })
}

/// The least depth of brackets at which `source` calls `describe` or `it` with a title, if it does. It takes no parse.
pub fn declaration_depth(source: &str) -> Option<i32> {
    if !source.contains("describe(") && !source.contains("it(") {
        return None;
    }
    let (mut before, mut depth) = (["", "", ""], 0);
    let depths = lexer::code(source).filter_map(|token| {
        let is_suite = matches!(before[1], "describe" | "fdescribe" | "xdescribe");
        let is_spec =
            matches!(before[1], "it" | "fit" | "xit") && matches!(token.kind, TokenKind::String | TokenKind::Template);
        let found =
            ((is_suite || is_spec) && before[2] == "(" && !matches!(before[0], "." | "function")).then_some(depth - 1);
        (before, depth) = ([before[1], before[2], token.text(source)], depth + token.nesting());
        found
    });
    depths.min()
}
