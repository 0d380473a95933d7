//! The comments with which a user asks for a value: `//?` at the end of a line, and `/*?*/` after an expression.

use super::lexer::{self, Token, TokenKind};
use crate::syntax::Span;

const AT_LINE_END: &str = "//?";
const IN_LINE: &str = "/*?*/";

pub struct Mark {
    pub span: Span,
    /// Where the code before it ends, short of a `;` or `,`.
    pub follows: usize,
}

/// A quick test, which a string can fool.
pub fn may_be_in(code: &str) -> bool {
    code.contains(IN_LINE)
        || code
            .match_indices(AT_LINE_END)
            .any(|(at, _)| code[at..].lines().next().map(str::trim_end) == Some(AT_LINE_END))
}

/// `//? Why` is none.
pub fn is_mark(token: &Token, code: &str) -> bool {
    token.kind == TokenKind::Comment && [AT_LINE_END, IN_LINE].contains(&token.text(code).trim_end())
}

pub fn all(code: &str) -> Vec<Mark> {
    let (mut found, mut follows) = (Vec::new(), 0);
    for token in lexer::tokens(if may_be_in(code) { code } else { "" }) {
        if is_mark(&token, code) {
            found.push(Mark { span: token.span.start..token.span.start + token.text(code).trim_end().len(), follows });
        } else if token.kind != TokenKind::Comment && !token.is(b';') && !token.is(b',') {
            follows = token.span.end;
        }
    }
    found
}
