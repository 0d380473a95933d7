//! The answer to each LSP method.
//!
//! Each module imports only those that are listed after it.

pub mod writing;

mod hover;

pub mod hints;

mod logs;

pub mod values;

mod sources;

pub mod lenses;

pub mod commands;

pub mod symbols;

pub mod sync;
