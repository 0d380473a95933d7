//! What a config is read with, beside its own text.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::Value;

use crate::project::Flavor;
use crate::project::files::{Fault, Sources, paths, read_json};
use crate::project::packages::Installation;
use crate::project::script::observation::{Files, Found, Observation};
use crate::project::script::{Invocation, Step};

/// The parts of a `Project` that decide what its configs mean.
pub struct ConfigContext<'p> {
    pub root: &'p Path,
    pub flavor: &'p Flavor,
    pub place: &'p Path,
    pub configs: &'p [PathBuf],
    pub invocation: &'p Invocation,
    pub installation: Option<&'p Installation>,
    pub observation: Option<&'p Observation>,
    /// What its script does before it comes to Jasmine.
    pub steps_before: &'p [Step],
}

impl ConfigContext<'_> {
    pub fn found(&self) -> Option<&Found> {
        self.observation.map(|observation| &observation.found)
    }

    pub fn observed_files(&self) -> Option<(Files, SystemTime)> {
        self.observation.and_then(|observation| Some((observation.files.clone()?, observation.at)))
    }

    /// The project's configs, unless one is a script, which has to be evaluated.
    pub fn read_plain(&self, sources: &Sources) -> Option<Result<Vec<Value>, Fault>> {
        match (self.flavor, self.found()) {
            (_, Some(Found::KarmaServer { config, .. })) => Some(Ok(vec![config.clone()])),
            (Flavor::Grunt(name), Some(Found::Grunt { targets })) => {
                Some(Ok(targets.iter().filter(|(known, _)| known == name).map(|(_, target)| target.clone()).collect()))
            }
            _ if *self.flavor == Flavor::Page || self.observed_files().is_some() => Some(Ok(Vec::new())),
            _ => self
                .configs
                .iter()
                .all(|config| paths::extension_of(config) == "json")
                .then(|| self.configs.iter().map(|config| read_json(config, sources)).collect()),
        }
    }
}
