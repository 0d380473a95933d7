//! The projects of an Nx workspace that test with Karma. Each has a `project.json` in place of an entry in `angular.json`.

mod defaults;

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::project::files::{Sources, entries, paths, read_json};

pub const WORKSPACE_FILE: &str = "nx.json";
pub const PROJECT_FILE: &str = "project.json";

/// With Karma, this executor only hands its options to Angular's builder of that name.
const UNIT_TEST_EXECUTOR: &str = "@nx/angular:unit-test";
/// The builders that it takes Nx's own executors for.
const BUILDERS: &[(&str, &str)] = &[
    (UNIT_TEST_EXECUTOR, "@angular/build:unit-test"),
    ("@nx/angular:application", "@angular/build:application"),
    ("@nx/angular:ng-packagr-lite", "@angular/build:ng-packagr"),
    ("@nx/angular:package", "@angular/build:ng-packagr"),
];
/// The options that it keeps from those builders.
const OWN_OPTIONS: &[&str] = &["buildLibsFromSource", "indexHtmlTransformer", "plugins"];

/// Each project's name, `project.json` and definition, if `root` is that of such a workspace.
pub(super) fn definitions(root: &Path) -> impl Iterator<Item = (String, PathBuf, Value)> {
    let all = root.join(WORKSPACE_FILE).is_file().then(|| projects(root)).into_iter().flatten();
    all.map(|(name, file, config)| (name, file.clone(), definition(root, &file, &config)))
}

/// The definition of the project `name`, whose build target a test target names.
pub(super) fn built_project(root: &Path, name: &str) -> Option<Value> {
    let (_, file, config) = projects(root).find(|(found, ..)| found == name)?;
    let mut project = definition(root, &file, &config);
    use_angular_builders(&mut project);
    Some(project)
}

fn projects(root: &Path) -> impl Iterator<Item = (String, PathBuf, Value)> {
    let files = entries(root).filter(|entry| entry.file_name() == PROJECT_FILE).map(ignore::DirEntry::into_path);
    files.filter_map(|file| {
        let config = read_json(&file, &Sources::default()).ok()?;
        Some((name_of(&file, &config).to_owned(), file, config))
    })
}

fn name_of<'n>(file: &'n Path, config: &'n Value) -> &'n str {
    config["name"].as_str().unwrap_or(paths::name_of(paths::folder_of(file)))
}

/// The entry that `angular.json` would have for the project whose `file` holds `config`.
pub(super) fn definition(root: &Path, file: &Path, config: &Value) -> Value {
    let folder = Some(paths::relative(paths::folder_of(file), root)).filter(|folder| folder != ".").unwrap_or_default();
    let tags = config["tags"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let facts =
        defaults::Project { name: name_of(file, config), folder: if folder.is_empty() { "." } else { &folder }, tags };
    let target_defaults = target_defaults(root);
    let mut project = Value::Object(config.as_object().cloned().unwrap_or_default());
    for (name, target) in project["targets"].as_object_mut().into_iter().flatten() {
        *target = defaults::apply(&target_defaults, &facts, name, target);
        replace_tokens(target, &facts);
        if let Some(executor) = target.get("executor").cloned() {
            target["builder"] = executor;
        }
    }
    if project["targets"].get("test").is_some_and(|test| test["builder"] == UNIT_TEST_EXECUTOR) {
        use_angular_builders(&mut project);
    }
    project["root"] = folder.into();
    project
}

/// Those of `nx.json`, or else those of the file that it extends.
fn target_defaults(root: &Path) -> Value {
    let read = |file: PathBuf| read_json(&file, &Sources::default()).ok();
    let own = read(root.join(WORKSPACE_FILE)).unwrap_or_default();
    let base = own["extends"].as_str().and_then(|name| {
        let places = [root.join(name), root.join("node_modules").join(name)];
        places.into_iter().flat_map(|place| [place.clone(), place.with_extension("json")]).find_map(read)
    });
    [own].into_iter().chain(base).find_map(|config| config.get("targetDefaults").cloned()).unwrap_or_default()
}

fn replace_tokens(value: &mut Value, project: &defaults::Project) {
    match value {
        Value::Object(members) => members.values_mut().for_each(|member| replace_tokens(member, project)),
        Value::Array(items) => items.iter_mut().for_each(|item| replace_tokens(item, project)),
        Value::String(text) => {
            let rest = text.strip_prefix("{workspaceRoot}").map_or(&**text, |rest| rest.trim_start_matches('/'));
            *text = rest.replace("{projectRoot}", project.folder).replace("{projectName}", project.name);
        }
        _ => {}
    }
}

fn use_angular_builders(project: &mut Value) {
    let clean = |options: &mut Value| {
        options.as_object_mut().into_iter().for_each(|options| options.retain(|key, _| !OWN_OPTIONS.contains(&&**key)));
    };
    for target in project["targets"].as_object_mut().into_iter().flat_map(|targets| targets.values_mut()) {
        let Some((_, builder)) = BUILDERS.iter().find(|(executor, _)| target["builder"] == *executor) else { continue };
        target["builder"] = (*builder).into();
        target.get_mut("options").into_iter().for_each(clean);
        let configurations = target.get_mut("configurations").and_then(Value::as_object_mut);
        configurations.into_iter().flat_map(|all| all.values_mut()).for_each(clean);
    }
}
