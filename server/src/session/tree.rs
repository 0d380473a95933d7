//! A file's outline, joined with the specs that only a run reveals and with every result.
//! Symbols, lenses, hints, hovers and test explorers all show this one tree.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use super::results::{Entry, Extent, Results};
use crate::run::report::{Status, show_duration};
use crate::syntax::{Document, Item, Kind, Mode, Span, calls};

const UNLOADED: &str = "did not load";

pub struct Node {
    /// Unique in its file. It stays the same for as long as the titles down to this node do.
    pub id: String,
    pub kind: Kind,
    pub mode: Mode,
    pub title: Arc<str>,
    pub span: Span,
    pub head: Span,
    pub anchor: usize,
    /// For one of several specs that a call declares, its full path. Otherwise empty.
    pub path: Vec<String>,
    /// The index of the one entry that this node stands for.
    pub entry: Option<usize>,
    /// Of all that the call declares.
    pub tally: Tally,
    /// Whether this is the first node of its call, and so carries the lens.
    pub leads: bool,
    pub children: Vec<Node>,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
    pub waiting: usize,
    /// Specs that an error has kept from loading.
    pub unloaded: usize,
    pub duration_ms: f64,
    pub is_stale: bool,
}

#[derive(Clone, Copy, Hash, serde::Serialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum NodeState {
    Failed,
    Passed,
    Skipped,
}

impl Tally {
    pub fn state(&self) -> Option<NodeState> {
        let failed = self.failed + self.unloaded;
        [(failed, NodeState::Failed), (self.passed, NodeState::Passed), (self.skipped, NodeState::Skipped)]
            .into_iter()
            .find(|&(count, _)| count > 0)
            .map(|(_, state)| state)
    }

    /// As in `✓ 0.4 ms`, or `✗ 1 failed, 2 passed, 3.1 ms`. `None` when nothing has run.
    pub fn label(&self, kind: Kind) -> Option<String> {
        let counts =
            [(self.failed, "failed"), (self.unloaded, UNLOADED), (self.passed, "passed"), (self.skipped, "skipped")];
        let total = self.failed + self.unloaded + self.passed + self.skipped;
        let mark = match self {
            Self { waiting: 1.., .. } => return Some("… running".into()),
            Self { failed: 1.., .. } | Self { unloaded: 1.., .. } => '✗',
            Self { passed: 1.., .. } => '✓',
            Self { skipped: 1.., .. } => '○',
            _ => return None,
        };
        let counted = counts.iter().filter(|(count, _)| *count > 0 && (total > 1 || kind == Kind::Suite));
        let mut parts: Vec<String> = counted.map(|(count, word)| format!("{count} {word}")).collect();
        parts.extend(if self.failed + self.passed == 0 {
            parts.is_empty().then(|| if self.unloaded > 0 { UNLOADED } else { "skipped" }.into())
        } else {
            Some(show_duration(self.duration_ms))
        });
        Some(format!("{mark} {}{}", parts.join(", "), if self.is_stale { " (stale)" } else { "" }))
    }
}

/// The tree of `document`, a text of `file`.
pub fn build(results: &Results, file: &Path, document: &Document) -> Vec<Node> {
    with_ids(join(results, file, document))
}

pub(super) fn join(results: &Results, file: &Path, document: &Document) -> Vec<Node> {
    let outline = document.outline();
    // An edit has overtaken this request if the texts differ. The client will ask again.
    let is_current = results
        .text(file)
        .is_some_and(|tracked| std::ptr::eq(&**tracked, document) || tracked.text() == document.text());
    let entries = if is_current { results.entries(file) } else { &[] };
    let live = entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| !entry.is_written || outline.at_anchor(entry.id.anchor).is_some());

    let mut builder = Builder { document, entries, tallies: HashMap::new(), by_anchor: BTreeMap::new() };
    for (index, entry) in live {
        builder.by_anchor.entry(entry.id.anchor).or_default().push(index);
        builder.count(entry, entry.outcome.as_ref().is_some_and(|outcome| results.is_stale(file, entry, outcome)));
    }
    if let Some((error, extent)) = results.load_error(file) {
        builder.count_unloaded(extent, results.is_notice_stale(error));
    }
    let mut revealed: HashMap<Option<usize>, Vec<Node>> = HashMap::new();
    for &anchor in builder.by_anchor.keys().filter(|&&anchor| outline.at_anchor(anchor).is_none()) {
        let parent = outline.around(anchor);
        revealed.entry(parent).or_default().extend(builder.revealed(anchor, parent));
    }
    let mut with_revealed = |parent: Option<usize>, mut nodes: Vec<Node>| {
        nodes.extend(revealed.remove(&parent).into_iter().flatten());
        nodes.sort_by_key(|node| node.anchor);
        nodes
    };
    let top = outline.fold(|index, item, children| builder.written(index, item, with_revealed(Some(index), children)));
    with_revealed(None, top)
}

/// The id of the spec with this path, among those that one call declares.
pub fn id_of_spec<'n>(nodes: &'n [Node], anchor: usize, path: &[String]) -> Option<&'n str> {
    let is_it = |node: &&Node| node.anchor == anchor && (node.path.is_empty() || node.path == path);
    flatten(nodes).filter(is_it).last().map(|node| &*node.id)
}

