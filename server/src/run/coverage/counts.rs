//! How often the code at each position of a script ran, and from that the counts of one of its sources.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use oxc_coverage_instrument::FileCoverage;
use serde::Deserialize;

use super::span;
use crate::instrument::{Sites, Stripped, added_elses};
use crate::syntax::{Position, Text, Unit};

/// This much of the same text shows that a bundler has copied code as it was.
const SAME_BYTES: usize = 12;

/// V8's `Profiler.ScriptCoverage`.
#[derive(Clone, Debug, Deserialize)]
pub struct Script {
    pub url: String,
    /// The code that ran. A browser leaves it out.
    #[serde(default)]
    pub source: String,
    functions: Vec<Function>,
    /// By the byte at which an `if` with no `else` starts: how often its condition was false.
    #[serde(skip)]
    elses: HashMap<usize, u32>,
}

impl Script {
    /// Each count holds from its offset to the next.
    pub fn steps(&self) -> Vec<(u32, u32)> {
        let blocks = self.functions.iter().enumerate().flat_map(|(function, Function { ranges })| {
            ranges.iter().enumerate().map(move |(index, block)| {
                // A statement may start with a function, and has run even if that has not.
                let is_inner_function = index == 0 && (function > 0 || block.start_offset > 0);
                (block.start_offset + u32::from(is_inner_function)..block.end_offset, block.count)
            })
        });
        flatten(blocks.collect(), u32::MAX)
    }

    pub fn from_steps(steps: &[(u32, u32)]) -> Self {
        let block = |pair: &[(u32, u32)]| Block { start_offset: pair[0].0, end_offset: pair[1].0, count: pair[0].1 };
        let ranges =
            [Block { start_offset: 0, end_offset: 0, count: 0 }].into_iter().chain(steps.windows(2).map(block));
        let (url, source, elses) = Default::default();
        Self { url, source, functions: vec![Function { ranges: ranges.collect() }], elses }
    }

    /// The counts for the code as it was before it was padded.
    pub fn unpadded(&self) -> Self {
        let stripped = Stripped::of(&self.source);
        let mut script = self.shifted(stripped.code.clone(), |offset| stripped.offset(offset));
        let mut elses = added_elses(&stripped).peekable();
        if elses.peek().is_some() {
            let (counts, position) = Counts::with_positions(self, &self.source);
            script.elses = elses.map(|(start, inside)| (start, counts.at(position(inside)))).collect();
        }
        script
    }

    /// The counts for `text`, where the script has it with other code around. So it is with rewire, which also turns
    /// `const` into a `let` of the same length, and drops a first line that starts with `#!`.
    pub fn cropped_to(&self, text: &str) -> Option<Self> {
        let alike = |code: &str| code.replace("const", "let  ");
        let skipped = if text.starts_with("#!") { text.find(['\r', '\n']).unwrap_or(0) } else { 0 };
        let start = alike(&self.source).find(&alike(&text[skipped..]))?;
        let units = |text: &str| text.encode_utf16().count() as u32;
        let (before, added, length) = (units(&self.source[..start]), units(&text[..skipped]), units(text));
        let shift = |offset: u32| offset.checked_sub(before).map_or(0, |inside| (inside + added).min(length));
        let elses = self.elses.iter().filter_map(|(at, &count)| Some((at.checked_sub(start)? + skipped, count)));
        Some(Self { elses: elses.collect(), ..self.shifted(text.into(), shift) })
    }

    fn shifted(&self, source: String, shift: impl Fn(u32) -> u32) -> Self {
        let mut functions = self.functions.clone();
        for block in functions.iter_mut().flat_map(|function| &mut function.ranges) {
            (block.start_offset, block.end_offset) = (shift(block.start_offset), shift(block.end_offset));
        }
        Self { url: self.url.clone(), source, functions, elses: HashMap::new() }
    }
}

