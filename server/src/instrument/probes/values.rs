//! Probes that show a value which the code computes anyway, so that nothing runs twice.

use super::survey::{Entry, Form, Name, Point, Role, Slot, Survey, Value};
use super::writer::{ENTRY, STATEMENT, VALUE, Writer, call};
use crate::syntax::{Span, marks};

/// What a probe shows.
enum Shown<'s> {
    Value(&'s Value),
    /// What an assignment has set.
    Target(&'s Value, i8),
    AtStart(&'s Slot, &'s [Name]),
    AtEnd(&'s Slot, &'s [Name]),
}

pub fn add_marks(writer: &mut Writer, survey: &Survey, code: &str, selections: &[Span]) {
    let of_comments = marks::all(code).into_iter().map(|mark| (mark.span, ending_at(survey, mark.follows)));
    let of_selections = selections.iter().map(|selection| (selection.clone(), selected(survey, code, selection)));
    for (span, shown) in of_comments.chain(of_selections) {
        shown.into_iter().for_each(|shown| add(writer, &span, shown));
    }
}

pub fn add_variable(writer: &mut Writer, survey: &Survey, offset: usize) {
    if let Some((span, shown)) = variable(survey, &(offset..offset + 1)) {
        add(writer, &span, shown);
    }
}

fn add(writer: &mut Writer, span: &Span, shown: Shown) {
    let site = writer.named_site(span, &[]);
    let of = |names: &[Name]| match names {
        [only] => call("value", &format!("{site},0,{}", only.text)),
        _ => call("value", &format!("{site},0,{{{}}}", Vec::from_iter(names.iter().map(|it| &*it.text)).join(","))),
    };
    match shown {
        Shown::Value(value) => writer.wrap(value, VALUE, "value", &format!("{site},0")),
        Shown::Target(value, change) => writer.wrap(value, VALUE, "value", &format!("{site},{change}")),
        Shown::AtStart(slot, names) => writer.put(slot, ENTRY, &of(names), ""),
        Shown::AtEnd(slot, names) => writer.put(slot, STATEMENT, "", &of(names)),
    }
}

fn entries(survey: &Survey) -> impl Iterator<Item = &Entry> {
    let turns = survey.points.iter().filter_map(|point| point.turn.as_ref());
    survey.functions.iter().chain(&survey.catches).chain(turns)
}

fn ending_at(survey: &Survey, end: usize) -> Option<Shown<'_>> {
    let of_arrow = || {
        let point = survey.points.iter().rfind(|it| it.slot.form == Form::Arrow && it.slot.span.end == end)?;
        survey.value(&point.slot.span)
    };
    let declaration = || {
        let Point { slot, sets, .. } = survey.points.iter().find(|point| point.declares_until == Some(end))?;
        (!sets.is_empty()).then_some(Shown::AtEnd(slot, sets))
    };
    let outermost = || survey.values.iter().find(|value| value.span.end == end);
    let condition = || {
        let (_, test) = survey.conditions.iter().rfind(|(head, test)| (test.end..=head.end).contains(&end))?;
        survey.value(test).map(Shown::Value)
    };
    let given = || {
        let is_here =
            |entry: &&Entry| !entry.names.is_empty() && (entry.head.start + 1..=entry.head.end).contains(&end);
        entries(survey).filter(is_here).max_by_key(|it| it.head.start).map(|it| Shown::AtStart(&it.slot, &it.names))
    };
    let telling = |value| shown(survey, value);
    of_arrow().map(telling).or_else(declaration).or_else(|| outermost().map(telling)).or_else(condition).or_else(given)
}

fn shown<'s>(survey: &'s Survey, value: &'s Value) -> Shown<'s> {
    match (&value.role, value.subject.as_ref().and_then(|subject| survey.value(subject))) {
        (&Role::Assignment { change, .. }, _) => Shown::Target(value, change),
        (_, subject) => Shown::Value(subject.unwrap_or(value)),
    }
}

fn selected<'s>(survey: &'s Survey, code: &str, selection: &Span) -> Option<Shown<'s>> {
    let text = code.get(selection.clone())?;
    let start = selection.end - text.trim_start().len();
    let span = start..start + text.trim().trim_end_matches([';', ',']).len();
    let around = || survey.values.iter().rfind(|value| value.span.start <= span.start && span.end <= value.span.end);
    let is_statement = survey.points.iter().any(|point| point.slot.span.start == span.start);
    let exact = survey.value(&span).map(|value| shown(survey, value));
    let of_statement = || ending_at(survey, span.end).filter(|_| is_statement);
    let of_variable = || variable(survey, &span).map(|(_, shown)| shown);
    exact.or_else(of_variable).or_else(of_statement).or_else(|| around().map(|value| shown(survey, value)))
}

/// The variable whose name holds `span`, with that name's own span.
fn variable<'s>(survey: &'s Survey, span: &Span) -> Option<(Span, Shown<'s>)> {
    let holds = |name: &Span| name.start <= span.start && span.end <= name.end;
    let among = |names: &'s [Name]| names.iter().find(|name| holds(&name.span)).map(std::slice::from_ref);
    let read = survey.values.iter().find_map(|it| Some((it.variable.clone().filter(holds)?, Shown::Value(it))));
    let declared = || {
        let mut all = survey.points.iter().filter(|point| point.declares_until.is_some());
        all.find_map(|point| among(&point.sets).map(|name| (name[0].span.clone(), Shown::AtEnd(&point.slot, name))))
    };
    let given = || {
        entries(survey)
            .find_map(|it| among(&it.names).map(|name| (name[0].span.clone(), Shown::AtStart(&it.slot, name))))
    };
    let set = || {
        survey.values.iter().find_map(|value| match &value.role {
            Role::Assignment { target, change } if holds(target) => {
                Some((target.clone(), Shown::Target(value, *change)))
            }
            _ => None,
        })
    };
    read.or_else(declared).or_else(given).or_else(set)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the first mark of `code` shows.
    fn shows(code: &str) -> Option<String> {
        let survey = Survey::of("a.ts".as_ref(), code).unwrap();
        Some(match ending_at(&survey, marks::all(code).first()?.follows)? {
            Shown::Value(value) | Shown::Target(value, _) => code[value.span.clone()].into(),
            Shown::AtStart(_, names) | Shown::AtEnd(_, names) => {
                Vec::from_iter(names.iter().map(|it| &*it.text)).join(" ")
            }
        })
    }

    #[test]
    fn a_mark_shows_what_ends_before_it() {
        for (code, expected) in [
            ("const { a, b } = f(); //?", Some("a b")),
            ("function f() { return a + b; //?\n}", Some("a + b")),
            ("list.map(f) /*?*/ .join()", Some("list.map(f)")),
            ("f({ a: g(1), //?\n})", Some("g(1)")),
            ("const twice = (n) => n * 2; //?", Some("n * 2")),
            ("expect(f(1)).not.toBe(2); //?", Some("f(1)")),
            ("if (a > 1) { //?\n}", Some("a > 1")),
            ("for (const row of rows) { //?\n}", Some("row")),
            ("class A { f(a: number, b = 1): void { //?\n} }", Some("a b")),
            ("f(); //? Why", None),
            ("f('//?');", None),
            ("a.b /*?*/ ()", None),
            ("f({ 'a' /*?*/: 1 })", None),
            ("a?.b /*?*/ .c", None),
            ("class A { n = input(1); //?\n}", None),
            ("@Component({ a: b /*?*/ }) class A {}", None),
        ] {
            assert_eq!(shows(code).as_deref(), expected, "{code}");
        }
    }
}
