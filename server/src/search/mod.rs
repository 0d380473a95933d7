//! Work that is made of many runs. `run` is the way in for front ends, and makes just one run if no more is asked for.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

pub mod bisect;

pub mod probing;

pub mod shown;

mod lines;

mod reruns;

mod runs;

use std::path::PathBuf;

pub use bisect::bisect;
use runs::Runs;

use crate::project::Workspace;
use crate::run::{Cancel, Engine, Event, RunRequest};

/// What is wanted beyond one run of a request.
#[derive(Clone, Debug, Default)]
pub struct Search {
    /// Zero-based lines of sources. Of the targets, only the specs that execute them are to run, beside any that the
    /// request's changes affect.
    pub lines: Vec<(PathBuf, u32)>,
    pub reruns: Reruns,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reruns {
    #[default]
    None,
    /// Failed specs are tried again, up to this many times.
    Retry(usize),
    /// Everything runs this many times.
    Repeat(usize),
}

/// Blocks until all runs are over. The listener hears them as one run, whose report is the last event.
pub fn run(
    engine: &Engine,
    request: &RunRequest,
    search: &Search,
    workspace: &Workspace,
    cancel: &Cancel,
    listener: &mut dyn FnMut(Event),
) {
    let runs = &Runs::new(engine, workspace, cancel, listener);
    let narrowed = match (!search.lines.is_empty()).then(|| lines::narrow(runs, request, &search.lines)).transpose() {
        Ok(narrowed) => narrowed,
        Err(report) => return runs.tell(Event::Finished(report)),
    };
    let request = narrowed.as_ref().unwrap_or(request);
    let report = match search.reruns {
        Reruns::None => return engine.run(request, workspace, cancel, &mut |event| runs.tell(event)),
        Reruns::Retry(times) => reruns::retry(runs, request, times),
        Reruns::Repeat(times) => reruns::repeat(runs, request, times),
    };
    runs.tell(Event::Finished(Box::new(report)));
}
