//! Projects on disk: their configs, their Jasmine, their spec files and the modules that those load.
//! Nothing here runs project code.

pub mod bundled;
pub mod cache;
mod commonjs;
pub mod compiled;
mod discovery;
pub mod encoding;
#[cfg(any(test, feature = "fuzz"))]
pub mod fuzzing;
pub mod git;
pub mod glob;
pub mod graph;
pub mod import_scan;
mod installation;
mod layout;
pub mod leading_imports;
mod lookalike;
mod manifest;
pub mod mentions;
pub mod modules;
mod node_managers;
pub mod node_version;
pub mod observation;
pub mod page_config;
pub mod paths;
mod resolve;
pub mod rewrite;
pub mod sandbox;
mod scope;
pub mod script;
pub mod shared_examples;
pub mod source_map;
mod sources;
mod transform;
pub mod tsconfig;
mod type_check;
pub mod vocabulary;
pub mod watch;
mod workspace;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

pub use discovery::{Reach, only_narrows};
pub use installation::Installation;
pub use layout::{Layout, files_of_arguments};
pub use lookalike::has_spec_name;
pub use manifest::Manifest;
pub use scope::Scope;
pub use script::Invocation;
pub use sources::{Sources, changed_at};
pub use workspace::{Workspace, entries, folders};

use crate::syntax::Position;
use observation::{Found, Observation};
use script::{Call, Callee, Tool, Wrapping};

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
    /// grunt-contrib-jasmine, with the name of the task's target.
    Grunt(String),
}

impl Flavor {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Jasmine => "jasmine",
            Self::Page => "page",
            Self::Karma => "karma",
            Self::BrowserRunner => "browserRunner",
            Self::Angular(_) => "angular",
            Self::Grunt(_) => "grunt",
        }
    }

    /// Which part of its config it runs.
    pub fn part(&self) -> Option<&str> {
        if let Self::Angular(name) | Self::Grunt(name) = self { Some(name) } else { None }
    }

    /// The order of projects that no script puts first.
    fn rank(&self) -> u8 {
        match self {
            Self::Jasmine => 0,
            Self::Angular(_) => 1,
            Self::Karma => 2,
            Self::BrowserRunner | Self::Grunt(_) => 3,
            Self::Page => 4,
        }
    }
}

/// One way to run specs: a script or a config, its working folder, and the Jasmine that is installed there.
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
    /// The npm scripts that run it, the outermost first.
    names: Vec<String>,
    /// `Call::entries`
    entries: Vec<String>,
    /// If there are any, its script runs only the spec files in these.
    pub tested_folders: Vec<PathBuf>,
    /// The script that has started this process stands for it.
    is_of_caller: bool,
    pub script: Option<Script>,
    /// What the script adds to the config.
    pub invocation: Invocation,
    /// What cannot be followed, though the specs can run.
    pub notes: Vec<Fault>,
    /// Why the specs are not to run unless the user chooses a runtime.
    pub refusal: Option<Fault>,
    pub installation: Result<Installation, Fault>,
    /// Known once the config is read.
    layout: Mutex<Option<Result<Arc<Layout>, Fault>>>,
    may_skip_type_check: OnceLock<bool>,
}

/// The command that runs a project.
#[derive(Debug)]
pub struct Script {
    pub call: Call,
    /// What it was seen to do. A plain command needs none.
    pub observation: Option<Arc<Observation>>,
}

impl Script {
    /// Whether a run has to start the command to know how Jasmine is called.
    pub fn is_observed(&self) -> bool {
        self.call.wrapping != Wrapping::Plain
    }

    fn runner(&self) -> Option<(Tool, &Path)> {
        if let Callee::Runner { tool, file } = &self.call.callee { Some((*tool, file)) } else { None }
    }
}

