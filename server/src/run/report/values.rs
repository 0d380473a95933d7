//! What probes have found: values, and the steps of a spec.

use crate::project::Place;
use crate::run::protocol::StepKind;
use crate::syntax::Span;

/// The values that one spec has had at one place, or that it had outside specs.
#[derive(Clone, Debug)]
pub struct Values {
    pub place: Place,
    /// Of the mark or the variable, in the text that ran.
    pub span: Span,
    /// The first of them, in order.
    pub kept: Vec<Value>,
    /// How many there were.
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Printed(String),
    /// The user's expression has thrown this.
    Error(String),
}

impl Value {
    pub fn text(&self) -> &str {
        let (Self::Printed(text) | Self::Error(text)) = self;
        text
    }
}

impl Values {
    pub fn left_out(&self) -> u64 {
        self.count.saturating_sub(self.kept.len() as u64)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub steps: Vec<Step>,
    /// How many steps were left out before the first, and after the last.
    pub cut_before: u64,
    pub cut_after: u64,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub place: Place,
    /// The text of its line, or of its own part of that.
    pub code: String,
    pub kind: StepKind,
    /// How many of the project's calls it is inside.
    pub depth: u32,
    /// How many turns of its loop, or calls of its function, are left out just before it.
    pub folded: u64,
    /// What it has set or was given, by name.
    pub values: Vec<(String, String)>,
    pub returned: Option<String>,
    /// It is the last before the spec's first failure.
    pub fails: bool,
}
