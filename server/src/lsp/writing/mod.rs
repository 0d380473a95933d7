//! Help with writing specs.

pub mod completion;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use tower_lsp_server::ls_types::Diagnostic;

use super::session::Session;
use crate::run::LearntMatchers;

#[derive(Default)]
pub struct Writing {}

impl Writing {
    /// The lints of each open file, for `diagnostics::publish`.
    pub fn diagnostics(&self) -> HashMap<Arc<Path>, Vec<Diagnostic>> {
        HashMap::new()
    }
}

/// `file` was opened, edited or closed, or has changed on disk. This runs on the protocol's thread.
pub fn touch(_session: &Session, _file: &Path) {}

/// A run has shown which custom matchers a project adds.
pub fn learn(_session: &Session, _matchers: &LearntMatchers) {}
