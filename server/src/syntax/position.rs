//! Lines and columns, to and from byte offsets.

use ropey::{Rope, RopeSlice};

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

    pub fn at(text: &Rope, offset: usize, unit: Unit) -> Self {
        let offset = offset.min(text.len_bytes());
        let line = text.byte_to_line(offset);
        let bytes = offset - text.line_to_byte(line);
        let column = match unit {
            Unit::Utf16 if text.len_bytes() != text.len_chars() => {
                let line = text.line(line);
                line.char_to_utf16_cu(line.byte_to_char(bytes))
            }
            _ => bytes,
        };
        Self::new(line as u32, column as u32)
    }

    /// A position past the end of its line, or of the text, means that end. One inside a character means its start.
    pub fn offset(self, text: &Rope, unit: Unit) -> usize {
        if self.line as usize >= text.len_lines() {
            return text.len_bytes();
        }
        let line = line_text(text, self.line as usize);
        let column = self.column as usize;
        let chars = match unit {
            Unit::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            Unit::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
        };
        text.line_to_byte(self.line as usize) + line.char_to_byte(chars)
    }
}

/// A line without its line break.
pub fn line_text(text: &Rope, line: usize) -> RopeSlice<'_> {
    let line = text.line(line);
    let breaks = line.chars_at(line.len_chars()).reversed().take_while(|c| matches!(c, '\n' | '\r')).count();
    line.slice(..line.len_chars() - breaks)
}

/// The offset at which the line around `offset` ends, before its line break.
pub fn line_end(text: &Rope, offset: usize) -> usize {
    let line = text.byte_to_line(offset.min(text.len_bytes()));
    text.line_to_byte(line) + line_text(text, line).len_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_columns_in_either_unit() {
        let text = Rope::from("a\r\né🧺x\ry\u{2028}z");
        let x = "a\r\né🧺".len();
        assert_eq!(Position::at(&text, x, Unit::Utf16), Position::new(1, 3));
        assert_eq!(Position::at(&text, x, Unit::Utf8), Position::new(1, 6));
        assert_eq!(Position::new(1, 3).offset(&text, Unit::Utf16), x);
        assert_eq!(Position::new(1, 6).offset(&text, Unit::Utf8), x);
        assert_eq!(Position::at(&text, text.len_bytes(), Unit::Utf16), Position::new(2, 3));
    }

    #[test]
    fn clamps_what_is_out_of_range() {
        let text = Rope::from("ab\r\n🧺");
        assert_eq!(Position::new(0, 99).offset(&text, Unit::Utf16), 2);
        assert_eq!(Position::new(9, 0).offset(&text, Unit::Utf16), 8);
        assert_eq!(Position::new(1, 1).offset(&text, Unit::Utf16), 4);
        assert_eq!(Position::new(1, 2).offset(&text, Unit::Utf8), 4);
    }
}
