//! Puts text into code, and takes it out again. No line is added, so the source maps of other tools stay true.

use crate::syntax::{Position, Span, Text, Unit};

/// These stand around each piece, so that it is found again, also by another process.
const OPEN: &str = "/*<pad*/";
const CLOSE: &str = "/*pad>*/";

#[derive(Default)]
pub struct Insertions(Vec<(usize, Nesting, String)>);

/// Sorts the pieces at one offset: those that close something come first, from the inside out.
type Nesting = (bool, isize, i8);

impl Insertions {
    /// `text` has no line break. Pieces at one offset keep their order.
    pub fn add(&mut self, offset: u32, text: impl Into<String>) {
        self.0.push((offset as usize, Nesting::default(), text.into()));
    }

    /// Pairs nest as their spans do, in whichever order they are added. Of two with one span, the deeper is inside.
    pub fn surround(&mut self, span: &Span, depth: i8, open: String, close: String) {
        let opening = (true, -(span.end as isize), depth);
        if span.is_empty() {
            return self.0.push((span.start, (true, isize::MIN, depth), open + &close));
        }
        self.0.extend([(span.start, opening, open), (span.end, (false, -(span.start as isize), -depth), close)]);
    }

    /// For code that only this process has to find its way back from.
    pub fn apply_unmarked(mut self, code: &str) -> (String, Shifts) {
        self.0.sort_by_key(|(offset, nesting, _)| (*offset, *nesting));
        let (mut edited, mut done, mut shifts) = (String::with_capacity(code.len() * 2), 0, Vec::new());
        for (offset, _, text) in self.0.iter().filter(|(.., text)| !text.is_empty()) {
            edited.push_str(&code[done..*offset]);
            shifts.push((edited.len()..edited.len() + text.len(), *offset));
            edited.push_str(text);
            done = *offset;
        }
        (edited + &code[done..], Shifts(shifts))
    }

    pub fn apply_to(mut self, code: &str) -> String {
        self.0.sort_by_key(|(offset, nesting, _)| (*offset, *nesting));
        let (mut edited, mut done) = (String::with_capacity(code.len() * 2), 0);
        for (offset, _, text) in &self.0 {
            edited.extend([&code[done..*offset], OPEN, text, CLOSE]);
            done = *offset;
        }
        edited + &code[done..]
    }
}

/// The bytes of each piece in the edited code, with the byte of the code before at which it stands.
pub struct Shifts(Vec<(Span, usize)>);

impl Shifts {
    pub fn offset_before(&self, edited: usize) -> usize {
        let before = &self.0[..self.0.partition_point(|(piece, _)| piece.start <= edited)];
        before.last().map_or(edited, |(piece, offset)| offset + edited.saturating_sub(piece.end))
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