#[derive(Clone, Debug, Deserialize)]
struct Function {
    /// The whole function, and then those blocks in it that have another count.
    ranges: Vec<Block>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Block {
    start_offset: u32,
    end_offset: u32,
    count: u32,
}

pub struct Counts {
    code: Text,
    /// Each count holds from its position to the next.
    steps: Vec<(Position, u32)>,
    /// `Script::elses`
    elses: HashMap<usize, u32>,
}

/// Pairs of a position in a source and one in the script, in order. `None` where the source is the script.
pub type Mappings<'m> = Option<&'m [(Position, Position)]>;

impl Counts {
    pub fn from_v8(script: &Script, code: &str) -> Self {
        Self { elses: script.elses.clone(), ..Self::with_positions(script, code).0 }
    }

    /// Also returns the way from an offset of V8's to its position.
    fn with_positions(script: &Script, code: &str) -> (Self, impl Fn(u32) -> Position + use<>) {
        let code = Text::new(code);
        let starts = line_starts(&code);
        let position = move |offset: u32| {
            let line = starts.partition_point(|&start| start <= offset) - 1;
            Position::new(line as u32, offset - starts[line])
        };
        let steps = script.steps().into_iter().map(|(offset, count)| (position(offset), count)).collect();
        (Self { code, steps, elses: HashMap::new() }, position)
    }

    /// Returns the way from a range of a source to V8's offset of its start in `code`.
    pub fn locator(code: &str) -> impl Fn(Range<Position>, &Text, Mappings) -> Option<u32> + use<> {
        let counts = Self { code: Text::new(code), steps: Vec::new(), elses: HashMap::new() };
        let starts = line_starts(&counts.code);
        move |range, source, mappings| {
            let found = counts.find(range, false, source, mappings)?;
            Some(starts.get(found.line as usize)? + found.column)
        }
    }

    pub fn from_instrumented(file: &FileCoverage, code: &str) -> Self {
        let statements = file.statement_map.values().zip(file.s.values());
        let functions = file.fn_map.values().map(|entry| &entry.loc).zip(file.f.values());
        let arms = (file.branch_map.values().zip(file.b.values())).flat_map(|(entry, counts)| {
            entry.locations.iter().zip(counts).skip(usize::from(entry.branch_type == "if"))
        });
        let all = functions.chain(arms).chain(statements).map(|(location, &count)| (span(location), count));
        let whole = (Position::default()..Position::new(u32::MAX, 0), 1);
        let steps = flatten([whole].into_iter().chain(all).collect(), Position::new(u32::MAX, u32::MAX));
        Self { code: Text::new(code), steps, elses: HashMap::new() }
    }

    fn at(&self, position: Position) -> u32 {
        let after = self.steps.partition_point(|&(start, _)| start <= position);
        after.checked_sub(1).map_or(0, |index| self.steps[index].1)
    }

    /// Where `range` of `source` begins in the script. Maps differ in how much they mark: some only the starts of lines.
    fn find(&self, range: Range<Position>, is_function: bool, source: &Text, mappings: Mappings) -> Option<Position> {
        let Some(mappings) = mappings else { return Some(range.start) };
        let index = mappings.partition_point(|&(original, _)| original < range.start);
        let inside = mappings.get(index).filter(|(original, _)| range.contains(original));
        let before = mappings[..index].last().filter(|(original, _)| original.line == range.start.line);
        let copied = || {
            let &(original, generated) = before?;
            let guess = Position::new(generated.line, generated.column + range.start.column - original.column);
            ahead(&self.code, guess).take(SAME_BYTES).eq(ahead(source, range.start).take(SAME_BYTES)).then_some(guess)
        };
        // The first mark in a function lies inside it, and so tells how often it was called, not how often it was made.
        let nearby = || before.filter(|_| is_function).or(inside).map(|&(_, generated)| generated);
        let exact = inside.filter(|(original, _)| *original == range.start).map(|&(_, generated)| generated);
        let found = exact.or_else(copied).or_else(nearby)?;
        let indent = ahead(&self.code, found).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        Some(Position::new(found.line, found.column + indent as u32))
    }

