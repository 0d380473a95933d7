//! Rules about the form of the function that a suite, a spec or a hook is given.

use super::{Code, File, Findings, Phase, Severity, deletion};
use crate::syntax::Replacement;
use crate::syntax::flat_tree::Node;

pub fn check<'a>(file: &File<'a>, call: Node<'a>, phase: Phase, findings: &mut Findings) {
    let body = call.arguments().get(usize::from(phase != Phase::Hook)).map(|body| body.bare());
    let Some(body) = body.filter(|body| matches!(body.kind(), "arrow_function" | "function_expression")) else {
        return;
    };
    // Jasmine goes by the function's `length`, in which a default and a rest do not count.
    let parameter = body.parameters().first().copied().filter(|first| first.field("value").is_none());
    let name = parameter.map(|first| first.field("pattern").unwrap_or(first)).filter(|name| name.is("identifier"));
    if phase == Phase::Suite {
        check_suite(file, call, body, name, findings);
    } else if let Some(done) = name {
        check_done(file, body, done, findings);
    }
}

fn check_suite(file: &File, call: Node, body: Node, parameter: Option<Node>, findings: &mut Findings) {
    if let Some((keyword, name)) = body.async_keyword().zip(call.called_name()) {
        let message =
            "Jasmine does not wait for an `async` suite, so it loses or misplaces all that follows an `await`.";
        let finding = findings.add(Code::AsyncSuite, name, message);
        finding.span = keyword.start..keyword.start + "async".len();
        if !awaits(body) && body.field("return_type").is_none() {
            finding.offer("Remove `async`", vec![deletion(keyword)], true);
        }
    }
    if let Some(parameter) = parameter {
        let finding = findings.add(
            Code::SuiteParameter,
            parameter,
            "The body of a suite is given no argument, and may not ask for one.",
        );
        if !file.dialect.version.is_none_or(|version| version.at_least(2, 4)) {
            finding.severity = Severity::Warning;
        }
        if let Some(edit) = without_parameter(body).filter(|_| uses(body, parameter).next().is_none()) {
            finding.offer(format!("Remove `{}`", parameter.text()), vec![edit], true);
        }
    }
}

fn check_done(file: &File, body: Node, done: Node, findings: &mut Findings) {
    let (name, removal) = (done.text(), without_parameter(body));
    let used: Vec<Node> = uses(body, done).collect();
    let Some(keyword) = body.async_keyword().filter(|_| !used.is_empty()) else {
        let ends_early = || {
            body.descendants().filter_map(Node::called_name).any(|it| matches!(it.text(), "pending" | "notApplicable"))
        };
        if used.is_empty() && !ends_early() {
            let finding =
                findings.add(Code::UnusedDone, done, format!("`{name}` is never called, and Jasmine waits for it."));
            // A callback may hold checks that the spec has to wait for.
            let is_safe = !body.descendants().any(Node::is_function);
            removal.into_iter().for_each(|edit| finding.offer(format!("Remove `{name}`"), vec![edit], is_safe));
        }
        return;
    };
    let is_rejected = file.dialect.version.is_some_and(|version| version.at_least(4, 0));
    let consequence = if is_rejected { "Jasmine fails it" } else { "Jasmine 4 and later fail it" };
    let finding = findings.add(
        Code::AsyncWithDone,
        done,
        format!("This function is `async` and takes `{name}` too. {consequence}."),
    );
    if is_rejected {
        finding.severity = Severity::Error;
    }
    let statements: Vec<Node> =
        body.field("body").filter(|it| it.is("statement_block")).into_iter().flat_map(Node::children).collect();
    if let ([.., before, last], [_], Some(removal)) = (statements.as_slice(), used.as_slice(), removal)
        && last.text().trim_end_matches(';') == format!("{name}()")
    {
        let gap = &file.ast.source[before.end()..last.start()];
        let start = if gap.trim().is_empty() { before.end() } else { last.start() };
        finding.offer(format!("Remove `{name}`"), vec![removal, deletion(start..last.end())], true);
    } else if !awaits(body) && body.field("return_type").is_none() {
        let returns = body.descendants().any(|node| node.is("return_statement") && node.function() == body);
        finding.offer("Remove `async`", vec![deletion(keyword)], !returns && !statements.is_empty());
    }
}

fn awaits(function: Node) -> bool {
    let waits = |node: &Node| {
        node.is("await_expression") || ["for await", "await using"].iter().any(|start| node.text().starts_with(start))
    };
    function.descendants().filter(waits).any(|node| node.function() == function)
}

/// Whatever may refer to `parameter`.
fn uses<'a>(function: Node<'a>, parameter: Node<'a>) -> impl Iterator<Item = Node<'a>> {
    function.descendants().filter(move |&node| {
        node != parameter
            && matches!(node.kind(), "identifier" | "shorthand_property_identifier")
            && [parameter.text(), "arguments", "eval"].contains(&node.text())
    })
}

/// `None` unless the function has just one.
fn without_parameter(function: Node) -> Option<Replacement> {
    let list = function.field("parameters").filter(|list| list.children().count() == 1);
    list.or(function.field("parameter")).map(|list| (list.span(), "()".into()))
}
