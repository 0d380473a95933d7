//! Rules about suites, specs and hooks, and about what runs in which.

use std::collections::HashMap;

use super::{Code, File, Findings, Phase, Severity, callbacks, insertion};
use crate::syntax::flat_tree::Node;
use crate::syntax::outline::declared_by;
use crate::syntax::outline::title;
use crate::syntax::style::{self, Style};
use crate::syntax::{Kind, Mode};

pub fn check(file: &File, findings: &mut Findings) {
    let calls: Vec<(Node, Node)> =
        file.ast.root().descendants().filter_map(|call| Some((call, call.called_name()?))).collect();
    // A module that declares nothing may be loaded while a spec runs.
    let is_loaded_first =
        calls.iter().any(|&(call, _)| call.function() == file.ast.root() && file.declaration(call).is_some());
    let uninstalls =
        file.dialect.uninstalls_clock || file.ast.root().descendants().any(|node| node.text() == "uninstall");
    let mut titles = Titles::new();
    for (call, name) in calls {
        if let Some((_, phase)) = file.declaration(call) {
            check_mode(name, findings);
            check_nesting(file, call, name, findings);
            check_title(file, call, name, &mut titles, findings);
            callbacks::check(file, call, phase, findings);
        } else if matches!(name.text(), "expect" | "expectAsync" | "spyOn" | "spyOnProperty" | "spyOnAllFunctions") {
            let phase = file.phase(call).map(|(phase, _)| phase).filter(|_| file.is_global(name) && !is_in_try(call));
            if phase == Some(Phase::Suite) || (phase == Some(Phase::Load) && is_loaded_first) {
                let message =
                    format!("This `{}` runs while the file loads. Move it into a spec or a hook.", name.text());
                findings.add(Code::OutsideSpec, name, message);
            }
        } else if name.text() == "install" && !uninstalls {
            check_clock(file, call, findings);
        }
    }
}

/// In a `try`, the error may be what is wanted.
fn is_in_try(node: Node) -> bool {
    node.lineage().take_while(|outer| !outer.is_function()).any(|outer| outer.is("try_statement"))
}

fn check_mode(name: Node, findings: &mut Findings) {
    let Some((kind, mode)) = declared_by(name.text()) else { return };
    let (code, verb, message) = match mode {
        Mode::Normal => return,
        Mode::Focused => (Code::Focused, "Unfocus", "is focused, so all that is not focused is left out of the run"),
        Mode::Disabled => (Code::Disabled, "Enable", "is disabled"),
    };
    let finding = findings.add(code, name, format!("This {} {message}.", kind.noun()));
    finding.offer(
        format!("{verb} this {}", kind.noun()),
        vec![(name.span(), kind.function(Mode::Normal).into())],
        false,
    );
}

fn check_nesting<'a>(file: &File<'a>, call: Node<'a>, name: Node<'a>, findings: &mut Findings) {
    let Some((phase @ (Phase::Spec | Phase::Hook), body)) = file.phase(call).filter(|_| !is_in_try(call)) else {
        return;
    };
    let Some(outer) = super::receiving_call(body).and_then(Node::called_name) else { return };
    let message = format!("`{}` cannot be used inside `{}`, only inside `describe`.", name.text(), outer.text());
    let finding = findings.add(Code::NestedDeclaration, name, message);
    let checks_itself = || {
        let is_check = |node: &Node| node.is("identifier") && matches!(node.text(), "expect" | "expectAsync" | "spyOn");
        body.descendants().filter(is_check).any(|node| node.function() == body)
    };
    if let Some((_, mode)) = declared_by(outer.text())
        && phase == Phase::Spec
        && body.parameters().is_empty()
        && body.async_keyword().is_none()
        && !checks_itself()
    {
        let suite = Kind::Suite.function(mode);
        finding.offer(
            format!("Change the outer `{}` to `{suite}`", outer.text()),
            vec![(outer.span(), suite.into())],
            false,
        );
    }
}

