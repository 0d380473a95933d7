//! What a worker is to do. Its parts follow those of `RunRequest`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;
use ts_rs::TS;

use crate::instrument::probes::Probes;
use crate::project::page_config::Role;
use crate::project::script::Filter;
use crate::project::{Installation, Project, Sources};
use crate::run::request::{JasmineReporters, Stop};

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Job {
    pub project: JobProject,
    /// For any flavor but `jasmine`, a job with no page is only to evaluate the config.
    pub page: Option<PageJob>,
    pub selection: JobSelection,
    pub order: JobOrder,
    pub stop: Stop,
    pub record: JobRecord,
    pub toolchain: JobToolchain,
    pub embedded: EmbeddedJob,
    pub role: JobRole,
    /// Node: files whose text in the editor differs from the disk.
    pub unsaved: Vec<PathBuf>,
    /// Node: files whose code may have probes.
    pub probed: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct JobProject {
    #[ts(type = "'jasmine' | 'page' | 'karma' | 'browserRunner' | 'angular' | 'grunt'")]
    pub flavor: &'static str,
    pub root: PathBuf,
    pub configs: Vec<PathBuf>,
    /// What the project's script and the request add to the config's `requires`.
    pub requires: Vec<String>,
    /// What they give the tool.
    pub arguments: Vec<String>,
    /// Major and minor version of the `jasmine` package whose behaviour to keep.
    pub runner: (u32, u32),
    /// The folder of that package, if it is installed.
    pub runner_folder: Option<PathBuf>,
    /// With no Jasmine installed, a config may have been written for any version.
    pub is_built_in: bool,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct JobSelection {
    pub filter: Option<String>,
    /// The script's own filter. `filter` takes its place, and it never hides a spec that was clicked.
    #[ts(type = "Filter | RegExp | null")]
    pub script_filter: Option<Filter>,
    /// The worker tells `declared`, and does not ask `select`.
    pub runs_all: bool,
    /// The user chose specs by line, so `fit` and `fdescribe` are not to exclude them.
    pub ignores_focus: bool,
    /// Embedded: specs whose title does not hold this need not be declared.
    pub only_title: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct JobOrder {
    pub random: Option<bool>,
    pub seed: Option<String>,
    /// The specs run in the order of the answer to `select`.
    pub is_exact: bool,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct JobRecord {
    /// It counts what code runs.
    pub counts: bool,
    /// It tells or asks `lines` between specs.
    pub lines: bool,
    /// It tells which files it reads, and which load which.
    pub inputs: bool,
    pub matchers: bool,
    /// Some files have probes, which it has to answer.
    pub probes: bool,
    /// The page of a failure comes with its styles.
    pub styles: bool,
    /// It tells `state` as the last spec starts.
    pub state: bool,
    /// Node: this program, with which a child process has its sources padded for counting.
    pub server_program: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct JobToolchain {
    pub reporters: JasmineReporters,
    pub is_debugged: bool,
    /// A page that has grown slow may stop between two suites, and tell `wornOut`.
    pub may_wear_out: bool,
    /// Node: whether a loader's earlier output may stand in for its work.
    pub reuses_compiled: bool,
    /// How often a worker that is waiting, and not stuck, says so.
    pub heartbeat_ms: u64,
}

/// What only the embedded engine needs.
#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct EmbeddedJob {
    /// The CPU time after which it stops. Null when its verdict is final.
    pub budget_ms: Option<u64>,
    /// What `process.argv` would be on the project's Node.
    pub argv: Option<[PathBuf; 2]>,
    /// The globals that the project's Node lacks.
    pub missing_globals: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum JobRole {
    /// It runs all that there is to run.
    #[default]
    Whole,
    /// It runs the global hooks and the reporters of a parallel run, and no specs.
    Primary,
    /// It runs the files that it is given.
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
        let project = JobProject {
            flavor: project.flavor.name(),
            root: project.root.clone(),
            configs: project.configs.clone(),
            requires: project.invocation.requires.clone(),
            arguments: project.invocation.arguments.clone(),
            runner: (installation.runner_version.major, installation.runner_version.minor),
            runner_folder: installation.runner.clone(),
            is_built_in: installation.core.is_none(),
        };
        Self { project, toolchain: JobToolchain { heartbeat_ms: 1000, ..Default::default() }, ..Self::default() }
    }

    /// For a worker that reads the disk by itself.
    pub fn name_other_texts(&mut self, sources: &Sources, probes: &Probes) {
        self.unsaved = sources.unsaved().into_iter().map(Path::to_owned).collect();
        self.probed = probes.files().cloned().collect();
    }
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
