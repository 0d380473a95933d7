//! Places in files, and what is wrong there.

use std::path::Path;
use std::sync::Arc;

use crate::syntax::Position;

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: Arc<Path>,
    pub position: Position,
}

impl Place {
    pub fn start_of(file: &Path) -> Self {
        Self { file: file.into(), position: Position::default() }
    }
}

/// Something wrong with a file, told in one message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    pub place: Place,
    pub kind: FaultKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Error,
    /// The config cannot be evaluated until the user starts a run.
    DeferredConfig,
    /// Only the `typescript` package can compile this file.
    NeedsTypeScript,
}

impl Fault {
    pub fn at(place: Place, message: impl Into<String>) -> Self {
        Self { message: message.into(), place, kind: FaultKind::Error }
    }

    pub fn is_deferred(&self) -> bool {
        self.kind == FaultKind::DeferredConfig
    }

    pub fn in_file(file: &Path, message: impl Into<String>) -> Self {
        Self::at(Place::start_of(file), message)
    }
}
