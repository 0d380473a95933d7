//! Finds mistakes in specs without running them. A false alarm costs more than a miss, so each rule speaks only of
//! code that it can tie to Jasmine. `docs/lints.md` describes the rules.

mod api;
mod callbacks;
mod codes;
mod expectations;
mod fixing;
mod links;
mod silence;
mod spelling;
mod structure;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use codes::{Code, Severities, Severity};
pub use fixing::fix_all;
pub use silence::silencer;

use crate::catalog::Version;
use crate::syntax::flat_tree::bindings::Bindings;
use crate::syntax::flat_tree::{Ast, MAX_LEVELS, Node, Unread};
use crate::syntax::outline::declared_by;
use crate::syntax::survey::is_jasmines_export;
use crate::syntax::{Document, Kind, Replacement, Span};

/// What the rest of a project makes of Jasmine, as one file meets it.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// `None` where the project's own Jasmine is not installed.
    pub version: Option<Version>,
    /// Globals that are no longer Jasmine's.
    pub replaced: BTreeSet<&'static str>,
    pub matchers: BTreeSet<String>,
    pub async_matchers: BTreeSet<String>,
    /// Strategies, shims and other names that the project adds.
    pub extensions: BTreeSet<String>,
    /// There may be more matchers and extensions than these.
    pub is_partial: bool,
    /// Code outside any suite uninstalls the clock.
    pub uninstalls_clock: bool,
    pub rejects_twins: bool,
    /// For each outermost title of this file that another spec file has too, that file.
    pub twins_elsewhere: BTreeMap<String, String>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub code: Code,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub fix: Option<Fix>,
    /// Where its statement starts.
    statement: usize,
}

#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    /// In order, and apart.
    pub edits: Vec<Replacement>,
    /// The author can have meant nothing else, so it may be applied unseen.
    pub is_safe: bool,
}

/// The findings, in source order.
pub fn lint(document: &Document, dialect: &Dialect, severities: &Severities) -> Result<Vec<Finding>, Unread> {
    let ast = Ast::of(document)?;
    let file = File { document, ast: &ast, bindings: Bindings::of(&ast), dialect };
    let mut findings = Findings::default();
    for chain in ast.root().descendants().filter_map(links::Chain::ending_at) {
        expectations::check(&file, &chain, &mut findings);
        api::check(&file, &chain, &mut findings);
    }
    structure::check(&file, &mut findings);
    let silenced = silence::Silenced::read(document, &ast);
    let heard = findings.0.into_iter().filter(|finding| !silenced.covers(finding));
    let mut findings: Vec<Finding> = heard.filter_map(|finding| severities.apply(finding)).collect();
    findings.sort_by_key(|finding| finding.span.start);
    Ok(findings)
}

impl Finding {
    /// Says why a text was not linted.
    pub fn unparsed(why: Unread) -> Self {
        let (offset, cause) = match why {
            Unread::Fault(offset) => (offset, "its syntax is not understood here".into()),
            Unread::TooDeep(offset) => {
                (offset, format!("it is nested more deeply than the limit of {MAX_LEVELS} levels"))
            }
            Unread::TooLarge => (0, "it is too large, or takes too long to parse".into()),
        };
        let message = format!("This file is not linted, because {cause}.");
        let code = Code::UnparsedFile;
        Self { code, severity: code.severity(), span: offset..offset, message, fix: None, statement: offset }
    }

    /// Itself after `edits`, unless they touch its text. A fix does not carry over.
    pub fn after(&self, edits: &[crate::syntax::edit::Edit]) -> Option<Self> {
        let follow = |offset: usize| edits.iter().try_fold(offset, |offset, edit| edit.follow(offset));
        let span = follow(self.span.start)?..follow(self.span.end.checked_sub(1)?)? + 1;
        let statement = follow(self.statement).unwrap_or(span.start);
        (span.len() == self.span.len()).then(|| Self { span, statement, fix: None, ..self.clone() })
    }

    fn offer(&mut self, title: impl Into<String>, edits: Vec<Replacement>, is_safe: bool) {
        self.fix = Some(Fix { title: title.into(), edits, is_safe });
    }
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    fn add(&mut self, code: Code, node: Node, message: impl Into<String>) -> &mut Finding {
        let (span, statement) = (node.span(), node.statement().start());
        self.0.push_mut(Finding {
            code,
            severity: code.severity(),
            span,
            message: message.into(),
            fix: None,
            statement,
        })
    }
}

/// What every rule reads.
struct File<'a> {
    document: &'a Document,
    ast: &'a Ast<'a>,
    bindings: Bindings<'a>,
    dialect: &'a Dialect,
}

/// When code runs.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// As the file loads, outside any suite.
    Load,
    Suite,
    Spec,
    Hook,
}

impl<'a> File<'a> {
    /// Whether `name` is a global that the project has left as it was.
    fn is_global(&self, name: Node<'a>) -> bool {
        let is_from_jasmine = |declared: Node| {
            let source = declared.lineage().take(4).find_map(|node| node.field("source").or(node.field("value")));
            declared.parent().kind() != "variable_declarator"
                && source.is_some_and(|source| !source.is_function() && is_jasmines_export(source.text()))
        };
        name.is("identifier")
            && !self.dialect.replaced.contains(name.text())
            && self.bindings.declaration(name).is_none_or(is_from_jasmine)
    }

    /// The name by which `call` calls a global, and the phase in which a body that it is given runs.
    fn declaration(&self, call: Node<'a>) -> Option<(Node<'a>, Phase)> {
        let name = call.called_name()?;
        let phase = match declared_by(name.text()) {
            Some((Kind::Suite, _)) => Phase::Suite,
            Some((Kind::Spec, _)) => Phase::Spec,
            None if matches!(name.text(), "beforeEach" | "afterEach" | "beforeAll" | "afterAll") => Phase::Hook,
            None => return None,
        };
        (self.is_global(name) && !call.arguments().is_empty()).then_some((name, phase))
    }

    /// The phase of a function that is given straight to `describe`, `it` or a hook.
    fn phase_of_body(&self, function: Node<'a>) -> Option<Phase> {
        self.declaration(receiving_call(function)?).map(|(_, phase)| phase)
    }

    /// Whether `function` is the body of a spec or a hook.
    fn is_run_by_jasmine(&self, function: Node<'a>) -> bool {
        matches!(self.phase_of_body(function), Some(Phase::Spec | Phase::Hook))
    }

    /// When `node` runs, and the body that it runs in. `None` in a function that may be called at any time.
    fn phase(&self, node: Node<'a>) -> Option<(Phase, Node<'a>)> {
        let is_inline = |function: &Node| {
            let is_loop =
                receiving_call(*function).and_then(Node::called_name).is_some_and(|name| name.text() == "forEach");
            function.is_function() && (is_loop || function.wrapped().role() == "function")
        };
        let outer = std::iter::successors(Some(node.function()), |function| Some(function.function()));
        let body = outer.take(MAX_INLINE_DEPTH).find(|function| !is_inline(function))?;
        Some((if body == self.ast.root() { Phase::Load } else { self.phase_of_body(body)? }, body))
    }
}

/// How many loops' callbacks are looked through.
const MAX_INLINE_DEPTH: usize = 16;

/// The call that has `node` as an argument.
fn receiving_call(node: Node) -> Option<Node> {
    let list = node.wrapped().parent();
    list.is("arguments").then(|| list.parent())
}

fn insertion(offset: usize, text: impl Into<String>) -> Replacement {
    (offset..offset, text.into())
}

fn deletion(span: Span) -> Replacement {
    (span, String::new())
}
