//! A rope, with lines as LSP has them: broken at LF, CRLF and CR alone.

pub mod edit;
mod language;
mod lines;

use std::fmt;

use ropey::{LineType, Rope};

pub use language::Language;
pub use lines::Lines;

/// A range of bytes in a text.
pub type Span = std::ops::Range<usize>;

/// Text to put in the place of a span.
pub type Replacement = (Span, String);

const LINES: LineType = LineType::LF_CR;

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Utf8,
    Utf16,
}

/// A line and a column, both from zero. Outside `lsp`, columns count UTF-16 units, as JavaScript's do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub fn new(line: u32, column: u32) -> Self {
        Self { line, column }
    }
}

/// Cheap to clone. No offset is an error: one past the end means the end, and one inside a character its start.
#[derive(Clone, Debug, PartialEq)]
pub struct Text(Rope);

impl Text {
    pub fn new(text: &str) -> Self {
        Self(Rope::from_str(text))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_ascii(&self) -> bool {
        self.0.len() == self.0.len_utf16()
    }

    pub fn equals(&self, text: &str) -> bool {
        self.0 == text
    }

    pub fn floor(&self, offset: usize) -> usize {
        self.0.floor_char_boundary(offset.min(self.len()))
    }

    pub fn byte(&self, offset: usize) -> Option<u8> {
        self.0.get_byte(offset)
    }

    pub fn bytes_from(&self, offset: usize) -> impl Iterator<Item = u8> {
        self.0.bytes_at(offset.min(self.len()))
    }

    /// As much of the text from `offset` on as lies together in memory.
    pub fn chunk_from(&self, offset: usize) -> &[u8] {
        self.0.get_chunk(offset).map_or(&[], |(chunk, start)| &chunk.as_bytes()[offset - start..])
    }

    pub fn chunks(&self, span: Span) -> impl Iterator<Item = &str> {
        self.0.slice(self.floor(span.start.min(span.end))..self.floor(span.end)).chunks()
    }

    pub fn slice(&self, span: Span) -> String {
        self.chunks(span).collect()
    }

    pub fn replaced(&self, span: Span, new: &str) -> Self {
        let mut rope = self.0.clone();
        rope.remove(span.clone());
        rope.insert(span.start, new);
        Self(rope)
    }

    pub fn line_count(&self) -> usize {
        self.0.len_lines(LINES)
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.0.byte_to_line_idx(self.floor(offset), LINES)
    }

    /// Without its line break.
    pub fn line(&self, line: usize) -> Span {
        let Some(slice) = self.0.get_line(line, LINES) else { return self.len()..self.len() };
        let start = self.0.line_to_byte_idx(line, LINES);
        start..start + slice.trailing_line_break_idx(LINES).unwrap_or(slice.len())
    }

    /// Where the line around `offset` ends, before its line break. It is never before `offset`.
    pub fn line_end(&self, offset: usize) -> usize {
        self.line(self.line_of(offset)).end.max(self.floor(offset))
    }

    pub fn position(&self, offset: usize, unit: Unit) -> Position {
        let offset = self.floor(offset);
        let line = self.0.byte_to_line_idx(offset, LINES);
        let start = self.0.line_to_byte_idx(line, LINES);
        let column = if self.counts_bytes(unit) {
            offset - start
        } else {
            self.0.byte_to_utf16_idx(offset) - self.0.byte_to_utf16_idx(start)
        };
        Position::new(line as u32, column as u32)
    }

    /// A column past the end of its line means that end.
    pub fn offset(&self, position: Position, unit: Unit) -> usize {
        let (line, column) = (self.line(position.line as usize), position.column as usize);
        if self.counts_bytes(unit) {
            return self.floor(line.end.min(line.start + column));
        }
        self.0.utf16_to_byte_idx(self.0.byte_to_utf16_idx(line.end).min(self.0.byte_to_utf16_idx(line.start) + column))
    }

    fn counts_bytes(&self, unit: Unit) -> bool {
        unit == Unit::Utf8 || self.is_ascii()
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chunks().try_for_each(|chunk| f.write_str(chunk))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_columns_in_either_unit() {
        let text = Text::new("a\r\né🧺x\ry\u{2028}z");
        let x = "a\r\né🧺".len();
        assert_eq!(text.position(x, Unit::Utf16), Position::new(1, 3));
        assert_eq!(text.position(x, Unit::Utf8), Position::new(1, 6));
        assert_eq!(text.offset(Position::new(1, 3), Unit::Utf16), x);
        assert_eq!(text.offset(Position::new(1, 6), Unit::Utf8), x);
        assert_eq!(text.position(text.len(), Unit::Utf16), Position::new(2, 3));
    }

    #[test]
    fn clamps_what_is_out_of_range() {
        let text = Text::new("ab\r\n🧺");
        assert_eq!(text.offset(Position::new(0, 99), Unit::Utf16), 2);
        assert_eq!(text.offset(Position::new(9, 0), Unit::Utf16), 8);
        assert_eq!(text.offset(Position::new(1, 1), Unit::Utf16), 4);
        assert_eq!(text.offset(Position::new(1, 2), Unit::Utf8), 4);
    }
}
