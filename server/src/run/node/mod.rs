//! The Node runtime: the project's own Node, with `js/node/` loaded into it.

mod channels;

use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::process::Process;
use super::report::Runtime;
use super::worker::{Body, Inbox, Launch};
use super::{Options, noise, piped};
use crate::project::{Installation, Project, bundled};

/// The Node that the options name, or else the one on `PATH`.
pub fn find(options: &Options) -> Result<PathBuf, String> {
    match &options.node_path {
        Some(path) => which::which(path)
            .map_err(|_| format!("There is no Node at {}. Correct jasmine.nodePath or --node-path.", path.display())),
        None => which::which("node")
            .map_err(|_| "No Node was found on PATH. Install Node, or set jasmine.nodePath or --node-path.".into()),
    }
}

pub(super) fn launch(project: &Project, installation: &Installation, options: &Options) -> Result<Launch, String> {
    Ok(Launch {
        runtime: Runtime::Node,
        program: find(options)?,
        args: [&options.node_args[..], &project.invocation.node_args].concat(),
        manifest_time: project.root.join("package.json").metadata().and_then(|found| found.modified()).ok(),
        is_page: false,
        ..super::embedded::launch(project, installation, options)?
    })
}

/// The arguments that Node gets from the launch and from `NODE_OPTIONS`.
fn arguments(launch: &Launch) -> Vec<String> {
    let inherited =
        launch.env.get("NODE_OPTIONS").cloned().or_else(|| std::env::var("NODE_OPTIONS").ok()).unwrap_or_default();
    launch.args.iter().cloned().chain(inherited.split_whitespace().map(String::from)).collect()
}

/// Says so if Node gets arguments that may change what code does. The embedded engine cannot follow those.
pub(super) fn customisation(launch: &Launch) -> Option<String> {
    let is_harmless = |argument: &String| {
        [
            "--max-old-space-size",
            "--max_old_space_size",
            "--no-warnings",
            "--no-deprecation",
            "--trace-",
            "--enable-source-maps",
        ]
        .iter()
        .any(|flag| argument.starts_with(flag))
    };
    let custom: Vec<String> = arguments(launch).into_iter().filter(|argument| !is_harmless(argument)).collect();
    (launch.runtime == Runtime::Node && !custom.is_empty()).then(|| format!("Node is given {}", custom.join(" ")))
}

/// Whether it runs project code as it starts.
pub(super) fn preloads(launch: &Launch) -> bool {
    let is_preload = |argument: &String| {
        argument == "-r"
            || ["--require", "--import", "--loader", "--experimental-loader", "--env-file", "--inspect"]
                .iter()
                .any(|flag| argument.starts_with(flag))
    };
    launch.runtime == Runtime::Node && arguments(launch).iter().any(is_preload)
}

pub(super) fn start(launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Body>> {
    let bundle_root = bundled::unpack()?;
    let (output, sounder) = noise::listen(inbox.clone())?;
    let mut command = Command::new(&launch.program);
    command.args(&launch.args).arg(bundle_root.join("js/node/main.js")).envs(&launch.env).current_dir(&launch.root);
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
    let channels = [channels::attach(&mut command, 0)?, channels::attach(&mut command, 1)?].into();
    let process = Process::spawn_tethered(&mut command, None)?;
    bundled::unpack_packages(&bundle_root)?;
    Ok(piped::listen(process, channels, sounder, &inbox))
}
