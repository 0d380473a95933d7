//! Source text and what can be read from it without running it. No I/O, and no LSP types.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;

pub mod lint;

mod analysis;

mod flat_tree;

mod document;

mod outline;

mod tokens;

mod text;

pub use analysis::{accept_actual, calls, chain, imports, matchers, origin, receiver, style, survey};
pub use document::Document;
pub use outline::{Item, Kind, Mode, Outline};
pub use text::{Language, Lines, Position, Replacement, Span, Text, Unit, edit};
pub use tokens::{lexer, marks, nesting, newer_syntax};
