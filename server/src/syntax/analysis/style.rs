//! How a file is written, so that text that is added to it fits in.

use crate::syntax::Document;
use crate::syntax::lexer::{self, Token, TokenKind};
use crate::syntax::outline::declared_by;

/// How much of a file's start is read.
const SAMPLE_BYTES: usize = 8 * 1024;

#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    pub quote: char,
    /// What stands before the brace of a callback with no parameters.
    pub callback: &'static str,
    /// `;`, or nothing.
    pub semicolon: &'static str,
    /// One level.
    pub indent: String,
    pub line_break: &'static str,
}

impl Style {
    pub fn of(document: &Document) -> Self {
        let source = document.slice(0..SAMPLE_BYTES);
        let tokens: Vec<Token> = lexer::code(&source).collect();
        let text = |index: usize| tokens.get(index).map_or("", |token| token.text(&source));
        let is_string = |index: &usize| tokens.get(*index).is_some_and(|token| token.kind == TokenKind::String);
        let declarations = || (0..tokens.len()).filter(|&at| declared_by(text(at)).is_some() && text(at + 1) == "(");

        let string = declarations().map(|at| at + 2).chain(0..tokens.len()).find(is_string);
        let body =
            declarations().find(|at| text(at + 3) == ",").map(|at| at + 4 + usize::from(text(at + 4) == "async"));
        let callback = match body.filter(|&at| text(at) == "function") {
            Some(at) if source[tokens[at].span.end..].starts_with('(') => "function()",
            Some(_) => "function ()",
            None => "() =>",
        };
        let ending = |end: &str| source.lines().filter(|line| line.trim_end().ends_with(end)).count();
        let mut lines = source.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        let indent = lines.find_map(|line| {
            let code = line.trim_start_matches([' ', '\t']);
            (code.len() < line.len() && !code.starts_with('*')).then(|| &line[..line.len() - code.len()])
        });
        Self {
            quote: if string.is_some_and(|at| text(at).starts_with('"')) { '"' } else { '\'' },
            callback,
            semicolon: if ending(")") > ending(";") { "" } else { ";" },
            indent: indent.unwrap_or("  ").into(),
            line_break: ["\r\n", "\n", "\r"].into_iter().find(|&found| source.contains(found)).unwrap_or("\n"),
        }
    }

    /// A string literal with this value.
    pub fn quoted(&self, value: &str) -> String {
        let mut literal = String::from(self.quote);
        for c in value.chars() {
            match c {
                '\n' => literal.push_str("\\n"),
                '\r' => literal.push_str("\\r"),
                '\t' => literal.push_str("\\t"),
                _ if c == '\\' || c == self.quote => literal.extend(['\\', c]),
                _ if c.is_control() || (c.is_whitespace() && c != ' ') || c == '\u{feff}' => {
                    literal.push_str(&format!("\\u{:04x}", u32::from(c)));
                }
                _ => literal.push(c),
            }
        }
        literal.push(self.quote);
        literal
    }
}

/// The white space at the start of the line around `offset`.
pub fn indentation(document: &Document, offset: usize) -> String {
    let start = document.text().line(document.text().line_of(offset)).start;
    document.text().bytes_from(start).take_while(|byte| matches!(byte, b' ' | b'\t')).map(char::from).collect()
}
