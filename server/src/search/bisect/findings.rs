//! What a search has found, as plain data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::project::{Place, paths};
use crate::run::report::{Declaration, Problem};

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
}

pub struct Finding {
    pub kind: FindingKind,
    pub spec: Arc<Declaration>,
    pub failure: Option<Problem>,
    pub causes: Vec<Suspect>,
    /// What the causes leave behind, as whole sentences.
    pub leaks: Vec<String>,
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

    /// It can follow "after".
    pub fn name(&self, base: &Path) -> String {
        match self {
            Self::Loading(file) => format!("the loading of {}", paths::relative(file, base)),
            Self::Spec(spec) => format!("“{}”", spec.path.join(" ")),
        }
    }
}

impl Finding {
    /// What is so of the spec, as the rest of a sentence.
    pub fn verdict(&self, base: &Path) -> String {
        let causes = Vec::from_iter(self.causes.iter().map(|cause| cause.name(base))).join(" and ");
        match self.kind {
            FindingKind::Polluted => format!("passes alone, and fails after {causes}"),
            FindingKind::Dependent => format!("fails alone, and passes after {causes}"),
            FindingKind::Flaky => "is flaky: it passes and fails in the same order".into(),
            FindingKind::Broken => "fails alone and in the declared order, so no other spec is the cause".into(),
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
            FindingKind::Polluted | FindingKind::Dependent => Some("--in-order"),
            FindingKind::Flaky => Some("--repeat=20"),
            FindingKind::Broken => None,
        };
        let causes = self.causes.iter().flat_map(|cause| match cause {
            Suspect::Loading(file) => vec!["--load".into(), paths::relative(file, base)],
            Suspect::Spec(spec) => vec![of_spec(spec)],
        });
        manner.into_iter().map(String::from).chain(causes).chain([of_spec(&self.spec)]).collect()
    }
}
