//! What a worker says.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use serde::Deserialize;
use ts_rs::TS;

use crate::project::modules::{Format, How};
use crate::project::observation::{Files, Found};
use crate::run::coverage::Script;
use crate::syntax::Kind;

#[derive(Debug, Deserialize, TS)]
#[serde(tag = "ask", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Question {
    Boot,
    Job,
    /// Only a process that is to be the worker gets an answer, which is its job. Any other is ended.
    Observed(Box<Observed>),
    Files {
        #[ts(type = "object[]")]
        configs: Vec<serde_json::Value>,
    },
    Select {
        nodes: Vec<Declared>,
    },
    /// A page waits while its counts are taken. What ran since they were last taken is this spec's or suite's, or nobody's.
    Lines {
        id: Option<String>,
    },
    /// A worker of a parallel run wants spec files. One that `is_reusable` can run more after those.
    Batch {
        is_reusable: bool,
        finished: Option<FinishedFiles>,
    },
    /// The primary process of a parallel run wants news for its reporters. The first time, it tells the variables that
    /// `globalSetup` has set.
    News {
        env: BTreeMap<String, String>,
        has_reporters: bool,
    },
    #[serde(untagged)]
    File(FileQuestion),
}

/// How the files that a worker was last given have ended.
#[derive(Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct FinishedFiles {
    pub status: Option<OverallStatus>,
    /// Jasmine is configured to stop at the first failure.
    pub stops_on_failure: bool,
    /// The worker cannot run more files.
    pub is_spent: bool,
    /// What Jasmine told its reporters, as JSON, if the job asks for it.
    pub events: Option<String>,
}

#[derive(Debug, Deserialize, TS)]
#[serde(tag = "ask", rename_all = "camelCase")]
pub enum FileQuestion {
    /// With `loads`, the answer may hold the answer to `Load` too.
    Resolve {
        specifier: String,
        from: PathBuf,
        how: How,
        #[ts(optional)]
        loads: Option<bool>,
    },
    Load {
        file: PathBuf,
        #[ts(optional)]
        format: Option<Format>,
    },
    /// A hash of the code that `Load` would give.
    Digest {
        file: PathBuf,
        format: Format,
    },
    /// What `is_to_run` has its probes.
    #[serde(rename_all = "camelCase")]
    Text {
        file: PathBuf,
        #[ts(optional)]
        is_to_run: Option<bool>,
    },
    IsUnsaved {
        file: PathBuf,
    },
    /// The code to run in place of `code`, so that V8 counts each statement.
    Padded {
        file: PathBuf,
        code: String,
    },
    /// What the project's Node has under this name.
    NodeMembers {
        name: String,
    },
    /// What a loader with these options has made of the file before, if the text and its inputs are the same.
    Compiled {
        file: PathBuf,
        options: String,
    },
    Disk {
        operation: DiskOperation,
        path: PathBuf,
    },
}

#[derive(Debug, Deserialize, TS)]
#[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum WorkerEvent {
    Loading {
        file: PathBuf,
    },
    Imports {
        edges: Vec<(PathBuf, PathBuf)>,
    },
    /// The process has read a file, or has looked for it.
    Read {
        file: PathBuf,
        #[serde(default)]
        #[ts(optional)]
        how: Option<Access>,
    },
    /// A loader's output, with the other files that it may depend on.
    CompilerOutput {
        file: PathBuf,
        options: String,
        code: String,
        map: String,
        inputs: Vec<PathBuf>,
    },
    /// Just before a worker that was started ahead of time asks for its job. One that `is_busy` has timers or sockets.
    Waiting {
        memory_bytes: u64,
        is_busy: bool,
        loaded: Vec<PathBuf>,
    },
    /// What it has loaded ahead does not fit its job.
    Outdated,
    /// A guarded page goes on without an image, a font or the like from another server.
    Withheld {
        what: String,
    },
    /// The page runs no more specs. The text follows "the tab".
    WornOut {
        why: String,
    },
    SourceMap {
        file: PathBuf,
        map: String,
    },
    /// Those that come before the nodes of `Select` or `Declared`. One message with all would take several times their size
    /// to parse.
    Declaring {
        nodes: Vec<Declared>,
    },
    /// In place of the question `Select`, when every spec is to run.
    Declared {
        nodes: Vec<Declared>,
    },
    Started {
        seed: Option<String>,
    },
    SpecStarted {
        id: String,
    },
    SpecDone(SpecDone),
    /// A failure of a suite, or of the whole run.
    Error {
        suite: Option<String>,
        failure: Failure,
    },
    Output {
        text: String,
        #[serde(default)]
        stack: String,
        is_from_reporter: bool,
    },
    Warning {
        failure: Failure,
    },
    Alive,
    /// A loader of the project's is at work until the next event, which may take longer than the hang timeout.
    Compiling,
    Matchers {
        names: Vec<String>,
        is_async: bool,
    },
    /// Node waits for a debugger at this address.
    Debugging {
        url: String,
    },
    /// V8's counts for one script.
    Counts {
        #[ts(type = "{ url: string, source: string, functions: object[] }")]
        script: Script,
    },
    /// Node: the probes that were passed since this was last told. They are this spec's or suite's, or nobody's.
    Lines {
        id: Option<String>,
        probes: Vec<usize>,
    },
    /// A probe has taken a value. Probes know a `file` by a name of their own, and a `site` by its number.
    Value {
        file: String,
        site: usize,
        text: String,
        is_error: bool,
    },
    /// How many values the probe has left out since the spec started, or outside specs.
    UntoldValues {
        file: String,
        site: usize,
        count: u64,
    },
    /// The statements that were reached since this was last told. They are this spec's or suite's, or nobody's.
    Reached {
        id: Option<String>,
        file: String,
        sites: Vec<usize>,
    },
    /// All the steps so far.
    Steps {
        trace: RawTrace,
    },
    /// What a spec can find that others have left, by a key such as `global:name`.
    State {
        state: BTreeMap<String, String>,
    },
    /// Istanbul's counts, by file.
    Instrumented {
        #[ts(type = "object")]
        files: HashMap<PathBuf, oxc_coverage_instrument::FileCoverage>,
    },
    /// The project could notice `only_title`, so the attempt must be repeated without it.
    NeedsAllSpecs,
    /// Jasmine 2 gives no status.
    Done {
        status: Option<OverallStatus>,
    },
    /// An error that Jasmine did not handle. The run counts as one that could not load, or as an early exit.
    Fatal {
        failure: Failure,
        #[ts(optional)]
        is_early_exit: Option<bool>,
    },
    Exited {
        code: Option<i64>,
        stack: String,
    },
    /// The code needs something that this runtime lacks or refuses.
    Trap {
        what: String,
        stack: String,
    },
    OverBudget,
    /// It has reached its own limit, or else the system has refused it more memory.
    OutOfMemory {
        limit_mib: Option<usize>,
    },
}

