//! The statements of a source that do something when they are reached.

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::ast::ast::{ArrowFunctionExpression, Declaration, Function, FunctionBody, Statement};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::Parser;
use oxc::semantic::ScopeFlags;
use oxc::span::GetSpan;

use super::instrument::source_type;
use crate::syntax::nesting::with_room;
use crate::syntax::{Span, Text};

#[derive(Default)]
pub struct Statements {
    /// The body of an arrow function is one too, if it is an expression.
    pub all: Vec<Span>,
    /// Each function, with the start of its first statement.
    pub entries: Vec<(Span, usize)>,
}

pub fn is_executed(statement: &Statement) -> bool {
    match statement {
        Statement::BlockStatement(_) | Statement::EmptyStatement(_) | Statement::FunctionDeclaration(_) => false,
        Statement::ExportDeclaration(export) => matches!(export.declaration, Declaration::VariableDeclaration(_)),
        _ => !statement.is_module_declaration() && !statement.is_typescript_syntax(),
    }
}

fn span(node: &impl GetSpan) -> Span {
    node.span().start as usize..node.span().end as usize
}

impl Statements {
    pub fn of(file: &Path, code: &str) -> Self {
        let mut found = Self::default();
        _ = with_room(code, || {
            found.visit_program(&Parser::new(&Allocator::default(), code, source_type(file)).parse().program)
        });
        found
    }

    fn enter(&mut self, function: Span, body: Option<&FunctionBody>) {
        let first = body.and_then(|body| body.statements.iter().find(|statement| is_executed(statement)));
        self.entries.extend(first.map(|first| (function, span(first).start)));
    }
}

impl<'a> Visit<'a> for Statements {
    fn visit_statement(&mut self, node: &Statement<'a>) {
        self.all.extend(is_executed(node).then(|| span(node)));
        walk::walk_statement(self, node);
    }

    fn visit_function(&mut self, node: &Function<'a>, flags: ScopeFlags) {
        self.enter(span(node), node.body.as_deref());
        walk::walk_function(self, node, flags);
    }

    fn visit_arrow_function_expression(&mut self, node: &ArrowFunctionExpression<'a>) {
        self.enter(span(node), node.body.as_function_body());
        if let Some(value) = node.body.as_expression() {
            self.all.push(span(value));
            self.entries.push((span(node), span(value).start));
        }
        walk::walk_arrow_function_expression(self, node);
    }
}

/// Whether a function starts on a zero-based line.
pub fn starts_function(file: &Path, text: &Text, line: u32) -> bool {
    Statements::of(file, &text.to_string())
        .entries
        .iter()
        .any(|(function, _)| text.line_of(function.start) == line as usize)
}
