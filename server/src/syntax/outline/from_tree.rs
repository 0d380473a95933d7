//! Finds suites and specs in a tree that has no syntax error, with `queries/declarations.scm`.

use std::sync::OnceLock;

use crate::syntax::Text;
use tree_sitter::{Node, Query, QueryCursor, StreamingIterator, Tree};

use super::declared_by;
use super::title;
use crate::syntax::{Item, Language, Span};

/// A query slows down with the square of the depth. A suite takes five levels of a tree.
const MAX_TREE_DEPTH: u32 = 1000;

fn query(language: Language) -> &'static Query {
    static QUERIES: [OnceLock<Query>; 3] = [const { OnceLock::new() }; 3];
    QUERIES[language as usize].get_or_init(|| {
        Query::new(&language.grammar(), include_str!("../../../../queries/declarations.scm"))
            .expect("the query fits every grammar")
    })
}

/// The declarations that overlap or touch `span`.
pub fn touching(span: &Span, tree: &Tree, text: &Text, language: Language) -> Vec<Item> {
    let query = query(language);
    let [call, callee, arguments] = ["call", "callee", "arguments"].map(|name| query.capture_index_for_name(name));
    let mut cursor = QueryCursor::new();
    cursor.set_max_start_depth(Some(MAX_TREE_DEPTH));
    cursor.set_byte_range(span.start.saturating_sub(1)..span.end + 1);
    let mut matches =
        cursor.matches(query, tree.root_node(), |node: Node| text.chunks(node.byte_range()).map(str::as_bytes));
    let mut items = Vec::new();
    while let Some(found) = matches.next() {
        let node = |index: Option<u32>| found.nodes_for_capture_index(index?).next();
        if let (Some(call), Some(callee), Some(arguments)) = (node(call), node(callee), node(arguments)) {
            items.extend(item(call, callee, arguments, text).filter(|item| touches(&item.span, span)));
        }
    }
    items
}

pub fn touches(a: &Span, b: &Span) -> bool {
    a.start <= b.end && b.start <= a.end
}

fn item(call: Node, callee: Node, arguments: Node, text: &Text) -> Option<Item> {
    let source = |node: Node| text.slice(node.byte_range());
    let (kind, mode) = declared_by(&source(callee))?;
    // With no argument, this is some other `it`, such as an iterator.
    let first = arguments.named_children(&mut arguments.walk()).find(|child| !child.is_extra())?;
    Some(Item {
        kind,
        mode,
        title: title::read(&source(first)),
        span: call.byte_range(),
        head: call.start_byte()..first.end_byte(),
        anchor: arguments.start_byte(),
        parent: None,
    })
}
