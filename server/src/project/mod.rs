//! Projects on disk: their configs, their Jasmine, their spec files and the modules that those load.
//! Nothing here runs project code.

pub mod bundled;
pub mod cache;
mod commonjs;
mod discovery;
pub mod encoding;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;
mod glob;
pub mod graph;
mod installation;
mod layout;
mod lookalike;
mod manifest;
pub mod modules;
pub mod paths;
mod resolve;
pub mod rewrite;
mod script;
pub mod site;
pub mod source_map;
mod sources;
mod transform;
pub mod vocabulary;
pub mod watch;
mod workspace;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use installation::Installation;
pub use layout::Layout;
pub use lookalike::has_spec_name;
pub use manifest::Manifest;
pub use script::Invocation;
pub use sources::Sources;
pub use workspace::{Workspace, entries, folders};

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

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Flavor {
    /// The `jasmine` command, on Node.
    #[default]
    Jasmine,
    Page,
    Karma,
    BrowserRunner,
    /// With the name of the project in `angular.json`.
    Angular(String),
}

impl Flavor {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Jasmine => "jasmine",
            Self::Page => "page",
            Self::Karma => "karma",
            Self::BrowserRunner => "browserRunner",
            Self::Angular(_) => "angular",
        }
    }
}

/// One way to run specs: a working folder, a config, and the Jasmine that is installed there.
#[derive(Debug)]
pub struct Project {
    pub root: PathBuf,
    pub flavor: Flavor,
    /// No two projects share it.
    key: PathBuf,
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
    fn new(root: &Path, flavor: Flavor, configs: Vec<PathBuf>, origin: String, invocation: Invocation) -> Self {
        let place = configs.first().map_or(root, PathBuf::as_path);
        let key = if let Flavor::Angular(name) = &flavor { place.join(name) } else { place.to_owned() };
        let installation = Installation::find(root, &flavor, place);
        Self { root: root.to_owned(), flavor, key, configs, origin, invocation, installation, layout: Mutex::new(None) }
    }

    pub fn key(&self) -> &Path {
        &self.key
    }

    /// The config, or else the root: where to put a problem of the project as a whole.
    pub fn place(&self) -> &Path {
        self.configs.first().unwrap_or(&self.root)
    }

    /// The installation as it is now. Packages may have been installed since the project was found.
    pub fn find_installation(&self) -> Result<Installation, Fault> {
        Installation::find(&self.root, &self.flavor, self.place())
    }

    /// Takes in what the configs gave when they were evaluated.
    pub fn learn(&self, configs: &[serde_json::Value], sources: &Sources) -> Result<Arc<Layout>, Fault> {
        let mut known = self.layout.lock().unwrap();
        match &*known {
            Some(Ok(layout)) if layout.is_from(configs) => Ok(layout.clone()),
            _ => known.insert(Layout::new(self, configs, sources).map(Arc::new)).clone(),
        }
    }
}
