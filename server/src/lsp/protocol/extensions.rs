//! Our own methods, which `docs/protocol.md` describes. The VS Code extension's `types.ts` is generated from these.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tower_lsp_server::ls_types::{Location, Range, Uri};
use ts_rs::TS;

use crate::run::coverage::Counted;
use crate::run::report::{ReportJson, RuntimeKind, Status};
use crate::session::LineState;
use crate::session::tree::NodeState;
use crate::syntax::{Kind, Mode};

/// An argument of a command that starts or stops a run.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[ts(optional_fields = nullable)]
pub struct Argument {
    #[ts(as = "Option<String>")]
    pub uri: Option<Uri>,
    pub id: Option<String>,
    pub line: Option<u32>,
    pub project: Option<String>,
    pub seed: Option<String>,
    pub same_seed: Option<bool>,
    #[ts(type = "unknown", optional)]
    pub tag: Option<Value>,
    pub run_id: Option<u64>,
    #[ts(type = "Range", optional)]
    pub range: Option<Range>,
}

#[derive(Default, Serialize, TS)]
pub struct Lines {
    pub lines: Vec<LineMark>,
    pub stale: bool,
    /// Why some lines are left out.
    pub note: Option<String>,
}

#[derive(Serialize, TS)]
pub struct LineMark {
    pub line: u32,
    pub state: LineState,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Steps {
    pub run_id: u64,
    pub title: String,
    pub lines: Vec<StepLine>,
}

#[derive(Serialize, TS)]
pub struct StepLine {
    pub text: String,
    #[ts(type = "Location | null")]
    pub location: Option<Location>,
}

#[derive(Serialize, TS)]
pub struct Projects {
    pub projects: Vec<Project>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Project {
    pub id: String,
    pub name: String,
    pub uri: String,
    pub jasmine: Option<String>,
    pub reads_disk: bool,
    /// Whether `npm test` reaches it. It is null if that reaches no project of its workspace folder.
    pub is_tested: Option<bool>,
    pub error: Option<String>,
    pub files: Vec<ProjectFile>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct ProjectFile {
    pub uri: String,
    pub name: String,
    /// A run of this file needs no save, though its project `readsDisk`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub is_built_directly: Option<bool>,
}

#[derive(Hash, Serialize, TS)]
pub struct Tree {
    pub uri: String,
    pub children: Vec<Node>,
}

#[derive(Hash, Serialize, TS)]
pub struct Node {
    pub id: String,
    pub kind: Kind,
    pub mode: Mode,
    pub title: String,
    #[ts(type = "Range")]
    pub range: Range,
    pub state: Option<NodeState>,
    pub stale: bool,
    pub children: Vec<Node>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Notification<'n> {
    pub run_id: u64,
    #[serde(flatten)]
    pub event: &'n RunEvent<'n>,
}

/// The parameters of a notification about a run, but for its `runId`.
#[derive(Serialize)]
#[serde(untagged)]
pub enum RunEvent<'e> {
    RunStarted(RunStarted),
    SpecsQueued(SpecsQueued),
    SpecStarted(SpecStarted),
    SpecFinished(SpecFinished),
    SpecUnconfirmed(&'e SpecFinished),
    Output(Output),
    Debuggee(Debuggee),
    RunFinished(Box<RunFinished<'e>>),
}

impl RunEvent<'_> {
    pub fn method(&self) -> &'static str {
        match self {
            Self::RunStarted(_) => "jasmine/runStarted",
            Self::SpecsQueued(_) => "jasmine/specsQueued",
            Self::SpecStarted(_) => "jasmine/specStarted",
            Self::SpecFinished(_) => "jasmine/specFinished",
            Self::SpecUnconfirmed(_) => "jasmine/specUnconfirmed",
            Self::Output(_) => "jasmine/output",
            Self::Debuggee(_) => "jasmine/debuggee",
            Self::RunFinished(_) => "jasmine/runFinished",
        }
    }
}

#[derive(Serialize, TS)]
pub struct RunStarted {
    pub cause: RunCause,
    #[ts(type = "unknown")]
    pub tag: Option<Value>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum RunCause {
    User,
    Live,
    Watch,
}

#[derive(Serialize, TS)]
pub struct SpecsQueued {
    pub uri: String,
    pub ids: Vec<String>,
}

#[derive(Serialize, TS)]
pub struct SpecStarted {
    pub uri: String,
    pub id: String,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct SpecFinished {
    pub uri: String,
    pub id: String,
    pub status: Status,
    pub runtime: RuntimeKind,
    pub duration_ms: f64,
    pub output: String,
    pub failures: Vec<Problem>,
}

#[derive(Serialize, TS)]
pub struct Output {
    pub text: String,
}

#[derive(Serialize, TS)]
pub struct Debuggee {
    pub runtime: RuntimeKind,
    pub port: u16,
    pub url: String,
    pub root: PathBuf,
    #[ts(type = "Record<string, string>")]
    pub folders: BTreeMap<String, PathBuf>,
}

#[derive(Serialize, TS)]
pub struct RunFinished<'r> {
    #[ts(type = "{ status: 'passed' | 'failed' | 'incomplete' | 'cancelled', seed: string | null }")]
    pub report: ReportJson<'r>,
    pub summary: String,
    pub errors: Vec<Problem>,
    pub unloaded: Vec<Unloaded>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub coverage: Option<Vec<CoveredFile>>,
}

/// The specs of one file that an error has kept from loading.
#[derive(Serialize, TS)]
pub struct Unloaded {
    pub uri: String,
    pub ids: Vec<String>,
    /// An index of `RunFinished::errors`.
    pub error: usize,
}

#[derive(Serialize, TS)]
pub struct CoveredFile {
    pub uri: String,
    #[serde(flatten)]
    pub counted: Counted,
    pub specs: Vec<CoveringSpec>,
}

/// A spec, and the lines of one file that it or the hooks of its suites have executed.
#[derive(Serialize, TS)]
pub struct CoveringSpec {
    pub uri: String,
    pub id: String,
    pub lines: Vec<u32>,
}

#[derive(Serialize, TS)]
pub struct Problem {
    pub message: String,
    /// One line, with the part that differs.
    pub headline: String,
    #[ts(type = "Location")]
    pub location: Location,
    pub diff: Option<Diff>,
    /// The lines of `diff` that differ, from expected to actual, in the unified format.
    pub patch: Option<String>,
    pub stack: Vec<StackFrame>,
    #[serde(rename = "startedBy", skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub started_by: Option<Starter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional)]
    pub page: Option<FailedPage>,
}

#[derive(Serialize, TS)]
pub struct FailedPage {
    /// Indented for reading.
    pub markup: String,
    /// A whole document, with the page's styles.
    pub html: String,
}

#[derive(Serialize, TS)]
pub struct Starter {
    pub name: String,
    #[ts(type = "Location")]
    pub location: Location,
}

#[derive(Serialize, TS)]
pub struct Diff {
    pub expected: String,
    pub actual: String,
}

#[derive(Serialize, TS)]
pub struct StackFrame {
    pub function: String,
    #[ts(type = "Location")]
    pub location: Location,
}
