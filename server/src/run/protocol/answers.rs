//! What the server answers. `js/host.d.ts` says which answer goes with which question.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use serde_json::value::RawValue;
use ts_rs::TS;

use crate::inputs::leading_imports::LeadingImport;
use crate::project::modules::Loaded;
use crate::project::page_config::Role;
use crate::project::script::Filter;
use crate::project::{Fault, FaultKind, Installation, Project};

#[derive(Serialize, TS)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub enum Answer {
    Boot {
        core: PathBuf,
        is_ahead_of_time: bool,
        is_page: bool,
        ahead: Option<Box<AheadJob>>,
    },
    Files {
        helpers: Vec<String>,
        specs: Vec<String>,
    },
    /// Jasmine's ids of the specs to run, and of the declarations that no filter of the project's may hide.
    Select {
        only: Vec<String>,
        clicked: Vec<String>,
    },
    Taken {
        is_taken: bool,
    },
    /// Each of `events` is what one worker's Jasmine said of some files. `ending` comes once all workers are done.
    News {
        events: Vec<String>,
        ending: Option<ParallelEnding>,
    },
    Padded {
        padded: Option<String>,
    },
    Builtin {
        builtin: String,
    },
    File {
        file: String,
        #[ts(type = "Loaded | Refusal | null")]
        loaded: Option<Box<Answer>>,
    },
    Loaded(Loaded),
    Digest {
        digest: String,
    },
    Text {
        text: String,
    },
    IsUnsaved {
        is_unsaved: bool,
        /// Its coverage is being counted.
        is_counted: bool,
    },
    Disk {
        value: DiskValue,
    },
    NodeMembers {
        #[ts(type = "any")]
        members: Option<Box<RawValue>>,
    },
    Compiled {
        compiled: Option<String>,
    },
    Refusal(Refusal),
    /// The runtime cannot be given this. The worker then tells `Trap` itself, since only it knows the stack.
    Trap {
        trap: String,
    },
}

#[derive(Serialize, TS)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub enum DiskValue {
    Text { text: String },
    Bytes { base64: String },
    Stat { is_file: bool, is_directory: bool, size: u64 },
    Names(Vec<String>),
}

#[derive(Clone, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct ParallelEnding {
    pub status: &'static str,
    pub incomplete_reason: Option<&'static str>,
    /// What Jasmine could not tell, such as a crash or a file that did not load.
    pub errors: Vec<String>,
}

/// An error for the worker to throw.
#[derive(Serialize, TS)]
pub struct Refusal {
    error: Thrown,
}

#[derive(Serialize, TS)]
struct Thrown {
    code: &'static str,
    message: String,
    stack: Option<String>,
}

impl Answer {
    pub fn error(code: &'static str, message: String) -> Self {
        Self::Refusal(Refusal { error: Thrown { code, message, stack: None } })
    }
}

impl From<Fault> for Answer {
    fn from(Fault { message, place, kind }: Fault) -> Self {
        let code = if kind == FaultKind::NeedsTypeScript { "NEEDS_TYPESCRIPT" } else { "ENOENT" };
        let (line, column) = (place.position.line + 1, place.position.column + 1);
        let stack = Some(format!("    at {}:{line}:{column}", place.file.display()));
        Self::Refusal(Refusal { error: Thrown { code, message, stack } })
    }
}

