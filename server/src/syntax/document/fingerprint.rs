//! Tells whether the code behind a spec has changed.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::syntax::lexer::{self, Token, TokenKind};
use crate::syntax::{Document, marks};

/// A hash for each item of a document's outline, and one for the code outside them all.
///
/// An item's hash covers its own code and that of everything around it, such as hooks and imports, but not other items.
/// Comments, white space, semicolons and the `f` of a focused form do not count. A mark that asks for a value does.
pub struct Fingerprints {
    top_level: u64,
    items: Vec<u64>,
}

impl Fingerprints {
    pub fn of(document: &Document) -> Self {
        let source = document.text().to_string();
        let outline = document.outline();
        let mut top_level = DefaultHasher::new();
        let mut own = vec![DefaultHasher::new(); outline.items.len()];
        let mut innermost: Option<usize> = None;
        let mut next = 0;
        let counts =
            |token: &Token| !token.is(b';') && (token.kind != TokenKind::Comment || marks::is_mark(token, &source));
        for token in lexer::tokens(&source).filter(counts) {
            while outline.items.get(next).is_some_and(|item| item.span.start <= token.span.start) {
                innermost = Some(next);
                next += 1;
            }
            innermost = innermost.and_then(|index| {
                outline.lineage(index).find(|&index| token.span.start < outline.items[index].span.end)
            });
            match innermost {
                Some(index) if outline.items[index].span.start == token.span.start => {
                    token.text(&source).trim_start_matches('f').hash(&mut own[index])
                }
                Some(index) => token.text(&source).hash(&mut own[index]),
                None => token.text(&source).hash(&mut top_level),
            }
        }
        let mut prints = Self { top_level: top_level.finish(), items: Vec::with_capacity(own.len()) };
        for (item, mut hasher) in outline.items.iter().zip(own) {
            prints.of_item(item.parent).hash(&mut hasher);
            prints.items.push(hasher.finish());
        }
        prints
    }

    pub fn of_item(&self, index: Option<usize>) -> u64 {
        index.map_or(self.top_level, |index| self.items[index])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Language;

    const SOURCE: &str =
        "let n = 0;\ndescribe('a', () => { beforeEach(up); it('b', one); it('c', two); });\nit('d', three);";

    /// The titles of the items whose hash changes when `old` becomes `new`.
    fn changed(old: &str, new: &str) -> String {
        let documents = [SOURCE, &SOURCE.replace(old, new)].map(|text| Document::new(text, Language::JavaScript));
        let [before, after] = documents.each_ref().map(Fingerprints::of);
        let items = documents[0].outline().items.iter().enumerate();
        items
            .filter(|&(index, _)| before.of_item(Some(index)) != after.of_item(Some(index)))
            .map(|(_, item)| &*item.title.text)
            .collect()
    }

    #[test]
    fn a_change_reaches_the_specs_that_it_can_affect() {
        assert_eq!(changed("one", "uno"), "b");
        assert_eq!(changed("up", "down"), "abc");
        assert_eq!(changed("n = 0", "n = 1"), "abcd");
        assert_eq!(changed("it('b', one);", "// why\n fit('b',\n one)"), "");
    }
}
