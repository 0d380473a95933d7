//! How offsets move when text changes.

use std::time::Duration;

use similar::{DiffOp, DiffTag, TextDiff};

use crate::syntax::Span;

/// The bytes `start..old_end` became the bytes `start..new_end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edit {
    pub start: usize,
    pub old_end: usize,
    pub new_end: usize,
}

impl Edit {
    /// The smallest single edit that turns `old`, found at offset `at`, into `new`.
    pub fn minimal(at: usize, old: &str, new: &str) -> Self {
        let same = |(a, b): (char, char)| (a == b).then(|| a.len_utf8());
        let prefix: usize = old.chars().zip(new.chars()).map_while(same).sum();
        let suffix: usize = old[prefix..].chars().rev().zip(new[prefix..].chars().rev()).map_while(same).sum();
        Self { start: at + prefix, old_end: at + old.len() - suffix, new_end: at + new.len() - suffix }
    }

    /// Where the byte at `offset` is afterwards, or `None` if the edit removed it.
    pub fn follow(self, offset: usize) -> Option<usize> {
        if offset < self.start {
            Some(offset)
        } else {
            (offset >= self.old_end).then(|| offset - self.old_end + self.new_end)
        }
    }

    /// `span` afterwards. An end that the edit removed moves outward.
    pub fn stretch(self, span: &Span) -> Span {
        let start = self.follow(span.start).unwrap_or(self.start);
        let end = if span.end <= self.start { span.end } else { self.follow(span.end).unwrap_or(self.new_end) };
        start..end.max(start)
    }
}

/// Small edits, to apply in order, that turn `old`, found at offset `at`, into `new`.
/// A formatter replaces whole files; this recovers what it really changed.
pub fn between(at: usize, old: &str, new: &str) -> Vec<Edit> {
    let whole = Edit::minimal(0, old, new);
    let (old, new) = (&old[whole.start..whole.old_end], &new[whole.start..whole.new_end]);
    let at = at + whole.start;
    if old.is_empty() || new.is_empty() {
        let changed = !old.is_empty() || !new.is_empty();
        return Vec::from_iter(changed.then_some(Edit { start: at, old_end: at + old.len(), new_end: at + new.len() }));
    }
    let (old_pieces, new_pieces) = (pieces(old), pieces(new));
    let diff = TextDiff::configure().timeout(Duration::from_millis(100)).diff_slices(&old_pieces, &new_pieces);
    let bytes = |pieces: &[&str]| pieces.iter().map(|piece| piece.len()).sum::<usize>();
    let mut start = at;
    let mut edits = Vec::new();
    for (tag, old_range, new_range) in diff.ops().iter().map(DiffOp::as_tag_tuple) {
        let new_end = start + bytes(&new_pieces[new_range]);
        if tag != DiffTag::Equal {
            edits.push(Edit { start, old_end: start + bytes(&old_pieces[old_range]), new_end });
        }
        start = new_end;
    }
    edits
}

/// Words, runs of white space, and single signs.
fn pieces(mut text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while let Some(first) = text.chars().next() {
        let alike =
            |c: char| (first.is_alphanumeric() && c.is_alphanumeric()) || (first.is_whitespace() && c.is_whitespace());
        let length = text.find(|c| !alike(c)).unwrap_or(text.len()).max(first.len_utf8());
        let (piece, rest) = text.split_at(length);
        pieces.push(piece);
        text = rest;
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    fn follow(old: &str, new: &str, needle: &str) -> Option<usize> {
        between(0, old, new).into_iter().try_fold(old.find(needle).unwrap(), |offset, edit| edit.follow(offset))
    }

    #[test]
    fn offsets_survive_reformatting() {
        let (old, new) = ("it('a',()=>{expect(1).toBe(2)})", "it(\"a\", () => {\n  expect(1).toBe(2);\n});\n");
        assert_eq!(follow(old, new, "toBe"), new.find("toBe"));
    }

    #[test]
    fn a_removed_byte_is_gone() {
        assert_eq!(follow("one two three", "one three", "wo"), None);
    }
}