/// What a guarded worker loads while it waits.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct AheadJob {
    /// The job that it expects.
    pub job: Job,
    pub helpers: Vec<PathBuf>,
    /// With none, it waits after the helpers.
    pub spec_file: Option<PathBuf>,
    /// If given, these are loaded in place of the spec file.
    pub imports: Option<Vec<LeadingImport>>,
    /// It waits before it reads any of these.
    pub being_edited: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Job {
    /// For any flavor but `jasmine`, a job with no page is only to evaluate the config.
    #[ts(type = "'jasmine' | 'page' | 'karma' | 'browserRunner' | 'angular' | 'grunt'")]
    pub flavor: &'static str,
    pub page: Option<PageJob>,
    pub root: PathBuf,
    pub configs: Vec<PathBuf>,
    /// What the project's script adds to the config's `requires`.
    pub requires: Vec<String>,
    /// What the project's script gives the tool.
    pub arguments: Vec<String>,
    /// Major and minor version of the `jasmine` package whose behaviour to keep.
    pub runner: (u32, u32),
    /// The folder of that package, if it is installed.
    pub runner_folder: Option<PathBuf>,
    /// With no Jasmine installed, a config may have been written for any version.
    pub is_built_in: bool,
    pub random: Option<bool>,
    pub seed: Option<String>,
    pub filter: Option<String>,
    /// The script's own filter. `filter` takes its place, and it never hides a spec that was clicked.
    #[ts(type = "Filter | RegExp | null")]
    pub script_filter: Option<Filter>,
    pub fail_fast: bool,
    /// No failure stops the run, whatever the config says.
    pub never_stops: bool,
    /// The config's reporters are left out.
    pub is_trial: bool,
    /// The specs run in the order of the answer to `select`.
    pub is_in_order: bool,
    /// It tells `state` as the last spec starts.
    pub tells_state: bool,
    /// It tells or asks `lines` between specs.
    pub maps_lines: bool,
    /// The worker tells `declared`, and does not ask `select`.
    pub runs_all: bool,
    /// The user chose specs by line, so `fit` and `fdescribe` are not to exclude them.
    pub ignores_focus: bool,
    /// Embedded: specs whose title does not hold this need not be declared.
    pub only_title: Option<String>,
    /// How often a worker that is waiting, and not stuck, says so.
    pub heartbeat_ms: u64,
    /// Embedded: the CPU time after which it stops. Null when its verdict is final.
    pub budget_ms: Option<u64>,
    /// Embedded: what `process.argv` would be on the project's Node.
    pub argv: Option<[PathBuf; 2]>,
    /// Embedded: the globals that the project's Node lacks.
    pub missing_globals: Vec<String>,
    /// Node: whether a loader's earlier output may stand in for its work.
    pub reuses_compiled: bool,
    /// Node: files whose text in the editor differs from the disk.
    pub unsaved: Vec<PathBuf>,
    /// Whether the server wants to know which files load which, and which matchers the project adds.
    pub is_session: bool,
    pub mode: JobMode,
    pub role: JobRole,
    /// Node: the module of `--reporter`.
    pub reporter: Option<String>,
    /// Node: this program, with which a child process has its sources padded for coverage.
    pub server_program: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum JobRole {
    /// It runs all that there is to run.
    #[default]
    Whole,
    /// It runs the global hooks and the reporters of a parallel run, and no specs.
    Primary,
    /// It runs the files that it is dealt.
    Worker {
        /// For all workers alike, unless the config or the job has a seed.
        seed: String,
        env: BTreeMap<String, String>,
        records_events: bool,
        /// It is to execute only once.
        runs_once: bool,
    },
}

impl Job {
    /// The part of a job that depends on the project alone.
    pub fn of(project: &Project, installation: &Installation) -> Self {
        Self {
            flavor: project.flavor.name(),
            root: project.root.clone(),
            configs: project.configs.clone(),
            requires: project.invocation.requires.clone(),
            arguments: project.invocation.arguments.clone(),
            runner: (installation.runner_version.major, installation.runner_version.minor),
            runner_folder: installation.runner.clone(),
            is_built_in: installation.core.is_none(),
            heartbeat_ms: 1000,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum JobMode {
    #[default]
    Plain,
    Debug,
    Coverage,
}

#[derive(Clone, Debug, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct PageJob {
    pub is_karma: bool,
    /// Null where the page boots Jasmine itself.
    pub boot: Option<Boot>,
    /// Embedded: the scripts to run.
    pub scripts: Vec<PageScript>,
    /// Embedded: the ids of the page's elements, which a browser makes into globals.
    pub ids: Vec<String>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Boot {
    /// For `Env#configure`.
    #[ts(type = "Record<string, unknown>")]
    pub options: Value,
    /// What a Karma project's code expects in `__karma__`.
    #[ts(type = "object | null")]
    pub karma: Option<Value>,
}

/// A classic script of a page. An inline one comes with its code, padded to lie where it does in the page.
#[derive(Clone, Debug, Serialize, TS)]
pub struct PageScript {
    pub file: String,
    pub code: Option<String>,
    pub role: Role,
}