impl Project {
    fn new(root: &Path, flavor: Flavor, configs: Vec<PathBuf>, origin: String) -> Self {
        let place = configs.first().map_or(root, PathBuf::as_path);
        let key = if let Flavor::Angular(name) = &flavor { place.join(name) } else { place.to_owned() };
        let installation = Installation::find(root, &flavor, place);
        Self {
            root: root.to_owned(),
            flavor,
            key,
            configs,
            origin,
            installation,
            names: Vec::new(),
            entries: Vec::new(),
            tested_folders: Vec::new(),
            is_of_caller: false,
            script: None,
            invocation: Invocation::default(),
            notes: Vec::new(),
            refusal: None,
            layout: Mutex::new(None),
            may_skip_type_check: OnceLock::new(),
        }
    }

    pub fn key(&self) -> &Path {
        &self.key
    }

    /// The config, or else the runner or the root: where to put a problem of the project as a whole.
    pub fn place(&self) -> &Path {
        let runner = self.script.as_ref().and_then(|script| script.runner()).map(|(_, file)| file);
        self.configs.first().map(PathBuf::as_path).or(runner).unwrap_or(&self.root)
    }

    /// What `--project` takes: the names of its scripts, and its name in `angular.json` or the Gruntfile.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).chain(self.flavor.part())
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.names().any(|own| own == name)
    }

    /// What tells it from the other projects in its folder.
    pub fn title(&self) -> String {
        let script = self.script.as_ref().map(|script| &*script.call.script).filter(|name| !name.is_empty());
        match (script, self.flavor.part()) {
            (Some(script), Some(part)) => format!("{script}, {part}"),
            (Some(name), None) | (None, Some(name)) => name.to_owned(),
            (None, None) => paths::relative(self.place(), &self.root),
        }
    }

    /// Its title, with its folder if that is not `base`.
    pub fn title_from(&self, base: &Path) -> String {
        match &*paths::relative(&self.root, base) {
            "." => self.title(),
            folder => format!("{} in {folder}", self.title()),
        }
    }

    /// Its script's command, for a log. The values of variables are left out, since they may be secrets.
    pub fn command(&self) -> String {
        let Some(script) = &self.script else { return self.flavor.name().into() };
        let text = script.call.layers.join(" ").replace(script::NEXT_LAYER, "…");
        let hide = |word: String| match word.split_once('=') {
            Some((name, _)) if !name.starts_with('-') => format!("{name}=…"),
            _ => word,
        };
        shlex::split(&text).unwrap_or_default().into_iter().map(hide).collect::<Vec<_>>().join(" ")
    }

    /// The folder that it was found in, which holds its script.
    pub fn package(&self) -> &Path {
        self.script.as_ref().map_or(&self.root, |script| &script.call.package)
    }

    pub fn observation(&self) -> Option<&Arc<Observation>> {
        self.script.as_ref()?.observation.as_ref()
    }

    pub fn found(&self) -> Option<&Found> {
        self.observation().map(|observation| &observation.found)
    }

    /// Whether its files are only guessed, since its script's text does not tell them.
    pub fn is_guess(&self) -> bool {
        let is_vague = |script: &Script| match &script.call.callee {
            Callee::Tool(_, arguments) => arguments.iter().any(|word| word.is_computed),
            _ => true,
        };
        self.script.as_ref().is_some_and(|script| script.observation.is_none() && is_vague(script))
    }

    pub fn may_skip_type_check(&self) -> bool {
        *self.may_skip_type_check.get_or_init(|| type_check::may_be_skipped(&self.root))
    }

    /// Whether its command is one that we supply, and no script's.
    fn is_supplied(&self) -> bool {
        self.script.as_ref().is_some_and(|script| script.call.script.is_empty())
    }

    fn names_files(&self) -> bool {
        !self.configs.is_empty() || !self.invocation.files.is_empty()
    }

    /// Whether it may load a config of that kind that its script does not name.
    fn hides_config_of(&self, flavor: &Flavor) -> bool {
        match (self.found(), self.script.as_ref().and_then(Script::runner)) {
            (Some(Found::Runner { .. }), Some(_)) | (None, Some((Tool::Jasmine, _))) => *flavor == Flavor::Jasmine,
            (None, Some((Tool::Karma, _))) => *flavor == Flavor::Karma,
            _ => false,
        }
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
