//! What a caller asks of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::instrument::probes::Probes;
use crate::project::Sources;
use crate::project::script::{Filter, Workers};

/// What is wanted, in parts that vary apart. It never says who is asking.
#[derive(Clone, Default)]
pub struct RunRequest {
    pub selection: Selection,
    pub order: Order,
    pub stop: Stop,
    pub effects: Effects,
    pub record: Record,
    pub toolchain: Toolchain,
    pub sources: Arc<Sources>,
}

/// Which specs are to run.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub targets: Vec<Target>,
    /// A regular expression for full names.
    pub filter: Option<String>,
    pub filter_path: Option<Filter>,
    pub shard: Option<Shard>,
    pub changes: Option<Changes>,
    /// A file runs once, even if `npm test` runs it in several projects. Where a spec can show only one result, a later
    /// pass would hide a failure.
    pub is_each_file_once: bool,
}

impl Selection {
    /// Whether the targets may hold specs that are not to run.
    pub fn is_narrowed(&self) -> bool {
        self.filter.is_some() || self.filter_path.is_some() || self.changes.is_some() || self.shard.is_some()
    }
}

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
    /// The spec with this `SpecId`.
    Spec { anchor: usize, ordinal: u32 },
    /// The file is only loaded.
    Nothing,
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

/// Of the targets, only the spec files that `files` can affect are to run, and `parts`.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub files: BTreeSet<PathBuf>,
    /// Sorted by file.
    pub parts: Vec<(PathBuf, Part)>,
    /// What the user should know of how these were chosen.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Order {
    #[default]
    Configured,
    /// The config's, with this seed if that is random.
    Seeded(String),
    /// With no seed, a new one.
    Random(Option<String>),
    Declared,
    /// The specs that the targets name run in the order of the targets.
    Exactly,
}

impl Order {
    /// What Jasmine's options of these names ask for.
    pub fn of(random: Option<bool>, seed: Option<String>) -> Self {
        match random {
            None => seed.map_or(Self::Configured, Self::Seeded),
            Some(true) => Self::Random(seed),
            Some(false) => Self::Declared,
        }
    }

    /// `None` leaves it to the config.
    pub fn is_random(&self) -> Option<bool> {
        match self {
            Self::Configured | Self::Seeded(_) => None,
            Self::Random(_) => Some(true),
            Self::Declared | Self::Exactly => Some(false),
        }
    }

    pub fn seed(&self) -> Option<&String> {
        if let Self::Seeded(seed) | Self::Random(Some(seed)) = self { Some(seed) } else { None }
    }
}

/// Whether a failure ends the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum Stop {
    #[default]
    AsConfigured,
    AtFirstFailure,
    Never,
}

/// What the run may do outside itself. If it cannot do without more, it ends with `Event::Stale`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Effects {
    #[default]
    Allowed,
    /// The specs may do anything. The project's own builds and servers, which read only saved files, are not started.
    OfSpecs,
    Refused,
}

impl Effects {
    pub fn allow_builds(self) -> bool {
        self == Self::Allowed
    }
}

/// What the run is to note beside its results.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub coverage: Counting,
    /// Which specs execute each line.
    pub lines: bool,
    /// The files that each spec file's results rest on.
    pub inputs: bool,
    /// The call that printed each piece of output.
    pub logs: bool,
    /// What the code does, in some files.
    pub probes: Arc<Probes>,
    /// The run is of no use without its probes, and its verdict is nobody's. It has waiting workers of its own.
    pub only_probes: bool,
    /// The styles of the page in which a spec fails.
    pub styles: bool,
    /// The custom matchers that the project adds.
    pub matchers: bool,
    /// What the last spec of `Order::Exactly` finds that others may have left.
    pub state: bool,
    /// Each file that is to be loaded, in the log.
    pub file_names: bool,
    /// Passed results may go to a temporary file, and then are only in `Report::results`.
    pub may_spill: bool,
    pub lessons: Lessons,
}

impl Record {
    /// Whether the worker has to count what code runs.
    pub fn needs_counts(&self) -> bool {
        self.coverage != Counting::Off || self.lines
    }
}

/// How far coverage is counted and judged.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Counting {
    #[default]
    Off,
    /// What the specs load. Only a whole project's other sources are added, as not covered.
    Loaded,
    /// All sources that the project's settings include. A note says that their thresholds are not checked.
    Unchecked,
    /// The same, held to the thresholds.
    Checked,
    /// As the projects' scripts check it. If none of them has a threshold, nothing is counted.
    AsScripts,
}

/// What becomes of what a run finds out for later ones: timings, what files load, and the runtime and build that they need.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Lessons {
    #[default]
    Stored,
    Dropped,
}

/// What runs the specs.
#[derive(Clone, Debug, Default)]
pub struct Toolchain {
    pub runtime: Preference,
    pub build: BuildChoice,
    pub workers: Concurrency,
    pub attempts: Attempts,
    pub loading: Loading,
    /// With one, the specs run on the real runtime, once it has attached.
    pub debugger: Option<Attached>,
    /// How long a worker may be stuck in code that never yields.
    pub hang_timeout: Duration,
    pub programs: Programs,
    pub shows_browser: bool,
    pub jasmine: JasmineArguments,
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Concurrency {
    #[default]
    AsScript,
    Workers(Workers),
    /// One worker runs the files one after another, in the order given, as a worker of a parallel run did.
    FileByFile,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Attempts {
    /// A quicker runtime or build tries first, and the project's own has the last word.
    #[default]
    QuickestFirst,
    /// One, on the real runtime, so that runs can be compared. Nothing confirms it.
    Single,
}

/// How Node loads the project's code.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Loading {
    #[default]
    AsScript,
    /// The earlier output of loaders is reused, and a guarded worker may load files ahead of time.
    Ahead,
    /// The same, and loaders check no types.
    Quick,
}

/// Set by whoever has attached a debugger to a browser. Node can tell by itself.
pub type Attached = Arc<AtomicBool>;

/// The programs that the user has named, and what they are given.
#[derive(Clone, Debug, Default)]
pub struct Programs {
    pub node_path: Option<PathBuf>,
    pub node_args: Vec<String>,
    pub browser_path: Option<PathBuf>,
    pub env: BTreeMap<String, String>,
}

impl Programs {
    /// The words that these give to Node, as arguments and in `NODE_OPTIONS`.
    pub fn node_words(&self) -> Vec<String> {
        let options = self.env.get("NODE_OPTIONS").into_iter().flat_map(|options| options.split_whitespace());
        self.node_args.iter().cloned().chain(options.map(String::from)).collect()
    }
}

/// What the `jasmine` command's arguments add to a project that runs on Node.
#[derive(Clone, Debug, Default)]
pub struct JasmineArguments {
    pub requires: Vec<String>,
    /// Patterns, relative to the config's `spec_dir`.
    pub helpers: Vec<String>,
    pub reporters: JasmineReporters,
    /// For the specs to find in `process.argv`.
    pub passed_on: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, ts_rs::TS)]
#[serde(tag = "kind", content = "name", rename_all = "camelCase")]
pub enum JasmineReporters {
    #[default]
    OfConfig,
    /// It takes the place of all others.
    Module(String),
    None,
}

impl JasmineReporters {
    pub fn module(&self) -> Option<&String> {
        if let Self::Module(name) = self { Some(name) } else { None }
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
