//! The title of a suite or spec, read from the expression that gives it.

use std::sync::Arc;

use crate::syntax::lexer::{self, Token, TokenKind};

/// Computed titles longer than this are cut, since the expression may be any size.
const MAX_COMPUTED_CHARS: usize = 120;

/// A longer expression is not looked into. It may hold the titles of other calls, each of which holds the next.
pub const MAX_EXPRESSION_BYTES: usize = 4000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Title {
    pub text: Arc<str>,
    /// Whether a run will give exactly this text.
    pub is_literal: bool,
}

/// Strings are decoded and joined. What only a run can tell stands as `${code}`, or as bare code if it is all there is.
pub fn read(expression: &str) -> Title {
    if expression.len() > MAX_EXPRESSION_BYTES {
        let start = &expression[..expression.floor_char_boundary(4 * MAX_COMPUTED_CHARS)];
        return Title { text: shorten(start).into(), is_literal: false };
    }
    let tokens: Vec<Token> = lexer::code(expression).collect();
    let mut depth = 0;
    let operands: Vec<&[Token]> = tokens
        .split(|token| {
            depth += token.nesting();
            depth == 0 && token.is(b'+')
        })
        .filter(|operand| !operand.is_empty())
        .collect();
    let is_quoted =
        |operand: &[Token]| matches!(operand, [Token { kind: TokenKind::String | TokenKind::Template, .. }]);
    let has_text = operands.iter().any(|operand| is_quoted(operand));
    if !has_text {
        return Title { text: shorten(expression).into(), is_literal: tokens.is_empty() };
    }
    let mut text = String::new();
    let mut is_literal = true;
    for operand in operands {
        let source = &expression[operand[0].span.start..operand[operand.len() - 1].span.end];
        if is_quoted(operand) {
            is_literal &= !(operand[0].kind == TokenKind::Template && source.contains("${"));
            text.push_str(&unquote(source));
        } else {
            is_literal = false;
            text.push_str(&format!("${{{}}}", shorten(source)));
        }
    }
    Title { text: text.into(), is_literal }
}

fn shorten(code: &str) -> String {
    let line = code.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(MAX_COMPUTED_CHARS) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line,
    }
}

/// The value of a string or template literal, which need not be closed.
pub fn unquote(literal: &str) -> String {
    let (quote, body) = literal.split_at(1);
    let body = body.strip_suffix(quote).unwrap_or(body).replace("\r\n", "\n");
    let mut units: Vec<u16> = Vec::new();
    let mut chars = body.chars();
    while let Some(mut c) = chars.next() {
        if c == '\\' {
            let Some(escape) = chars.next() else { break };
            if let Some((code, rest)) = numeric_escape(escape, chars.as_str()) {
                chars = rest.chars();
                match char::from_u32(code) {
                    Some(c) => units.extend_from_slice(c.encode_utf16(&mut [0; 2])),
                    None => units.push(code as u16),
                }
                continue;
            }
            c = match escape {
                '\n' | '\r' => continue,
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'b' => '\u{8}',
                'f' => '\u{c}',
                'v' => '\u{b}',
                '0' => '\0',
                other => other,
            };
        }
        units.extend_from_slice(c.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16_lossy(&units)
}

fn numeric_escape(escape: char, after: &str) -> Option<(u32, &str)> {
    let (digits, rest) = match (escape, after.strip_prefix('{')) {
        ('u', Some(braced)) => braced.split_once('}')?,
        ('u', None) => after.split_at_checked(4)?,
        ('x', _) => after.split_at_checked(2)?,
        _ => return None,
    };
    Some((u32::from_str_radix(digits, 16).ok()?, rest))
}

#[cfg(test)]
mod tests {
    fn check(expression: &str, text: &str, is_literal: bool) {
        let title = super::read(expression);
        assert_eq!((&*title.text, title.is_literal), (text, is_literal));
    }

    #[test]
    fn decodes_and_joins_strings() {
        check(r#"'it\'s ' + /* why */ "\u00e9\x21" + `\ud83e\uddfa\u{1F9FA}`"#, "it's é!🧺🧺", true);
    }

    #[test]
    fn shows_computed_parts_as_code() {
        check("'step ' + (n + 1) + '!'", "step ${(n + 1)}!", false);
        check("`doubles ${n}`", "doubles ${n}", false);
        check("Cart\n  .name", "Cart .name", false);
    }
}
