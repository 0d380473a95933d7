use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::Place;
use crate::syntax::Kind;
use crate::syntax::calls::Call;

/// A suite or spec as a run found it. Names are no key: it is its file, its anchor, its path and its ordinal.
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
    /// How many earlier declarations have the same file, anchor and path.
    pub ordinal: u32,
    /// How many earlier declarations have the same file.
    pub order: usize,
    /// Whether it is focused, or lies in a focused suite that holds no other focus.
    pub is_focused: bool,
    /// The spec file or helper whose loading declared it.
    pub loaded_from: PathBuf,
}

/// What identifies a declaration among those of one text.
pub type Key = (Arc<Path>, usize, Vec<String>, u32);

impl Declaration {
    pub fn key(&self) -> Key {
        (self.place.file.clone(), self.anchor, self.path.clone(), self.ordinal)
    }
}
