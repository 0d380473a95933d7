//! What a package manager gives every script: its shell, its `PATH` and its variables.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::project::files::{encoding, paths, sources};
use crate::project::packages::Manifest;

pub struct Environment {
    pub variables: BTreeMap<String, String>,
    /// The `script-shell` of `.npmrc`.
    pub shell: Option<String>,
}

impl Environment {
    /// For the script named `script` in `package`. `node` is to be the `node` on its `PATH`.
    pub fn of(package: &Path, script: &str, node: Option<&Path>) -> Self {
        let text = |path: &Path| path.to_string_lossy().into_owned();
        let mut variables = BTreeMap::new();
        if let Some(manifest) = Manifest::in_folder(package).filter(|_| !script.is_empty()) {
            for key in ["name", "version", "config", "engines"] {
                flatten(format!("npm_package_{key}"), manifest.value(key), &mut variables);
            }
            let command = manifest.value("scripts")[script].as_str().unwrap_or_default();
            let from_npm = [
                ("npm_package_json", text(&manifest.path)),
                ("npm_lifecycle_event", script.to_owned()),
                ("npm_lifecycle_script", command.to_owned()),
                ("INIT_CWD", text(package)),
            ];
            variables.extend(from_npm.map(|(name, value)| (name.to_owned(), value)));
        }
        let inherited: Vec<PathBuf> = std::env::var_os("PATH").iter().flat_map(std::env::split_paths).collect();
        let tools = package.ancestors().map(|folder| folder.join("node_modules").join(".bin"));
        let is_other = |node: &&Path| which::which("node").ok().as_deref() != Some(node);
        let own_node = node.filter(is_other).map(|node| paths::folder_of(node).to_owned());
        if let Ok(path) = std::env::join_paths(tools.chain(own_node).chain(inherited)) {
            variables.insert("PATH".into(), path.to_string_lossy().into_owned());
        }
        Self { variables, shell: script_shell(package) }
    }
}

fn flatten(name: String, value: &serde_json::Value, variables: &mut BTreeMap<String, String>) {
    match value {
        serde_json::Value::Null => {}
        serde_json::Value::Object(members) => {
            members.iter().for_each(|(key, member)| flatten(format!("{name}_{key}"), member, variables));
        }
        // No process can be given such a variable.
        _ if name.contains(['=', '\0']) || value.as_str().is_some_and(|text| text.contains('\0')) => {}
        _ => _ = variables.insert(name, value.as_str().map_or_else(|| value.to_string(), String::from)),
    }
}

fn script_shell(package: &Path) -> Option<String> {
    let bytes = sources::read(&package.join(".npmrc")).ok()?;
    encoding::decode(&bytes).lines().find_map(|line| {
        let (key, value) = line.split_once('=')?;
        (key.trim() == "script-shell").then(|| value.trim().trim_matches('"').to_owned())
    })
}
