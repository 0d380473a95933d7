//! What a project's configs say: which files are its specs and helpers, and what its page loads.

mod context;
mod error;
mod layout;
pub mod page_config;

pub use context::ConfigContext;
pub use layout::{Layout, files_of_arguments};
