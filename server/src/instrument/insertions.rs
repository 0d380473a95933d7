//! Puts text into code, and takes it out again. No line is added, so the source maps of other tools stay true.

use crate::syntax::{Position, Text, Unit};

/// These stand around each piece, so that it is found again, also by another process.
const OPEN: &str = "/*<pad*/";
const CLOSE: &str = "/*pad>*/";

#[derive(Default)]
pub struct Insertions(Vec<(usize, String)>);

impl Insertions {
    /// `text` has no line break. Pieces at one offset keep their order.
    pub fn add(&mut self, offset: u32, text: impl Into<String>) {
        self.0.push((offset as usize, text.into()));
    }

    pub fn apply_to(mut self, code: &str) -> String {
        self.0.sort_by_key(|(offset, _)| *offset);
        let (mut edited, mut done) = (String::with_capacity(code.len() * 2), 0);
        for (offset, text) in &self.0 {
            edited.extend([&code[done..*offset], OPEN, text, CLOSE]);
            done = *offset;
        }
        edited + &code[done..]
    }
}

pub fn are_in(code: &str) -> bool {
    code.contains(OPEN)
}

/// Code as it was before its insertions.
#[derive(Default)]
pub struct Stripped<'c> {
    pub code: String,
    pub(super) pieces: Vec<Piece<'c>>,
}

pub(super) struct Piece<'c> {
    pub text: &'c str,
    /// The byte of the stripped code at which it stood.
    pub offset: usize,
    /// The same in UTF-16 units.
    units_before: u32,
    /// In UTF-16 units of the edited code, with its marks.
    start: u32,
    end: u32,
}

impl Piece<'_> {
    /// Where its text starts in the edited code, in UTF-16 units.
    pub fn text_start(&self) -> u32 {
        self.start + OPEN.len() as u32
    }
}

impl<'c> Stripped<'c> {
    pub fn of(edited: &'c str) -> Self {
        let units = |text: &str| text.encode_utf16().count() as u32;
        let (mut found, mut rest, mut end, mut units_before) = (Self::default(), edited, 0, 0);
        while let Some((between, open)) = rest.split_once(OPEN)
            && let Some((text, after)) = open.split_once(CLOSE)
        {
            found.code.push_str(between);
            let kept = units(between);
            let start = end + kept;
            (rest, end, units_before) = (after, start + units(OPEN) + units(text) + units(CLOSE), units_before + kept);
            found.pieces.push(Piece { text, offset: found.code.len(), units_before, start, end });
        }
        found.code.push_str(rest);
        found
    }

    /// Where an offset of the edited code was before. Both are in UTF-16 units.
    pub fn offset(&self, edited: u32) -> u32 {
        let before = &self.pieces[..self.pieces.partition_point(|piece| piece.start <= edited)];
        before.last().map_or(edited, |piece| piece.units_before + edited.saturating_sub(piece.end))
    }
}

pub fn position_before(edited: &Text, position: Position) -> Position {
    let line = edited.line(edited.line_of(edited.offset(position, Unit::Utf16)));
    Position::new(position.line, Stripped::of(&edited.slice(line)).offset(position.column))
}
