//! The chain of names and calls that leads up to the cursor, as in `expect(total).not.toB`.

use super::lexer::{self, Token, TokenKind, is_word};
use super::{Document, Span};

/// How far past the cursor's line to look for the end of a template or comment that is open at the cursor.
const LOOK_AHEAD: usize = 16 * 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub name: String,
    /// The text between the parentheses, if this link is called.
    pub arguments: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    /// What stands before the last dot. Empty when the word at the cursor follows no dot.
    pub links: Vec<Link>,
    /// The word at the cursor, which may be empty.
    pub word: Span,
    /// Whether an opening parenthesis follows the word.
    pub is_called: bool,
}

/// `None` in a comment or a literal, and after a dot whose chain does not start with a name.
pub fn at(document: &Document, offset: usize) -> Option<Chain> {
    let text = document.text();
    let base = document.code_start_before(offset);
    let source = document.slice(base..text.line_end(offset + LOOK_AHEAD));
    let cursor = offset - base;

    let mut tokens: Vec<Token> = lexer::tokens(&source).take_while(|token| token.span.start < cursor).collect();
    if tokens.last().is_some_and(|last| holds(last, cursor, &source)) {
        return None;
    }
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let start = tokens
        .pop_if(|last| last.kind == TokenKind::Word && last.span.end >= cursor)
        .map_or(cursor, |word| word.span.start);
    let end = cursor + source[cursor..].bytes().take_while(|&byte| is_word(byte)).count();

    let mut links = Vec::new();
    let mut rest = tokens.as_slice();
    while let [before @ .., dot] = rest
        && dot.is(b'.')
        && !is_spread(before)
    {
        let (link, before) = last_link(before, &source)?;
        links.push(link);
        rest = before;
    }
    links.reverse();
    Some(Chain {
        links,
        word: base + start..base + end,
        is_called: source[end..].trim_start_matches(' ').starts_with('('),
    })
}

/// Whether the cursor is inside a comment or literal. It is at the end of one that is still open.
fn holds(token: &Token, cursor: usize, source: &str) -> bool {
    let text = token.text(source);
    let is_closed = match token.kind {
        TokenKind::Word | TokenKind::Sign(_) => return false,
        TokenKind::Comment => text.starts_with("/*") && text.ends_with("*/"),
        TokenKind::String | TokenKind::Template => text.len() > 1 && text.ends_with(&text[..1]),
        TokenKind::Regex => true,
    };
    cursor < token.span.end || (cursor == token.span.end && !is_closed)
}

fn is_spread(before_dot: &[Token]) -> bool {
    matches!(before_dot, [.., a, b] if a.is(b'.') && b.is(b'.'))
}

/// Splits `name`, `name(…)` or `name<…>(…)` off the end of `tokens`.
fn last_link<'t>(mut tokens: &'t [Token], source: &str) -> Option<(Link, &'t [Token])> {
    while tokens.last()?.is(b'?') || tokens.last()?.is(b'!') {
        tokens = &tokens[..tokens.len() - 1];
    }
    let mut arguments = None;
    if tokens.last()?.is(b')') {
        let open = opener(tokens, b'(', b')')?;
        arguments = Some(source[tokens[open].span.end..tokens.last()?.span.start].to_owned());
        tokens = &tokens[..open];
        if tokens.last()?.is(b'>') {
            tokens = &tokens[..opener(tokens, b'<', b'>')?];
        }
    }
    let (name, before) = tokens.split_last().filter(|(name, _)| name.kind == TokenKind::Word)?;
    Some((Link { name: name.text(source).to_owned(), arguments }, before))
}

/// The index of the bracket that the last token closes.
fn opener(tokens: &[Token], open: u8, close: u8) -> Option<usize> {
    let mut depth = 0;
    (0..tokens.len()).rev().find(|&index| {
        let is_arrow = close == b'>' && index > 0 && tokens[index - 1].is(b'=');
        depth += i32::from(tokens[index].is(close) && !is_arrow) - i32::from(tokens[index].is(open));
        depth == 0
    })
}

#[cfg(test)]
mod tests {
    use crate::syntax::{Document, Language};

    fn chain(marked: &str) -> Option<String> {
        let document = Document::new(&marked.replace("$0", ""), Language::TypeScript);
        let chain = super::at(&document, marked.find("$0").unwrap())?;
        let links =
            chain.links.iter().map(|link| format!("{}{}.", link.name, link.arguments.as_ref().map_or("", |_| "()")));
        Some(links.collect::<String>() + &document.slice(chain.word))
    }

    #[test]
    fn follows_a_chain_over_lines_and_comments() {
        assert_eq!(
            chain("expect(f(')'))\n  // why\n  .withContext('x')\n  .not.to$0Be").unwrap(),
            "expect().withContext().not.toBe"
        );
        assert_eq!(chain("expect<Map<A, () => B>>(a)!.$0").unwrap(), "expect().");
        assert_eq!(chain("f(...exp$0").unwrap(), "exp");
    }

    #[test]
    fn finds_nothing_in_comments_and_literals() {
        for marked in [
            "// expect(1).$0",
            "/*\nexpect(1).$0\n*/",
            "'expect(1).$0'",
            "'expect(1).$0",
            "`\nexpect(1).$0\n`",
            "x = /expect(1).$0/",
            "[1].$0",
        ] {
            assert_eq!(chain(marked), None, "{marked}");
        }
    }
}
