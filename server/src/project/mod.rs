//! Projects on disk: their configs, their Jasmine, their spec files and the modules that those load.
//! Nothing here runs project code.

pub mod bundled;
pub mod cache;
mod commonjs;
pub mod encoding;
mod glob;
pub mod graph;
mod installation;
mod layout;
mod lookalike;
mod manifest;
pub mod modules;
pub mod paths;
mod resolve;
mod script;
mod source_map;
mod sources;
mod transform;
pub mod watch;
mod workspace;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use installation::Installation;
pub use layout::{ConfigGlobs, Layout};
pub use lookalike::has_spec_name;
pub use script::Invocation;
pub use sources::Sources;
pub use workspace::{Workspace, folders};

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
}

impl Fault {
    pub fn in_file(file: &Path, message: impl Into<String>) -> Self {
        Self { message: message.into(), place: Place::start_of(file) }
    }
}

/// One way to run `jasmine`: a working folder, a config, and the Jasmine that is installed there.
#[derive(Debug)]
pub struct Project {
    pub root: PathBuf,
    /// In the order in which they apply. Empty where there is no config.
    pub configs: Vec<PathBuf>,
    /// How the config was found, for people to read.
    pub origin: String,
    /// What the npm script that runs this project adds to the config.
    pub invocation: Invocation,
    pub installation: Result<Installation, Fault>,
    /// Known once the config is read.
    layout: Mutex<Option<Result<Arc<Layout>, Fault>>>,
}

impl Project {
    fn new(
        root: &Path,
        configs: Vec<PathBuf>,
        origin: String,
        invocation: Invocation,
        installation: Result<Installation, Fault>,
    ) -> Self {
        Self { root: root.to_owned(), configs, origin, invocation, installation, layout: Mutex::new(None) }
    }

    /// The config, or else the root: no two projects share it.
    pub fn key(&self) -> &Path {
        self.configs.first().unwrap_or(&self.root)
    }

    /// Takes in the globs that the configs gave when they were evaluated.
    pub fn learn(&self, globs: &[ConfigGlobs]) -> Arc<Layout> {
        let mut known = self.layout.lock().unwrap();
        match &*known {
            Some(Ok(layout)) if layout.is_from(globs) => layout.clone(),
            _ => {
                let layout = Arc::new(Layout::new(self, globs));
                *known = Some(Ok(layout.clone()));
                layout
            }
        }
    }
}
