//! What a front end asks of the session.

use std::path::PathBuf;

use crate::run::{RunRequest, Target};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RunId(pub u64);

/// The caller's own mark on a run or a watch. It comes back when a run starts.
pub type Tag = Option<serde_json::Value>;

pub struct Job {
    pub subject: Subject,
    /// How to run it. The session fills in the targets and the sources.
    pub request: RunRequest,
    pub tag: Tag,
}

/// What to run, in terms that outlive an edit.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    /// With none, the whole workspace.
    Named(Vec<Named>),
    /// What `npm test` reaches in these folders, or with none in those of the workspace.
    Tested(Vec<PathBuf>),
    Failed,
    /// The specs that execute a zero-based line of a source.
    ForLine(PathBuf, u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Named {
    Target(Target),
    /// A file or a folder.
    Path(PathBuf),
    /// A node of the file's tree. If that is gone, whatever is on the zero-based line.
    Node {
        file: PathBuf,
        id: String,
        line: Option<u32>,
    },
}

/// What a watch is to run at once, without waiting for a change.
#[derive(Clone, PartialEq)]
pub enum Rerun {
    All,
    Failed,
    /// From now on, only the specs whose names match.
    Filtered(Option<String>),
}

/// Why a run takes place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    User,
    /// The user wants the specs of a line, which a search has to find first.
    Line,
    /// The user wants to know why a spec depends on the order. No spec's result is told.
    Bisect,
    /// The user wants the steps of a spec. Its result is not told.
    Steps,
    Watch,
    Live,
}

/// Why no run has started.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("Specs do not run in a workspace that is not trusted.")]
    Untrusted,
    #[error("No spec has failed.")]
    NothingFailed,
    #[error("Nothing has been run yet.")]
    NothingRun,
}