/// The first declaration of each title, by the span of its block. Twins in two branches of an `if` are none.
type Titles<'a> = HashMap<(crate::syntax::Span, std::sync::Arc<str>, Option<&'static str>), (Node<'a>, Kind)>;

fn check_title<'a>(file: &File<'a>, call: Node<'a>, name: Node, titles: &mut Titles<'a>, findings: &mut Findings) {
    let (Some((kind, _)), Some(&written)) = (declared_by(name.text()), call.arguments().first()) else { return };
    let block = call.parent().parent();
    if !call.parent().is("expression_statement") || !matches!(block.kind(), "statement_block" | "program") {
        return;
    }
    if !matches!(written.kind(), "string" | "template_string" | "binary_expression") {
        return;
    }
    let title = title::read(written.text());
    if !title.is_literal {
        return;
    }
    // Jasmine's own check takes a suite and a spec of one name for twins. To a reader they are not.
    let is_rejected = file.dialect.rejects_twins;
    let &mut (first, first_kind) =
        titles.entry((block.span(), title.text.clone(), (!is_rejected).then_some(kind.noun()))).or_insert((call, kind));
    let twin = if first != call {
        format!("The {} on line {}", first_kind.noun(), file.document.text().line_of(first.start()) + 1)
    } else if let Some(other) =
        file.dialect.twins_elsewhere.get(&*title.text).filter(|_| is_rejected && block.is("program"))
    {
        format!("A suite or spec at the top of {other}")
    } else {
        return;
    };
    let consequence = if is_rejected { ", and this project's Jasmine rejects that" } else { "" };
    let finding = findings.add(Code::DuplicateName, written, format!("{twin} has the same name{consequence}."));
    if is_rejected {
        finding.severity = Severity::Error;
    }
}

/// A clock that a hook outside any suite installs is meant for the whole run.
fn check_clock<'a>(file: &File<'a>, call: Node<'a>, findings: &mut Findings) {
    let clock =
        call.field("function").and_then(|callee| callee.field("object")).filter(|clock| clock.is("call_expression"));
    let root = clock.and_then(|clock| clock.field("function")).filter(|it| it.text() == "jasmine.clock");
    if !root.and_then(|root| root.field("object")).is_some_and(|root| file.is_global(root)) {
        return;
    }
    let Some((phase @ (Phase::Spec | Phase::Hook), body)) = file.phase(call) else { return };
    let Some(owner) = super::receiving_call(body) else { return };
    if phase == Phase::Hook && owner.function() == file.ast.root() {
        return;
    }
    let message = "The clock is never uninstalled, so later specs get its mock timers too.";
    let finding = findings.add(Code::ClockLeftInstalled, call, message);
    let (statement, opener) = (owner.statement(), owner.called_name().map_or("", Node::text));
    if statement == owner.parent() && !opener.starts_with("after") {
        let hook = if opener == "beforeAll" { "afterAll" } else { "afterEach" };
        let Style { callback, semicolon, indent, line_break, .. } = Style::of(file.document);
        let new_line = format!("{line_break}{}", style::indentation(file.document, statement.start()));
        let text = format!(
            "{line_break}{new_line}{hook}({callback} {{{new_line}{indent}jasmine.clock().uninstall(){semicolon}{new_line}}}){semicolon}"
        );
        // With no semicolon, more code on the same line would run into the new hook.
        let rest = file.document.slice(statement.end()..file.document.text().line_end(statement.end()));
        let end = if rest.trim_start().starts_with("//") { statement.end() + rest.len() } else { statement.end() };
        let text =
            if semicolon.is_empty() && end == statement.end() && !rest.trim().is_empty() { text + ";" } else { text };
        finding.offer(format!("Uninstall it in `{hook}`"), vec![insertion(end, text)], phase == Phase::Hook);
    }
}
