//! How often each statement, function and branch ran, in the original sources.
//!
//! `instrument` says what there is to count, so that all runtimes agree on that. Node and browsers give V8's own
//! counts, which padding makes exact on Node. The embedded engine has no counts, and runs the instrumented code.

mod checks;
mod collector;
mod counts;
mod lines;
mod settings;
mod steps;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use oxc_coverage_instrument::{FileCoverage, Location};
use serde::{Deserialize, Serialize};

pub use checks::Check;
pub(super) use collector::{Collector, ServedScript};
pub(super) use counts::Script;
pub use lines::{FileLines, LineMap, Owner, Runners};
pub(super) use settings::{ConfigReader, Settings, ToolCall, Unreadable};

use crate::syntax::Position;

/// As JSON it is in Istanbul's format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Coverage(BTreeMap<PathBuf, FileCoverage>);

/// One file's counts. Lines start at 0.
#[derive(Debug, Serialize, ts_rs::TS)]
pub struct Counted {
    pub lines: Vec<Line>,
    pub functions: Vec<Function>,
    pub branches: Vec<Branch>,
    #[serde(skip)]
    pub statements: Share,
}

#[derive(Debug, Serialize, ts_rs::TS)]
pub struct Line {
    pub line: u32,
    pub count: u32,
}

#[derive(Debug, Serialize, ts_rs::TS)]
#[ts(rename = "CountedFunction")]
pub struct Function {
    pub name: String,
    pub line: u32,
    pub count: u32,
}

#[derive(Debug, Serialize, ts_rs::TS)]
pub struct Branch {
    pub line: u32,
    /// For each way that it can go.
    pub counts: Vec<u32>,
}

/// How many ran, of how many.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Share {
    pub covered: usize,
    pub total: usize,
}

impl Coverage {
    fn add(&mut self, file: PathBuf, new: FileCoverage) {
        let Some(known) = self.0.get_mut(&file) else { return drop(self.0.insert(file, new)) };
        let singles = known.s.values_mut().zip(new.s.values()).chain(known.f.values_mut().zip(new.f.values()));
        let arms = known.b.values_mut().flatten().zip(new.b.values().flatten());
        singles.chain(arms).for_each(|(count, more)| *count = count.saturating_add(*more));
    }

    pub(super) fn absorb(&mut self, other: Self) {
        other.0.into_iter().for_each(|(file, counts)| self.add(file, counts));
    }

    pub(super) fn has(&self, file: &Path) -> bool {
        self.0.contains_key(file)
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    /// The same counts, for files whose paths `change` gives.
    pub(super) fn moved(&self, change: impl Fn(&Path) -> PathBuf) -> Self {
        let moved = |(file, counts): (&PathBuf, &FileCoverage)| {
            let file = change(file);
            (file.clone(), FileCoverage { path: file.to_string_lossy().into_owned(), ..counts.clone() })
        };
        Self(self.0.iter().map(moved).collect())
    }

    /// A file that both have counted, in texts whose statements are not in the same places.
    pub(super) fn mismatch<'c>(&self, other: &'c Self) -> Option<&'c PathBuf> {
        let starts =
            |file: &FileCoverage| Vec::from_iter(file.statement_map.values().map(|place| span(place).start.line));
        let differs = |(file, theirs): &(&PathBuf, &FileCoverage)| {
            self.0.get(*file).is_some_and(|ours| {
                (starts(ours), ours.f.len(), ours.b.len()) != (starts(theirs), theirs.f.len(), theirs.b.len())
            })
        };
        other.0.iter().find(differs).map(|(file, _)| file)
    }

    /// The files that have anything to count, in order.
    pub fn files(&self) -> impl Iterator<Item = (&PathBuf, Counted)> {
        self.0
            .iter()
            .filter(|(_, file)| !file.s.is_empty() || !file.f.is_empty())
            .map(|(path, file)| (path, Counted::of(file)))
    }
}

impl Counted {
    /// As in Istanbul, a line has the highest count of the statements that start on it.
    fn of(file: &FileCoverage) -> Self {
        let mut lines = BTreeMap::new();
        for (location, &count) in file.statement_map.values().zip(file.s.values()) {
            let highest = lines.entry(span(location).start.line).or_insert(0);
            *highest = count.max(*highest);
        }
        let mut functions: Vec<_> = (file.fn_map.values().zip(file.f.values()))
            .map(|(entry, &count)| Function { name: entry.name.clone(), line: span(&entry.decl).start.line, count })
            .collect();
        functions.sort_by_key(|function| function.line);
        let mut branches: Vec<_> = (file.branch_map.values().zip(file.b.values()))
            .map(|(entry, counts)| Branch { line: span(&entry.loc).start.line, counts: counts.clone() })
            .collect();
        branches.sort_by_key(|branch| branch.line);
        let lines = lines.into_iter().map(|(line, count)| Line { line, count }).collect();
        Self { lines, functions, branches, statements: Share::of(file.s.values().copied()) }
    }

    /// Of lines, functions and branches.
    pub fn shares(&self) -> [Share; 3] {
        [
            Share::of(self.lines.iter().map(|line| line.count)),
            Share::of(self.functions.iter().map(|function| function.count)),
            Share::of(self.branches.iter().flat_map(|branch| branch.counts.iter().copied())),
        ]
    }
}

impl Share {
    pub fn of(counts: impl Iterator<Item = u32>) -> Self {
        counts.fold(Self::default(), |sum, count| sum + Self { covered: usize::from(count > 0), total: 1 })
    }

    /// Rounded down, so that only all is 100.
    pub fn percent(self) -> f64 {
        (self.covered * 1000).checked_div(self.total).map_or(100.0, |tenths| tenths as f64 / 10.0)
    }
}

impl std::ops::Add for Share {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { covered: self.covered + other.covered, total: self.total + other.total }
    }
}

fn span(location: &Location) -> std::ops::Range<Position> {
    let position = |at: &oxc_coverage_instrument::Position| Position::new(at.line.saturating_sub(1), at.column);
    position(&location.start)..position(&location.end)
}
