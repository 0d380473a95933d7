//! What the server and Angular's direct build, `js/angular/main.js`, say to each other.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use ts_rs::TS;

use crate::project::page_config::BrowserSetup;

#[derive(Clone, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct BuildRequest {
    /// Each reply comes as a list of this and a `BuildReply`.
    pub id: u64,
    pub root: PathBuf,
    pub name: String,
    /// The project's entry in `angular.json`.
    #[ts(type = "any")]
    pub definition: Value,
    /// Those that the script gives to `ng test`, each with its value.
    pub flags: Vec<(String, Option<String>)>,
    /// With none, only the project's set-up is wanted.
    pub spec_files: Option<Vec<PathBuf>>,
    #[ts(type = "Record<string, string | undefined>")]
    pub unsaved: BTreeMap<PathBuf, String>,
    /// The project's code must have no side effects.
    pub is_live: bool,
    pub cache: PathBuf,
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
    Failed {
        message: String,
        file: Option<PathBuf>,
        line: u32,
    },
}

/// What is the same for all of a project's specs.
#[derive(Deserialize, TS)]
pub struct BuildSetUp {
    /// It changes when the set-up does.
    pub digest: String,
    pub files: Vec<PathBuf>,
    pub browser: BrowserSetup,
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
    /// The last holds the specs.
    pub after_jasmine: Vec<String>,
    /// Whether the page has `<base href="/">`.
    pub has_base: bool,
    /// Karma's option of that name.
    #[ts(type = "unknown")]
    pub client: Value,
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
