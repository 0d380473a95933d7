//! Source text and what can be read from it without running it. No I/O, and no LSP types.

pub mod calls;
pub mod chain;
mod declarations;
mod document;
pub mod edit;
mod fingerprint;
mod language;
pub mod lexer;
pub mod novelty;
mod outline;
mod recovery;
mod text;
mod title;

pub use document::Document;
pub use language::Language;
pub use outline::{Item, Kind, Mode, Outline};
pub use text::{Position, Text, Unit};

/// A range of bytes in a document's text.
pub type Span = std::ops::Range<usize>;
