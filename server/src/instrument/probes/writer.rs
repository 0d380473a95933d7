//! Writes the calls of probes. A function's text may also run where nothing answers them, as in another thread or in a
//! page that a spec drives, so each call first looks for the global.

use std::collections::HashSet;

use super::survey::{Form, Slot, Value};
use crate::instrument::insertions::Insertions;
use crate::syntax::Span;

pub const GLOBAL: &str = "__jasmineLspProbes";

/// Of insertions around the same text: the start of a function or of a loop's turn is outermost.
pub const ENTRY: i8 = 0;
pub const STATEMENT: i8 = 1;
pub const RESULT: i8 = 2;
pub const VALUE: i8 = 3;

/// A place that a probe tells of.
#[derive(Clone, Debug)]
pub struct Site {
    /// In the user's text. For a mark it is the comment, or the selection.
    pub span: Span,
    /// Those of the values that a step has.
    pub names: Vec<String>,
}

pub struct Writer {
    /// The file's, as a string literal.
    pub name: String,
    pub insertions: Insertions,
    pub sites: Vec<Site>,
    /// The code is TypeScript whose exports a type checker will read.
    pub is_checked: bool,
    keyed: HashSet<usize>,
}

/// An expression that calls a probe.
pub fn call(method: &str, arguments: &str) -> String {
    format!("typeof {GLOBAL}==\"object\"&&{GLOBAL}.{method}({arguments})")
}

impl Writer {
    pub fn new(name: String, is_checked: bool) -> Self {
        Self {
            name: format!("\"{name}\""),
            insertions: Insertions::default(),
            sites: Vec::new(),
            is_checked,
            keyed: HashSet::new(),
        }
    }

    pub fn site(&mut self, span: &Span, names: &[String]) -> usize {
        self.sites.push(Site { span: span.clone(), names: names.to_vec() });
        self.sites.len() - 1
    }

    /// The two arguments that name a new site.
    pub fn named_site(&mut self, span: &Span, names: &[String]) -> String {
        let site = self.site(span, names);
        format!("{},{site}", self.name)
    }

    /// Has expressions run before and after the code of `slot`. Either may be empty. None can follow an arrow's value.
    pub fn put(&mut self, slot: &Slot, depth: i8, before: &str, after: &str) {
        let statement = |lead: &str, code: &str| if code.is_empty() { String::new() } else { format!("{lead}{code};") };
        let (open, close) = match slot.form {
            // Angular takes an empty statement at the top for a change that concerns other files.
            Form::Listed => (statement(" ", before), statement(";", after)),
            Form::Inside => (statement(";", before), statement(";", after)),
            Form::Alone => (format!("{{{}", statement("", before)), statement(";", after) + "}"),
            Form::Arrow => (format!("({before},"), ")".into()),
        };
        self.insertions.surround(&slot.span, depth, open, close);
    }

    /// Passes the value of an expression through a probe, as its last argument.
    pub fn wrap(&mut self, value: &Value, depth: i8, method: &str, arguments: &str) {
        // The line before may lack its semicolon.
        let lead = if value.starts_statement { " 0," } else { "" };
        // Two probes may be around one value.
        let key = value.shorthand.as_ref().filter(|_| self.keyed.insert(value.span.start));
        let key = key.map(|name| format!("{name}:")).unwrap_or_default();
        let mut probe = format!("typeof {GLOBAL}==\"object\"?{GLOBAL}.{method}:(...all)=>all[all.length-1]");
        if self.is_checked {
            // Or else the value would be of the type `any`.
            probe = format!("({probe}) as typeof {GLOBAL}.{method}");
        }
        self.insertions.surround(&value.span, depth, format!("{lead}{key}(({probe})({arguments},("), ")))".into());
    }
}
