//! How often the code at each position of a script ran, and from that the counts of one of its sources.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use oxc_coverage_instrument::FileCoverage;
use serde::Deserialize;

use super::span;
use crate::syntax::{Position, Text};

/// V8's `Profiler.ScriptCoverage`.
#[derive(Debug, Deserialize)]
pub struct Script {
    pub url: String,
    /// The code that ran. A browser leaves it out.
    #[serde(default)]
    pub source: String,
    functions: Vec<Function>,
}

#[derive(Debug, Deserialize)]
struct Function {
    /// The whole function, and then those blocks in it that have another count.
    ranges: Vec<Block>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Block {
    start_offset: u32,
    end_offset: u32,
    count: u32,
}

/// Each count holds from its position to the next.
pub struct Counts(Vec<(Position, u32)>);

/// Pairs of a position in a source and one in the script, in order. `None` where the source is the script.
pub type Mappings<'m> = Option<&'m [(Position, Position)]>;

impl Counts {
    pub fn from_v8(script: &Script, code: &str) -> Self {
        let text = Text::new(code);
        let mut starts = vec![0];
        for line in 1..text.line_count() {
            let units = text.chunks(text.line(line - 1).start..text.line(line).start).flat_map(str::encode_utf16);
            starts.push(starts[line - 1] + units.count() as u32);
        }
        let position = |offset: u32| {
            let line = starts.partition_point(|&start| start <= offset) - 1;
            Position::new(line as u32, offset - starts[line])
        };
        let blocks = script.functions.iter().enumerate().flat_map(|(function, Function { ranges })| {
            ranges.iter().enumerate().map(move |(index, block)| {
                // A statement may start with a function, and has run even if that has not.
                let is_inner_function = index == 0 && (function > 0 || block.start_offset > 0);
                (position(block.start_offset + u32::from(is_inner_function))..position(block.end_offset), block.count)
            })
        });
        Self::flatten(blocks.collect())
    }

    pub fn from_instrumented(file: &FileCoverage) -> Self {
        let statements = file.statement_map.values().zip(file.s.values());
        let functions = file.fn_map.values().map(|entry| &entry.loc).zip(file.f.values());
        let arms = (file.branch_map.values().zip(file.b.values())).flat_map(|(entry, counts)| {
            entry.locations.iter().zip(counts).skip(usize::from(entry.branch_type == "if"))
        });
        let all = functions.chain(arms).chain(statements).map(|(location, &count)| (span(location), count));
        let whole = (Position::default()..Position::new(u32::MAX, 0), 1);
        Self::flatten([whole].into_iter().chain(all).collect())
    }

    /// Of nested ranges, the innermost counts.
    fn flatten(mut ranges: Vec<(Range<Position>, u32)>) -> Self {
        ranges.retain(|(range, _)| !range.is_empty());
        ranges.sort_by_key(|(range, _)| (range.start, Reverse(range.end)));
        let mut steps = Vec::new();
        let mut open: Vec<(Position, u32)> = Vec::new();
        let last = Position::new(u32::MAX, u32::MAX);
        for (range, count) in ranges.into_iter().chain([(last..last, 0)]) {
            while let Some((end, _)) = open.pop_if(|(end, _)| *end <= range.start) {
                steps.push((end, open.last().map_or(0, |&(_, count)| count)));
            }
            steps.push((range.start, count));
            open.push((open.last().map_or(range.end, |&(end, _)| end.min(range.end)), count));
        }
        Self(steps)
    }

    fn at(&self, position: Position) -> u32 {
        self.0.partition_point(|&(start, _)| start <= position).checked_sub(1).map_or(0, |index| self.0[index].1)
    }

    /// Fills in `file`. Code that a bundler has dropped has no mapping, and has not run.
    pub fn fill(&self, file: &mut FileCoverage, guarded: &HashMap<Position, Range<Position>>, mappings: Mappings) {
        let generated = |range: Range<Position>| {
            let Some(mappings) = mappings else { return Some(range.start) };
            let first = mappings.get(mappings.partition_point(|&(original, _)| original < range.start))?;
            range.contains(&first.0).then_some(first.1)
        };
        let count = |range| generated(range).map_or(0, |position| self.at(position));
        file.statement_map.values().zip(file.s.values_mut()).for_each(|(location, slot)| *slot = count(span(location)));
        for (entry, slot) in file.fn_map.values().zip(file.f.values_mut()) {
            let in_head = || {
                let head = generated(span(&entry.decl).start..span(&entry.loc).start)?;
                Some(Position::new(head.line, head.column + 1))
            };
            *slot = generated(span(&entry.loc)).or_else(in_head).map_or(0, |position| self.at(position));
        }
        for (entry, slots) in file.branch_map.values().zip(file.b.values_mut()) {
            let whole = span(&entry.loc);
            let taken = guarded.get(&whole.start).filter(|_| entry.branch_type == "if").cloned().map(count);
            for (arm, slot) in entry.locations.iter().map(span).zip(slots) {
                *slot = match taken {
                    Some(taken) if arm == whole => taken,
                    Some(taken) if arm.is_empty() => count(whole.clone()).saturating_sub(taken),
                    _ => count(arm),
                };
            }
        }
    }
}
