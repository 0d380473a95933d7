//! The page as a spec failed.

/// It keeps a viewer from loading anything, whatever the markup names.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; form-action 'none'";
const MAX_INDENT: usize = 20;

#[derive(Debug, PartialEq)]
pub struct FailedPage {
    /// What the body held. `js/browser/markup.js` writes it, so each `<` starts a tag and each `>` ends one.
    pub markup: String,
    pub styles: String,
}

impl FailedPage {
    /// With each element on a line of its own, unless it holds only text.
    pub fn indented(&self) -> String {
        let parts = self.markup.split_inclusive('>').flat_map(|part| {
            let (text, tag) = part.split_at(part.find('<').unwrap_or(part.len()));
            [text.trim(), tag]
        });
        let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
        let (mut lines, mut depth, mut rest) = (String::new(), 0usize, &parts[..]);
        while let [first, ..] = rest {
            let closes = |part: &&str| part.starts_with("</");
            let opens = first.starts_with('<') && !closes(first) && !is_void(first);
            let count = match rest {
                [_, end, ..] if opens && closes(end) => 2,
                [_, text, end, ..] if opens && !text.starts_with('<') && closes(end) => 3,
                _ => 1,
            };
            depth = depth.saturating_sub(usize::from(closes(first)));
            lines.extend(["  ".repeat(depth.min(MAX_INDENT)), rest[..count].concat(), "\n".into()]);
            depth += usize::from(opens && count == 1);
            rest = &rest[count..];
        }
        lines
    }

    /// A whole document that draws it.
    pub fn document(&self) -> String {
        let (styles, markup) = (self.styles.replace("</", "<\\/"), &self.markup);
        let policy = format!("<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">");
        format!(
            "<!DOCTYPE html>\n<html><head>{policy}<meta charset=\"utf-8\"><style>{styles}</style></head><body>{markup}</body></html>"
        )
    }
}

fn is_void(tag: &str) -> bool {
    let name = tag[1..].split([' ', '>']).next().unwrap_or_default();
    ["area", "base", "br", "col", "embed", "hr", "img", "input", "meta", "source", "track", "wbr"].contains(&name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indents_elements_and_keeps_text_beside_its_tags() {
        let page =
            FailedPage { markup: "<ul> <li>a &lt; b</li><li><br>c<i></i></li></ul>".into(), styles: String::new() };
        assert_eq!(
            page.indented(),
            "<ul>\n  <li>a &lt; b</li>\n  <li>\n    <br>\n    c\n    <i></i>\n  </li>\n</ul>\n"
        );
    }
}
