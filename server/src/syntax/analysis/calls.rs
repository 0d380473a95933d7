//! The calls around a place that a stack frame names.
//!
//! V8 places a call at the name of its function. QuickJS places it at the last name among its arguments, which may be
//! lines further down, so these functions search outward.

use tree_sitter::Node;

use crate::syntax::lexer::is_word;
use crate::syntax::outline::declared_by;
use crate::syntax::{Document, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The function's name: for a method, the part after the dot. For `new`, the keyword.
    pub name: Span,
    /// The offset of the opening parenthesis.
    pub anchor: usize,
    pub span: Span,
}

/// The calls around `offset` within its own statement, from the inside out.
pub fn around(document: &Document, offset: usize) -> Vec<Call> {
    ancestors(document, offset)
        .take_while(|node| !is_function(node) && node.kind() != "statement_block")
        .filter_map(call)
        .collect()
}

/// The call that a frame at `offset` was making when it declared a suite or spec.
/// Most frames point right at `it(` or `describe(`, which is answered without a parse.
pub fn declaring(document: &Document, offset: usize) -> Call {
    let name = word_at(document, offset);
    let plain = Call { name: name.clone(), anchor: name.end, span: name.clone() };
    let is_called = document.text().byte(name.end) == Some(b'(');
    if is_called && is_declaration(document, &plain) {
        return plain;
    }
    let calls = around(document, offset);
    let declaration = calls.iter().find(|call| is_declaration(document, call));
    declaration.or(calls.last()).cloned().unwrap_or(plain)
}

/// Whether `call` is one of `describe`, `it` or their other forms, and not of a method with such a name.
pub fn is_declaration(document: &Document, call: &Call) -> bool {
    declared_by(&document.slice(call.name.clone())).is_some()
        && call.name.start.checked_sub(1).is_none_or(|before| document.text().byte(before) != Some(b'.'))
}

/// Whether `offset` lies directly in a function that has a name, and so is there to be called from other lines.
/// Callbacks, as of `forEach`, do not count, and the search ends at the body of a suite.
pub fn is_in_named_function(document: &Document, offset: usize) -> bool {
    let is_suite_body = |function: &Node| {
        let call = function.parent().and_then(|arguments| arguments.parent()).and_then(call);
        call.is_some_and(|call| declared_by(&document.slice(call.name)).is_some())
    };
    ancestors(document, offset).filter(is_function).take_while(|function| !is_suite_body(function)).any(|function| {
        let is_assigned = function.parent().is_some_and(|parent| {
            matches!(parent.kind(), "variable_declarator" | "assignment_expression" | "pair" | "return_statement")
        });
        is_assigned || matches!(function.kind(), "function_declaration" | "method_definition")
    })
}

/// Whether the code at `offset` runs only when a function is called, and not as its file loads.
pub fn is_in_function(document: &Document, offset: usize) -> bool {
    ancestors(document, offset).any(|node| is_function(&node))
}

/// What to underline for a problem at `offset`: the call that is named there, or else the rest of the line.
pub fn underline(document: &Document, offset: usize) -> Span {
    let rest_of_line = offset..document.text().line_end(offset);
    match around(document, offset).into_iter().find(|call| call.name.start == offset) {
        Some(call) if call.span.end <= rest_of_line.end => {
            let line = document.text().line_of(offset);
            if document.text().line_of(call.span.start) == line { call.span } else { offset..call.span.end }
        }
        _ => rest_of_line,
    }
}

/// The word that starts at `offset`, which is empty if none does.
pub fn word_at(document: &Document, offset: usize) -> Span {
    offset..offset + document.text().bytes_from(offset).take_while(|&byte| is_word(byte)).count()
}

fn ancestors(document: &Document, offset: usize) -> impl Iterator<Item = Node<'_>> {
    let root = document.tree().root_node();
    let leaf = root.descendant_for_byte_range(offset, offset + 1).unwrap_or(root);
    let downward: Vec<Node> =
        std::iter::successors(Some(root), |node| (*node != leaf).then(|| node.child_with_descendant(leaf)).flatten())
            .collect();
    downward.into_iter().rev()
}

fn is_function(node: &Node) -> bool {
    node.is_named()
        && matches!(
            node.kind(),
            "arrow_function"
                | "function_expression"
                | "function_declaration"
                | "generator_function"
                | "method_definition"
        )
}

fn call(node: Node) -> Option<Call> {
    let name = match node.kind() {
        "call_expression" => {
            let function = node.child_by_field_name("function")?;
            function.child_by_field_name("property").unwrap_or(function)
        }
        "new_expression" => node.child(0)?,
        _ => return None,
    };
    Some(Call {
        name: name.byte_range(),
        anchor: node.child_by_field_name("arguments")?.start_byte(),
        span: node.byte_range(),
    })
}
