//! What can be told from tokens, without a parse.

pub mod lexer;
pub mod marks;
pub mod nesting;
pub mod newer_syntax;
