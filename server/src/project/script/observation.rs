//! What a script's command was seen to do, when a run started it and stopped it before its specs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Call, Tool};

type Recall = fn(&Call) -> Option<Arc<Observation>>;

static RECALL: OnceLock<Recall> = OnceLock::new();

/// Finding projects needs the observations that still hold, and a layer above this one keeps those.
pub fn recall_with(recall: Recall) {
    _ = RECALL.set(recall);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Observation {
    /// The working folder of the process that was found.
    pub folder: PathBuf,
    pub found: Found,
    /// The files that a run then loaded, where no config tells them without the command's variables.
    pub files: Option<Files>,
    /// It holds while these are as they were.
    pub inputs: BTreeSet<PathBuf>,
    pub at: SystemTime,
    /// Known only to the process that made the observation.
    #[serde(skip)]
    pub process: Option<ProcessFacts>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ts_rs::TS)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Found {
    /// A tool's own command, which we can give the same variables and arguments.
    Command { tool: Tool, arguments: Vec<String> },
    /// A process that calls Jasmine's `execute`. It has to be the worker of each run.
    Runner {
        /// What it was told to load before its helpers.
        requires: Vec<String>,
        /// It has declared specs by itself, which no run can leave unloaded.
        has_declared: bool,
    },
    /// A process that starts Karma's server. `config` has the part of its config that names files.
    KarmaServer {
        config_file: Option<PathBuf>,
        #[ts(type = "object")]
        config: Value,
    },
    /// The targets of grunt-contrib-jasmine that the command runs, by name.
    Grunt {
        #[ts(type = "[string, object][]")]
        targets: Vec<(String, Value)>,
    },
    /// The command ended well, and never came to Jasmine.
    Nothing,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ts_rs::TS)]
pub struct Files {
    pub specs: Vec<PathBuf>,
    pub helpers: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProcessFacts {
    pub node: PathBuf,
    pub node_args: Vec<String>,
    /// The variables that differ from those of this process, and those that it has lost.
    pub env: BTreeMap<String, String>,
    pub unset: Vec<String>,
    /// The Node and the settings' variables that the command was started with.
    pub started_with: (PathBuf, BTreeMap<String, String>),
}

impl Observation {
    pub fn new(folder: PathBuf, found: Found, files: Option<Files>, process: Option<ProcessFacts>) -> Self {
        Self { folder, found, files, process, inputs: BTreeSet::new(), at: SystemTime::now() }
    }

    /// The latest observation of `call`, unless one of its inputs has changed.
    pub fn recall(call: &Call) -> Option<Arc<Self>> {
        RECALL.get()?(call)
    }
}
