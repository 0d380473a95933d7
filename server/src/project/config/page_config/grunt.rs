//! A target of grunt-contrib-jasmine, as `js/script/grunt.js` reports it.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::lists::{Mount, Order};
use super::{Include, IncludeKind};
use crate::project::config::error::InvalidConfig;

#[derive(Debug)]
pub struct Grunt {
    root: Mount,
    target: Target,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Target {
    styles: Vec<String>,
    /// The lists that come before the specs, in the order of the page.
    scripts: Vec<Vec<String>>,
    specs: Vec<String>,
    /// Of Jasmine, which the task downloads.
    version: Option<String>,
    /// Options that change the page in a way that only the task knows.
    unsupported: Vec<String>,
}

impl Grunt {
    pub(super) fn read(root: &Path, target: &Value) -> Result<Self, InvalidConfig> {
        let target = Target::deserialize(target).map_err(InvalidConfig::Grunt)?;
        Ok(Self { root: Mount { url: "/", folder: root.to_owned() }, target })
    }

    pub(super) fn includes(&self) -> Vec<Include> {
        let list = |patterns: &[String], kind| {
            self.root.list(patterns, Order::Sorted).into_iter().map(move |source| Include { source, kind })
        };
        let scripts = self.target.scripts.iter().chain([&self.target.specs]);
        let scripts = scripts.flat_map(|patterns| list(patterns, IncludeKind::Script));
        list(&self.target.styles, IncludeKind::Style).chain(scripts).collect()
    }

    pub(super) fn includes_as_spec(&self, file: &Path) -> bool {
        self.root.has(&self.target.specs, file)
    }

    pub fn file_at(&self, url: &str) -> Option<PathBuf> {
        self.root.file_at(url)
    }

    /// How our page differs from the task's, when it has this version of Jasmine.
    pub fn differences(&self, version: &str) -> Vec<String> {
        let other = self.target.version.iter().filter(|wanted| *wanted != version && *wanted != "latest");
        let other = other.map(|wanted| {
            format!("This task asks for Jasmine {wanted}. The specs ran on {version}. Install jasmine-core@{wanted} to use that.")
        });
        let options = self.target.unsupported.iter();
        let options =
            options.map(|name| format!("This task's option {name} is not supported. The specs ran without it."));
        other.chain(options).collect()
    }
}
