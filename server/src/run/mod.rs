//! Runs specs: what to run, on which runtime, and what came of it.

mod affected;
mod attempt;
pub mod browser;
mod caveats;
pub mod choice;
pub mod colours;
mod config;
pub mod coverage;
mod declarations;
pub mod embedded;
mod engine;
mod frames;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;
mod handover;
pub mod node;
mod noise;
mod piped;
mod plan;
mod pool;
mod process;
mod protocol;
pub mod report;
mod sandbox;
mod script;
mod selection;
mod service;
mod titles;
mod tool_output;
mod worker;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use affected::{Dependents, Rerunner};
pub use config::{deferred, evaluate as evaluate_config, is_deferred};
pub use declarations::Declaration;
pub use engine::Engine;
pub use protocol::parse as parse_json;
use report::{Report, SpecResult};

use crate::project::Project;
use crate::project::graph::Inputs;

/// What to run.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// Every project at or below a folder, or else the spec files in it.
    Folder(PathBuf),
    /// The project with this `Project::key`.
    Project(PathBuf),
    /// The whole project in which this file runs.
    ProjectOf(PathBuf),
    File(PathBuf),
    Part(PathBuf, Part),
}

impl Target {
    pub fn path(&self) -> &Path {
        let (Self::Folder(path) | Self::Project(path) | Self::ProjectOf(path) | Self::File(path) | Self::Part(path, _)) =
            self;
        path
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// The innermost spec or suite around this zero-based line.
    Line(u32),
    /// All that the call with this anchor declares, narrowed to the specs whose path starts with `path`.
    Call { anchor: usize, path: Vec<String> },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preference {
    #[default]
    Auto,
    Embedded,
    Node,
    Browser,
}

#[derive(Clone, Debug, Default)]
pub enum Mode {
    #[default]
    Plain,
    /// Nobody asked for this run, so nothing but the sandbox may be started.
    Live,
    /// On the real runtime, once a debugger has attached.
    Debug(Attached),
    Coverage,
}

/// Set by whoever has attached a debugger to a browser. Node can tell by itself.
pub type Attached = Arc<AtomicBool>;

/// Where a debugger can attach, on the loopback address.
pub struct Debuggee {
    pub runtime: report::Runtime,
    pub port: u16,
    /// For Node, that of its inspector. For a browser, that of the tab.
    pub url: String,
    pub root: PathBuf,
    /// For a browser: the folder behind each path of a URL.
    pub folders: BTreeMap<String, PathBuf>,
}

/// Why a live run has no verdict.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Retreat {
    NeedsMore,
    TooSlow,
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    pub runtime: Preference,
    pub filter: Option<String>,
    pub random: Option<bool>,
    pub seed: Option<String>,
    pub fail_fast: bool,
    pub shard: Option<Shard>,
    /// How long a worker may be stuck in code that never yields.
    pub hang_timeout: Duration,
    pub node_path: Option<PathBuf>,
    pub node_args: Vec<String>,
    pub browser_path: Option<PathBuf>,
    pub shows_browser: bool,
    pub env: BTreeMap<String, String>,
    /// More runs will follow, so keep workers waiting and learn which files load which.
    pub is_session: bool,
}

/// What a run tells its caller, in order. `Finished` comes exactly once.
pub enum Event<'e> {
    /// In a run of several projects: the next one starts.
    Project(&'e Project),
    /// What a script was seen to do has changed the workspace's projects.
    ProjectsChanged,
    /// A runtime starts on one project. If the attempt is provisional, another may repeat it and overrule its results.
    Attempt {
        why: &'e str,
        is_provisional: bool,
    },
    /// The files are loaded. `selected` tells, for each declaration, whether it is a spec that is to run.
    Declared {
        all: &'e [Arc<Declaration>],
        selected: &'e [bool],
        /// Specs may be missing, unless this is part of their title.
        only_title: Option<&'e str>,
    },
    SpecStarted(&'e Arc<Declaration>),
    SpecFinished(&'e SpecResult),
    /// Printed outside any spec.
    Output(&'e str),
    /// The results of the latest attempt stand.
    Settled,
    /// In a session: the other files that the results of a spec file rest on.
    Inputs(&'e Path, Inputs),
    Debuggee(&'e Debuggee),
    Retreat(Retreat),
    /// In a session: the custom matchers that were added.
    Matchers(&'e LearntMatchers),
    Finished(&'e Report),
}

/// The names that a run gave to `addMatchers` and `addAsyncMatchers`. A part of a project may add only some.
#[derive(Debug, Default)]
pub struct LearntMatchers {
    /// `Project::key`
    pub project: PathBuf,
    pub plain: Vec<String>,
    pub asynchronous: Vec<String>,
}

/// Its own flag comes last, after those of its parents.
#[derive(Clone)]
pub struct Cancel(Vec<Arc<AtomicBool>>);

impl Default for Cancel {
    fn default() -> Self {
        Self(Vec::new()).child()
    }
}

impl Cancel {
    /// It is cancelled with this one, or by itself.
    pub fn child(&self) -> Self {
        Self(self.0.iter().cloned().chain([Arc::default()]).collect())
    }

    pub fn cancel(&self) {
        self.0.last().inspect(|flag| flag.store(true, Ordering::Relaxed));
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.iter().any(|flag| flag.load(Ordering::Relaxed))
    }
}
