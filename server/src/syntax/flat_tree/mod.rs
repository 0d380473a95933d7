//! A flat copy of a syntax tree. Tree-sitter finds a node's parent by a search from the root; here that is one step,
//! and a walk over a tree of any depth is a loop.

pub mod bindings;

use crate::syntax::outline::title;
use crate::syntax::{Document, Span};

/// Lints look outward from each finding, so their time grows with the square of the depth.
pub const MAX_LEVELS: usize = 50_000;

/// Why a text has no sound tree, with the offset of the cause.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unread {
    Fault(usize),
    TooDeep(usize),
    TooLarge,
}

pub struct Ast<'d> {
    pub source: String,
    pub comments: Vec<Span>,
    /// The named nodes but comments, each before its descendants.
    slots: Vec<Slot<'d>>,
}

struct Slot<'d> {
    kind: &'d str,
    field: &'d str,
    span: Span,
    parent: usize,
    /// The nearest function around it, or else the root.
    function: usize,
    /// The index after its last descendant.
    after: usize,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    ast: &'a Ast<'a>,
    index: usize,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

/// Kinds that only wrap an expression.
const WRAPPERS: &[&str] = &["parenthesized_expression", "non_null_expression", "as_expression", "satisfies_expression"];

fn is_function(kind: &str) -> bool {
    matches!(
        kind,
        "arrow_function"
            | "function_expression"
            | "function_declaration"
            | "generator_function"
            | "generator_function_declaration"
            | "method_definition"
    )
}

impl<'d> Ast<'d> {
    pub fn of(document: &'d Document) -> Result<Self, Unread> {
        let root = document.parsed().ok_or(Unread::TooLarge)?.root_node();
        if root.has_error() {
            let faulty = |node: &tree_sitter::Node<'d>| {
                node.children(&mut node.walk()).find(|child| child.has_error() || child.is_missing())
            };
            return Err(Unread::Fault(std::iter::successors(Some(root), faulty).last().unwrap_or(root).start_byte()));
        }
        let ast = Self::of_any(document);
        let mut depths = vec![0; ast.slots.len()];
        for (index, slot) in ast.slots.iter().enumerate() {
            depths[index] = depths[slot.parent] + 1;
            if depths[index] > MAX_LEVELS {
                return Err(Unread::TooDeep(slot.span.start));
            }
        }
        Ok(ast)
    }

    /// Of a text that need not parse. Its sound parts are whole, but may not lie in what the author meant them to.
    pub fn of_any(document: &'d Document) -> Self {
        let root = document.tree().root_node();
        let mut ast = Self { source: document.text().to_string(), comments: Vec::new(), slots: Vec::new() };
        let (mut cursor, mut parent) = (root.walk(), 0);
        loop {
            let node = cursor.node();
            if node.is_extra() && !node.is_error() {
                ast.comments.push(node.byte_range());
            } else if node.is_named() {
                let index = ast.slots.len();
                // The values of a class's fields are computed later, like the bodies of functions.
                let is_later = |slot: &Slot| is_function(slot.kind) || slot.kind == "class_body";
                let function = ast.slots.get(parent).map_or(0, |it| if is_later(it) { parent } else { it.function });
                let (kind, field) = (node.kind(), cursor.field_name().unwrap_or_default());
                ast.slots.push(Slot { kind, field, span: node.byte_range(), parent, function, after: index + 1 });
                if cursor.goto_first_child() {
                    parent = index;
                    continue;
                }
            }
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return ast;
                }
                ast.slots[parent].after = ast.slots.len();
                parent = ast.slots[parent].parent;
            }
        }
    }

    pub fn root(&self) -> Node<'_> {
        Node { ast: self, index: 0 }
    }

    /// The comments that stand right before `offset`, with no code and no empty line in between.
    pub fn comments_before(&self, offset: usize) -> Vec<&str> {
        let mut next = offset;
        let earlier = self.comments[..self.comments.partition_point(|comment| comment.end <= offset)].iter().rev();
        let adjacent = earlier.take_while(|comment| {
            let gap = &self.source[comment.end..std::mem::replace(&mut next, comment.start)];
            let before = self.source[..comment.start].trim_end_matches([' ', '\t']);
            let trails_code = gap.contains('\n') && !before.is_empty() && !before.ends_with(['\n', '\r']);
            gap.trim().is_empty() && gap.matches('\n').count() <= 1 && !trails_code
        });
        let mut comments: Vec<&str> = adjacent.map(|comment| &self.source[comment.clone()]).collect();
        comments.reverse();
        comments
    }
}

