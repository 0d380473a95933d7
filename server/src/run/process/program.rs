//! A program with its arguments and variables, as data that can be compared.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::node;
use super::not_found::NotFound;
use crate::project::script::Environment;
use crate::project::{Project, bundled};
use crate::run::Programs;

/// Flags with which Node loads the project's code before its entry point.
const HOOK_FLAGS: &[&str] = &["-r", "--require", "--import", "--loader", "--experimental-loader"];

#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub path: PathBuf,
    pub args: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// Variables of this process that it does not get.
    pub unset: Vec<String>,
}

impl Program {
    /// It gets what the package manager, the project's script and the settings add to this process's variables. A
    /// script of the project would find `node`.
    pub fn in_project(
        path: PathBuf,
        args: Vec<String>,
        node: Option<&Path>,
        project: &Project,
        programs: &Programs,
    ) -> Self {
        let mut env = BTreeMap::new();
        // An observation has seen the package manager's variables too.
        if project.invocation.node.is_none() {
            let script = project.script.as_ref().map_or("", |script| &script.call.script);
            env = Environment::of(project.package(), script, node).variables;
        }
        env.extend(project.invocation.env.clone());
        env.extend(programs.env.clone());
        Self { path, args, env, unset: project.invocation.unset.clone() }
    }

    /// Node, as the project's test command starts it.
    pub fn node(project: &Project, programs: &Programs) -> Result<Self, NotFound> {
        let path = project.invocation.node.clone().map_or_else(|| node::find(programs, &project.root), Ok)?;
        let args = [&programs.node_args[..], &project.invocation.node_args].concat();
        Ok(Self::in_project(path.clone(), args, Some(&path), project, programs))
    }

    /// For a Node that is to run a file of ours. `js/node/own-modules.js` comes before any hook of the project's.
    pub fn command(&self) -> Command {
        let inherited = || std::env::var("NODE_OPTIONS").ok().filter(|_| !self.unset.contains(&"NODE_OPTIONS".into()));
        let options = self.env.get("NODE_OPTIONS").cloned().or_else(inherited).unwrap_or_default();
        let is_hook = |word: &str| HOOK_FLAGS.iter().any(|flag| word.trim_start_matches('"').starts_with(flag));
        // Node follows the variable before its arguments.
        let is_in_variable = options.split_whitespace().any(is_hook);
        let has_hook = is_in_variable || self.args.iter().any(|argument| is_hook(argument));
        let mut program = self.clone();
        if has_hook && let Ok(root) = bundled::unpack() {
            let first = root.join("js/node/own-modules.js").to_string_lossy().into_owned();
            if is_in_variable {
                program.env.insert("NODE_OPTIONS".into(), format!("--require {} {options}", serde_json::json!(first)));
            } else {
                program.args.splice(..0, ["--require".into(), first]);
            }
        }
        program.bare_command()
    }

    pub fn bare_command(&self) -> Command {
        let mut command = Command::new(&self.path);
        for name in &self.unset {
            command.env_remove(name);
        }
        command.args(&self.args).envs(&self.env);
        command
    }
}
