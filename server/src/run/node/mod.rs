//! The Node runtime: the project's own Node, with `js/node/` loaded into it.

pub(super) mod channels;

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;

use super::process::Process;
use super::report::Runtime;
use super::worker::{Body, Inbox, Launch};
use super::{Options, noise, piped};
use crate::catalog::Version;
use crate::project::node_version::Pin;
use crate::project::{Fault, Installation, Project, bundled};

/// The Node that the options name, or else the one that the project in `folder` asks for, or else the one on `PATH`.
pub fn find(options: &Options, folder: &Path) -> Result<PathBuf, String> {
    if options.node_path.is_none()
        && let Some(pinned) = Pin::find(folder).and_then(|pin| pin.installed())
    {
        return Ok(pinned);
    }
    match &options.node_path {
        Some(path) => which::which(path)
            .map_err(|_| format!("There is no Node at {}. Correct jasmine.nodePath or --node-path.", path.display())),
        None => which::which("node")
            .map_err(|_| "No Node was found on PATH. Install Node, or set jasmine.nodePath or --node-path.".into()),
    }
}

/// It starts that Node, once.
pub fn version(program: &Path) -> Option<Version> {
    static KNOWN: Mutex<Vec<(PathBuf, Version)>> = Mutex::new(Vec::new());
    let mut known = KNOWN.lock().unwrap();
    if known.iter().all(|(other, _)| other != program) {
        let output = Command::new(program).arg("--version").output().ok()?;
        let version = Version::parse(String::from_utf8_lossy(&output.stdout).trim().trim_start_matches('v'))?;
        known.push((program.to_owned(), version));
    }
    known.iter().find(|(other, _)| other == program).map(|&(_, version)| version)
}

/// Says so if the project asks for another Node than it gets.
pub fn caveat(options: &Options, folder: &Path) -> Option<Fault> {
    let pin = Pin::find(folder).filter(|pin| options.node_path.is_none() && pin.installed().is_none())?;
    let used = version(&find(options, folder).ok()?).filter(|&used| !pin.allows(used))?;
    let message = format!(
        "This asks for Node {}, which is not installed, or is older than 18. Node {used} is used in its place.",
        pin.text
    );
    Some(Fault::in_file(&pin.file, message))
}

pub(super) fn launch(project: &Project, installation: &Installation, options: &Options) -> Result<Launch, String> {
    Ok(Launch {
        runtime: Runtime::Node,
        program: project.invocation.node.clone().map_or_else(|| find(options, &project.root), Ok)?,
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
    let mut command = launch.command();
    command.arg(bundle_root.join("js/node/main.js")).current_dir(&launch.root);
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
    let channels = [channels::attach(&mut command, 0)?, channels::attach(&mut command, 1)?].into();
    let process = Process::spawn_tethered(&mut command, None)?;
    bundled::unpack_packages(&bundle_root)?;
    Ok(piped::listen(process, channels, sounder, &inbox))
}
