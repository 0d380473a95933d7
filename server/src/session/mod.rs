//! What outlives a run: buffers, the workspace, results, the queue, live runs, watches and the line map.
//!
//! A front end calls the methods of a [`Session`], and turns its [`Event`]s into a protocol or into text. Nothing here
//! knows a protocol: files are real paths, and places are byte offsets.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

mod setup;

mod editing;

mod disk;

mod live;

mod watching;

mod runs;

mod causes;

mod steps;

mod recording;

mod gutter;

mod variables;

mod marks;

mod probing;

mod nodes;

mod loading;

mod targets;

mod related;

mod listing;

mod state;

mod events;

mod watch_history;

mod changes;

mod buffers;

pub mod tree;

pub mod results;

mod job;

pub use buffers::{Buffer, BufferId};
pub use events::{Conclusion, Event, NodeRef, NodeResult, Queued, RunEvent, Steps, Unloaded};
pub use gutter::LineState;
pub use job::{Cause, Job, Named, Refusal, Rerun, RunId, Subject, Tag};
pub use marks::NoValue;
pub use related::Relation;
pub use setup::Folders;
pub use state::{Listed, Session, Settings, SpecValues, Trigger};
