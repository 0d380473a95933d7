//! What a project has told its coverage tool: which files count, and how much of them has to be covered.

mod karma;
mod nyc;

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::thresholds::Thresholds;
use crate::project::glob::{Dots, Glob};
use crate::project::{Fault, Flavor, Layout, Project, paths};

/// Evaluates a config that is a script, or a package's. It is given the name and the folder to resolve it from, and
/// whether it is Karma's.
pub type ConfigReader<'r> = &'r dyn Fn(&str, &Path, bool) -> Result<Value, String>;

#[derive(Default)]
pub struct Settings {
    /// Where they are written.
    pub file: PathBuf,
    pub root: PathBuf,
    /// With none, all files are included.
    included: Option<Patterns>,
    excluded: Patterns,
    /// Included though `excluded` matches them.
    spared: Patterns,
    /// They decide alone. Otherwise specs, helpers and configs are left out as well.
    pub is_complete: bool,
    /// Files that no spec has loaded count too.
    pub counts_all: bool,
    pub(super) thresholds: Vec<Thresholds>,
}

impl Settings {
    /// `None` if the project has no such tool.
    pub fn read(project: &Project, layout: Option<&Layout>, reader: ConfigReader) -> Result<Option<Self>, Fault> {
        match project.flavor {
            Flavor::Jasmine => nyc::read(project, reader),
            _ => karma::read(project, layout, reader),
        }
    }

    pub fn includes(&self, file: &Path) -> bool {
        file.strip_prefix(&self.root).is_ok_and(|inside| !paths::is_in_node_modules(inside))
            && self.included.as_ref().is_none_or(|included| included.matches(file))
            && (!self.excluded.matches(file) || self.spared.matches(file))
    }

    pub fn has_thresholds(&self) -> bool {
        !self.thresholds.is_empty()
    }
}

#[derive(Default)]
pub struct Patterns(Vec<Glob>);

impl Patterns {
    /// The name of a folder stands for all that is in it.
    fn new<'p>(folder: &Path, patterns: impl IntoIterator<Item = &'p str>) -> Self {
        let both = |pattern: &str| [Glob::parse(folder, pattern), Glob::parse(folder, &format!("{pattern}/**"))];
        Self(patterns.into_iter().flat_map(both).flatten().collect())
    }

    pub fn matches(&self, file: &Path) -> bool {
        self.0.iter().any(|glob| glob.matches(file, Dots::Matched))
    }
}

/// A list of strings, or one alone.
fn strings(value: &Value) -> impl Iterator<Item = &str> + Clone {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().filter_map(Value::as_str)
}

fn invalid(file: &Path, cause: impl std::fmt::Display) -> Fault {
    Fault::in_file(file, format!("The coverage settings cannot be read: {}.", cause.to_string().trim_end_matches('.')))
}
