//! The projects of an `angular.json` that test with Karma.

mod builder;
mod spec_files;

use std::path::{Path, PathBuf};

use builder::Builder;
use serde_json::{Map, Value, json};
use spec_files::{Patterns, SpecFiles};

use super::nx;
use crate::project::files::paths;
use crate::project::script::{Invocation, split_flag};

#[derive(Debug)]
pub struct Target {
    pub name: String,
    /// The project's entry in `angular.json`, or what stands for it in a workspace of Nx. Where `buildTarget` names
    /// another project, `otherProjects` has that one's entry.
    pub definition: Value,
    is_nx: bool,
    builder: Builder,
    files: SpecFiles,
    /// Those that `ng test` would run with no flags.
    usual: SpecFiles,
}

/// A flag of `ng test`, with its value.
type Flag = (String, Option<String>);

/// Each of these takes all the words that follow it.
const LIST_FLAGS: &[&str] = &["--include", "--exclude", "--polyfills", "--reporters"];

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
    let mut words = invocation.grouped(&is_project).into_iter().map(|group| &*group[0]);
    let operand = match invocation.values_of(LIST_FLAGS).next() {
        Some(_) => words.find(|word| is_project(word)),
        None => words.find(|word| !word.starts_with('-')),
    };
    let named = invocation.values_of(&["--project"]).next().or(operand);
    let is_tested = |(name, project): &(&String, &Value)| {
        named.is_none_or(|named| named == *name) && Options::new(project, flags_of(invocation, name)).use_karma()
    };
    workspace["projects"].as_object().into_iter().flatten().filter(is_tested).map(|(name, _)| name.clone()).collect()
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

/// The same for the Nx workspace in `root`, each with its `project.json`.
pub fn karma_projects_of_nx(root: &Path) -> Vec<(String, PathBuf)> {
    nx::definitions(root).filter(|(.., project)| uses_karma(project)).map(|(name, file, _)| (name, file)).collect()
}

fn uses_karma(project: &Value) -> bool {
    Options::new(project, Vec::new()).use_karma()
}

fn test_target(project: &Value) -> &Value {
    &project.get("architect").unwrap_or(&project["targets"])["test"]
}

/// The flags that a script gives to `ng test` for the project `name`. One with several values comes once for each.
fn flags_of(invocation: &Invocation, name: &str) -> Vec<Flag> {
    let mut flags: Vec<Flag> = Vec::new();
    for group in invocation.grouped(&|word| word == name) {
        let (word, value) = split_flag(&group[0]);
        if word.starts_with('-') {
            flags.push((word.into(), value.map(String::from).or(group.get(1).cloned())));
        } else if let Some((list, _)) = flags.last().filter(|(flag, _)| LIST_FLAGS.contains(&&**flag) && word != name) {
            flags.push((list.clone(), Some(group[0].clone())));
        }
    }
    flags
}

/// A test target's options. Flags come before the chosen configurations, and those before `options`.
struct Options<'o> {
    test: &'o Value,
    flags: Vec<Flag>,
}

impl<'o> Options<'o> {
    fn new(project: &'o Value, flags: Vec<Flag>) -> Self {
        Self { test: test_target(project), flags }
    }

    fn given(&self, key: &str) -> Vec<&str> {
        let is_key = |flag: &str| match flag.strip_prefix("--") {
            Some(name) => name.replace('-', "").eq_ignore_ascii_case(key),
            None => flag == "-c" && key == "configuration",
        };
        self.flags.iter().filter(|(flag, _)| is_key(flag)).filter_map(|(_, value)| value.as_deref()).collect()
    }

    fn written(&self, key: &str) -> Option<&'o Value> {
        let chosen = self.given("configuration").pop().or(self.test["defaultConfiguration"].as_str());
        let names = chosen.into_iter().flat_map(|names| names.rsplit(','));
        let layers = names.map(|name| &self.test["configurations"][name.trim()]);
        layers.chain([&self.test["options"]]).find_map(|options| options.get(key))
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.given(key).pop().or_else(|| self.written(key)?.as_str())
    }

    fn list(&self, key: &str) -> Option<Vec<String>> {
        let written = || Some(self.written(key)?.as_array()?.iter().filter_map(Value::as_str).collect());
        let items = Some(self.given(key)).filter(|given| !given.is_empty()).or_else(written)?;
        Some(items.into_iter().map(String::from).collect())
    }

    fn builder(&self) -> &'o str {
        self.test["builder"].as_str().unwrap_or_default()
    }

    fn use_karma(&self) -> bool {
        self.builder().ends_with(":karma") || self.text("runner") == Some("karma")
    }
}

