//! A table of a text's lines, for answers with thousands of positions. The rope takes ten times as long for each.

use crate::syntax::{Position, Text, Unit};

pub struct Lines<'t> {
    text: &'t Text,
    starts: Vec<usize>,
    /// The end of each character that has more bytes than units, and how many more all have up to there.
    surplus: Vec<(usize, usize)>,
}

impl<'t> Lines<'t> {
    pub fn new(text: &'t Text, unit: Unit) -> Self {
        let (mut starts, mut surplus) = (vec![0], Vec::new());
        let (mut base, mut extra) = (0, 0);
        for chunk in text.chunks(0..text.len()) {
            for at in memchr::memchr2_iter(b'\n', b'\r', chunk.as_bytes()) {
                // The rope never parts a CR from its LF.
                if !chunk[at..].starts_with("\r\n") {
                    starts.push(base + at + 1);
                }
            }
            if unit == Unit::Utf16 && !chunk.is_ascii() {
                for (at, wide) in chunk.char_indices().filter(|(_, c)| !c.is_ascii()) {
                    extra += wide.len_utf8() - wide.len_utf16();
                    surplus.push((base + at + wide.len_utf8(), extra));
                }
            }
            base += chunk.len();
        }
        Self { text, starts, surplus }
    }

    /// As `Text::position`.
    pub fn position(&self, offset: usize) -> Position {
        let offset = if self.text.is_ascii() { offset.min(self.text.len()) } else { self.text.floor(offset) };
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, (self.units_before(offset) - self.units_before(self.starts[line])) as u32)
    }

    fn units_before(&self, offset: usize) -> usize {
        let passed = &self.surplus[..self.surplus.partition_point(|&(end, _)| end <= offset)];
        offset - passed.last().map_or(0, |&(_, extra)| extra)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::properties::soup;

    /// The protocol's rule, spelled out.
    fn position_in(source: &str, offset: usize, unit: Unit) -> Position {
        let before = &source[..source.floor_char_boundary(offset)];
        let ends_line =
            |&(at, byte): &(usize, u8)| byte == b'\n' || (byte == b'\r' && !source[at..].starts_with("\r\n"));
        let breaks: Vec<_> = before.bytes().enumerate().filter(ends_line).collect();
        let line = &before[breaks.last().map_or(0, |(at, _)| at + 1)..];
        Position::new(
            breaks.len() as u32,
            if unit == Unit::Utf8 { line.len() } else { line.encode_utf16().count() } as u32,
        )
    }

    proptest! {
        #![proptest_config(crate::properties::config())]

        /// The text is repeated and edited, so that line breaks fall on the edges of the rope's chunks.
        #[test]
        fn positions_are_those_of_the_protocol(
            part in soup(&["\r", "\n", "\r\n", "a", "é", "€", "🧺", "\u{2028}"]),
            times in 1..200usize,
            [cut, at] in any::<[prop::sample::Index; 2]>(),
            unit in prop::sample::select(vec![Unit::Utf8, Unit::Utf16]),
        ) {
            let text = Text::new(&part.repeat(times));
            let cut = text.floor(cut.index(text.len() + 1));
            let text = text.replaced(cut..cut, "\n");
            let (source, offset) = (text.to_string(), at.index(text.len() + 3));
            let wanted = position_in(&source, offset, unit);
            prop_assert_eq!(text.position(offset, unit), wanted);
            prop_assert_eq!(Lines::new(&text, unit).position(offset), wanted);
            prop_assert_eq!(Lines::new(&text, unit).starts.len(), text.line_count());
            let start = text.floor(offset);
            let is_in_break = source[..start].ends_with('\r') && source[start..].starts_with('\n');
            prop_assert_eq!(text.offset(wanted, unit), start - usize::from(is_in_break));
        }
    }
}