#[derive(Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct SpecDone {
    pub id: String,
    pub status: SpecStatus,
    pub duration_ms: f64,
    pub reason: String,
    pub failures: Vec<Failure>,
}

#[derive(Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct RawTrace {
    pub steps: Vec<RawStep>,
    pub cut_before: u64,
    pub cut_after: u64,
}

#[derive(Debug, Deserialize, TS)]
pub struct RawStep {
    pub file: String,
    pub site: usize,
    pub kind: StepKind,
    pub depth: u32,
    pub folded: u64,
    /// Each with the site that names it, and its index among the names there.
    pub values: Vec<(usize, usize, String)>,
    pub returned: Option<String>,
    pub fails: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, serde::Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum StepKind {
    /// A function starts.
    Call,
    Line,
    /// A loop's body starts.
    Turn,
}

#[derive(Clone, Copy, Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum SpecStatus {
    Passed,
    Failed,
    Pending,
    NotApplicable,
    Excluded,
    /// Jasmine 2's word for excluded.
    Disabled,
}

#[derive(Clone, Copy, Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum OverallStatus {
    Passed,
    Failed,
    Incomplete,
}

/// What a process of the project's script says when it has come to Jasmine.
#[derive(Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Observed {
    pub folder: PathBuf,
    pub found: Found,
    pub files: Option<Files>,
    pub node: PathBuf,
    pub node_args: Vec<String>,
    #[ts(type = "Record<string, string | undefined>")]
    pub env: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum DiskOperation {
    Read,
    Stat,
    List,
}

#[derive(Debug, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Declared {
    pub id: String,
    pub parent: Option<String>,
    pub kind: Kind,
    pub title: String,
    pub is_focused: bool,
    /// The stack at the declaring call, up to Jasmine's own frames.
    pub stack: String,
    /// The helper or spec file that was loading.
    pub file: PathBuf,
}

/// What sets a use of a file apart from a plain read.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum Access {
    /// The project has read code by itself, and no loader has.
    AsText,
    /// It has unsaved text, and the saved one was read.
    FromDisk,
    /// It is named in the command of a process that was started.
    Started,
    /// It was written, or a folder was written into.
    Written,
}

#[derive(Debug, Default, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
#[ts(optional_fields)]
pub struct Failure {
    pub message: String,
    pub stack: String,
    pub matcher: Option<String>,
    pub expected: Option<String>,
    pub actual: Option<String>,
    /// Jasmine's id of the spec whose work was running, as far as the worker knows.
    pub started_by: Option<String>,
    /// That of the uncaught error, where Jasmine has kept only its message.
    pub error_stack: Option<String>,
    /// In a browser: the markup of the page at that moment.
    pub dom: Option<String>,
    pub styles: Option<Box<PageStyles>>,
}

/// What it takes, beside its markup, to draw a page.
#[derive(Debug, Default, PartialEq, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct PageStyles {
    pub of_document: String,
    /// For each `<template shadowrootmode="open">` in the markup.
    pub of_shadow_roots: Vec<String>,
    /// As they stand in the tag, each after a space.
    pub html_attributes: String,
    pub body_attributes: String,
}

impl Failure {
    pub fn plain(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }
}
