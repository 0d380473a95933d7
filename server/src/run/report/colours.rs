//! Takes a terminal's colours and cursor moves out of what a project prints.

/// Only whole sequences of the form `ESC [ … letter` go. A terminal would let other escapes swallow the text after them.
pub fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit() || matches!(c, ';' | ':' | '?'));
        match rest.strip_prefix(|c: char| c.is_ascii_alphabetic()) {
            Some(rest) => plain.push_str(rest),
            None => plain.extend(["\x1b[", part]),
        }
    }
    plain
}