impl Target {
    /// `config` is what `file` holds: an `angular.json`, or a `project.json` of Nx.
    pub(super) fn read(root: &Path, file: &Path, config: &Value, name: &str, invocation: &Invocation) -> Self {
        let is_nx = paths::name_of(file) == nx::PROJECT_FILE;
        let project = if is_nx { nx::definition(root, file, config) } else { config["projects"][name].clone() };
        let options = Options::new(&project, flags_of(invocation, name));
        let builder = Builder::find(root, options.builder(), asks_for_esbuild(&project, &options));
        let in_root = || root.join(project["root"].as_str().unwrap_or_default()).join(builder.default_sources());
        let sources =
            paths::normalize(&project["sourceRoot"].as_str().map_or_else(in_root, |folder| root.join(folder)));
        let patterns = Patterns { builder: &builder, workspace: root, sources };
        let choose =
            |options: &Options| patterns.choose(options.list("include"), &options.list("exclude").unwrap_or_default());
        let (files, usual) = (choose(&options), choose(&Options::new(&project, Vec::new())));

        let mut definition = project.clone();
        let built = options.text("buildTarget").and_then(|target| target.split(':').next());
        if let Some(other) = built.filter(|other| !other.is_empty() && *other != name && project.is_object()) {
            let entry = if is_nx { nx::built_project(root, other) } else { config["projects"].get(other).cloned() };
            definition["otherProjects"] = json!({ other: entry });
        }
        Self { name: name.into(), definition, is_nx, builder, files, usual }
    }

    pub(super) fn has(&self, file: &Path) -> bool {
        self.files.has(file)
    }

    pub(super) fn leaves_out(&self, file: &Path) -> bool {
        self.usual.has(file) && !self.has(file)
    }

    pub(super) fn spec_files(&self) -> Vec<PathBuf> {
        self.files.list()
    }

    /// The test target's options with these names, as the script's flags and configurations leave them.
    pub fn test_options(&self, keys: &[&str], invocation: &Invocation) -> Value {
        let options = Options::new(&self.definition, self.flags(invocation));
        let value = |key: &str| match options.given(key)[..] {
            [] => options.written(key).cloned(),
            [.., switch @ ("true" | "false")] => Some((switch == "true").into()),
            [text] => Some(text.into()),
            ref list => Some(list.into()),
        };
        keys.iter().filter_map(|&key| Some((key, value(key)?))).collect()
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
    pub fn flags(&self, invocation: &Invocation) -> Vec<Flag> {
        flags_of(invocation, &self.name)
    }

    /// The arguments of an `ng test` that keeps running. `more` are spec files to build though the script leaves them out.
    pub fn arguments(&self, invocation: &Invocation, more: &[String]) -> Vec<String> {
        let own = self.builder.serving_options().into_iter();
        if self.is_nx {
            let overrides: Map<String, Value> = own.map(|(key, value)| (key.into(), value.into())).collect();
            return vec![self.name.clone(), self.definition.to_string(), Value::from(overrides).to_string()];
        }
        let own = own.map(|(key, value)| format!("--{}={value}", key.replace("sourceMap", "source-map")));
        let is_passed = |(flag, _): &Flag| {
            let flag = flag.trim_start_matches("--no-").trim_start_matches('-');
            let is_narrowing = !more.is_empty() && matches!(flag, "include" | "exclude");
            !OWN_CHOICES.contains(&flag) && !is_narrowing
        };
        let written = |(flag, value): Flag| value.map_or(flag.clone(), |value| format!("{flag}={value}"));
        let passed = self.flags(invocation).into_iter().filter(is_passed).map(written);
        let included = more.iter().map(|file| format!("--include={file}"));
        ["test".into(), self.name.clone()].into_iter().chain(own).chain(passed).chain(included).collect()
    }
}

/// Whether the option `builderMode` turns webpack's builder into the other.
fn asks_for_esbuild(project: &Value, options: &Options) -> bool {
    let build =
        project.get("architect").unwrap_or(&project["targets"])["build"]["builder"].as_str().unwrap_or_default();
    let is_esbuild = build.starts_with("@angular") && (build.ends_with(":application") || build.ends_with("-esbuild"));
    options.text("builderMode").is_some_and(|mode| mode == "application" || (mode == "detect" && is_esbuild))
}
