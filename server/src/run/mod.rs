//! Runs specs. A run is planned, a runtime is chosen, a worker attempts it, and the result is a report.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

mod engine;

mod script;

mod parallel;

mod ladder;

mod attempt;

mod runtime;

mod worker;

mod page;

pub mod plan;

mod choose;

mod context;

mod events;

pub mod report;

pub mod protocol;

pub mod coverage;

mod declaration;

mod process;

mod request;

pub use context::Warmth;
pub use declaration::SpecId;
pub use engine::{Engine, deferred, evaluate_config, need_for_own_build};
pub use events::{Debuggee, Event, LearntMatchers, StaleReason};
pub use ladder::{BuildRecords, Choices, fixed_runtime};
pub use plan::plan;
pub use process::{IDLE_LIMIT, node, parent};
pub use request::{
    Attached, Attempts, BuildChoice, Cancel, Changes, Concurrency, Counting, Effects, JasmineArguments,
    JasmineReporters, Lessons, Loading, Order, Part, Preference, Programs, Record, RunRequest, Selection, Shard, Stop,
    Target, Toolchain, new_seed,
};
pub use runtime::{browser, embedded};
