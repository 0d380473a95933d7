//! The suites and specs that a document declares.

pub mod from_oxc;
pub mod from_tokens;
pub mod from_tree;
pub mod title;

use crate::syntax::Span;
use title::Title;

/// Declarations nested deeper than this are shown at this depth, which bounds every walk over an outline.
const MAX_DEPTH: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    Suite,
    Spec,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum Mode {
    Normal,
    Focused,
    Disabled,
}

/// What a call of the global function `name` declares.
pub(in crate::syntax) fn declared_by(name: &str) -> Option<(Kind, Mode)> {
    Some(match name {
        "describe" => (Kind::Suite, Mode::Normal),
        "fdescribe" => (Kind::Suite, Mode::Focused),
        "xdescribe" => (Kind::Suite, Mode::Disabled),
        "it" => (Kind::Spec, Mode::Normal),
        "fit" => (Kind::Spec, Mode::Focused),
        "xit" => (Kind::Spec, Mode::Disabled),
        _ => return None,
    })
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Suite => "suite",
            Self::Spec => "spec",
        }
    }

    /// The global function that declares one.
    pub fn function(self, mode: Mode) -> &'static str {
        match (self, mode) {
            (Self::Suite, Mode::Normal) => "describe",
            (Self::Suite, Mode::Focused) => "fdescribe",
            (Self::Suite, Mode::Disabled) => "xdescribe",
            (Self::Spec, Mode::Normal) => "it",
            (Self::Spec, Mode::Focused) => "fit",
            (Self::Spec, Mode::Disabled) => "xit",
        }
    }
}

/// One call of `describe`, `it` or their `f` and `x` forms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub kind: Kind,
    pub mode: Mode,
    pub title: Title,
    /// The whole call.
    pub span: Span,
    /// From the function's name to the end of the title.
    pub head: Span,
    /// The offset of the opening parenthesis. It identifies the call, since it outlives a change of name or title.
    pub anchor: usize,
    pub parent: Option<usize>,
}

/// Items in source order, so that each comes after its parent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    pub items: Vec<Item>,
}

impl Outline {
    /// Orders `items` and gives each its parent.
    pub(in crate::syntax) fn nest(mut items: Vec<Item>) -> Self {
        items.sort_by_key(|item| item.span.start);
        let mut open: Vec<usize> = Vec::new();
        for index in 0..items.len() {
            while open.last().is_some_and(|&last| items[last].span.end <= items[index].span.start) {
                open.pop();
            }
            items[index].parent = open.last().copied();
            if let Some(&parent) = open.last() {
                items[index].span.end = items[index].span.end.min(items[parent].span.end);
                items[index].head.end = items[index].head.end.min(items[index].span.end);
            }
            if open.len() < MAX_DEPTH {
                open.push(index);
            }
        }
        Self { items }
    }

    /// The index of the innermost item around `offset`.
    pub fn around(&self, offset: usize) -> Option<usize> {
        let last = self.items.partition_point(|item| item.span.start <= offset).checked_sub(1)?;
        self.lineage(last).find(|&index| offset < self.items[index].span.end)
    }

    pub fn at_anchor(&self, anchor: usize) -> Option<usize> {
        self.items.binary_search_by_key(&anchor, |item| item.anchor).ok()
    }

    /// `index`, then its ancestors from the inside out.
    pub fn lineage(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(index), |&index| self.items[index].parent)
    }

    /// Builds a tree: `build` gets each item, with its index and what was built for its children.
    pub fn fold<T>(&self, mut build: impl FnMut(usize, &Item, Vec<T>) -> T) -> Vec<T> {
        let mut children: Vec<Vec<T>> = std::iter::repeat_with(Vec::new).take(self.items.len()).collect();
        let mut top = Vec::new();
        for (index, item) in self.items.iter().enumerate().rev() {
            let mut own = std::mem::take(&mut children[index]);
            own.reverse();
            let built = build(index, item, own);
            item.parent.map_or(&mut top, |parent| &mut children[parent]).push(built);
        }
        top.reverse();
        top
    }

    /// The titles from the outermost suite down to `index`.
    pub fn path(&self, index: usize) -> Vec<&str> {
        let mut path: Vec<&str> = self.lineage(index).map(|index| &*self.items[index].title.text).collect();
        path.reverse();
        path
    }
}
