//! Text for people. We write it as Markdown, and make it plain for a client that cannot show that.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};
use tower_lsp_server::ls_types::{Documentation, MarkupContent, MarkupKind};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Plain,
    Markdown,
}

impl Format {
    pub fn content(self, markdown: String) -> MarkupContent {
        match self {
            Self::Plain => MarkupContent { kind: MarkupKind::PlainText, value: plain(&markdown) },
            Self::Markdown => MarkupContent { kind: MarkupKind::Markdown, value: markdown },
        }
    }

    pub fn documentation(self, markdown: String) -> Documentation {
        match self {
            Self::Plain => Documentation::String(plain(&markdown)),
            Self::Markdown => Documentation::MarkupContent(self.content(markdown)),
        }
    }
}

fn plain(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new(markdown) {
        match event {
            Event::Text(part) | Event::Code(part) | Event::Html(part) | Event::InlineHtml(part) => text += &part,
            Event::Start(Tag::Item) => text += "- ",
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => text += "\n\n",
            Event::SoftBreak | Event::HardBreak | Event::End(TagEnd::CodeBlock | TagEnd::Item | TagEnd::List(_)) => {
                text += "\n"
            }
            _ => {}
        }
    }
    text.trim_end().into()
}

/// A code block that no text can break out of.
pub fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end_matches('\n'))
}

/// Text from a project, as Markdown that shows just that text.
pub fn escaped(text: &str) -> String {
    text.chars()
        .flat_map(|c| {
            c.is_ascii_punctuation().then_some('\\').into_iter().chain([if c.is_control() { ' ' } else { c }])
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_text_has_what_markdown_shows() {
        let markdown =
            format!("**Failed**: {}\n\n{}\n\n- [`a`](<b>)\n- c", escaped("*x* <y>"), fenced("text", "1 ``` \\*"));
        assert_eq!(plain(&markdown), "Failed: *x* <y>\n\n1 ``` \\*\n\n- a\n- c");
    }
}
