//! Makes V8's counts exact. V8 counts blocks, so it takes what follows a call that threw to have run, and a default
//! argument to have been used. It does count what follows an `if` and each arm of a `?:`, and so code that does nothing is
//! put in those places. That needs no global and adds no line.
//!
//! Where the lines of each spec are wanted, the conditions of that code are probes, which note that they were passed.
//! Taking V8's counts after each spec would cost as much as there are functions, and so as there are specs.

use oxc::allocator::{Allocator, Vec as Nodes};
use oxc::ast::ast::{
    ArrowFunctionExpression, AssignmentPattern, BlockStatement, Expression, FormalParameter, FunctionBody, IfStatement,
    LabeledStatement, Statement, VariableDeclaration,
};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::{ParseOptions, Parser};
use oxc::span::{GetSpan, SourceType};

use super::insertions::{self, Insertions, Stripped};
use super::sites::is_executed;
use crate::syntax::nesting::with_room;

/// The number of bytes back to the start of its `if` follows, and a closing brace.
const ELSE: &str = "else{";
/// `js/node/coverage/index.js` defines it. A function's text may also run where it is not defined.
const PROBE: &str = "__jasmineLspLine";

struct Padder<'c> {
    code: &'c str,
    insertions: Insertions,
    /// With none, there are no probes.
    first_probe: Option<usize>,
    probes: Vec<usize>,
    /// Where the block starts whose statements come next. A piece there moves no column of theirs.
    opening: Option<u32>,
}

impl Padder<'_> {
    fn before(&mut self, value: &Expression) {
        self.insertions.add(value.span().start, "0?0:");
    }

    /// A condition that is false, and notes that `node` is reached.
    fn probe(&mut self, node: &impl GetSpan) -> Option<String> {
        let number = self.first_probe? + self.probes.len();
        self.probes.push(node.span().start as usize);
        Some(format!("typeof {PROBE}==\"function\"&&{PROBE}({number})"))
    }
}

impl<'a> Visit<'a> for Padder<'_> {
    fn visit_block_statement(&mut self, node: &BlockStatement<'a>) {
        self.opening = Some(node.span.start + 1);
        walk::walk_block_statement(self, node);
    }

    fn visit_function_body(&mut self, node: &FunctionBody<'a>) {
        self.opening = Some(node.directives.last().map_or(node.span.start + 1, |last| last.span.end));
        walk::walk_function_body(self, node);
    }

    fn visit_statements(&mut self, statements: &Nodes<'a, Statement<'a>>) {
        let (mut gap, mut may_have_thrown) = (self.opening.take(), false);
        for statement in statements {
            let probe = is_executed(statement).then(|| self.probe(statement)).flatten();
            if let Some(condition) = probe.or(may_have_thrown.then(|| "0".into())) {
                self.insertions.add(gap.unwrap_or(statement.span().start), format!(";if({condition});"));
            }
            walk::walk_statement(self, statement);
            gap = Some(statement.span().end);
            // V8's own count of what follows a `for…in` misses those over nothing.
            may_have_thrown = is_executed(statement) || matches!(statement, Statement::ExportDefaultDeclaration(_));
        }
    }

    /// Only one that is in no list comes here, such as the body of an `if` that has no braces.
    fn visit_statement(&mut self, node: &Statement<'a>) {
        if let Some(probe) = is_executed(node).then(|| self.probe(node)).flatten() {
            self.insertions.add(node.span().start, format!("if({probe});else"));
        }
        walk::walk_statement(self, node);
    }

    /// `continue` needs its label right before the loop.
    fn visit_labeled_statement(&mut self, node: &LabeledStatement<'a>) {
        walk::walk_statement(self, &node.body);
    }

    fn visit_arrow_function_expression(&mut self, node: &ArrowFunctionExpression<'a>) {
        if let Some((value, probe)) = node.body.as_expression().and_then(|value| Some((value, self.probe(value)?))) {
            self.insertions.add(value.span().start, format!("{probe}?0:"));
        }
        walk::walk_arrow_function_expression(self, node);
    }

    fn visit_if_statement(&mut self, node: &IfStatement<'a>) {
        walk::walk_if_statement(self, node);
        let (start, end) = (node.span.start, node.span.end);
        let is_closed =
            matches!(node.consequent, Statement::BlockStatement(_)) || self.code[..end as usize].ends_with(';');
        // An `else` would go to an `if` inside that has none.
        let is_simple = matches!(
            node.consequent,
            Statement::BlockStatement(_)
                | Statement::ExpressionStatement(_)
                | Statement::ReturnStatement(_)
                | Statement::ThrowStatement(_)
                | Statement::BreakStatement(_)
                | Statement::ContinueStatement(_)
        );
        if node.alternate.is_none() && is_closed && is_simple {
            self.insertions.add(end, format!("{ELSE}{}}}", end - start));
        }
    }

    fn visit_variable_declaration(&mut self, node: &VariableDeclaration<'a>) {
        // Such a value takes its name from the variable.
        let later = node.declarations.iter().skip(1).filter_map(|declarator| declarator.init.as_ref());
        later.filter(|value| !value.is_anonymous_function_definition()).for_each(|value| self.before(value));
        walk::walk_variable_declaration(self, node);
    }

    fn visit_formal_parameter(&mut self, node: &FormalParameter<'a>) {
        node.initializer.iter().for_each(|value| self.before(value));
        walk::walk_formal_parameter(self, node);
    }

    fn visit_assignment_pattern(&mut self, node: &AssignmentPattern<'a>) {
        self.before(&node.right);
        walk::walk_assignment_pattern(self, node);
    }
}

