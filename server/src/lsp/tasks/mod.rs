//! Work that goes on between requests: runs, and keeping the state and the client up to date.

pub mod causes;
pub mod diagnostics;
pub mod disk;
pub mod explorer;
pub mod index;
pub mod lints;
pub mod live;
pub mod loading;
pub mod progress;
pub mod runs;
pub mod targets;
pub mod vocabularies;
pub mod watching;
pub mod writing;
