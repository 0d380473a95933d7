//! One version of a file's text, parsed on demand and from the version before.

mod fingerprint;
mod parsing;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::syntax::Text;
use tree_sitter::{InputEdit, Point, Tree};

use crate::syntax::Unit;
use crate::syntax::edit::Edit;
use crate::syntax::outline::from_oxc;
use crate::syntax::outline::from_tokens;
use crate::syntax::outline::from_tree::{touches, touching};
use crate::syntax::{Item, Language, Outline, Span};
use fingerprint::Fingerprints;

/// An immutable text. An edit makes a new document, which shares most of its memory with the old one.
pub struct Document {
    text: Text,
    language: Language,
    /// `None` where the text is past the limits of parsing.
    tree: OnceLock<Option<Tree>>,
    outline: OnceLock<Arc<Outline>>,
    fingerprints: OnceLock<Fingerprints>,
    /// The newest tree of an earlier version, edited to fit this text.
    earlier_tree: Option<Tree>,
    baseline: Option<Baseline>,
    is_edited: bool,
    /// The last outline came from tokens, and so the next one is likely to.
    was_broken: bool,
    is_broken: AtomicBool,
}

/// The newest outline that came from a tree with no errors, edited to fit the present text.
#[derive(Clone)]
struct Baseline {
    tree: Tree,
    items: Vec<Item>,
    /// Covers every edit made since.
    edited: Option<Span>,
}

