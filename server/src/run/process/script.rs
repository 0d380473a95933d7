//! Starts a command of a project's script as its package manager would.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::project::script::shell::quote;
use crate::project::script::{self, Call, Environment, NEXT_LAYER};
use crate::project::{bundled, paths};
use crate::run::Programs;

/// It holds the `Task` of `js/script/task.js`.
const TASK_VARIABLE: &str = "JASMINE_LSP_SCRIPT";
/// The folder of our own commands, in the scratch folder.
pub const TOOLS: &str = "bin";

pub struct Launcher<'l> {
    call: &'l Call,
    node: &'l Path,
    programs: &'l Programs,
    /// It has to outlive the command.
    pub scratch: TempDir,
    /// A Node of ours starts the script's shell, so that a guard in that Node can judge the text first.
    pub starts_in_node: bool,
}

impl<'l> Launcher<'l> {
    pub fn new(call: &'l Call, node: &'l Path, programs: &'l Programs) -> io::Result<Self> {
        if std::env::var_os(TASK_VARIABLE).is_some() {
            return Err(io::Error::other("it calls jasmine-lsp, which would start it again"));
        }
        let scratch = tempfile::Builder::new().prefix("jasmine-lsp-script-").tempdir()?;
        Ok(Self { call, node, programs, scratch, starts_in_node: false })
    }

    /// The command that leads to Jasmine. `js/script/preload.js` is loaded into each Node below it, and gets `purpose`.
    pub fn with_preload(&self, purpose: Value) -> io::Result<Command> {
        self.command(&self.call.layers, &self.call.package, Some(purpose))
    }

    /// Another command of the script.
    pub fn step(&self, text: String, folder: &Path) -> io::Result<Command> {
        self.command(&[text], folder, None)
    }

    fn command(&self, layers: &[String], folder: &Path, purpose: Option<Value>) -> io::Result<Command> {
        let Environment { mut variables, shell } =
            Environment::of(&self.call.package, &self.call.script, Some(self.node));
        variables.extend(self.programs.env.clone());
        let own = bundled::unpack()?.join("js/script");
        let loader = script::plug_n_play(&self.call.package);
        let preload = purpose.is_some().then(|| format!("--require {}", json!(own.join("preload.js"))));
        let flags: Vec<String> =
            preload.iter().cloned().chain(loader.iter().flat_map(|file| yarn_flags(file))).collect();
        let flags = flags.join(" ");

        // Under Plug'n'Play, a first layer makes the commands that `node_modules/.bin` would hold.
        let first = (loader.is_some() || self.starts_in_node).then_some(NEXT_LAYER);
        let layers = first.into_iter().chain(layers.iter().map(String::as_str));
        let next = |index: usize| format!("node {} {}", quote(&own.join("next-layer.js").to_string_lossy()), index + 1);
        let layers: Vec<String> =
            layers.enumerate().map(|(index, text)| text.replace(NEXT_LAYER, &next(index))).collect();

        let tools = self.write_node_command(&flags, purpose.is_some(), &mut variables)?;
        let path = std::env::split_paths(variables.get("PATH").map_or("", String::as_str));
        let path = std::env::join_paths([tools.clone()].into_iter().chain(path)).map_err(io::Error::other)?;
        let inherited =
            variables.get("NODE_OPTIONS").cloned().or(std::env::var("NODE_OPTIONS").ok()).unwrap_or_default();
        let task = json!({
            "scratch": self.scratch.path(), "tools": tools, "preload": preload, "layers": layers, "folder": folder,
            "shell": shell, "purpose": purpose,
        });
        let mut command = in_shell(&layers[0], shell.as_deref());
        command.envs(variables).env("PATH", path).env("NODE_OPTIONS", format!("{flags} {inherited}").trim());
        command.env(TASK_VARIABLE, task.to_string()).current_dir(folder);
        Ok(command)
    }

    /// A script may set `NODE_OPTIONS` anew, or put a hook first, so the `node` on its `PATH` adds `flags` again. Returns the folder.
    fn write_node_command(
        &self,
        flags: &str,
        takes_arguments: bool,
        variables: &mut BTreeMap<String, String>,
    ) -> io::Result<PathBuf> {
        let folder = self.scratch.path().join(TOOLS);
        std::fs::create_dir_all(&folder)?;
        let arguments = self.programs.node_args.iter().filter(|_| takes_arguments).map(|argument| quote(argument));
        let node: Vec<String> = [quote(&self.node.to_string_lossy())].into_iter().chain(arguments).collect();
        let node = node.join(" ");
        let mut file = std::fs::OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut file, 0o700);
        let (name, text) = if cfg!(windows) {
            // cmd.exe reads a batch file in the console's code page, which would garble an accent in a path.
            variables.extend([("JASMINE_LSP_FLAGS".into(), format!("{flags} ")), ("JASMINE_LSP_NODE".into(), node)]);
            let lines =
                ["@setlocal", "@set NODE_OPTIONS=%JASMINE_LSP_FLAGS%%NODE_OPTIONS%", "@%JASMINE_LSP_NODE% %*", ""];
            ("node.cmd", lines.join("\r\n"))
        } else {
            let flags = quote(flags);
            let add =
                format!("case $NODE_OPTIONS in {flags}*) ;; *) export NODE_OPTIONS={flags}\" $NODE_OPTIONS\" ;; esac");
            ("node", format!("#!/bin/sh\n{add}\nexec {node} \"$@\"\n"))
        };
        io::Write::write_all(
            &mut file.write(true).create(true).truncate(true).open(folder.join(name))?,
            text.as_bytes(),
        )?;
        Ok(folder)
    }
}

/// The arguments with which Yarn has Node find packages through `loader`.
pub fn yarn_arguments(loader: &Path) -> Vec<String> {
    let mut arguments = vec!["--require".to_owned(), loader.to_string_lossy().into_owned()];
    let for_modules = paths::folder_of(loader).join(".pnp.loader.mjs");
    if for_modules.is_file() {
        arguments.extend(["--experimental-loader".into(), paths::to_file_url(&for_modules)]);
    }
    arguments
}

fn yarn_flags(loader: &Path) -> impl Iterator<Item = String> + use<> {
    yarn_arguments(loader).into_iter().map(|argument| json!(argument).to_string())
}

fn in_shell(text: &str, shell: Option<&str>) -> Command {
    #[cfg(windows)]
    if shell.is_none() {
        let mut command = Command::new(std::env::var_os("ComSpec").unwrap_or("cmd.exe".into()));
        std::os::windows::process::CommandExt::raw_arg(command.args(["/d", "/s", "/c"]), format!("\"{text}\""));
        return command;
    }
    let mut command = Command::new(shell.unwrap_or("/bin/sh"));
    command.args(["-c", text]);
    command
}
