//! Finds suites and specs in text that does not parse.
//!
//! Tree-sitter's error recovery depends on the edits that led to the text, and one missing brace can cost it a
//! whole suite. This reads tokens alone, and trusts indentation where the brackets do not add up.

use std::cell::OnceCell;

use super::declared_by;
use super::title;
use crate::syntax::Item;
use crate::syntax::lexer::{self, Token, TokenKind, is_line_break};

/// Of the brackets that start a line, so many may belong to one call.
const MAX_CLOSERS: usize = 100;

/// For each opening parenthesis, the index of the token that closes it. `None` when the braces do not pair up.
fn closers(tokens: &[Token]) -> Option<Vec<Option<usize>>> {
    let mut closers = vec![None; tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Sign(b'(' | b'{') => open.push(index),
            TokenKind::Sign(b')') => {
                if let Some(opener) = open.pop_if(|opener| tokens[*opener].is(b'(')) {
                    closers[opener] = Some(index);
                }
            }
            TokenKind::Sign(b'}') => while tokens[open.pop()?].is(b'(') {},
            _ => {}
        }
    }
    open.iter().all(|&opener| tokens[opener].is(b'(')).then_some(closers)
}

pub struct Scan<'t> {
    source: &'t str,
    tokens: Vec<Token>,
    closers: Option<Vec<Option<usize>>>,
    lines: OnceCell<Vec<Line>>,
}

struct Line {
    /// The index of its first token.
    first: usize,
    indentation: usize,
    /// The first token of the next line that is not indented deeper.
    outside: Option<usize>,
}

impl<'t> Scan<'t> {
    pub fn of(source: &'t str) -> Self {
        let mut tokens = Vec::with_capacity(source.len() / 3);
        tokens.extend(lexer::code(source));
        Self { source, closers: closers(&tokens), tokens, lines: OnceCell::new() }
    }

    pub fn items(&self) -> Vec<Item> {
        (0..self.tokens.len()).filter_map(|index| self.item(index)).collect()
    }

    /// Whether no parser could accept the text, because its brackets do not add up.
    pub fn is_surely_broken(&self) -> bool {
        // Tree-sitter may take a comment that is never closed for a pattern.
        let has_open_comment = || self.source.rsplit_once("/*").is_some_and(|(_, rest)| !rest.contains("*/"));
        self.tokens.iter().map(Token::nesting).sum::<i32>() != 0
            && !self.tokens.windows(2).any(|pair| self.is_doubtful(pair))
            && !has_open_comment()
    }

    /// Brackets in a pattern or in the text of JSX do not count, and only a parser can tell what a slash starts.
    fn is_doubtful(&self, pair: &[Token]) -> bool {
        let rest_of_line = || self.source[pair[1].span.end..].bytes().take_while(|&byte| !is_line_break(byte));
        match pair[1].kind {
            TokenKind::Sign(b'/') => pair[0].is(b'<') || rest_of_line().any(|byte| byte == b'/'),
            TokenKind::Regex => matches!(pair[0].kind, TokenKind::Sign(b'+' | b'-' | b'!' | b'>') | TokenKind::Word),
            // Tree-sitter lets some strings go on over a line break.
            TokenKind::String => !matches!(pair[1].text(self.source).as_bytes(), [first, .., last] if first == last),
            _ => false,
        }
    }

    fn item(&self, index: usize) -> Option<Item> {
        let name = &self.tokens[index];
        let paren = self.tokens.get(index + 1).filter(|next| next.is(b'(') && name.kind == TokenKind::Word)?;
        let (kind, mode) = declared_by(name.text(self.source))?;
        // A dot that ends the line before is a half-typed member access, which has nothing to do with this call.
        let before =
            index.checked_sub(1).filter(|_| self.indentation(index).is_none()).map(|before| &self.tokens[before]);
        if before.is_some_and(|before| before.is(b'.') || before.text(self.source) == "function") {
            return None;
        }
        let closer = self.closers.as_ref().and_then(|closers| closers[index + 1]);
        let last = closer.unwrap_or_else(|| self.last_by_indentation(index));
        let mut depth = 0;
        let mut is_first = true;
        let title = self.tokens[index + 2..=last].iter().zip(index + 2..).take_while(|&(token, at)| {
            if token.span.start > self.tokens[index + 2].span.start + title::MAX_EXPRESSION_BYTES {
                return false;
            }
            depth += token.nesting();
            let starts_a_statement = !std::mem::take(&mut is_first)
                && self.indentation(at).is_some()
                && !token.is(b'+')
                && !self.tokens[at - 1].is(b'+');
            depth > 0 || (depth == 0 && !token.is(b',') && (closer.is_some() || !starts_a_statement))
        });
        let title = self.tokens.get(index + 2)?.span.start..title.last()?.0.span.end;
        Some(Item {
            kind,
            mode,
            title: title::read(&self.source[title.clone()]),
            span: name.span.start..self.tokens[last].span.end,
            head: name.span.start..title.end,
            anchor: paren.span.start,
            parent: None,
        })
    }

    /// The last token of the call at `index`: the call takes in the lines that are indented deeper than its own, and
    /// the brackets that close them.
    fn last_by_indentation(&self, index: usize) -> usize {
        let lines = self.lines.get_or_init(|| self.find_lines());
        let Line { indentation: own, outside, .. } = lines[lines.partition_point(|line| line.first <= index) - 1];
        // The call's own parenthesis may be what starts that line.
        let outside = outside.map(|outside| outside.max(index + 2)).filter(|&outside| outside < self.tokens.len());
        let Some(outside) = outside else { return self.tokens.len() - 1 };
        let is_level = self.indentation(outside) == Some(own);
        let closes = |&next: &usize| {
            is_level && self.tokens[next].nesting() < 0 && (next == outside || self.indentation(next).is_none())
        };
        (outside..self.tokens.len()).take(MAX_CLOSERS).take_while(closes).last().unwrap_or(outside - 1)
    }

    fn find_lines(&self) -> Vec<Line> {
        let (mut lines, mut open): (Vec<Line>, Vec<usize>) = (Vec::new(), Vec::new());
        for (first, indentation) in (0..self.tokens.len()).filter_map(|index| Some((index, self.indentation(index)?))) {
            while let Some(ended) = open.pop_if(|line| lines[*line].indentation >= indentation) {
                lines[ended].outside = Some(first);
            }
            open.push(lines.len());
            lines.push(Line { first, indentation, outside: None });
        }
        lines
    }

    /// The token's column, if it is the first on its line.
    fn indentation(&self, index: usize) -> Option<usize> {
        let previous_end = index.checked_sub(1).map_or(0, |previous| self.tokens[previous].span.end);
        let gap = &self.source.as_bytes()[previous_end..self.tokens[index].span.start];
        gap.iter().rev().position(|&byte| is_line_break(byte)).or((index == 0).then_some(gap.len()))
    }
}
