//! The projects of an Nx workspace that test with Karma. Each has a `project.json` in place of an entry in `angular.json`.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::angular::uses_karma;
use crate::project::layout::read_json;
use crate::project::{Sources, entries, paths};

pub const WORKSPACE_FILE: &str = "nx.json";
pub const PROJECT_FILE: &str = "project.json";

/// Each one's name and `project.json`, if `root` is that of such a workspace.
pub fn karma_projects(root: &Path) -> Vec<(String, PathBuf)> {
    if !root.join(WORKSPACE_FILE).is_file() {
        return Vec::new();
    }
    let files = entries(root).filter(|entry| entry.file_name() == PROJECT_FILE).map(ignore::DirEntry::into_path);
    let read = |file: PathBuf| {
        let config = read_json(&file, &Sources::default()).ok()?;
        let name = config["name"].as_str().unwrap_or(paths::name_of(paths::folder_of(&file))).to_owned();
        uses_karma(&definition(root, &file, &config)).then_some((name, file))
    };
    files.filter_map(read).collect()
}

/// The entry that `angular.json` would have for the project whose `file` holds `config`.
pub(super) fn definition(root: &Path, file: &Path, config: &Value) -> Value {
    let workspace = read_json(&root.join(WORKSPACE_FILE), &Sources::default()).unwrap_or_default();
    let folder = Some(paths::relative(paths::folder_of(file), root)).filter(|folder| folder != ".").unwrap_or_default();
    let mut project = Value::Object(config.as_object().cloned().unwrap_or_default());
    for (name, target) in project["targets"].as_object_mut().into_iter().flatten() {
        let defaults = &workspace["targetDefaults"];
        let of_executor = target["executor"].as_str().and_then(|executor| defaults.get(executor));
        let is_for = |by_name: &&Value| by_name.get("executor").zip(target.get("executor")).is_none_or(|(a, b)| a == b);
        let mut merged = Map::new();
        for layer in of_executor.or(defaults.get(name).filter(is_for)).into_iter().chain([&*target]) {
            merge(&mut merged, layer, 1);
        }
        merged.extend(merged.get("executor").cloned().map(|executor| ("builder".into(), executor)));
        *target = merged.into();
    }
    project["root"] = folder.clone().into();
    let quoted = |text: &str| Value::from(text).to_string().trim_matches('"').to_owned();
    let text = project.to_string().replace("{workspaceRoot}/", "");
    let text = text.replace("{projectRoot}", &quoted(if folder.is_empty() { "." } else { &folder }));
    serde_json::from_str(&text.replace("{projectName}", &quoted(config["name"].as_str().unwrap_or_default())))
        .unwrap_or(project)
}

/// A target's options and each of its configurations are merged. The value of one option is replaced whole.
fn merge(into: &mut Map<String, Value>, layer: &Value, depth: usize) {
    for (key, value) in layer.as_object().into_iter().flatten() {
        match into.get_mut(key) {
            Some(Value::Object(inner)) if depth > 0 => merge(inner, value, usize::from(key == "configurations")),
            _ => _ = into.insert(key.clone(), value.clone()),
        }
    }
}
