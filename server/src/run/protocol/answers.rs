//! What the server answers. `js/host.d.ts` says which answer goes with which question.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::value::RawValue;
use ts_rs::TS;

use super::job::Job;
use crate::inputs::leading_imports::LeadingImport;
use crate::project::modules::Loaded;
use crate::project::{Fault, FaultKind};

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
        /// Or it has probes.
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
