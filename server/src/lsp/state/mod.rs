//! What the language server knows besides the session. Nothing here starts work.
//!
//! Each module imports only those that are listed after it.

pub mod editor;
pub mod published;
pub mod settings;
pub mod writing;
