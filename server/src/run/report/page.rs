//! The page as a spec failed.

use crate::run::protocol::PageStyles;

/// It keeps a viewer from loading anything, whatever the markup names.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; form-action 'none'";
const SHADOW_ROOT: &str = "<template shadowrootmode=\"open\">";
const MAX_INDENT: usize = 20;

#[derive(Debug, PartialEq)]
pub struct FailedPage {
    /// What the body held. `js/browser/markup.js` writes it, so each `<` starts a tag and each `>` ends one.
    pub markup: String,
    pub styles: PageStyles,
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
        let PageStyles { of_document, of_shadow_roots, html_attributes, body_attributes } = &self.styles;
        let element = |styles: &String| format!("<style>{}</style>", styles.replace("</", "<\\/"));
        let mut inner = of_shadow_roots.iter().map(element);
        let with_styles = |part: &str| part.to_owned() + &inner.next().unwrap_or_default();
        let markup: String = self.markup.split_inclusive(SHADOW_ROOT).map(with_styles).collect();
        let styles = element(of_document);
        let policy = format!("<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">");
        format!(
            "<!DOCTYPE html>\n<html{html_attributes}><head>{policy}<meta charset=\"utf-8\">{styles}</head><body{body_attributes}>{markup}</body></html>"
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
        let page = FailedPage {
            markup: "<ul> <li>a &lt; b</li><li><br>c<i></i></li></ul>".into(),
            styles: PageStyles::default(),
        };
        assert_eq!(
            page.indented(),
            "<ul>\n  <li>a &lt; b</li>\n  <li>\n    <br>\n    c\n    <i></i>\n  </li>\n</ul>\n"
        );
    }
}
