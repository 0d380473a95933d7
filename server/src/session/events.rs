//! What the session tells its front end.
//!
//! Events own their data, so they can be sent to another thread. Each is told on the thread where it happens, with no
//! lock held, and after the session has taken it in.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::job::{Cause, RunId, Tag};
use super::results::{Located, Marked};
use super::tree::Node;
use crate::project::Sources;
use crate::run::{self, report::Report, report::RuntimeKind, report::Status};
use crate::search::shown::Row;
use crate::syntax::Document;

pub enum Event {
    /// A file was opened or edited, or has changed on disk.
    TextChanged {
        file: Arc<Path>,
        /// It is open, is a spec file, or has results that rest on it.
        is_in_use: bool,
    },
    /// The workspace has been searched.
    Listed {
        has_changed: bool,
    },
    Run(RunId, RunEvent),
    /// `Session::gutter` has news for some file.
    LinesChanged,
    /// `Session::marks` has.
    ValuesChanged,
}

/// `Started` comes first and `Finished` last, each exactly once. Nodes are named only with `Settings::names_nodes`.
pub enum RunEvent {
    Started {
        cause: Cause,
        tag: Tag,
        sources: Arc<Sources>,
    },
    /// As the engine has told it. Its `Inputs`, `Lines` and `Finished` are not passed on.
    Engine(run::Event),
    Queued(Queued),
    NodeStarted(NodeRef),
    NodeFinished(NodeResult),
    Finished(Box<Conclusion>),
}

/// A node of a file's tree, as the text is now.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeRef {
    pub file: Arc<Path>,
    pub id: String,
}

/// A file has loaded, and these of its nodes are to run.
pub struct Queued {
    pub file: Arc<Path>,
    pub ids: Vec<String>,
    /// With its text, if the run has revealed other specs than were known.
    pub new_tree: Option<(Arc<Document>, Vec<Node>)>,
}

pub struct NodeResult {
    pub node: NodeRef,
    pub status: Status,
    pub runtime: RuntimeKind,
    pub duration_ms: f64,
    pub output: String,
    pub failures: Vec<Marked<Located>>,
}

#[derive(Default)]
pub struct Conclusion {
    pub report: Report,
    /// The outcome in a few words, with no full stop.
    pub summary: String,
    /// What the report's paths are to be shown relative to.
    pub base: PathBuf,
    /// The report's errors, in the text as it is now.
    pub errors: Vec<Marked<Located>>,
    pub unloaded: Vec<Unloaded>,
    /// By source: the zero-based lines that each spec, or a hook of its suites, has executed.
    pub executed: HashMap<Arc<Path>, BTreeMap<NodeRef, Vec<u32>>>,
    pub steps: Option<Steps>,
}

pub struct Steps {
    pub title: String,
    pub rows: Vec<Row>,
}

/// The specs of one file that an error has kept from loading.
pub struct Unloaded {
    pub file: PathBuf,
    pub ids: Vec<String>,
    /// An index of `Conclusion::errors`.
    pub error: usize,
}
