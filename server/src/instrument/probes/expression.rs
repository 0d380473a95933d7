//! The probe that evaluates an expression of the user's before a line.

use std::collections::HashSet;
use std::path::Path;

use oxc::allocator::Allocator;
use oxc::semantic::SemanticBuilder;

use super::survey::{Entry, Form, Point, Slot, Survey};
use super::writer::{ENTRY, Writer, call};
use crate::instrument::sites::parse;
use crate::syntax::lexer::{self, TokenKind};
use crate::syntax::nesting::with_room;
use crate::syntax::{Span, Text};

/// The body of such a call is what its line stands for.
const DECLARING: &[&str] = &["it", "fit", "beforeEach", "afterEach", "beforeAll", "afterAll"];

pub fn add(writer: &mut Writer, survey: &Survey, (file, text): (&Path, &Text), line: u32, expression: &str) {
    let expression = on_one_line(expression);
    let Some(slot) = slot_for(survey, text, line as usize, &expression) else { return };
    let site = writer.named_site(&slot.span, &[]);
    let mut probe = call("evaluate", &format!("{site},()=>({expression})"));
    // What would keep the file from loading is thrown as the line is reached, like any other error.
    if let Some(message) = syntax_error(file, &text.to_string(), &slot, &probe, &expression) {
        probe =
            call("evaluate", &format!("{site},()=>{{throw new SyntaxError({})}}", serde_json::Value::from(message)));
    }
    writer.put(&slot, ENTRY, &probe, "");
}

fn on_one_line(expression: &str) -> String {
    let (mut line, mut done) = (String::new(), 0);
    for token in lexer::code(expression) {
        line.extend((token.span.start > done).then_some(' '));
        line += &token.text(expression).replace('\r', "").replace('\n', "\\n");
        done = token.span.end;
    }
    line.trim_end_matches(';').into()
}

fn slot_for(survey: &Survey, text: &Text, line: usize, expression: &str) -> Option<Slot> {
    let on_line = text.line(line);
    let used: HashSet<&str> =
        lexer::code(expression).filter(|it| it.kind == TokenKind::Word).map(|it| it.text(expression)).collect();
    let points = || survey.points.iter().filter(|point| on_line.contains(&point.slot.span.start));
    let functions = || survey.functions.iter().filter(|entry| on_line.contains(&entry.head.start));
    let is_declaring = |point: &Point| {
        let start = text.slice(point.slot.span.start..on_line.end);
        start.split_once('(').is_some_and(|(name, _)| DECLARING.contains(&name.trim_end()))
    };
    let has_used_name = |entry: &&Entry| entry.names.iter().any(|name| used.contains(&*name.text));
    let has_keyword_here = |Entry { head, .. }: &&Entry| {
        let keyword = || lexer::code(&text.slice(head.clone())).next().map(|token| head.start + token.span.start);
        head.start < on_line.end && on_line.start < head.end && keyword().is_some_and(|at| on_line.contains(&at))
    };
    let of_function = |entry: &Entry| entry.slot.clone();
    let of_point = |point: &Point| point.slot.clone();
    let starting = (functions().find(has_used_name).map(of_function))
        .or_else(|| points().find(|point| point.is_in_function && !is_declaring(point)).map(of_point))
        .or_else(|| functions().next().map(of_function))
        .or_else(|| points().next().map(of_point))
        .or_else(|| survey.catches.iter().chain(&survey.branches).find(has_keyword_here).map(of_function));
    starting.or_else(|| {
        let start = on_line.start + text.bytes_from(on_line.start).take_while(|it| matches!(it, b' ' | b'\t')).count();
        let gaps = survey.gaps.iter().map(|gap| (gap, Slot { span: gap.start..gap.start, form: Form::Inside }));
        let heads = survey.functions.iter().map(|entry| (&entry.head, of_function(entry)));
        let all = gaps.chain(heads).chain(survey.points.iter().map(|point| (&point.slot.span, of_point(point))));
        let around = all.filter(|(span, _): &(&Span, _)| span.contains(&start) && line < text.line_count());
        around.min_by_key(|(span, _)| span.len()).map(|(_, slot)| slot)
    })
}

/// What is wrong with `probe` at `slot`, and not with the file as it is.
fn syntax_error(file: &Path, code: &str, slot: &Slot, probe: &str, expression: &str) -> Option<String> {
    let errors = |code: &str| {
        let check = || {
            let allocator = Allocator::default();
            let parsed = parse(&allocator, file, code);
            let checked = SemanticBuilder::new().with_check_syntax_error(true).build(&parsed.program);
            let all = parsed.diagnostics.errors().chain(checked.diagnostics.errors());
            Vec::from_iter(all.map(|error| error.message.to_string()))
        };
        with_room(code, check).unwrap_or_else(|limit| vec![limit.to_string()])
    };
    if lexer::closes_too_much(expression) {
        return Some("The expression closes a bracket that it has not opened.".into());
    }
    let mut trial = Writer::new(String::new(), false);
    trial.put(slot, ENTRY, probe, "");
    let known = errors(code);
    let error = errors(&trial.insertions.apply_unmarked(code).0).into_iter().find(|error| !known.contains(error))?;
    let pauses = lexer::code(expression).any(|token| matches!(token.text(expression), "await" | "yield"));
    Some(if pauses {
        "The expression cannot use await or yield. Ask at a later line, for the result.".into()
    } else {
        error
    })
}
