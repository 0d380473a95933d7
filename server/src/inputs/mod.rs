//! What a result depends on, and whether that has changed. Every shortcut asks here, and unknown means stale.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

pub mod watch;

mod dependents;

pub mod changes;

mod set_up;

pub mod observations;

pub mod leading_imports;

pub mod scan;

mod skimmed;

mod graph;

mod store;

mod fingerprint;

pub mod folder;

mod stamp;

pub use dependents::Dependents;
pub use fingerprint::{Digest, Fingerprint, Snapshot};
pub use graph::Graph;
pub use set_up::SetUp;
pub use skimmed::{Lexed, Skimmed};
pub use stamp::{CLOCK_SLACK, changed_at, has_changed_since};
pub use store::Store;
