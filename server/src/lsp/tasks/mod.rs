//! Keeps the client up to date between its requests.
//!
//! Each module imports only those that are listed after it.

pub mod events;

pub mod writing;

pub mod lints;

pub mod vocabularies;

pub mod diagnostics;

pub mod progress;

mod steps;

mod stream;

pub mod explorer;
