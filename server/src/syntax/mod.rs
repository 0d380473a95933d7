//! Source text and what can be read from it without running it. No I/O, and no LSP types.

pub mod acceptance;
mod ast;
mod bindings;
pub mod calls;
pub mod chain;
mod declarations;
mod document;
pub mod edit;
mod fingerprint;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;
mod language;
pub mod lexer;
mod lines;
pub mod lint;
pub mod matchers;
pub mod nesting;
pub mod novelty;
pub mod origin;
mod outline;
mod parsing;
pub mod receiver;
mod recovery;
mod skim;
pub mod style;
pub mod survey;
mod text;
mod title;

pub use document::Document;
pub use language::Language;
pub use lines::Lines;
pub use outline::{Item, Kind, Mode, Outline};
pub use text::{Position, Text, Unit};

/// A range of bytes in a document's text.
pub type Span = std::ops::Range<usize>;

/// Text to put in the place of a span.
pub type Replacement = (Span, String);
