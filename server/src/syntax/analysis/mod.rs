//! Answers about a document: what stands at a place in it, and what it does that bears on other files.

pub mod accept_actual;
pub mod calls;
pub mod chain;
pub mod imports;
pub mod matchers;
pub mod origin;
pub mod receiver;
pub mod style;
pub mod survey;