/// Every node, each before its children.
pub fn flatten(nodes: &[Node]) -> impl Iterator<Item = &Node> {
    let mut waiting: Vec<&Node> = nodes.iter().rev().collect();
    std::iter::from_fn(move || waiting.pop().inspect(|node| waiting.extend(node.children.iter().rev())))
}

struct Builder<'b> {
    document: &'b Document,
    entries: &'b [Entry],
    tallies: HashMap<usize, Tally>,
    by_anchor: BTreeMap<usize, Vec<usize>>,
}

impl Builder<'_> {
    fn count(&mut self, entry: &Entry, is_stale: bool) {
        for (_, &call) in entry.calls.iter().enumerate().filter(|(index, call)| !entry.calls[..*index].contains(call)) {
            let tally = self.tallies.entry(call).or_default();
            tally.waiting += usize::from(entry.awaits.is_some());
            let Some(outcome) = &entry.outcome else { continue };
            *match outcome.status {
                Status::Passed => &mut tally.passed,
                Status::Failed => &mut tally.failed,
                Status::Pending | Status::NotApplicable => &mut tally.skipped,
            } += 1;
            tally.duration_ms += outcome.duration_ms;
            tally.is_stale |= is_stale;
        }
    }

    fn count_unloaded(&mut self, extent: Extent, is_stale: bool) {
        let outline = self.document.outline();
        let known = self.by_anchor.values().flatten().map(|&index| &self.entries[index]);
        let known =
            known.filter(|entry| extent == Extent::Whole && entry.kind == Kind::Spec && entry.outcome.is_none());
        let mut calls: Vec<usize> = known.flat_map(|entry| BTreeSet::from_iter(entry.calls.iter().copied())).collect();
        for (index, item) in outline.items.iter().enumerate() {
            if item.kind == Kind::Spec && !self.tallies.contains_key(&item.anchor) {
                calls.extend(outline.lineage(index).map(|index| outline.items[index].anchor));
            }
        }
        for call in calls {
            let tally = self.tallies.entry(call).or_default();
            tally.unloaded += 1;
            tally.is_stale |= is_stale;
        }
    }

    fn specs_at(&self, anchor: usize) -> Vec<usize> {
        self.by_anchor
            .get(&anchor)
            .into_iter()
            .flatten()
            .copied()
            .filter(|&index| self.entries[index].kind == Kind::Spec)
            .collect()
    }

    fn written(&self, index: usize, item: &Item, children: Vec<Node>) -> Node {
        let mut node = Node {
            mode: item.mode,
            children,
            ..self.node(item.kind, item.title.text.clone(), item.anchor, item.span.clone(), item.head.clone())
        };
        match self.specs_at(item.anchor)[..] {
            [only] if item.kind == Kind::Spec => node.entry = Some(only),
            ref specs => {
                let suite = if item.kind == Kind::Suite { Some(index) } else { item.parent };
                node.children.extend(
                    specs
                        .iter()
                        .map(|&entry| Node { leads: false, ..self.of_entry(entry, suite, &item.head, &item.head) }),
                );
            }
        }
        node
    }

    /// The nodes for a call of a wrapper or of shared examples.
    fn revealed(&self, anchor: usize, parent: Option<usize>) -> Vec<Node> {
        let call = calls::around(self.document, anchor).into_iter().find(|call| call.anchor == anchor);
        let span = call.map_or_else(|| anchor..self.document.text().line_end(anchor), |call| call.span);
        let head = span.start..self.document.text().line_end(span.start).clamp(span.start, span.end);
        let specs = self.specs_at(anchor);
        let shown = if specs.is_empty() { &self.by_anchor[&anchor] } else { &specs };
        shown
            .iter()
            .enumerate()
            .map(|(order, &entry)| Node { leads: order == 0, ..self.of_entry(entry, parent, &span, &head) })
            .collect()
    }

    /// It is titled by the part of its path that the suites down to `suite` do not already show.
    fn of_entry(&self, index: usize, suite: Option<usize>, span: &Span, head: &Span) -> Node {
        let entry = &self.entries[index];
        let written = suite.map(|suite| self.document.outline().path(suite)).unwrap_or_default();
        let shown = written.iter().zip(&entry.path).take_while(|(written, ran)| written == ran).count();
        let title = entry.path[shown.min(entry.path.len().saturating_sub(1))..].join(" › ");
        Node {
            path: entry.path.clone(),
            entry: Some(index),
            ..self.node(entry.kind, title.into(), entry.id.anchor, span.clone(), head.clone())
        }
    }

    fn node(&self, kind: Kind, title: Arc<str>, anchor: usize, span: Span, head: Span) -> Node {
        let tally = self.tallies.get(&anchor).copied().unwrap_or_default();
        Node {
            id: String::new(),
            kind,
            mode: Mode::Normal,
            title,
            span,
            head,
            anchor,
            path: Vec::new(),
            entry: None,
            tally,
            leads: true,
            children: Vec::new(),
        }
    }
}

pub(super) fn with_ids(mut top: Vec<Node>) -> Vec<Node> {
    assign_ids(&mut top, "");
    top
}

fn assign_ids(nodes: &mut [Node], parent: &str) {
    let mut twins: HashMap<Arc<str>, u32> = HashMap::new();
    for node in nodes {
        let mut hasher = DefaultHasher::new();
        (parent, &node.title, *twins.entry(node.title.clone()).and_modify(|count| *count += 1).or_default())
            .hash(&mut hasher);
        node.id = format!("{:016x}", hasher.finish());
        assign_ids(&mut node.children, &node.id);
    }
}
