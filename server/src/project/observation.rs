//! What a script's command was seen to do, when a run started it and stopped it before its specs.
//!
//! This process keeps all of it. The cache on disk keeps which files run, so that `list`, `lint` and the next editor
//! know them too, and never a variable's value, which may be a secret.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::script::{Call, Tool, split_flag};
use super::{cache, paths};

/// By `cache_name`.
static KNOWN: Mutex<BTreeMap<String, Arc<Observation>>> = Mutex::new(BTreeMap::new());

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Observation {
    /// The working folder of the process that was found.
    pub folder: PathBuf,
    pub found: Found,
    /// The files that a run then loaded, where no config tells them without the command's variables.
    pub files: Option<Files>,
    /// It holds while these are as they were.
    inputs: BTreeMap<PathBuf, Option<(SystemTime, u64)>>,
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
        Self { folder, found, files, process, inputs: BTreeMap::new(), at: SystemTime::now() }
    }

    pub fn add_inputs(&mut self, files: impl IntoIterator<Item = PathBuf>) {
        self.inputs.extend(files.into_iter().map(|file| (paths::canonical(&file), stamp(&file))));
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.inputs.keys().map(PathBuf::as_path)
    }

    /// The latest observation of `call`, unless one of its inputs has changed.
    pub fn recall(call: &Call) -> Option<Arc<Self>> {
        let name = cache_name(call);
        let mut known = KNOWN.lock().unwrap();
        if !known.get(&name).is_some_and(|observation| observation.holds()) {
            let stored: Self = serde_json::from_slice(&std::fs::read(cache_file(call)?).ok()?).ok()?;
            known.insert(name.clone(), Some(Arc::new(stored)).filter(|stored| stored.holds())?);
        }
        known.get(&name).cloned()
    }

    /// Returns the observation that now stands for `call`: the earlier one, if it says the same.
    pub fn remember(self, call: &Call) -> Arc<Self> {
        let says_the_same = |known: &Arc<Self>| {
            (&known.folder, &known.found, &known.files, &known.inputs, &known.process)
                == (&self.folder, &self.found, &self.files, &self.inputs, &self.process)
        };
        Self::recall(call).filter(says_the_same).unwrap_or_else(|| {
            self.store(call);
            let new = Arc::new(self);
            KNOWN.lock().unwrap().insert(cache_name(call), new.clone());
            new
        })
    }

    /// Tells other processes which files `configs` named, given the command's variables.
    pub fn store_files(&self, call: &Call, configs: &[PathBuf], files: Files) {
        let mut with_files = Self { files: Some(files), ..self.clone() };
        with_files.add_inputs(configs.iter().cloned());
        with_files.store(call);
    }

    fn store(&self, call: &Call) {
        let mut public = self.clone();
        if let Found::Command { arguments, .. } = &mut public.found {
            let written = call.layers.join(" ");
            let names_file = |argument: &str| self.folder.join(split_flag(argument).1.unwrap_or(argument)).exists();
            arguments.retain(|argument| written.contains(argument) || names_file(argument));
        }
        if let Some((file, json)) = cache_file(call).zip(serde_json::to_vec(&public).ok())
            && let Err(error) = cache::write(&file, &json)
        {
            tracing::debug!("{} was not written: {error}", file.display());
        }
    }

    fn holds(&self) -> bool {
        self.inputs.iter().all(|(file, known)| stamp(file) == *known)
    }
}

/// `None` for a file that is missing.
fn stamp(file: &Path) -> Option<(SystemTime, u64)> {
    let metadata = file.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

fn cache_name(call: &Call) -> String {
    cache::name_for(&(&call.package, &call.layers))
}

fn cache_file(call: &Call) -> Option<PathBuf> {
    Some(cache::folder()?.join("commands").join(cache_name(call) + ".json"))
}
