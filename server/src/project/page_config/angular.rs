//! The projects of an `angular.json` that test with Karma.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{expand, matches, nx};
use crate::project::glob::Glob;
use crate::project::script::split_flag;
use crate::project::{Invocation, paths};

#[derive(Debug)]
pub struct Target {
    pub name: String,
    /// The project's entry in `angular.json`, or what stands for it in a workspace of Nx.
    pub definition: Value,
    is_nx: bool,
    files: Files,
    /// Those that `ng test` would run with no flags.
    usual: Files,
    /// Whether the builder has the option `sourceMap`.
    takes_source_map: bool,
}

#[derive(Debug)]
struct Files {
    included: Vec<Glob>,
    excluded: Vec<Glob>,
}

impl Files {
    fn has(&self, file: &Path) -> bool {
        matches(&self.included, file) && !matches(&self.excluded, file)
    }
}

/// Flags that only say how to watch, or what to print or write.
const OWN_CHOICES: &[&str] = &[
    "watch",
    "progress",
    "code-coverage",
    "codeCoverage",
    "coverage",
    "source-map",
    "sourceMap",
    "single-run",
    "project",
];

/// Of the projects that test with Karma, those that `ng test` runs when it is called so.
pub fn tested_by(workspace: &Value, invocation: &Invocation) -> Vec<String> {
    let is_project = |name: &str| workspace["projects"].get(name).is_some();
    let operand =
        invocation.grouped(&is_project).into_iter().map(|group| &*group[0]).find(|word| !word.starts_with('-'));
    let named = invocation.values_of(&["--project"]).next().or(operand);
    karma_projects(workspace).into_iter().filter(|name| named.is_none_or(|named| named == name)).collect()
}

/// The builder of a test target that runs Jasmine without Karma.
pub fn other_builder(workspace: &Value) -> Option<String> {
    let mut builders =
        workspace["projects"].as_object()?.values().filter_map(|project| test_target(project)["builder"].as_str());
    builders.find(|builder| builder.ends_with(":web-test-runner")).map(String::from)
}

/// The names of those projects.
pub fn karma_projects(workspace: &Value) -> Vec<String> {
    workspace["projects"]
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, project)| uses_karma(project))
        .map(|(name, _)| name.clone())
        .collect()
}

pub(super) fn uses_karma(project: &Value) -> bool {
    let test = test_target(project);
    test["builder"].as_str().is_some_and(|builder| builder.ends_with(":karma")) || test["options"]["runner"] == "karma"
}

fn test_target(project: &Value) -> &Value {
    &project.get("architect").unwrap_or(&project["targets"])["test"]
}

impl Target {
    /// `config` is what `file` holds: an `angular.json`, or a `project.json` of Nx.
    pub(super) fn read(root: &Path, file: &Path, config: &Value, name: &str, invocation: &Invocation) -> Self {
        let is_nx = paths::name_of(file) == nx::PROJECT_FILE;
        let definition = if is_nx { nx::definition(root, file, config) } else { config["projects"][name].clone() };
        let project = &definition;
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
        let test = test_target(project);
        let files = |invocation: &Invocation| {
            let chosen =
                invocation.values_of(&["--configuration", "-c"]).last().or(test["defaultConfiguration"].as_str());
            let layers =
                chosen.into_iter().flat_map(|names| names.rsplit(',')).map(|name| &test["configurations"][name]);
            let layers: Vec<&Value> = layers.chain([&test["options"]]).collect();
            let option = |key: &str| {
                let flag = format!("--{key}");
                let given: Vec<Glob> = invocation.values_of(&[&flag]).flat_map(parse).collect();
                let written = || layers.iter().find_map(|options| options[key].as_array());
                Some(given)
                    .filter(|given| !given.is_empty())
                    .or_else(|| Some(written()?.iter().filter_map(Value::as_str).flat_map(parse).collect()))
            };
            let included = option("include").unwrap_or_else(|| parse("**/*.spec.ts"));
            Files { included, excluded: option("exclude").unwrap_or_default() }
        };
        let takes_source_map = test["builder"].as_str().is_some_and(|builder| builder.ends_with(":karma"));
        let (files, usual) = (files(invocation), files(&Invocation::default()));
        Self { name: name.into(), definition, is_nx, files, usual, takes_source_map }
    }

    pub(super) fn has(&self, file: &Path) -> bool {
        self.files.has(file)
    }

    pub(super) fn leaves_out(&self, file: &Path) -> bool {
        self.usual.has(file) && !self.has(file)
    }

    pub(super) fn spec_files(&self) -> Vec<PathBuf> {
        expand(&self.files.included).iter().filter(|file| self.has(file)).map(|file| paths::canonical(file)).collect()
    }

    pub fn test_options(&self) -> &Value {
        &test_target(&self.definition)["options"]
    }

    /// The files that the test target names, such as `main`, polyfills and global styles.
    pub fn named_files(&self, root: &Path) -> Vec<PathBuf> {
        let (mut waiting, mut files) = (vec![test_target(&self.definition)], Vec::new());
        while let Some(value) = waiting.pop() {
            match value {
                Value::Object(members) => waiting.extend(members.values()),
                Value::Array(items) => waiting.extend(items),
                Value::String(name) => files.push(paths::normalize(&root.join(name))),
                _ => {}
            }
        }
        files.retain(|file| file.is_file());
        files
    }

    /// The flags that the script gives to `ng test`, each with its value.
    pub fn flags(&self, invocation: &Invocation) -> Vec<(String, Option<String>)> {
        let read = |group: &[String]| {
            let (flag, value) = split_flag(&group[0]);
            flag.starts_with('-').then(|| (flag.to_owned(), value.map(String::from).or(group.get(1).cloned())))
        };
        invocation.grouped(&|word| word == self.name).into_iter().filter_map(read).collect()
    }

    /// The arguments of an `ng test` that keeps running. `more` are spec files to build though the script leaves them out.
    pub fn arguments(&self, invocation: &Invocation, more: &[String]) -> Vec<String> {
        let name = &*self.name;
        if self.is_nx {
            return vec![name.into(), self.definition.to_string()];
        }
        let is_passed = |group: &&[String]| {
            let flag = split_flag(&group[0]).0.trim_start_matches("--no-").trim_start_matches('-');
            let is_narrowing = !more.is_empty() && matches!(flag, "include" | "exclude");
            group[0].starts_with('-') && !OWN_CHOICES.contains(&flag) && !is_narrowing
        };
        let passed = invocation.grouped(&|word| word == name).into_iter().filter(is_passed).flatten().cloned();
        let own = ["test", name, "--watch=true", "--progress=false"].into_iter();
        let own = own.chain(self.takes_source_map.then_some("--source-map=true")).map(String::from);
        own.chain(passed).chain(more.iter().map(|file| format!("--include={file}"))).collect()
    }
}
