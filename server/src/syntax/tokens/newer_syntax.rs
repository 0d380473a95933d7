//! Finds syntax that QuickJS accepts and Node 18 does not.

use super::lexer::{self, TokenKind};

/// The name of the first such thing in `source`.
pub fn find(source: &str) -> Option<&'static str> {
    let mut before = ("", 0);
    lexer::code(source).find_map(|token| {
        let text = token.text(source);
        let (previous, previous_end) = std::mem::replace(&mut before, (text, token.span.end));
        match token.kind {
            TokenKind::Word
                if previous == "using"
                    && !matches!(text, "in" | "of" | "instanceof")
                    && &source[previous_end..token.span.start] == " " =>
            {
                Some("a using declaration")
            }
            TokenKind::Regex if is_new_pattern(text) => Some("a newer form of regular expression"),
            _ => None,
        }
    })
}

/// The flag `v`, a modifier such as `(?i:`, or two groups of one name.
fn is_new_pattern(literal: &str) -> bool {
    let groups = || literal.split("(?").skip(1);
    let names: Vec<&str> = groups()
        .filter_map(|group| group.strip_prefix('<')?.split('>').next())
        .filter(|name| !name.starts_with(['=', '!']))
        .collect();
    literal.rsplit('/').next().is_some_and(|flags| flags.contains('v'))
        || groups().any(|group| group.starts_with(['i', 'm', 's', '-']))
        || names.iter().enumerate().any(|(index, name)| names[..index].contains(name))
}
