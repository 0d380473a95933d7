//! The projects of an `angular.json` that test with Karma.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{expand, matches};
use crate::project::glob::Glob;
use crate::project::paths;

#[derive(Debug)]
pub struct Target {
    included: Vec<Glob>,
    excluded: Vec<Glob>,
}

/// The names of those projects.
pub fn karma_projects(workspace: &Value) -> Vec<String> {
    let uses_karma = |project: &Value| {
        let test = test_target(project);
        test["builder"].as_str().is_some_and(|builder| builder.ends_with(":karma"))
            || test["options"]["runner"] == "karma"
    };
    workspace["projects"]
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, project)| uses_karma(project))
        .map(|(name, _)| name.clone())
        .collect()
}

fn test_target(project: &Value) -> &Value {
    &project.get("architect").unwrap_or(&project["targets"])["test"]
}

impl Target {
    pub(super) fn read(root: &Path, workspace: &Value, name: &str) -> Self {
        let project = &workspace["projects"][name];
        let in_root = || root.join(project["root"].as_str().unwrap_or_default()).join("src");
        let sources =
            paths::normalize(&project["sourceRoot"].as_str().map_or_else(in_root, |folder| root.join(folder)));
        // A pattern may be relative to the workspace or to the sources, and may be a folder.
        let parse = |pattern: &str| {
            let pattern = pattern.trim_start_matches('/');
            let pattern = pattern.strip_prefix(&format!("{}/", paths::relative(&sources, root))).unwrap_or(pattern);
            Glob::parse(
                &sources,
                &if sources.join(pattern).is_dir() { format!("{pattern}/**/*.spec.@(ts|tsx)") } else { pattern.into() },
            )
        };
        let option = |key: &str| {
            Some(
                test_target(project)["options"][key]
                    .as_array()?
                    .iter()
                    .filter_map(Value::as_str)
                    .flat_map(parse)
                    .collect(),
            )
        };
        Self {
            included: option("include").unwrap_or_else(|| parse("**/*.spec.ts")),
            excluded: option("exclude").unwrap_or_default(),
        }
    }

    pub(super) fn has(&self, file: &Path) -> bool {
        matches(&self.included, file) && !matches(&self.excluded, file)
    }

    pub(super) fn spec_files(&self) -> Vec<PathBuf> {
        expand(&self.included).iter().filter(|file| self.has(file)).map(|file| paths::canonical(file)).collect()
    }
}
