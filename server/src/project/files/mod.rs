//! Files as such: their paths, their text, and the ways to find them.

pub mod bundled;
pub mod cache;
pub mod encoding;
mod fault;
pub mod git;
pub mod glob;
mod json;
pub mod lookalike;
pub mod paths;
pub mod sources;
mod walk;

pub use fault::{Fault, FaultKind, Place};
pub use json::read_json;
pub use sources::Sources;
pub use walk::{entries, folders, walker};
