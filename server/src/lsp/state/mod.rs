//! What the server knows. Nothing here starts work.

pub mod disk;
pub mod index;
pub mod lines;
pub mod live;
pub mod published;
pub mod queue;
pub mod results;
pub mod session;
pub mod settings;
pub mod tree;
pub mod watching;
pub mod writing;
