//! Help with writing specs.

pub mod actions;
pub mod completion;
mod context;
pub mod explanations;
mod member;
pub mod navigation;
