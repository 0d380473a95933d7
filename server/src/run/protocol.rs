//! What a worker and the server say to each other. `js/protocol.d.ts` is the other side, and describes each field.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::browser::Page;
use super::coverage::Script;
use crate::project::modules::{Format, How};
use crate::project::observation::{Files, Found};
use crate::project::script::Filter;
use crate::syntax::Kind;

#[derive(Debug, Deserialize)]
#[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Message {
    Boot,
    Job,
    /// It is answered with the job, if the process is to be the worker.
    Observed(Box<Observed>),
    Files {
        configs: Vec<serde_json::Value>,
    },
    Select {
        nodes: Vec<Declared>,
    },
    Resolve {
        specifier: String,
        from: PathBuf,
        how: How,
        #[serde(default)]
        loads: bool,
    },
    Load {
        file: PathBuf,
        format: Option<Format>,
    },
    Digest {
        file: PathBuf,
        format: Format,
    },
    Text {
        file: PathBuf,
    },
    IsUnsaved {
        file: PathBuf,
    },
    Disk {
        operation: DiskOperation,
        path: PathBuf,
    },

    Loading {
        file: PathBuf,
    },
    Imports {
        edges: Vec<(PathBuf, PathBuf)>,
    },
    SourceMap {
        file: PathBuf,
        map: String,
    },
    Started {
        seed: Option<String>,
    },
    SpecStarted {
        id: String,
    },
    SpecDone {
        id: String,
        status: String,
        duration_ms: f64,
        reason: String,
        failures: Vec<Failure>,
    },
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
    /// A loader of the project's is at work, until the next event.
    Compiling,
    Matchers {
        names: Vec<String>,
        is_async: bool,
    },
    Debugging {
        url: String,
    },
    Counts {
        script: Script,
    },
    Instrumented {
        files: HashMap<PathBuf, oxc_coverage_instrument::FileCoverage>,
    },
    NeedsAllSpecs,
    Done {
        status: Option<String>,
    },
    Fatal {
        failure: Failure,
        #[serde(default)]
        is_early_exit: bool,
    },
    Exited {
        code: Option<i64>,
        stack: String,
    },
    Trap {
        what: String,
        stack: String,
    },
    /// The embedded engine has used up its CPU budget.
    OverBudget,
    /// It has reached its own limit, or else the system has refused it more.
    OutOfMemory {
        is_own_limit: bool,
    },
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Observed {
    pub folder: PathBuf,
    pub found: Found,
    pub files: Option<Files>,
    pub node: PathBuf,
    pub node_args: Vec<String>,
    pub env: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum DiskOperation {
    Read,
    Stat,
    List,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Declared {
    pub id: String,
    pub parent: Option<String>,
    pub kind: Kind,
    pub title: String,
    pub is_focused: bool,
    pub stack: String,
    pub file: PathBuf,
}

#[derive(Debug, Default, Deserialize)]
pub struct Failure {
    pub message: String,
    pub stack: String,
    pub matcher: Option<String>,
    pub expected: Option<String>,
    pub actual: Option<String>,
}

impl Failure {
    pub fn plain(message: String) -> Self {
        Self { message, ..Self::default() }
    }
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Job<'j> {
    pub flavor: &'j str,
    pub page: Option<Page>,
    pub root: PathBuf,
    pub configs: &'j [PathBuf],
    pub requires: &'j [String],
    pub runner: (u32, u32),
    pub runner_folder: Option<PathBuf>,
    pub is_built_in: bool,
    pub random: Option<bool>,
    pub seed: Option<&'j str>,
    pub filter: Option<&'j str>,
    pub script_filter: Option<&'j Filter>,
    pub arguments: &'j [String],
    pub fail_fast: bool,
    pub runs_all: bool,
    pub ignores_focus: bool,
    pub only_title: Option<&'j str>,
    pub heartbeat_ms: u64,
    pub budget_ms: Option<u64>,
    pub argv: Option<[PathBuf; 2]>,
    pub unsaved: Vec<&'j Path>,
    pub is_session: bool,
    pub mode: JobMode,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum JobMode {
    #[default]
    Plain,
    Debug,
    Coverage,
}

/// Parses JSON that JavaScript wrote.
pub fn parse<T: DeserializeOwned>(line: &[u8]) -> serde_json::Result<T> {
    serde_json::from_slice(line)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(line))))
}

/// A JavaScript string may hold half a character. `JSON.stringify` escapes those, and no whole ones.
fn without_lone_surrogates(json: &str) -> String {
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while let Some((before, escape)) = rest.split_once('\\') {
        let is_half = escape
            .strip_prefix('u')
            .and_then(|digits| u16::from_str_radix(digits.get(..4)?, 16).ok())
            .is_some_and(|unit| (0xd800..0xe000).contains(&unit));
        let length = if is_half { 5 } else { escape.chars().next().map_or(0, char::len_utf8) };
        mended.extend([before, "\\", if is_half { "ufffd" } else { &escape[..length] }]);
        rest = &escape[length..];
    }
    mended + rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    #[test]
    fn mends_half_a_character() {
        let message: Message = parse(br#"{"type":"output","text":"a\ud83e\\ud83e","isFromReporter":false}"#).unwrap();
        assert!(matches!(message, Message::Output { text, .. } if text == "a\u{fffd}\\ud83e"));
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn takes_any_string_of_javascript(units in proptest::collection::vec(proptest::prop_oneof![0..128u16, 0xd7f0..0xe010u16], 0..12)) {
            // As `JSON.stringify` writes it.
            let json: String = char::decode_utf16(units.iter().copied())
                .map(|unit| match unit {
                    Ok(c) => serde_json::to_string(&c).map(|quoted| quoted[1..quoted.len() - 1].to_owned()).unwrap(),
                    Err(half) => format!("\\u{:04x}", half.unpaired_surrogate()),
                })
                .collect();
            proptest::prop_assert_eq!(parse::<String>(format!("\"{json}\"").as_bytes()).unwrap(), String::from_utf16_lossy(&units));
        }

        #[test]
        fn refuses_what_is_no_message(line in soup(&["{", "}", "\"", "\"type\":", "\"done\"", ",", "[", "\\", "\\u", "d800", "null"])) {
            proptest::prop_assert!(parse::<Message>(line.as_bytes()).is_err() || line.contains("done"));
        }
    }
}