impl Document {
    pub fn new(text: &str, language: Language) -> Self {
        Self {
            text: Text::new(text),
            language,
            tree: OnceLock::new(),
            outline: OnceLock::new(),
            fingerprints: OnceLock::new(),
            earlier_tree: None,
            baseline: None,
            is_edited: false,
            was_broken: false,
            is_broken: AtomicBool::new(false),
        }
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    pub fn language(&self) -> Language {
        self.language
    }

    pub fn slice(&self, span: Span) -> String {
        self.text.slice(span)
    }

    /// This document with `span`, which must lie on character boundaries, replaced by `new`.
    pub fn replaced(&self, span: Span, new: &str) -> Self {
        let edit = Edit::minimal(span.start, &self.slice(span.clone()), new);
        let text =
            self.text.replaced(edit.start..edit.old_end, &new[edit.start - span.start..edit.new_end - span.start]);

        let input_edit = InputEdit {
            start_byte: edit.start,
            old_end_byte: edit.old_end,
            new_end_byte: edit.new_end,
            start_position: point(&self.text, edit.start),
            old_end_position: point(&self.text, edit.old_end),
            new_end_position: point(&text, edit.new_end),
        };
        let mut earlier_tree = self.tree.get().unwrap_or(&self.earlier_tree).clone();
        if let Some(tree) = &mut earlier_tree {
            tree.edit(&input_edit);
        }
        let mut baseline = match (self.tree.get(), self.outline.get()) {
            (Some(Some(tree)), Some(outline)) if !tree.root_node().has_error() => {
                Some(Baseline { tree: tree.clone(), items: outline.items.clone(), edited: None })
            }
            _ => self.baseline.clone(),
        };
        if let Some(baseline) = &mut baseline {
            baseline.tree.edit(&input_edit);
            baseline.follow(edit);
        }
        Self {
            text,
            language: self.language,
            tree: OnceLock::new(),
            outline: OnceLock::new(),
            fingerprints: OnceLock::new(),
            earlier_tree,
            baseline,
            is_edited: true,
            was_broken: self.outline.get().map_or(self.was_broken, |_| self.is_broken.load(Ordering::Relaxed)),
            is_broken: AtomicBool::new(false),
        }
    }

    /// Past the limits of parsing, this is a tree of nothing but an error.
    pub(in crate::syntax) fn tree(&self) -> &Tree {
        self.parsed().unwrap_or(&parsing::STAND_IN)
    }

    pub(in crate::syntax) fn parsed(&self) -> Option<&Tree> {
        self.tree.get_or_init(|| parsing::parse(&self.text, self.language, self.earlier_tree.as_ref())).as_ref()
    }

    /// The suites and specs that this text declares. The result depends on the text alone, not on how it was edited.
    pub fn outline(&self) -> &Arc<Outline> {
        self.outline.get_or_init(|| {
            // Parsing takes longer than all the rest, and is in vain while a bracket is open.
            if self.was_broken {
                let source = self.text.to_string();
                let scan = from_tokens::Scan::of(&source);
                if scan.is_surely_broken() {
                    return Arc::new(Outline::nest(self.broken_items(&scan)));
                }
            }
            // Where there was one edit there will be more, and those are quicker with a tree.
            if self.is_edited {
                self.parsed();
            }
            let items = match &self.baseline {
                Some(baseline) if !self.tree().root_node().has_error() => self.updated_items(baseline, self.tree()),
                _ => self.all_items(),
            };
            Arc::new(Outline::nest(items))
        })
    }

    /// Does now what the first edit or run would have to.
    pub fn prepare(&self) {
        self.outline();
        self.tree();
    }

    /// Each parser knows some syntax that the other does not.
    fn all_items(&self) -> Vec<Item> {
        let source = self.text.to_string();
        from_oxc::items(&source, self.language).unwrap_or_else(|| match self.tree() {
            tree if tree.root_node().has_error() => self.broken_items(&from_tokens::Scan::of(&source)),
            tree => touching(&(0..source.len()), tree, &self.text, self.language),
        })
    }

    fn broken_items(&self, scan: &from_tokens::Scan) -> Vec<Item> {
        self.is_broken.store(true, Ordering::Relaxed);
        scan.items()
    }

    /// A hash of the code that can affect the spec or suite at `offset`.
    pub fn fingerprint(&self, offset: usize) -> u64 {
        self.fingerprints.get_or_init(|| Fingerprints::of(self)).of_item(self.outline().around(offset))
    }

    fn updated_items(&self, baseline: &Baseline, tree: &Tree) -> Vec<Item> {
        let restructured = baseline.tree.changed_ranges(tree).map(|range| range.start_byte..range.end_byte);
        let Some(changed) = restructured.chain(baseline.edited.clone()).reduce(cover) else {
            return baseline.items.clone();
        };
        let kept = baseline.items.iter().filter(|item| !touches(&item.span, &changed)).cloned();
        kept.chain(touching(&changed, tree, &self.text, self.language)).collect()
    }

    /// An offset at or before `offset` that is known, without parsing, to lie outside any string or comment.
    pub(in crate::syntax) fn code_start_before(&self, offset: usize) -> usize {
        let (items, limit) = match (self.outline.get(), &self.baseline) {
            (Some(outline), _) => (&outline.items, offset),
            (None, Some(baseline)) => {
                (&baseline.items, baseline.edited.as_ref().map_or(offset, |edited| edited.start.min(offset)))
            }
            (None, None) => return 0,
        };
        items[..items.partition_point(|item| item.span.start < limit)].last().map_or(0, |item| item.span.start)
    }
}

impl Baseline {
    fn follow(&mut self, edit: Edit) {
        let earlier = self.edited.as_ref().map(|span| edit.stretch(span));
        self.edited = earlier.into_iter().chain(std::iter::once(edit.start..edit.new_end)).reduce(cover);
        for item in &mut self.items {
            item.span = edit.stretch(&item.span);
            item.head = edit.stretch(&item.head);
            item.anchor = edit.follow(item.anchor).unwrap_or(edit.start);
        }
    }
}

fn cover(a: Span, b: Span) -> Span {
    a.start.min(b.start)..a.end.max(b.end)
}

fn point(text: &Text, offset: usize) -> Point {
    let position = text.position(offset, Unit::Utf8);
    Point::new(position.line as usize, position.column as usize)
}

#[cfg(test)]
mod tests;
