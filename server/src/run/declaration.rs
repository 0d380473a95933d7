//! The suites and specs that a run has declared.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::Place;
use crate::run::{Part, Target};
use crate::syntax::Kind;
use crate::syntax::calls::Call;

/// Names a spec or suite in every run of the same text. A title is no key, since suites repeat them and compute them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SpecId {
    pub file: Arc<Path>,
    /// The offset of the `(` in the call that declares it.
    pub anchor: usize,
    /// How many others that call has declared before it, as one in a loop does.
    pub ordinal: u32,
}

/// A suite or spec as a run found it.
#[derive(Debug)]
pub struct Declaration {
    pub kind: Kind,
    pub place: Place,
    /// The anchor of the call at `place`.
    pub anchor: usize,
    /// Every call in that file that led to this declaration, or to a suite around it.
    pub calls: Vec<Call>,
    /// Such calls in the shared examples that the run is of: each file, and the anchor in it.
    pub shared_calls: Vec<(Arc<Path>, usize)>,
    pub path: Vec<String>,
    /// How many earlier declarations have the same file and anchor.
    pub ordinal: u32,
    /// How many earlier declarations have the same file.
    pub order: usize,
    /// For a spec: how many earlier ones are declared on the same line. The user names it by that, in `FILE:LINE#N`.
    pub nth: u32,
    /// Whether it is focused, or lies in a focused suite that holds no other focus.
    pub is_focused: bool,
    /// The spec file or helper whose loading declared it.
    pub loaded_from: PathBuf,
}

impl Declaration {
    /// A spec of which only what a report shows is known.
    pub fn of_report(place: Place, path: Vec<String>, order: usize) -> Self {
        let (anchor, calls, shared_calls, ordinal, nth, is_focused, loaded_from) = Default::default();
        Self {
            kind: Kind::Spec,
            place,
            path,
            order,
            anchor,
            calls,
            shared_calls,
            ordinal,
            nth,
            is_focused,
            loaded_from,
        }
    }

    pub fn id(&self) -> SpecId {
        SpecId { file: self.place.file.clone(), anchor: self.anchor, ordinal: self.ordinal }
    }

    /// What runs this spec or suite, and no other.
    pub fn part(&self) -> (PathBuf, Part) {
        let part = match self.kind {
            Kind::Spec => Part::Spec { anchor: self.anchor, ordinal: self.ordinal },
            Kind::Suite => Part::Call { anchor: self.anchor, path: self.path.clone() },
        };
        (self.place.file.to_path_buf(), part)
    }

    pub fn target(&self) -> Target {
        let (file, part) = self.part();
        Target::Part(file, part)
    }
}
