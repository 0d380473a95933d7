//! Comments that turn lints off for a line or a file.

use std::collections::HashMap;

use super::Finding;
use crate::syntax::flat_tree::Ast;
use crate::syntax::style::{self, Style};
use crate::syntax::{Document, Replacement, Text};

const PREFIX: &str = "jasmine-lsp-disable-";

pub struct Silenced<'a> {
    text: &'a Text,
    /// By line, and under `None` for the whole file. An empty list means all codes.
    codes: HashMap<Option<usize>, Vec<Vec<&'a str>>>,
}

impl<'a> Silenced<'a> {
    pub fn read(document: &'a Document, ast: &'a Ast) -> Self {
        let (text, mut codes) = (document.text(), HashMap::<_, Vec<_>>::new());
        let is_comment_line = |line: usize| {
            let start = text.line(line).start + style::indentation(document, text.line(line).start).len();
            ast.comments
                .binary_search_by_key(&start, |comment| comment.start)
                .is_ok_and(|at| ast.comments[at].end >= text.line(line).end)
        };
        for span in &ast.comments {
            let inside = ast.source[span.clone()].trim_start_matches(['/', '*']).trim_end_matches("*/").trim_start();
            let Some(order) = inside.strip_prefix(PREFIX) else { continue };
            let words = order.split([',', ' ', '\t', '\r', '\n']).filter(|word| !word.is_empty());
            let mut words = words.take_while(|word| !word.starts_with("--"));
            let line = match words.next() {
                Some("file") => None,
                Some("line") => Some(text.line_of(span.start)),
                // Several such comments may stand above one line.
                Some("next-line") => (text.line_of(span.end) + 1..).find(|&line| !is_comment_line(line)),
                _ => continue,
            };
            codes.entry(line).or_default().push(words.collect());
        }
        Self { text, codes }
    }

    pub fn covers(&self, finding: &Finding) -> bool {
        let places = [None, Some(self.text.line_of(finding.span.start)), Some(self.text.line_of(finding.statement))];
        let mut lists = places.iter().filter_map(|place| self.codes.get(place)).flatten();
        lists.any(|codes| codes.is_empty() || codes.contains(&finding.code.name()))
    }
}

/// A comment above the finding's statement that silences it.
pub fn silencer(document: &Document, finding: &Finding) -> Replacement {
    let start = document.text().line(document.text().line_of(finding.statement)).start;
    let (margin, line_break) = (style::indentation(document, start), Style::of(document).line_break);
    let code = finding.code.name();
    // The line may start inside a template or a comment.
    if document.slice(start..finding.statement).contains(['`', '*']) {
        return (finding.statement..finding.statement, format!("/* {PREFIX}line {code} */ "));
    }
    (start..start, format!("{margin}// {PREFIX}next-line {code}{line_break}"))
}