/// `None` for what is no JavaScript, or is padded already. Otherwise the code, and `Instrumented::probes`.
pub fn pad(code: &str, first_probe: Option<usize>) -> Option<(String, Vec<usize>)> {
    let mut padder = Padder { code, insertions: Insertions::default(), first_probe, probes: Vec::new(), opening: None };
    let mut parses_as = |kind: SourceType| {
        let options = ParseOptions { allow_return_outside_function: true, ..Default::default() };
        let allocator = Allocator::default();
        let parsed = Parser::new(&allocator, code, kind).with_options(options).parse();
        parsed.diagnostics.is_empty().then(|| padder.visit_program(&parsed.program))
    };
    let parse = || parses_as(SourceType::cjs()).or_else(|| parses_as(SourceType::mjs()));
    with_room(Some(code).filter(|code| !insertions::are_in(code))?, parse).ok()??;
    Some((padder.insertions.apply_to(code), padder.probes))
}

/// For each `if` that was given an `else`: the byte at which it starts in the stripped code, and V8's offset in that `else`.
pub fn added_elses(stripped: &Stripped) -> impl Iterator<Item = (usize, u32)> {
    stripped.pieces.iter().filter_map(|piece| {
        let length = piece.text.strip_prefix(ELSE)?.trim_end_matches('}').parse().ok()?;
        Some((piece.offset.checked_sub(length)?, piece.text_start() + ELSE.len() as u32))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    #[test]
    fn pads_statements_defaults_and_ifs() {
        let padded = pad("function f(a = 1) { g()\n if (a) return; h(); }", None).unwrap().0;
        let bare = padded.replace("/*<pad*/", "").replace("/*pad>*/", "");
        assert_eq!(bare, "function f(a = 0?0:1) { g();if(0);\n if (a) return;else{14};if(0); h(); }");
    }

    const PIECES: &[&str] = &[
        "f()",
        ";",
        "\n",
        "if (a) ",
        " else ",
        "{",
        "}",
        "var a, é = 1",
        "(a = '🧺') => ",
        "for (;;) ",
        "b: ",
        "/x/",
        "'use strict'",
        "do ",
        " while (a) ",
    ];

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn padding_parses_and_comes_off_again(code in soup(PIECES), has_probes: bool) {
            if let Some((padded, _)) = pad(&code, has_probes.then_some(0)) {
                proptest::prop_assert!(pad(&padded.replace("/*<pad*/", "/**/"), None).is_some(), "{padded}");
                proptest::prop_assert_eq!(Stripped::of(&padded).code, code);
            }
        }
    }
}
