//! The answer to each LSP method.

pub mod commands;
pub mod hints;
mod hover;
pub mod lenses;
mod logs;
pub mod sources;
pub mod symbols;
pub mod sync;
pub mod writing;
