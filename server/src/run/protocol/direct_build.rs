//! What the server and Angular's direct build, `js/angular/main.js`, say to each other.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use ts_rs::TS;

use crate::project::page_config::BrowserSetup;
use crate::run::coverage::Coverage;

#[derive(Clone, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct BuildRequest {
    /// Each reply comes as a list of this and a `BuildReply`.
    pub id: u64,
    pub root: PathBuf,
    /// `angular.json`, or Nx's `project.json`.
    pub file: PathBuf,
    pub name: String,
    /// The project's entry in `angular.json`.
    #[ts(type = "any")]
    pub definition: Value,
    /// Those that the script gives to `ng test`, each with its value.
    pub flags: Vec<(String, Option<String>)>,
    pub task: BuildTask,
    #[ts(type = "Record<string, string | undefined>")]
    pub unsaved: BTreeMap<PathBuf, String>,
    /// The project's code must have no side effects.
    pub is_live: bool,
    pub cache: PathBuf,
}

#[derive(Clone, Serialize, TS)]
#[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum BuildTask {
    SetUp,
    Build {
        spec_files: Vec<PathBuf>,
        counts_coverage: bool,
        /// Its verdict is to be that of `ng test`, with nothing to confirm it.
        is_checked: bool,
    },
    /// Of types and templates.
    Check {
        spec_files: Vec<PathBuf>,
    },
    /// Moves what a page has counted from the compiled code to the sources.
    Remap {
        #[ts(type = "unknown")]
        counts: Value,
    },
}

#[derive(Deserialize, TS)]
#[serde(tag = "type", rename_all = "camelCase")]
pub enum BuildReply {
    /// Another reply follows.
    Phase {
        phase: String,
    },
    SetUp(BuildSetUp),
    Built(Bundle),
    Checked {
        faults: Vec<BuildFault>,
    },
    Remapped {
        #[ts(type = "unknown")]
        coverage: Coverage,
    },
    Failed(BuildFault),
}

/// Lines and columns start at 0.
#[derive(Deserialize, TS)]
pub struct BuildFault {
    pub message: String,
    pub file: Option<PathBuf>,
    pub line: u32,
    pub column: u32,
}

/// What is the same for all of a project's specs.
#[derive(Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct BuildSetUp {
    /// It changes when the set-up does.
    pub digest: String,
    pub files: Vec<PathBuf>,
    pub browser: BrowserSetup,
    /// The part of the Karma config that the builder honours.
    #[ts(type = "unknown")]
    pub karma: Value,
    pub karma_file: PathBuf,
    /// What `ng test` does here that the direct build does not. Each follows "because".
    pub unknown: Vec<String>,
}

#[derive(Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Bundle {
    /// Scripts, their maps and `styles.css`, by name.
    #[ts(type = "Record<string, string>")]
    pub texts: BTreeMap<String, String>,
    /// Its name is made from its content.
    pub packages_file: PathBuf,
    pub before_jasmine: Vec<String>,
    /// The last holds the specs, and the one before it loads the packages that they import first.
    pub after_jasmine: Vec<String>,
    /// Whether the page has `<base href="/">`.
    pub has_base: bool,
    /// Whether its code counts its own coverage.
    pub is_counted: bool,
    /// Why `ng test` may not build it. Each follows "because".
    pub doubts: Vec<String>,
    pub assets: Vec<Asset>,
    pub imports: Vec<(PathBuf, Vec<PathBuf>)>,
    /// Every spec rests on these, and on what they import.
    pub shared: Vec<PathBuf>,
}

/// An entry of the option `assets`.
#[derive(Deserialize, TS)]
pub struct Asset {
    pub folder: PathBuf,
    pub glob: String,
    pub ignore: Vec<String>,
    /// The start of its files' addresses.
    pub output: String,
}
