//! What a search has found, as plain data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::project::{Place, paths};
use crate::run::report::{Declaration, Problem};
use crate::run::{Part, Target};

#[derive(Default)]
pub struct Findings {
    pub findings: Vec<Finding>,
    /// Whole sentences, on what was not found and why.
    pub notes: Vec<String>,
    /// Why the specs could not run.
    pub errors: Vec<Problem>,
    /// Something has failed for which there is no finding.
    pub is_incomplete: bool,
    pub is_cancelled: bool,
    pub runs: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FindingKind {
    /// It passes alone, and fails after others.
    Polluted,
    /// It fails alone, and passes after others.
    Dependent,
    /// It passes and fails in the same order.
    Flaky,
    /// It fails alone, and in the declared order.
    Broken,
    /// An error outside specs, to which its causes lead.
    Error,
    /// An error outside specs that comes whichever spec of a suite runs.
    Suite,
}

pub struct Finding {
    pub kind: FindingKind,
    /// For an error, this is only its place.
    pub spec: Arc<Declaration>,
    pub failure: Option<Problem>,
    pub causes: Vec<Suspect>,
    /// What the causes leave behind, as whole sentences.
    pub leaks: Vec<String>,
    /// What has to run, in this order, to show it.
    pub(super) shown_by: Vec<Suspect>,
    /// The specs among these that share their line with others.
    pub(super) line_sharers: Vec<Arc<Declaration>>,
}

#[derive(Clone)]
pub enum Suspect {
    Loading(PathBuf),
    Spec(Arc<Declaration>),
}

impl Suspect {
    pub fn place(&self) -> Place {
        match self {
            Self::Loading(file) => Place::start_of(file),
            Self::Spec(spec) => spec.place.clone(),
        }
    }

    pub(super) fn target(&self) -> Target {
        match self {
            Self::Loading(file) => Target::Part(file.clone(), Part::Nothing),
            Self::Spec(spec) => spec.target(),
        }
    }

    pub(super) fn is_loading_of(&self, file: &Path) -> bool {
        matches!(self, Self::Loading(loaded) if loaded == file)
    }

    /// It can follow "after".
    pub fn name(&self, base: &Path) -> String {
        match self {
            Self::Loading(file) => format!("the loading of {}", paths::relative(file, base)),
            Self::Spec(spec) => format!("“{}”", spec.path.join(" ")),
        }
    }
}

impl Finding {
    pub fn is_of_error(&self) -> bool {
        matches!(self.kind, FindingKind::Error | FindingKind::Suite)
    }

    /// What it is about, as the start of a sentence.
    pub fn subject(&self) -> String {
        match self.failure.as_ref().filter(|_| self.is_of_error()) {
            Some(error) => format!("The error “{}”", error.message.lines().next().unwrap_or_default()),
            None => format!("“{}”", self.spec.path.join(" ")),
        }
    }

    /// What is so of the spec, as the rest of a sentence.
    pub fn verdict(&self, base: &Path) -> String {
        let causes = Vec::from_iter(self.causes.iter().map(|cause| cause.name(base))).join(" and ");
        match self.kind {
            FindingKind::Polluted => format!("passes alone, and fails after {causes}"),
            FindingKind::Dependent => format!("fails alone, and passes after {causes}"),
            FindingKind::Flaky => "is flaky: it passes and fails in the same order".into(),
            FindingKind::Broken => "fails alone and in the declared order, so no other spec is the cause".into(),
            FindingKind::Error if self.failure.as_ref().is_some_and(|error| error.started_by.is_some()) => {
                format!("comes from work that {causes} has left behind")
            }
            FindingKind::Error => format!("comes after {causes}"),
            FindingKind::Suite => "comes whichever spec of its suite runs, so look at the suite's hooks".into(),
        }
    }

    /// The arguments of `jasmine-lsp run` that show it.
    pub fn replay(&self, base: &Path) -> Vec<String> {
        let of_spec = |spec: &Arc<Declaration>| {
            let shares_line = self.line_sharers.iter().any(|other| Arc::ptr_eq(other, spec));
            let nth = if shares_line { format!("#{}", spec.nth + 1) } else { String::new() };
            format!("{}:{}{nth}", paths::relative(&spec.place.file, base), spec.place.position.line + 1)
        };
        let manner = match self.kind {
            FindingKind::Polluted | FindingKind::Dependent | FindingKind::Error => Some("--in-order"),
            FindingKind::Flaky => Some("--repeat=20"),
            FindingKind::Broken | FindingKind::Suite => None,
        };
        let targets = self.shown_by.iter().flat_map(|cause| match cause {
            Suspect::Loading(file) => vec!["--load".into(), paths::relative(file, base)],
            Suspect::Spec(spec) => vec![of_spec(spec)],
        });
        manner.into_iter().map(String::from).chain(targets).collect()
    }
}
