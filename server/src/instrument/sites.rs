//! The places in a source at which something can be noted: its statements, its functions and the arms of each `if`.

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::ast::ast::{ArrowFunctionExpression, Declaration, Function, FunctionBody, IfStatement, Statement};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::{ParseOptions, Parser, ParserReturn};
use oxc::semantic::ScopeFlags;
use oxc::span::{GetSpan, SourceType};

use crate::project::paths;
use crate::syntax::nesting::with_room;
use crate::syntax::{Span, Text};

#[derive(Default)]
pub struct Sites {
    /// Those that do something when they are reached. The body of an arrow function is one too, if it is an expression.
    pub statements: Vec<Span>,
    /// Each function, with the start of its first statement.
    pub entries: Vec<(Span, usize)>,
    /// For each `if`, by its start, the code that it guards; likewise for each `else` block. Istanbul's format has neither.
    pub guarded: Vec<(usize, Span)>,
}

pub fn is_executed(statement: &Statement) -> bool {
    match statement {
        Statement::BlockStatement(_) | Statement::EmptyStatement(_) | Statement::FunctionDeclaration(_) => false,
        Statement::ExportDeclaration(export) => matches!(export.declaration, Declaration::VariableDeclaration(_)),
        _ => !statement.is_module_declaration() && !statement.is_typescript_syntax(),
    }
}

/// A source of any kind. JavaScript may hold JSX, as it does under Babel.
pub fn parse<'a>(allocator: &'a Allocator, file: &Path, code: &'a str) -> ParserReturn<'a> {
    let extension = paths::extension_of(file);
    let kind = SourceType::unambiguous().with_typescript(extension.contains("ts")).with_jsx(!extension.ends_with("ts"));
    let options = ParseOptions { allow_return_outside_function: true, ..ParseOptions::default() };
    Parser::new(allocator, code, kind).with_options(options).parse()
}

pub fn span(node: &impl GetSpan) -> Span {
    node.span().start as usize..node.span().end as usize
}

impl Sites {
    pub fn of(file: &Path, code: &str) -> Self {
        let mut found = Self::default();
        _ = with_room(code, || found.visit_program(&parse(&Allocator::default(), file, code).program));
        found
    }

    fn enter(&mut self, function: Span, body: Option<&FunctionBody>) {
        let first = body.and_then(|body| body.statements.iter().find(|statement| is_executed(statement)));
        self.entries.extend(first.map(|first| (function, span(first).start)));
    }
}

impl<'a> Visit<'a> for Sites {
    fn visit_statement(&mut self, node: &Statement<'a>) {
        self.statements.extend(is_executed(node).then(|| span(node)));
        walk::walk_statement(self, node);
    }

    fn visit_if_statement(&mut self, node: &IfStatement<'a>) {
        let otherwise = node.alternate.iter().filter(|arm| matches!(arm, Statement::BlockStatement(_)));
        for (start, arm) in otherwise.map(|arm| (span(arm).start, arm)).chain([(span(node).start, &node.consequent)]) {
            // Compilers map statements more faithfully than braces.
            let first = if let Statement::BlockStatement(block) = arm { block.body.first() } else { None };
            self.guarded.push((start, span(first.unwrap_or(arm)).start..span(arm).end));
        }
        walk::walk_if_statement(self, node);
    }

    fn visit_function(&mut self, node: &Function<'a>, flags: ScopeFlags) {
        self.enter(span(node), node.body.as_deref());
        walk::walk_function(self, node, flags);
    }

    fn visit_arrow_function_expression(&mut self, node: &ArrowFunctionExpression<'a>) {
        self.enter(span(node), node.body.as_function_body());
        if let Some(value) = node.body.as_expression() {
            self.statements.push(span(value));
            self.entries.push((span(node), span(value).start));
        }
        walk::walk_arrow_function_expression(self, node);
    }
}

/// Whether a function starts on a zero-based line.
pub fn starts_function(file: &Path, text: &Text, line: u32) -> bool {
    Sites::of(file, &text.to_string()).entries.iter().any(|(function, _)| text.line_of(function.start) == line as usize)
}