impl<'a> Node<'a> {
    fn slot(self) -> &'a Slot<'a> {
        &self.ast.slots[self.index]
    }

    fn at(self, index: usize) -> Self {
        Self { ast: self.ast, index }
    }

    pub fn kind(self) -> &'a str {
        self.slot().kind
    }

    pub fn is(self, kind: &str) -> bool {
        self.kind() == kind
    }

    /// The name of the field of its parent that it fills, or nothing.
    pub fn role(self) -> &'a str {
        self.slot().field
    }

    pub fn span(self) -> Span {
        self.slot().span.clone()
    }

    pub fn start(self) -> usize {
        self.slot().span.start
    }

    pub fn end(self) -> usize {
        self.slot().span.end
    }

    pub fn text(self) -> &'a str {
        &self.ast.source[self.span()]
    }

    /// The root is its own parent.
    pub fn parent(self) -> Self {
        self.at(self.slot().parent)
    }

    /// Itself, then all that is around it.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| (node.index > 0).then(|| node.parent()))
    }

    /// The function or class body in which it is evaluated, or else the root.
    pub fn function(self) -> Self {
        self.at(self.slot().function)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |index: usize| (index < self.slot().after).then(|| self.at(index));
        std::iter::successors(inside(self.index + 1), move |child| inside(child.slot().after))
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index + 1..self.slot().after).map(move |index| self.at(index))
    }

    pub fn field(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.role() == name)
    }

    /// Without the parentheses and type assertions that it consists of.
    pub fn bare(self) -> Self {
        let inner = |node: &Self| WRAPPERS.contains(&node.kind()).then(|| node.children().next()).flatten();
        std::iter::successors(Some(self), inner).last().unwrap_or(self)
    }

    /// With the parentheses and type assertions around it.
    pub fn wrapped(self) -> Self {
        self.lineage().find(|node| !WRAPPERS.contains(&node.parent().kind())).unwrap_or(self)
    }

    /// The statement that it is part of.
    pub fn statement(self) -> Self {
        let is_statement = |node: &Self| matches!(node.parent().kind(), "statement_block" | "program" | "switch_case");
        self.lineage().find(is_statement).unwrap_or(self)
    }

    pub fn is_function(self) -> bool {
        is_function(self.kind())
    }

    /// The keyword `async` of a function, with the space after it.
    pub fn async_keyword(self) -> Option<Span> {
        let rest = self.text().strip_prefix("async").filter(|rest| rest.starts_with([' ', '\t', '(', '<']))?;
        let is_name = self.children().next().is_some_and(|first| first.start() == self.start());
        (self.is_function() && !is_name).then(|| self.start()..self.end() - rest.trim_start().len())
    }

    /// Of a function. TypeScript's `this` is none.
    pub fn parameters(self) -> Vec<Self> {
        let listed = self.field("parameters").into_iter().flat_map(Self::children);
        let is_real = |parameter: &Self| parameter.field("pattern").is_none_or(|pattern| !pattern.is("this"));
        listed.chain(self.field("parameter")).filter(is_real).collect()
    }

    /// Of a call. A tagged template has none.
    pub fn arguments(self) -> Vec<Self> {
        self.field("arguments").filter(|list| list.is("arguments")).into_iter().flat_map(Self::children).collect()
    }

    /// The name by which a call calls: for a method, the part after the dot.
    pub fn called_name(self) -> Option<Self> {
        let callee = self.is("call_expression").then(|| self.field("function"))??.bare();
        callee.field("property").or(callee.is("identifier").then_some(callee))
    }

    /// The value of a string, or of a template with no substitution.
    pub fn string(self) -> Option<String> {
        let is_fixed = self.is("template_string") && self.children().all(|part| !part.is("template_substitution"));
        (self.is("string") || is_fixed).then(|| title::unquote(self.text()))
    }
}
