//! Probes at every statement: to tell that it was reached, or to follow a spec step by step.

use super::survey::{Entry, Form, Name, Role, Survey, Value};
use super::writer::{ENTRY, RESULT, STATEMENT, VALUE, Writer, call};
use crate::syntax::Span;

/// Each function keeps its call in this variable, which is how a step after an `await` finds it again.
const CALL: &str = "__jasmineLspCall";
const MAX_NAME_CHARS: usize = 60;

pub fn add_lines(writer: &mut Writer, survey: &Survey) {
    for point in &survey.points {
        let site = writer.named_site(&point.slot.span, &[]);
        writer.put(&point.slot, STATEMENT, &call("reach", &site), "");
    }
}

fn texts(names: &[Name]) -> Vec<String> {
    names.iter().map(|name| name.text.clone()).collect()
}

pub fn add_steps(writer: &mut Writer, survey: &Survey, code: &str) {
    let plain = |span: &_| Value { span: Clone::clone(span), ..Value::default() };
    for entry in &survey.functions {
        let names = texts(&entry.names);
        let site = writer.named_site(&entry.head, &names);
        let enter = format!("var {CALL}={}", call("enter", &format!("{site},[{}]", names.join(","))));
        if entry.slot.form == Form::Arrow {
            writer.insertions.surround(&entry.slot.span, ENTRY, format!("{{{enter};return "), "}".into());
            writer.wrap(&plain(&entry.slot.span), RESULT, "back", CALL);
        } else {
            writer.put(&entry.slot, ENTRY, &enter, &call("leave", CALL));
        }
    }
    survey.results.iter().for_each(|span| writer.wrap(&plain(span), RESULT, "back", CALL));
    for entry in survey.catches.iter().filter(|entry| is_in_function(survey, entry.head.start)) {
        let names = texts(&entry.names);
        let site = writer.site(&entry.head, &names);
        writer.put(&entry.slot, ENTRY, &call("step", &format!("{CALL},{site},[{}]", names.join(","))), "");
    }
    for point in survey.points.iter().filter(|point| point.is_in_function && point.slot.form != Form::Arrow) {
        let names = texts(point.turn.as_ref().map_or(&point.sets, |turn| &turn.names));
        let site = writer.site(&point.slot.span, &names);
        let with_values = |method| call(method, &format!("{CALL},{site},[{}]", names.join(",")));
        let before = call(if point.leaves { "stepOut" } else { "step" }, &format!("{CALL},{site}"));
        let after = if point.sets.is_empty() { String::new() } else { with_values("note") };
        writer.put(&point.slot, STATEMENT, &before, &after);
        point.turn.iter().for_each(|turn| writer.put(&turn.slot, ENTRY, &with_values("turn"), ""));
    }
    // A turn shows the variables of its loop.
    let heads =
        Vec::from_iter(survey.points.iter().filter_map(|it| it.turn.as_ref()).filter(|it| !it.names.is_empty()));
    let is_shown_by = |turn: &Entry, target: &Span| {
        turn.head.contains(&target.start) && turn.names.iter().any(|name| name.text == code[target.clone()])
    };
    for value in survey.values.iter().filter(|value| value.is_in_function) {
        match &value.role {
            Role::Assignment { target, change } if !heads.iter().any(|turn| is_shown_by(turn, target)) => {
                let name = code[target.clone()].split_whitespace().collect::<Vec<_>>().join(" ");
                let site = writer.site(target, &[name.chars().take(MAX_NAME_CHARS).collect()]);
                writer.wrap(value, VALUE, "set", &format!("{CALL},{site},{change}"));
            }
            Role::Pause(operand) => {
                writer.wrap(value, VALUE, "resume", CALL);
                operand.iter().for_each(|operand| writer.wrap(&plain(operand), RESULT, "pause", CALL));
            }
            _ => {}
        }
    }
}

fn is_in_function(survey: &Survey, offset: usize) -> bool {
    survey.functions.iter().any(|entry| entry.slot.span.contains(&offset))
}
