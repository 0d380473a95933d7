//! The Node runtime: the project's own Node, with `js/node/` loaded into it.

pub mod channels;

use std::io;
use std::path::Path;
use std::process::Stdio;

use crate::project::{Fault, bundled};
use crate::run::context::Context;
use crate::run::process::{Process, Program, node};
use crate::run::protocol::Job;
use crate::run::report::RuntimeKind;
use crate::run::worker::{
    Adapter, Connection, Inbox, Launch, Profile, ProjectFiles, Runtime, Setup, Unavailable, pipes, raw_output,
};

/// Flags that change nothing of what code does.
const HARMLESS_FLAGS: &[&str] = &[
    "--max-old-space-size",
    "--max_old_space_size",
    "--no-warnings",
    "--no-deprecation",
    "--trace-",
    "--enable-source-maps",
];
/// Flags with which Node runs the project's code, or opens a port, as it starts.
const PRELOAD_FLAGS: &[&str] =
    &["-r", "--require", "--import", "--loader", "--experimental-loader", "--env-file", "--inspect"];

pub struct Node;

impl Runtime for Node {
    fn profile(&self) -> Profile {
        Profile { kind: RuntimeKind::Node, is_real: true, has_side_effects: true, start_ms: 100 }
    }

    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>> {
        if setup.browser.is_some() {
            return None;
        }
        let unavailable = |message| Unavailable { message, is_misconfigured: setup.options.node_path.is_some() };
        Some(Program::node(setup.project, setup.options).map(|program| launch(program, setup)).map_err(unavailable))
    }

    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
        let bundle_root = bundled::unpack()?;
        let (output, flusher) = raw_output::listen(inbox.clone())?;
        let mut command = launch.program.command();
        command.arg(bundle_root.join("js/node/main.js")).current_dir(&launch.root);
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        let channels = [channels::attach(&mut command, 0)?, channels::attach(&mut command, 1)?].into();
        let process = Process::spawn_tethered(&mut command, None)?;
        bundled::unpack_packages(&bundle_root)?;
        Ok(pipes::listen(process, channels, flusher, &inbox))
    }

    fn adapter(&self, _: &Launch) -> Box<dyn Adapter> {
        Box::new(Self)
    }

    fn may_use_waiting_worker(&self) -> bool {
        bundled::is_still_unpacked()
    }

    fn caveats(&self, setup: &Setup) -> Vec<Fault> {
        Vec::from_iter(node::caveat(setup.options, &setup.project.root))
    }
}

impl Adapter for Node {
    fn begin(&mut self, job: &mut Job, _: &dyn Connection, _: &ProjectFiles, context: &Context) {
        job.unsaved = context.sources.unsaved().into_iter().map(Path::to_owned).collect();
    }
}

fn launch(program: Program, setup: &Setup) -> Launch {
    let inherited = program.env.get("NODE_OPTIONS").cloned().or_else(|| std::env::var("NODE_OPTIONS").ok());
    let mut arguments = program.args.clone();
    arguments.extend(inherited.unwrap_or_default().split_whitespace().map(String::from));
    let is_among = |argument: &String, flags: &[&str]| flags.iter().any(|flag| argument.starts_with(flag));
    arguments.retain(|argument| !is_among(argument, HARMLESS_FLAGS));
    Launch {
        manifest_time: setup.project.root.join("package.json").metadata().and_then(|found| found.modified()).ok(),
        may_start_early: !arguments.iter().any(|argument| is_among(argument, PRELOAD_FLAGS)),
        customisation: (!arguments.is_empty()).then(|| format!("Node is given {}", arguments.join(" "))),
        ..Launch::new(&Node, program, setup)
    }
}
