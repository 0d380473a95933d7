//! Rules about what follows `expect(…)` and its relatives.

use super::links::{Chain, Link};
use super::{Code, File, Findings, api, deletion, insertion, receiving_call, spelling};
use crate::catalog::{self, Entry, Scope};
use crate::syntax::flat_tree::Node;

struct Expectation<'c, 'a> {
    file: &'c File<'a>,
    chain: &'c Chain<'a>,
    scope: Scope,
    /// The call of `expect`.
    start: Link<'a>,
    is_negated: bool,
}

pub fn check<'a>(file: &File<'a>, chain: &Chain<'a>, findings: &mut Findings) {
    let start = chain.links[0];
    let scope = Scope::Global.after(start.text(), start.is_called());
    let Some(scope) = scope.filter(|scope| scope.is_expectation() && file.is_global(start.name)) else { return };
    let count = chain.links[1..].iter().take_while(|link| scope.has_modifier(link.text())).count();
    let (modifiers, rest) = chain.links[1..].split_at(count);
    let is_negated = modifiers.iter().any(|link| link.text() == "not");
    let expectation = Expectation { file, chain, scope, start, is_negated };
    if !expectation.is_in_another_style(rest) && api::are_sound(file, scope, modifiers, findings) {
        match rest.split_first() {
            Some((&matcher, after)) => expectation.check_matcher(matcher, after, findings),
            None => expectation.check_unfinished(findings),
        }
    }
}

