//! Finds suites and specs with `oxc`, for a text that has no tree yet. That is some thirty times quicker than growing
//! one, which pays only in a file that is being edited.

use oxc::allocator::Allocator;
use oxc::ast::ast::{CallExpression, Expression};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::{ParseOptions, Parser};
use oxc::span::{GetSpan, SourceType};

use super::declared_by;
use super::title;
use crate::syntax::nesting::with_room;
use crate::syntax::{Item, Language, Span, lexer};

/// `None` if the text does not parse.
pub fn items(source: &str, language: Language) -> Option<Vec<Item>> {
    let kind = SourceType::unambiguous()
        .with_typescript(language != Language::JavaScript)
        .with_jsx(language != Language::TypeScript);
    let options = ParseOptions { allow_return_outside_function: true, ..ParseOptions::default() };
    let from_oxc = || {
        let allocator = Allocator::default();
        let parsed = Parser::new(&allocator, source, kind).with_options(options).parse();
        (!parsed.panicked && parsed.diagnostics.errors().next().is_none()).then(|| {
            let mut finder = Finder { source, items: Vec::new() };
            finder.visit_program(&parsed.program);
            finder.items
        })
    };
    with_room(source, from_oxc).ok()?
}

struct Finder<'s> {
    source: &'s str,
    items: Vec<Item>,
}

impl<'a> Visit<'a> for Finder<'_> {
    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        self.items.extend(self.item(call));
        walk::walk_call_expression(self, call);
    }
}

impl Finder<'_> {
    fn item(&self, call: &CallExpression) -> Option<Item> {
        let Expression::Identifier(callee) = &call.callee else { return None };
        let (kind, mode) = declared_by(&self.source[bytes(callee.span)])?;
        let (span, first) = (bytes(call.span), bytes(call.arguments.first()?.span()));
        let after_name = call.type_arguments.as_ref().map_or(callee.span.end, |types| types.span.end) as usize;
        let opener = lexer::code(&self.source[after_name..first.start]).find(|token| token.is(b'('))?;
        Some(Item {
            kind,
            mode,
            head: span.start..first.end,
            title: title::read(&self.source[first]),
            span,
            anchor: after_name + opener.span.start,
            parent: None,
        })
    }
}

fn bytes(span: oxc::span::Span) -> Span {
    span.start as usize..span.end as usize
}
