//! Puts the value that a run found in the place of the literal that a failed `toBe` or `toEqual` expected.

use super::style::{self, Style};
use crate::syntax::flat_tree::{Ast, Node};
use crate::syntax::lexer::is_word;
use crate::syntax::{Document, Replacement, Span};

/// A list or an object that is longer than this is written one member a line.
const MAX_INLINE_CHARS: usize = 60;

/// `failed` is the failure's mark, and `actual` what the harness printed.
pub fn accept(document: &Document, failed: &Span, matcher: &str, actual: &str) -> Option<Vec<Replacement>> {
    let ast = Ast::of(document).ok().filter(|_| matches!(matcher, "toBe" | "toEqual"))?;
    let (call, name) = ast.root().descendants().find_map(|call| {
        let name = call.called_name().filter(|name| name.text() == matcher)?;
        (name.start() == failed.start || call.span() == *failed).then_some((call, name))
    })?;
    let mut links = call.descendants().filter(|node| node.start() == call.start());
    let is_negated = links.any(|link| link.field("property").is_some_and(|name| name.text() == "not"));
    let expected = call.arguments().first().copied().filter(|&expected| !is_negated && is_literal(expected))?;

    let mut style = Style::of(document);
    style.quote = expected.text().chars().next().filter(|c| matches!(c, '"' | '\'')).unwrap_or(style.quote);
    let literal = literal(actual, &style, &style::indentation(document, expected.start()))?;
    // No literal is the very same object as another.
    let rename = (matcher == "toBe" && literal.starts_with(['[', '{'])).then(|| (name.span(), "toEqual".to_owned()));
    let change = (literal != expected.text()).then(|| (expected.span(), literal));
    let edits: Vec<Replacement> = rename.into_iter().chain(change).collect();
    (!edits.is_empty()).then_some(edits)
}

/// Whether it is data alone, so that nothing that the author computed or named is lost with it.
fn is_literal(node: Node) -> bool {
    std::iter::once(node).chain(node.descendants()).all(|part| match part.kind() {
        "identifier" => matches!(part.text(), "NaN" | "Infinity"),
        "unary_expression" => part.text().starts_with('-'),
        "string" | "template_string" | "string_fragment" | "escape_sequence" | "number" | "true" | "false" => true,
        kind => matches!(kind, "null" | "undefined" | "array" | "object" | "pair" | "property_identifier"),
    })
}

/// Source text for a printed value. The harness prints one member a line and escapes nothing, so whatever else
/// it prints, such as an instance, a cut value or a member with a line break in it, has a line that is refused here.
fn literal(printed: &str, style: &Style, margin: &str) -> Option<String> {
    if !printed.starts_with(['[', '{']) {
        return leaf(printed, style);
    }
    let mut closers: Vec<char> = Vec::new();
    let mut lines: Vec<(usize, String)> = Vec::new();
    for line in printed.split('\n') {
        let closes = line.trim_start_matches(' ').chars().next().is_some_and(|first| closers.last() == Some(&first));
        closers.truncate(closers.len() - usize::from(closes));
        let depth = closers.len();
        let mut code = line.strip_prefix(&"  ".repeat(depth))?;
        let mut text = String::new();
        if !closes && closers.last() == Some(&'}') {
            let (key, value) =
                code.split_at(if code.starts_with('\'') { code.find("': ")? + 1 } else { code.find(": ")? });
            let is_name = key.bytes().all(is_word) && !key.starts_with(|c: char| c.is_ascii_digit());
            let name = key.strip_prefix('\'').and_then(|key| key.strip_suffix('\'')).unwrap_or(key);
            (name != "__proto__").then_some(())?;
            text = format!("{}: ", if is_name { key.to_owned() } else { style.quoted(name) });
            code = &value[2..];
        }
        if matches!(code, "[" | "{") {
            closers.push(if code == "[" { ']' } else { '}' });
            text.push_str(code);
        } else {
            let (value, comma) = if depth > 0 { (code.strip_suffix(',')?, ",") } else { (code, "") };
            text += &if closes && value.len() == 1 { value.to_owned() } else { leaf(value, style)? };
            text.push_str(comma);
        }
        lines.push((depth, text));
    }
    closers.is_empty().then(|| lay_out(&lines, style, margin))
}

fn lay_out(lines: &[(usize, String)], style: &Style, margin: &str) -> String {
    let mut inline = String::new();
    for (_, text) in lines {
        if text.starts_with([']', '}']) {
            inline.pop();
        }
        if !inline.is_empty() && !inline.ends_with('[') && !text.starts_with(']') {
            inline.push(' ');
        }
        inline.push_str(text);
    }
    if inline.chars().count() <= MAX_INLINE_CHARS {
        return inline;
    }
    let lines: Vec<String> = lines.iter().map(|(depth, text)| style.indent.repeat(*depth) + text).collect();
    lines.join(&format!("{}{margin}", style.line_break))
}

fn leaf(printed: &str, style: &Style) -> Option<String> {
    if let Some(text) = printed.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        // This character may stand for half of a surrogate pair, which did not survive the way here.
        return (!text.contains(char::REPLACEMENT_CHARACTER)).then(|| style.quoted(text));
    }
    let digits = printed.strip_prefix('-').unwrap_or(printed);
    let is_number =
        digits == "Infinity" || (digits.starts_with(|c: char| c.is_ascii_digit()) && digits.parse::<f64>().is_ok());
    (is_number || matches!(printed, "true" | "false" | "null" | "undefined" | "NaN" | "[]" | "{}"))
        .then(|| printed.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Language;

    fn read(printed: &str) -> Option<String> {
        literal(printed, &Style::of(&Document::new("", Language::JavaScript)), "")
    }

    #[test]
    fn escapes_what_the_harness_printed_raw() {
        assert_eq!(read("'it's\n\\'").unwrap(), r"'it\'s\n\\'");
        let printed = "{\n  'a b': [\n    -1.5,\n    'x', y',\n  ],\n  c: {},\n}";
        assert_eq!(read(printed).unwrap(), r"{ 'a b': [-1.5, 'x\', y'], c: {} }");
    }

    #[test]
    fn refuses_what_no_literal_equals() {
        for printed in [
            "Cart {\n  a: 1,\n}",
            "[\n  …,\n]",
            "[\n  1,\n  2… (cut)",
            "'ab… (cut)",
            "[\n  'a\nb',\n]",
            "Function",
            "[\n  <circular>,\n]",
        ] {
            assert_eq!(read(printed), None, "{printed}");
        }
    }
}