impl<'a> Expectation<'_, 'a> {
    /// Chai's `expect(a).to.…` and Unexpected's `expect(a, 'to …')` show that `expect` was replaced out of our sight.
    fn is_in_another_style(&self, rest: &[Link]) -> bool {
        let phrase = self.start.arguments().and_then(|arguments| arguments.get(1)?.string());
        matches!(rest, [first, _, ..] if !first.is_called() && matches!(first.text(), "to" | "is" | "be" | "has" | "have"))
            || (rest.is_empty()
                && phrase.is_some_and(|phrase| phrase.split(' ').any(|word| matches!(word, "to" | "when"))))
    }

    fn is_async(&self) -> bool {
        self.scope == Scope::AsyncExpectation
    }

    fn custom(&self, is_async: bool) -> impl Iterator<Item = &'a str> + use<'a> {
        let dialect = self.file.dialect;
        (if is_async { &dialect.async_matchers } else { &dialect.matchers }).iter().map(String::as_str)
    }

    fn is_custom(&self, name: &str) -> bool {
        self.custom(self.is_async()).any(|custom| custom == name)
    }

    fn subject(&self) -> Option<Node<'a>> {
        self.start.arguments()?.first().copied()
    }

    /// Whether nothing can call a matcher on the chain's value later.
    fn is_dropped(&self) -> bool {
        let is_handed_on =
            |node: &Node| matches!(node.parent().kind(), "await_expression" | "parenthesized_expression");
        let outer = self.chain.whole.lineage().find(|node| !is_handed_on(node)).unwrap_or(self.chain.whole).wrapped();
        let is_result = outer.parent().is("return_statement") || outer.role() == "body";
        outer.parent().is("expression_statement") || (is_result && self.file.is_run_by_jasmine(outer.function()))
    }

    fn check_unfinished(&self, findings: &mut Findings) {
        if !self.is_dropped() {
            return;
        }
        let (whole, name) = (self.chain.whole, self.start.text());
        let subject = self.subject().filter(|_| self.chain.links.len() == 1);
        if let Some((subject, (receiver, matcher))) = subject.zip(subject.and_then(|it| self.matcher_inside(it))) {
            let message = format!("`{}` is inside the parentheses of `{name}`, so nothing is checked.", matcher.text());
            let is_safe =
                subject.is("call_expression") || subject.is("arrow_function") || subject.is("await_expression");
            let edits = vec![insertion(receiver.end(), ")"), deletion(subject.end()..whole.end())];
            let is_plain = self.file.ast.source[subject.end()..whole.end() - 1]
                .trim_matches([',', ' ', '\t', '\r', '\n'])
                .is_empty();
            let finding = findings.add(Code::MisplacedParenthesis, whole, message);
            if is_plain {
                finding.offer("Move the parenthesis", edits, is_safe);
            }
            return;
        }
        let finding =
            findings.add(Code::MissingMatcher, whole, format!("This `{name}` has no matcher, so it checks nothing."));
        let comparison = subject.filter(|subject| subject.is("binary_expression") && !self.is_async());
        if let Some((left, right)) = comparison.and_then(|it| it.field("left").zip(it.field("right"))) {
            let matcher = match self.file.ast.source[left.end()..right.start()].trim() {
                "===" => "toBe",
                "!==" => "not.toBe",
                "==" => "toEqual",
                "!=" => "not.toEqual",
                ">" => "toBeGreaterThan",
                "<" => "toBeLessThan",
                _ => return,
            };
            finding.offer(
                format!("Compare with `{matcher}`"),
                vec![(left.end()..right.start(), format!(").{matcher}("))],
                false,
            );
        }
    }

    /// The receiver and the name of a matcher's call in which `subject` ends.
    fn matcher_inside(&self, subject: Node<'a>) -> Option<(Node<'a>, Node<'a>)> {
        let tail = |node: &Node<'a>| node.children().last().filter(|last| last.end() == subject.end());
        let call = std::iter::successors(Some(subject), tail).find(|node| node.is("call_expression"))?;
        let chain = Chain::ending_at(call)?;
        let (matcher, before) = chain.links.split_last()?;
        let receiver = before.iter().rposition(|link| !self.scope.has_modifier(link.text()))?;
        let is_matcher = self.scope.find(matcher.text()).is_some()
            || self.is_custom(matcher.text())
            || catalog::instead_of(self.scope, matcher.text()).is_some();
        let is_expectation = Scope::Global.after(before[0].text(), true).is_some_and(Scope::is_expectation);
        let receiver = chain.links[receiver + 1].name.parent().field("object")?;
        (is_matcher && !is_expectation && matcher.text().starts_with("to")).then_some((receiver, matcher.name))
    }

    fn check_matcher(&self, matcher: Link<'a>, after: &[Link], findings: &mut Findings) {
        let name = matcher.text();
        let is_custom = self.is_custom(name);
        let entry = self.scope.find(name).filter(|_| !is_custom);
        let is_missing = entry.zip(self.file.dialect.version).is_some_and(|(entry, version)| !entry.exists_in(version));
        if !is_custom && (entry.is_none() || is_missing) && !self.file.dialect.is_partial {
            // A property that is only read may be a test of whether the matcher exists.
            if matcher.is_called() || self.is_dropped() || after.iter().any(|link| link.is_called()) {
                self.check_unknown(matcher, findings);
            }
            return;
        }
        let entry = entry.filter(|_| !is_missing);
        if !matcher.is_called() {
            let is_known = entry.is_some() || is_custom || (name.starts_with("to") && after.is_empty());
            let is_borrowed = after.first().is_some_and(|link| matches!(link.text(), "call" | "apply" | "bind"));
            if is_known && !is_borrowed && self.is_dropped() {
                let message = format!("`{name}` is never called, so it checks nothing.");
                let finding = findings.add(Code::UncalledMatcher, matcher.name, message);
                if after.is_empty() && entry.is_none_or(|entry| *entry.arity().start() == 0) {
                    finding.offer(format!("Call `{name}`"), vec![insertion(matcher.name.end(), "()")], entry.is_some());
                }
            }
            return;
        }
        if self.is_async() && after.is_empty() {
            self.check_awaited(findings);
        }
        if let Some(entry) = entry {
            self.check_counts(matcher, entry, findings);
            self.check_literals(matcher, findings);
        }
    }

    fn check_unknown(&self, matcher: Link<'a>, findings: &mut Findings) {
        let name = matcher.text();
        if self.scope.find(name).is_some() {
            api::are_sound(self.file, self.scope, &[matcher], findings);
            return;
        }
        if catalog::instead_of(self.scope, name).is_some() {
            return api::report_foreign(self.file, self.scope, matcher, findings);
        }
        // What every object has.
        if matches!(name, "toString" | "valueOf" | "hasOwnProperty" | "constructor") {
            return;
        }
        let other = if self.is_async() { Scope::Expectation } else { Scope::AsyncExpectation };
        if other.find(name).is_some() || self.custom(!self.is_async()).any(|custom| custom == name) {
            let plain = self.start.text().trim_end_matches("Async");
            let right = if self.is_async() { plain.to_owned() } else { format!("{plain}Async") };
            let message = format!("`{name}` belongs to `{right}`, not to `{}`.", self.start.text());
            let finding = findings.add(Code::UnknownMatcher, matcher.name, message);
            if !self.is_async() {
                finding.offer(format!("Use `{right}`"), vec![(self.start.name.span(), right)], false);
            }
            return;
        }
        let nearest = spelling::nearest(name, api::names(self.file, self.scope).chain(self.custom(self.is_async())));
        let advice = nearest.map(|nearest| format!(" Did you mean `{nearest}`?")).unwrap_or_default();
        let finding =
            findings.add(Code::UnknownMatcher, matcher.name, format!("There is no matcher `{name}`.{advice}"));
        if let Some(nearest) = nearest {
            let edits = vec![(matcher.name.span(), nearest.to_owned())];
            finding.offer(format!("Change to `{nearest}`"), edits, nearest.eq_ignore_ascii_case(name));
        }
    }

    fn check_awaited(&self, findings: &mut Findings) {
        let whole = self.chain.whole;
        let looping = self.chain.arrow().and_then(receiving_call).and_then(Node::called_name);
        if !self.chain.is_statement() && looping.is_none_or(|name| name.text() != "forEach") {
            return;
        }
        let message =
            format!("This `{}` is neither awaited nor returned, so the spec may end before it.", self.start.text());
        let finding = findings.add(Code::UnawaitedExpectation, whole, message);
        let (function, statement) = (whole.function(), whole.wrapped().parent());
        let is_run = self.file.is_run_by_jasmine(function);
        let mut edits = vec![insertion(whole.wrapped().start(), "await ")];
        if function.async_keyword().is_none() {
            if !is_run || !function.parameters().is_empty() || function.is("generator_function") {
                return;
            }
            edits.insert(0, insertion(function.start(), "async "));
        }
        // Code further down may be what settles the promise, and would then never be reached.
        let mut later = statement.parent().children().filter(|sibling| sibling.start() > statement.start());
        let is_last = statement.parent().parent() == function
            && later.all(|sibling| sibling.text().trim_start_matches("await ").starts_with("expect"));
        if self.chain.is_statement() {
            finding.offer("Await it", edits, is_run && is_last);
        }
    }

    fn check_counts(&self, matcher: Link<'a>, entry: &Entry, findings: &mut Findings) {
        let (name, start) = (matcher.text(), self.start.text());
        match self.start.arguments().as_deref() {
            Some([]) if name != "nothing" => {
                findings.add(Code::ArgumentCount, self.start.name, format!("`{start}` is given no value to check."));
            }
            Some([_, extra, ..]) => {
                findings.add(
                    Code::ArgumentCount,
                    *extra,
                    format!("`{start}` takes one argument, and ignores this one."),
                );
            }
            _ => {}
        }
        let Some(arguments) = matcher.arguments() else { return };
        let most = *entry.arity().end();
        let instead = match (name, arguments.get(most)) {
            ("toHaveBeenCalled", Some(_)) => Some("toHaveBeenCalledWith"),
            ("toThrow", Some(_)) if arguments.len() == 2 && is_error_class(arguments[0].text()) => Some("toThrowError"),
            // Many suites pass a message as one more argument, which Jasmine has long tolerated.
            (_, Some(extra)) if arguments.len() == most + 1 && may_be_message(*extra) => return,
            // A package may have put a matcher of its own in this one's place.
            (_, Some(_)) if self.file.dialect.is_partial => return,
            _ => None,
        };
        api::check_count(entry, matcher, instead, findings);
    }

    fn check_literals(&self, matcher: Link<'a>, findings: &mut Findings) {
        let subject = self.subject().map(Node::bare);
        let expected = matcher.arguments().and_then(|arguments| arguments.first().map(|first| first.bare()));
        let is_new = |node: &Node| matches!(node.kind(), "object" | "array");
        if matcher.text() == "toBe"
            && let Some(literal) = expected.filter(is_new).or(subject.filter(is_new))
        {
            let verdict = if self.is_negated { "passes" } else { "fails" };
            let message =
                format!("`toBe` compares identity, and this {} is new, so the check always {verdict}.", literal.kind());
            let edits = vec![(matcher.name.span(), "toEqual".into())];
            findings.add(Code::ToBeLiteral, matcher.name, message).offer(
                "Change to `toEqual`",
                edits,
                !self.is_negated,
            );
        }
        if matcher.text().starts_with("toThrow")
            && let Some(literal) =
                subject.filter(|subject| is_data(*subject) || matches!(subject.kind(), "string" | "template_string"))
        {
            let message = format!("`{}` needs a function to call, and this is none.", matcher.text());
            findings.add(Code::ToThrowLiteral, literal, message);
        }
    }
}

/// Whether it is a literal, and not one of text.
fn is_data(node: Node) -> bool {
    matches!(node.kind(), "number" | "true" | "false" | "null" | "undefined" | "object" | "array" | "regex")
}

fn is_error_class(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.ends_with("Error")
}

fn may_be_message(argument: Node) -> bool {
    !is_data(argument.bare())
}
