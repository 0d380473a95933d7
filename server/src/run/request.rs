//! What a caller asks of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::project::script::{Filter, Workers};

/// What to run.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// Every project at or below a folder, or else the spec files in it.
    Folder(PathBuf),
    /// The projects that `npm test` in this folder reaches.
    Test(PathBuf),
    /// The project with this `Project::key`.
    Project(PathBuf),
    /// The whole project in which this file runs.
    ProjectOf(PathBuf),
    File(PathBuf),
    Part(PathBuf, Part),
}

impl Target {
    pub fn path(&self) -> &Path {
        match self {
            Self::Folder(path) | Self::Test(path) | Self::Project(path) | Self::ProjectOf(path) => path,
            Self::File(path) | Self::Part(path, _) => path,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// The innermost spec or suite around this zero-based line.
    Line(u32),
    /// All that the call with this anchor declares, narrowed to the specs whose path starts with `path`.
    Call { anchor: usize, path: Vec<String> },
    /// One of the specs that this zero-based line declares, counted from 0.
    Nth { line: u32, nth: u32 },
    /// The file is only loaded.
    Nothing,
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

/// Which build compiles an Angular project's specs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BuildChoice {
    #[default]
    Auto,
    Direct,
    Project,
}

#[derive(Clone, Debug, Default)]
pub enum Mode {
    #[default]
    Plain,
    /// Nobody asked for this run, so it has no side effects unless `is_always_live` is set.
    Live,
    /// On the real runtime, once a debugger has attached.
    Debug(Attached),
    Coverage,
}

/// Set by whoever has attached a debugger to a browser. Node can tell by itself.
pub type Attached = Arc<AtomicBool>;

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

/// Which of a project's coverage thresholds a run with coverage is held to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Gates {
    #[default]
    None,
    /// Those that its script checks. If there is one, even a plain run counts coverage.
    OfScripts,
    All,
}

/// What the `jasmine` command's arguments add to a project that runs on Node.
#[derive(Clone, Debug, Default)]
pub struct JasmineArguments {
    pub requires: Vec<String>,
    /// Patterns, relative to the config's `spec_dir`.
    pub helpers: Vec<String>,
    /// A module that takes the place of all other reporters.
    pub reporter: Option<String>,
    /// For the specs to find in `process.argv`.
    pub passed_on: Vec<String>,
}

/// Only the spec files that these can affect are to run.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub files: BTreeSet<PathBuf>,
    /// Zero-based lines of sources. The specs that execute them are to run.
    pub lines: Vec<(PathBuf, u32)>,
    /// Those specs, once they are known.
    pub parts: Vec<(PathBuf, Part)>,
}

impl Changes {
    pub fn is_of_lines_alone(&self) -> bool {
        self.files.is_empty() && !self.lines.is_empty()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    pub runtime: Preference,
    pub build: BuildChoice,
    pub filter: Option<String>,
    pub filter_path: Option<Filter>,
    pub jasmine: JasmineArguments,
    pub random: Option<bool>,
    pub seed: Option<String>,
    pub fail_fast: bool,
    pub shard: Option<Shard>,
    pub changes: Option<Changes>,
    /// With none, the project's script decides.
    pub workers: Option<Workers>,
    /// One worker runs the files one after another, in the order given, as a worker of a parallel run did.
    pub is_file_by_file: bool,
    /// Specs that are chosen by their lines run in the order given.
    pub is_in_order: bool,
    /// How often failed specs are tried again.
    pub retries: usize,
    /// How often all is run. 0 is as 1.
    pub repeats: usize,
    /// With `Mode::Coverage`: note which specs execute each line.
    pub maps_lines: bool,
    /// The run only serves another, or a search. It goes straight to the real runtime, does not stop at a failure,
    /// leaves out the config's reporters, and teaches later runs nothing.
    pub is_trial: bool,
    pub gates: Gates,
    /// Each file that is to be loaded is logged.
    pub is_verbose: bool,
    /// How long a worker may be stuck in code that never yields.
    pub hang_timeout: Duration,
    pub node_path: Option<PathBuf>,
    pub node_args: Vec<String>,
    pub browser_path: Option<PathBuf>,
    pub shows_browser: bool,
    pub env: BTreeMap<String, String>,
    /// More runs will follow, so keep workers waiting and learn which files load which.
    pub is_session: bool,
    /// The runs come from an editor, where a quick answer counts for more than a type check.
    pub is_editor: bool,
    /// Even a live run may have side effects.
    pub is_always_live: bool,
}

impl Options {
    /// Whether all specs have to run, even if `--fail-fast` or the config would stop at a failure.
    pub fn never_stops(&self) -> bool {
        self.is_trial || self.retries > 0
    }

    /// Those for a run that serves one with these options.
    pub fn for_trial(&self) -> Self {
        Self {
            mode: Mode::Plain,
            jasmine: JasmineArguments { reporter: None, ..self.jasmine.clone() },
            fail_fast: false,
            shard: None,
            changes: None,
            workers: Some(Workers::Count(1)),
            is_file_by_file: false,
            retries: 0,
            repeats: 0,
            maps_lines: false,
            is_trial: true,
            gates: Gates::None,
            is_session: false,
            ..self.clone()
        }
    }
}

/// Five digits, as Jasmine's own seeds have.
pub fn new_seed() -> String {
    format!("{:05}", RandomState::new().hash_one(0) % 100_000)
}

/// Stops a run. It holds the flags of its parents, and then its own.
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
        if let Some(flag) = self.0.last() {
            flag.store(true, Ordering::Relaxed);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.iter().any(|flag| flag.load(Ordering::Relaxed))
    }
}