    /// Fills in `file`, whose text is `source`. Code that a bundler has dropped has no mapping, and has not run.
    pub fn fill(&self, file: &mut FileCoverage, source: &Text, sites: &Sites, mappings: Mappings) {
        let at = |offset: usize| source.position(offset, Unit::Utf16);
        let guarded: HashMap<_, _> =
            sites.guarded.iter().map(|(start, arm)| (at(*start), at(arm.start)..at(arm.end))).collect();
        let generated = |range| self.find(range, false, source, mappings);
        let count = |range| generated(range).map_or(0, |position| self.at(position));
        let functions: HashSet<_> = file.fn_map.values().map(|entry| span(&entry.decl).start).collect();
        let bodies: HashSet<_> = file.fn_map.values().map(|entry| span(&entry.loc).start).collect();
        for (range, slot) in file.statement_map.values().map(span).zip(file.s.values_mut()) {
            let is_function = functions.contains(&range.start) && !bodies.contains(&range.start);
            *slot = self.find(range, is_function, source, mappings).map_or(0, |position| self.at(position));
        }
        for (entry, slot) in file.fn_map.values().zip(file.f.values_mut()) {
            let in_head = || {
                let head = generated(span(&entry.decl).start..span(&entry.loc).start)?;
                Some(Position::new(head.line, head.column + 1))
            };
            *slot = generated(span(&entry.loc)).or_else(in_head).map_or(0, |position| self.at(position));
        }
        let branch_starts: HashSet<_> = file.branch_map.values().map(|entry| span(&entry.loc).start).collect();
        for (entry, slots) in file.branch_map.values().zip(file.b.values_mut()) {
            let whole = span(&entry.loc);
            let taken = guarded.get(&whole.start).filter(|_| entry.branch_type == "if").cloned().map(count);
            for (arm, slot) in entry.locations.iter().map(span).zip(slots) {
                *slot = match taken {
                    Some(taken) if arm == whole => taken,
                    Some(taken) if arm.is_empty() => {
                        let start = generated(whole.clone()).map(|start| self.code.offset(start, Unit::Utf16));
                        let counted = start.and_then(|start| self.elses.get(&start).copied());
                        counted.unwrap_or_else(|| count(whole.clone()).saturating_sub(taken))
                    }
                    Some(_) if !branch_starts.contains(&arm.start) => {
                        count(guarded.get(&arm.start).cloned().unwrap_or(arm))
                    }
                    _ => count(arm),
                };
            }
        }
    }
}

/// Turns ranges into counts that each hold up to the next. Of nested ranges, the innermost counts. All lie before `last`.
fn flatten<P: Copy + Ord>(mut ranges: Vec<(Range<P>, u32)>, last: P) -> Vec<(P, u32)> {
    ranges.retain(|(range, _)| !range.is_empty());
    ranges.sort_by_key(|(range, _)| (range.start, Reverse(range.end)));
    let mut steps = Vec::new();
    let mut open: Vec<(P, u32)> = Vec::new();
    for (range, count) in ranges.into_iter().chain([(last..last, 0)]) {
        while let Some((end, _)) = open.pop_if(|(end, _)| *end <= range.start) {
            steps.push((end, open.last().map_or(0, |&(_, count)| count)));
        }
        steps.push((range.start, count));
        open.push((open.last().map_or(range.end, |&(end, _)| end.min(range.end)), count));
    }
    steps
}

/// In UTF-16 units.
fn line_starts(text: &Text) -> Vec<u32> {
    let mut starts = vec![0];
    for line in 1..text.line_count() {
        let units = text.chunks(text.line(line - 1).start..text.line(line).start).flat_map(str::encode_utf16);
        starts.push(starts[line - 1] + units.count() as u32);
    }
    starts
}

/// The rest of the line.
fn ahead(text: &Text, position: Position) -> impl Iterator<Item = u8> {
    text.bytes_from(text.offset(position, Unit::Utf16)).take_while(|byte| !matches!(byte, b'\r' | b'\n'))
}
