//! How a front end wants its session to behave.

use serde::Deserialize;

use crate::run::RunRequest;
use crate::search::Search;

#[derive(Default)]
pub struct Settings {
    /// What live runs and watches start from.
    pub request: RunRequest,
    /// What a watch does around each of its runs.
    pub search: Search,
    pub live: Trigger,
    /// A spec file takes part in live runs as soon as it is opened.
    pub live_on_open: bool,
    /// If not, none of the workspace's code runs.
    pub is_trusted: bool,
    /// The events of a run also name the nodes of trees. That takes a tree of each file.
    pub names_nodes: bool,
}

/// What reruns specs unasked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Trigger {
    /// Typing, even where the specs have side effects.
    Always,
    Type,
    Save,
    #[default]
    Off,
}
