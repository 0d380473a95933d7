//! Which runtime, which build and how many workers: pure functions from facts to a choice and its reason.
//!
//! Each reason is shown as text that follows "because".

pub mod build;
pub mod runtime;
pub mod workers;
