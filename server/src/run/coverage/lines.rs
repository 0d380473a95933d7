//! Which specs execute each line of the sources.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use crate::instrument::Sites;
use crate::run::declaration::Declaration;
use crate::syntax::Text;

/// The spec that was running, or the suite whose `beforeAll` or `afterAll` was. With neither, a file was loading.
pub type Owner = Option<Arc<Declaration>>;

/// By the zero-based line on which a statement starts. It takes a pointer for each line that each spec executes.
pub type FileLines = HashMap<u32, Vec<Owner>>;

/// A file is here if its lines were followed, even if none ran.
#[derive(Clone, Debug, Default)]
pub struct LineMap(pub HashMap<Arc<Path>, FileLines>);

#[derive(Default)]
pub struct Runners {
    /// Specs, and suites that stand for all their specs.
    pub declarations: Vec<Arc<Declaration>>,
    pub is_outside_specs: bool,
}

impl LineMap {
    pub(super) fn follow(&mut self, file: &Arc<Path>) {
        self.0.entry(file.clone()).or_default();
    }

    pub(in crate::run) fn add(&mut self, file: &Arc<Path>, line: u32, owner: &Owner) {
        let owners = self.0.entry(file.clone()).or_default().entry(line).or_default();
        if owners.last().is_none_or(|last| last.as_ref().map(Arc::as_ptr) != owner.as_ref().map(Arc::as_ptr)) {
            owners.push(owner.clone());
        }
    }

    pub fn absorb(&mut self, other: Self) {
        for (file, lines) in other.0 {
            let known = self.0.entry(file).or_default();
            lines.into_iter().for_each(|(line, owners)| known.entry(line).or_default().extend(owners));
        }
    }

    pub fn is_followed(&self, file: &Path) -> bool {
        self.0.contains_key(file)
    }

    /// `code` is the text of `file` that ran.
    pub fn runners(&self, file: &Path, code: &str, line: u32) -> Runners {
        self.0.get(file).map(|lines| Runners::of(lines, file, code, line)).unwrap_or_default()
    }
}

impl Runners {
    /// A line on which a function starts stands for calls of it too, and one inside a statement for that statement.
    pub fn of(lines: &FileLines, file: &Path, code: &str, line: u32) -> Self {
        let (Sites { statements: all, entries, .. }, text) = (Sites::of(file, code), Text::new(code));
        let line_of = |offset: usize| text.line_of(offset) as u32;
        let starting_on = |line: u32| -> BTreeSet<u32> {
            let own = all.iter().any(|span| line_of(span.start) == line).then_some(line);
            let entered = entries.iter().filter(|(function, _)| line_of(function.start) == line);
            entered.map(|&(_, first)| line_of(first)).chain(own).collect()
        };
        let mut starts = starting_on(line);
        if starts.is_empty() {
            let spans = all.iter().chain(entries.iter().map(|(function, _)| function));
            let around = spans.filter(|span| (line_of(span.start)..=line_of(span.end)).contains(&line));
            starts
                .extend(around.map(|span| span.start).max().into_iter().flat_map(|start| starting_on(line_of(start))));
        }
        let owners = || starts.iter().filter_map(|start| lines.get(start)).flatten();
        let mut seen = HashSet::new();
        let declarations = owners().flatten().filter(|owner| seen.insert(Arc::as_ptr(owner))).cloned().collect();
        Self { declarations, is_outside_specs: owners().any(Option::is_none) }
    }
}
