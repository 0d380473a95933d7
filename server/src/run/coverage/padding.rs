//! Makes V8's counts exact. V8 counts blocks, so it takes what follows a call that threw to have run, and a default
//! argument to have been used. It does count what follows an `if` and each arm of a `?:`, and so code that does nothing is
//! put in those places. That needs no global and adds no line.

use std::collections::HashMap;

use oxc::allocator::{Allocator, Vec as Nodes};
use oxc::ast::ast::{AssignmentPattern, Expression, FormalParameter, IfStatement, Statement, VariableDeclaration};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::{ParseOptions, Parser};
use oxc::span::{GetSpan, SourceType};

use crate::syntax::nesting::with_room;
use crate::syntax::{Position, Text, Unit};

/// The hidden command with which a child process of a spec has its sources padded.
pub const PAD_COMMAND: &str = "pad-for-coverage";

/// Each piece has a zero as nobody would write it, by which it is found again.
const ZERO: &str = "0e-00";
const AFTER_STATEMENT: &str = ";if(0e-00);";
const BEFORE_VALUE: &str = "0e-00?0:";
/// The number of bytes back to the start of its `if` follows, and a closing brace.
const ELSE: &str = "else{0e-00,";

/// Each piece with its offset, in order.
struct Pieces<'c>(&'c str, Vec<(usize, String)>);

impl Pieces<'_> {
    fn before(&mut self, value: &Expression) {
        self.1.push((value.span().start as usize, BEFORE_VALUE.into()));
    }
}

impl<'a> Visit<'a> for Pieces<'_> {
    fn visit_statements(&mut self, statements: &Nodes<'a, Statement<'a>>) {
        for (index, statement) in statements.iter().enumerate() {
            self.visit_statement(statement);
            let may_throw = matches!(statement, Statement::ExpressionStatement(_) | Statement::VariableDeclaration(_))
                || (statement.is_module_declaration() && !matches!(statement, Statement::ImportDeclaration(_)));
            if may_throw && index + 1 < statements.len() {
                self.1.push((statement.span().end as usize, AFTER_STATEMENT.into()));
            }
        }
    }

    fn visit_if_statement(&mut self, node: &IfStatement<'a>) {
        walk::walk_if_statement(self, node);
        let (start, end) = (node.span.start as usize, node.span.end as usize);
        let is_closed = matches!(node.consequent, Statement::BlockStatement(_)) || self.0[..end].ends_with(';');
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
            self.1.push((end, format!("{ELSE}{}}}", end - start)));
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

/// `None` for what is no JavaScript.
pub fn pad(code: &str) -> Option<String> {
    let mut pieces = Pieces(code, Vec::new());
    let mut parses_as = |kind: SourceType| {
        let (allocator, options) =
            (Allocator::default(), ParseOptions { allow_return_outside_function: true, ..Default::default() });
        let parsed = Parser::new(&allocator, code, kind).with_options(options).parse();
        parsed.diagnostics.is_empty().then(|| pieces.visit_program(&parsed.program))
    };
    with_room(code, || parses_as(SourceType::cjs()).or_else(|| parses_as(SourceType::mjs()))).ok()??;
    if code.contains(ZERO) {
        // It is padded already.
        pieces.1.clear();
    }
    pieces.1.sort_by_key(|(offset, _)| *offset);
    let (mut padded, mut done) = (String::with_capacity(code.len() * 5 / 4), 0);
    for (offset, piece) in &pieces.1 {
        padded.extend([&code[done..*offset], piece]);
        done = *offset;
    }
    Some(padded + &code[done..])
}

/// Padded code, as it was before.
pub struct Unpadded {
    pub code: String,
    /// For each piece, in UTF-16 units: its start and end in the padded code, and where it stood in `code`.
    pieces: Vec<(u32, u32, u32)>,
    /// By the byte at which an `if` starts in `code`: a place in the `else` that it was given.
    pub elses: HashMap<usize, u32>,
}

impl Unpadded {
    pub fn of(padded: &str) -> Self {
        let units = |text: &str| text.encode_utf16().count() as u32;
        let mut found = Self { code: String::new(), pieces: Vec::new(), elses: HashMap::new() };
        let (mut done, mut padded_units, mut own_units) = (0, 0, 0);
        for (start, length, distance) in padded.match_indices(ZERO).filter_map(|(zero, _)| piece_at(padded, zero)) {
            let Some(between) = padded.get(done..start) else { continue };
            found.code.push_str(between);
            (padded_units, own_units) = (padded_units + units(between), own_units + units(between));
            found.pieces.push((padded_units, padded_units + length as u32, own_units));
            let if_start = distance.and_then(|distance| found.code.len().checked_sub(distance));
            found.elses.extend(if_start.map(|if_start| (if_start, padded_units + ELSE.len() as u32)));
            (done, padded_units) = (start + length, padded_units + length as u32);
        }
        found.code.push_str(&padded[done..]);
        found
    }

    /// Both are in UTF-16 units.
    pub fn offset(&self, padded: u32) -> u32 {
        let before = &self.pieces[..self.pieces.partition_point(|&(start, ..)| start <= padded)];
        before.last().map_or(padded, |&(_, end, own)| own + padded.saturating_sub(end))
    }
}

/// The start and the length of the piece that has its zero at `zero`, and for an `else` its distance.
fn piece_at(padded: &str, zero: usize) -> Option<(usize, usize, Option<usize>)> {
    let start_of = |piece: &str| {
        zero.checked_sub(piece.find(ZERO)?)
            .filter(|&start| padded.get(start..).is_some_and(|rest| rest.starts_with(piece)))
    };
    let fixed =
        [AFTER_STATEMENT, BEFORE_VALUE].into_iter().find_map(|piece| Some((start_of(piece)?, piece.len(), None)));
    fixed.or_else(|| {
        let start = start_of(ELSE)?;
        let (digits, _) = padded[start + ELSE.len()..].split_once('}')?;
        Some((start, ELSE.len() + digits.len() + 1, Some(digits.parse().ok()?)))
    })
}

/// Where a position of `padded` was before.
pub fn unpadded_position(padded: &Text, position: Position) -> Position {
    let line = padded.line(padded.line_of(padded.offset(position, Unit::Utf16)));
    Position::new(position.line, Unpadded::of(&padded.slice(line)).offset(position.column))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    #[test]
    fn pads_statements_defaults_and_ifs() {
        let padded = pad("function f(a = 1) { g()\n if (a) return; h(); }").unwrap();
        assert_eq!(padded, "function f(a = 0e-00?0:1) { g();if(0e-00);\n if (a) return;else{0e-00,14} h(); }");
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn padding_parses_and_comes_off_again(code in soup(&["f()", ";", "\n", "if (a) ", " else ", "{", "}", "var a, é = 1", "(a = '🧺') => ", "for (;;) "])) {
            if let Some(padded) = pad(&code) {
                proptest::prop_assert!(pad(&padded).is_some(), "{padded}");
                proptest::prop_assert_eq!(Unpadded::of(&padded).code, code);
            }
        }
    }
}
