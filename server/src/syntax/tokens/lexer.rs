//! A forgiving tokenizer, for questions that must have the same answer however broken the code around them is.

use crate::syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name, keyword or number.
    Word,
    /// A quoted string. One that is not closed ends with its line.
    String,
    /// A whole template literal, substitutions included.
    Template,
    Regex,
    Comment,
    Sign(u8),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

impl Token {
    pub fn is(&self, sign: u8) -> bool {
        self.kind == TokenKind::Sign(sign)
    }

    pub fn text<'t>(&self, source: &'t str) -> &'t str {
        &source[self.span.clone()]
    }

    /// 1 for an opening bracket of any shape, -1 for a closing one.
    pub fn nesting(&self) -> i32 {
        match self.kind {
            TokenKind::Sign(b'(' | b'[' | b'{') => 1,
            TokenKind::Sign(b')' | b']' | b'}') => -1,
            _ => 0,
        }
    }
}

/// The tokens of `source`, without comments.
pub fn code(source: &str) -> impl Iterator<Item = Token> {
    tokens(source).filter(|token| token.kind != TokenKind::Comment)
}

/// Whether a bracket is closed that was not opened.
pub fn closes_too_much(source: &str) -> bool {
    let mut depth = 0;
    code(source).any(|token| {
        depth += token.nesting();
        depth < 0
    })
}

pub fn tokens(source: &str) -> Lexer<'_> {
    Lexer { bytes: source.as_bytes(), at: 0, regex_may_follow: true, template_depth: 0, wasted: 0 }
}

pub struct Lexer<'t> {
    bytes: &'t [u8],
    at: usize,
    regex_may_follow: bool,
    template_depth: u32,
    /// How many bytes were searched for ends that were not there.
    wasted: usize,
}

/// Templates nested deeper than this are read as plain text, which bounds the recursion.
const MAX_TEMPLATE_DEPTH: u32 = 16;

/// After this many readings of the text in vain, no end is searched for any more, which bounds the time.
const MAX_WASTED_READINGS: usize = 32;

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let start = self.seek(self.at, |byte| !byte.is_ascii_whitespace());
        let first = *self.bytes.get(start)?;
        let sign = (TokenKind::Sign(first), start + 1);
        let (kind, end) = match (first, self.bytes.get(start + 1)) {
            (b'/', Some(b'/')) => (TokenKind::Comment, self.seek(start, is_line_break)),
            (b'/', Some(b'*')) => (TokenKind::Comment, self.block_comment_end(start + 2)),
            (b'/', _) if self.regex_may_follow => self.regex_end(start + 1).map_or(sign, |end| (TokenKind::Regex, end)),
            (b'\'' | b'"', _) => (TokenKind::String, self.string_end(start + 1, first)),
            (b'`', _) => (TokenKind::Template, self.template_end(start + 1)),
            _ if is_word(first) => (TokenKind::Word, self.seek(start, |byte| !is_word(byte))),
            _ => sign,
        };
        self.at = end;
        self.regex_may_follow = match kind {
            TokenKind::Comment => self.regex_may_follow,
            // After `<` and `}`, a slash most often closes a JSX tag.
            TokenKind::Sign(sign) => !matches!(sign, b')' | b']' | b'}' | b'<'),
            TokenKind::Word => matches!(
                &self.bytes[start..end],
                b"return" | b"typeof" | b"case" | b"in" | b"of" | b"await" | b"yield" | b"else"
            ),
            _ => false,
        };
        Some(Token { kind, span: start..end })
    }
}

impl Lexer<'_> {
    fn seek(&self, from: usize, wanted: impl Fn(u8) -> bool) -> usize {
        self.bytes[from..].iter().position(|&byte| wanted(byte)).map_or(self.bytes.len(), |found| from + found)
    }

    /// Where a search for the end of a token has to stop.
    fn search_limit(&self) -> usize {
        if self.wasted > MAX_WASTED_READINGS * self.bytes.len() { 0 } else { self.bytes.len() }
    }

    /// A comment that is never closed ends with its line, so that typing `/*` does not swallow the file.
    fn block_comment_end(&mut self, from: usize) -> usize {
        let rest = &self.bytes[from..self.search_limit().max(from)];
        memchr::memmem::find(rest, b"*/").map(|found| from + found + 2).unwrap_or_else(|| {
            self.wasted += rest.len();
            self.seek(from, is_line_break)
        })
    }

    fn string_end(&self, mut at: usize, quote: u8) -> usize {
        while let Some(&byte) = self.bytes.get(at) {
            match byte {
                b'\\' if self.bytes[at + 1..].starts_with(b"\r\n") => at += 3,
                b'\\' => at += 2,
                _ if byte == quote => return at + 1,
                _ if is_line_break(byte) => return at,
                _ => at += 1,
            }
        }
        self.bytes.len()
    }

    fn regex_end(&mut self, from: usize) -> Option<usize> {
        let (mut at, mut in_class) = (from, false);
        while let Some(&byte) = self.bytes[..self.search_limit()].get(at).filter(|&&byte| !is_line_break(byte)) {
            match byte {
                b'\\' => at += 1,
                b'[' => in_class = true,
                b']' => in_class = false,
                b'/' if !in_class => return Some(self.seek(at + 1, |byte| !byte.is_ascii_alphabetic())),
                _ => {}
            }
            at += 1;
        }
        self.wasted += at - from;
        None
    }

    /// Like a comment, an outermost template that is never closed ends with its line.
    fn template_end(&mut self, from: usize) -> usize {
        let mut at = from;
        while let Some(&byte) = self.bytes[..self.search_limit()].get(at) {
            at = match byte {
                b'`' => return at + 1,
                b'\\' => at + 2,
                b'$' if self.bytes.get(at + 1) == Some(&b'{') && self.template_depth < MAX_TEMPLATE_DEPTH => {
                    self.substitution_end(at + 2)
                }
                _ => at + 1,
            };
        }
        if self.template_depth > 0 {
            return self.bytes.len();
        }
        self.wasted += at - from;
        self.seek(from, is_line_break)
    }

    fn substitution_end(&mut self, at: usize) -> usize {
        let mut inner = Lexer { at, regex_may_follow: true, template_depth: self.template_depth + 1, ..*self };
        let mut depth = 1;
        let close = inner.find_map(|token| {
            depth += i32::from(token.is(b'{')) - i32::from(token.is(b'}'));
            (depth == 0).then_some(token.span.end)
        });
        self.wasted = inner.wasted;
        close.unwrap_or(self.bytes.len())
    }
}

pub fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

pub(in crate::syntax) fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(source: &str, wanted: &[&str]) {
        assert_eq!(tokens(source).map(|token| token.text(source)).collect::<Vec<_>>(), wanted);
    }

    #[test]
    fn tells_a_regex_from_a_division() {
        check("a / b / c", &["a", "/", "b", "/", "c"]);
        check("f(/[/']\\//g)", &["f", "(", "/[/']\\//g", ")"]);
    }

    #[test]
    fn takes_nested_templates_whole() {
        check("`a${{b: `}`}.b}c` d", &["`a${{b: `}`}.b}c`", "d"]);
    }

    #[test]
    fn ends_what_is_unclosed_with_its_line() {
        check("'a\nb `c\nd /* e\nf", &["'a", "b", "`c", "d", "/* e", "f"]);
    }
}
