//! What the report of a shard holds so that `merge` can join it with the others.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Report, Verdict};
use crate::project::{git, paths};
use crate::run::Shard;
use crate::run::coverage::{Check, Coverage};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ShardRecord {
    #[serde(flatten)]
    pub shard: Shard,
    pub commit: Option<String>,
    /// A hash of the spec files of all shards, in the order in which they were given out.
    pub suite: String,
    /// It is incomplete only because it got no spec.
    pub is_only_empty: bool,
    /// The coverage thresholds. There are none in a run that is not held to them.
    pub checks: Option<Vec<Check>>,
    /// The test script checks those, so `merge` does without being asked.
    pub is_gated: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ShardJson {
    #[serde(flatten)]
    pub record: ShardRecord,
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
}

impl ShardRecord {
    pub const UNCHECKED: &str =
        "The coverage thresholds are not checked in a shard. `jasmine-lsp merge --coverage` checks them.";

    pub fn new(shard: Shard, spec_files: &[PathBuf], base: &Path, is_only_empty: bool) -> Self {
        let (commit, mut hasher) = (git::head(base), blake3::Hasher::new());
        for file in spec_files {
            hasher.update(paths::relative(file, base).as_bytes()).update(b"\0");
            // With no commit to go by, the text tells one state of the project from another. Windows may add returns.
            let mut text = if commit.is_none() { std::fs::read(file).unwrap_or_default() } else { Vec::new() };
            text.retain(|&byte| byte != b'\r');
            hasher.update(&text);
        }
        let suite = hasher.finalize().to_hex()[..16].to_owned();
        Self { shard, commit, suite, is_only_empty, checks: None, is_gated: false }
    }
}

impl ShardJson {
    pub fn of(report: &Report, base: &Path) -> Option<Self> {
        let whole = Self { record: report.shard.clone()?, verdict: report.verdict, coverage: report.coverage.clone() };
        Some(whole.moved(|file| paths::relative(file, base).into()))
    }

    /// The same, for files whose paths `change` gives.
    pub fn moved(mut self, change: impl Fn(&Path) -> PathBuf) -> Self {
        self.record.checks.iter_mut().flatten().for_each(|check| *check = check.moved(&change));
        Self { coverage: self.coverage.map(|coverage| coverage.moved(&change)), ..self }
    }
}
