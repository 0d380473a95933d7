//! The runtimes. Each folder implements the traits of `worker/runtime.rs`.

pub mod browser;
pub mod embedded;
pub mod guarded;
pub mod node;

use super::worker::Runtime;

/// In the order in which a run tries them. The last that is for a project has the final say.
pub const ALL: &[&dyn Runtime] =
    &[&embedded::Embedded, &guarded::GuardedNode, &node::Node, &browser::GUARDED, &browser::PLAIN];
