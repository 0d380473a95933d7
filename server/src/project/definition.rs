//! A project: one way to run specs.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;

use serde_json::Value;

use crate::project::Flavor;
use crate::project::config::page_config::Html;
use crate::project::config::{ConfigContext, Layout};
use crate::project::files::{Fault, Sources, paths};
use crate::project::modules::type_check;
use crate::project::packages::Installation;
use crate::project::script::observation::{Found, Observation};
use crate::project::script::{self, Call, Callee, Invocation, Tool, Wrapping};

/// One way to run specs: a script or a config, its working folder, and the Jasmine that is installed there.
#[derive(Debug)]
pub struct Project {
    pub root: PathBuf,
    pub flavor: Flavor,
    /// No two projects share it.
    pub(super) key: PathBuf,
    /// In the order in which they apply. Empty where there is no config.
    pub configs: Vec<PathBuf>,
    /// How the config was found, for people to read.
    pub origin: String,
    /// The npm scripts that run it, the outermost first.
    pub(super) names: Vec<String>,
    /// `Call::entries`
    pub(super) entries: Vec<String>,
    /// If there are any, its script runs only the spec files in these.
    pub tested_folders: Vec<PathBuf>,
    /// The script that has started this process stands for it.
    pub(super) is_of_caller: bool,
    pub script: Option<Script>,
    /// What the script adds to the config.
    pub invocation: Invocation,
    /// What cannot be followed, though the specs can run.
    pub notes: Vec<Fault>,
    /// Why the specs are not to run unless the user chooses a runtime.
    pub refusal: Option<Fault>,
    pub installation: Result<Installation, Fault>,
    /// All that is known of it was read after this time.
    pub found_at: SystemTime,
    /// Its `inputs::SetUp`, which this layer cannot name. It has to last exactly as long as what was read of the project.
    pub set_up: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
    /// Known once the config is read.
    pub(super) layout: Mutex<Option<Result<Arc<Layout>, Fault>>>,
    pub(super) may_skip_type_check: OnceLock<bool>,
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
    pub(super) fn new(root: &Path, flavor: Flavor, configs: Vec<PathBuf>, origin: String) -> Self {
        let place = configs.first().map_or(root, PathBuf::as_path);
        let key = if let Flavor::Angular(name) = &flavor { place.join(name) } else { place.to_owned() };
        let installation = installation_for(root, &flavor, place);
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
            found_at: SystemTime::now(),
            set_up: Mutex::new(None),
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
    pub(super) fn is_supplied(&self) -> bool {
        self.script.as_ref().is_some_and(|script| script.call.script.is_empty())
    }

    pub(super) fn names_files(&self) -> bool {
        !self.configs.is_empty() || !self.invocation.files.is_empty()
    }

    /// Whether it may load a config of that kind that its script does not name.
    pub(super) fn hides_config_of(&self, flavor: &Flavor) -> bool {
        match (self.found(), self.script.as_ref().and_then(Script::runner)) {
            (Some(Found::Runner { .. }), Some(_)) | (None, Some((Tool::Jasmine, _))) => *flavor == Flavor::Jasmine,
            (None, Some((Tool::Karma, _))) => *flavor == Flavor::Karma,
            _ => false,
        }
    }

    /// The installation as it is now. Packages may have been installed since the project was found.
    pub fn find_installation(&self) -> Result<Installation, Fault> {
        installation_for(&self.root, &self.flavor, self.place())
    }

    /// Takes in what the configs gave when they were evaluated.
    pub fn learn(&self, configs: &[Value], sources: &Sources) -> Result<Arc<Layout>, Fault> {
        let mut known = self.layout.lock().unwrap();
        match &*known {
            Some(Ok(layout)) if layout.is_from(configs) => Ok(layout.clone()),
            _ => known.insert(Layout::new(&self.config_context(), configs, sources).map(Arc::new)).clone(),
        }
    }

    pub(super) fn config_context(&self) -> ConfigContext<'_> {
        ConfigContext {
            root: &self.root,
            flavor: &self.flavor,
            place: self.place(),
            configs: &self.configs,
            invocation: &self.invocation,
            installation: self.installation.as_ref().ok(),
            observation: self.observation().map(Arc::as_ref),
            steps_before: self.script.as_ref().map_or(&[], |script| &script.call.before),
        }
    }
}

fn installation_for(root: &Path, flavor: &Flavor, config: &Path) -> Result<Installation, Fault> {
    let version_in_page = || Html::read(config, root, &Sources::default()).ok()?.jasmine_version();
    Installation::find(root, flavor, config, version_in_page)
}
