//! What a run tells its caller as it goes.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::coverage::LineMap;
use super::report::{Declaration, Report, RuntimeKind, SpecResult};
use crate::inputs::Fingerprint;
use crate::project::Project;

/// Where a debugger can attach, on the loopback address.
#[derive(Clone)]
pub struct Debuggee {
    pub runtime: RuntimeKind,
    pub port: u16,
    /// For Node, that of its inspector. For a browser, that of the tab.
    pub url: String,
    pub root: PathBuf,
    /// For a browser: the folder behind each path of a URL.
    pub folders: BTreeMap<String, PathBuf>,
}

/// Why a run has no verdict. The text follows "because".
#[derive(Clone, Debug, PartialEq)]
pub enum StaleReason {
    NeedsMore(String),
    /// No setting would let it run unsaved.
    NeedsOwnTool(String),
    TooSlow(String),
}

impl StaleReason {
    pub fn text(&self) -> &str {
        let (Self::NeedsMore(text) | Self::NeedsOwnTool(text) | Self::TooSlow(text)) = self;
        text
    }
}

/// What a run tells its caller, in order. `Finished` comes exactly once.
pub enum Event {
    /// In a run of several projects: the next one starts.
    Project(Arc<Project>),
    /// What a script was seen to do has changed the workspace's projects.
    ProjectsChanged,
    /// What takes the time before the specs run, as in "compiling TypeScript".
    Phase(String),
    /// Why more or fewer specs run than the user may expect, as a whole sentence.
    Note(String),
    /// In a parallel run, where specs are declared file by file: the share of the work that is done, up to 1.
    Progress(f64),
    /// The failures of the latest attempt wait for the project's own build to repeat it.
    Confirming,
    /// A runtime starts on one project. If the attempt is provisional, another may repeat it and overrule its results.
    Attempt {
        why: String,
        is_provisional: bool,
        /// It is on the runtime that the project is written for.
        is_real: bool,
    },
    /// The files are loaded. `selected` tells, for each declaration, whether it is a spec that is to run.
    Declared {
        all: Vec<Arc<Declaration>>,
        selected: Vec<bool>,
        /// Specs may be missing, unless this is part of their title.
        only_title: Option<String>,
    },
    SpecStarted(Arc<Declaration>),
    SpecFinished(Box<SpecResult>),
    /// Printed outside any spec.
    Output(String),
    /// The results of the latest attempt stand.
    Settled,
    /// With `Record::inputs`: the other files that the results of a spec file rest on.
    Inputs(PathBuf, Fingerprint),
    Debuggee(Debuggee),
    /// Which specs execute each line, of the sources that the run has counted.
    Lines(LineMap),
    /// The run needs effects that the request does not allow, and ends with no verdict.
    Stale(StaleReason),
    /// With `Record::matchers`: the custom matchers that were added.
    Matchers(LearntMatchers),
    Finished(Box<Report>),
}

/// The names that a run gave to `addMatchers` and `addAsyncMatchers`. A part of a project may add only some.
#[derive(Clone, Debug, Default)]
pub struct LearntMatchers {
    /// `Project::key`
    pub project: PathBuf,
    pub plain: Vec<String>,
    pub asynchronous: Vec<String>,
}
