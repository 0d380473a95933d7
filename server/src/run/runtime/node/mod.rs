//! The Node runtime: the project's own Node, with `js/node/` loaded into it.

pub mod channels;

use std::io;
use std::process::{Command, Stdio};

use crate::inputs::{Digest, SetUp};
use crate::project::{Fault, bundled};
use crate::run::Loading;
use crate::run::choose::runtime::Reason;
use crate::run::context::Context;
use crate::run::process::shim;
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

/// The variable with which ts-node leaves out its type check.
pub const SKIP_TYPE_CHECK: &str = "TS_NODE_TRANSPILE_ONLY";

pub struct Node;

impl Runtime for Node {
    fn profile(&self) -> Profile {
        Profile { kind: RuntimeKind::Node, is_real: true, has_side_effects: true, start_ms: 100 }
    }

    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>> {
        if setup.browser.is_some() {
            return None;
        }
        Some(setup.node().map(|program| launch(program, setup)).map_err(Unavailable::from))
    }

    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
        start(&launch.program, launch, &inbox, |_| Ok(None))
    }

    fn adapter(&self, _: &Launch) -> Box<dyn Adapter> {
        Box::new(Self)
    }

    fn may_use_waiting_worker(&self) -> bool {
        bundled::is_still_unpacked()
    }

    fn caveats(&self, setup: &Setup) -> Vec<Fault> {
        Vec::from_iter(node::caveat(&setup.toolchain.programs, &setup.project.root))
    }
}

impl Adapter for Node {
    fn begin(&mut self, job: &mut Job, _: &dyn Connection, _: &ProjectFiles, context: &Context) {
        job.name_other_texts(context.sources, &context.request.record.probes);
    }
}

/// `confine` is the last to change the command. It may add a channel.
pub fn start(
    program: &Program,
    launch: &Launch,
    inbox: &Inbox,
    confine: impl FnOnce(&mut Command) -> io::Result<Option<pipes::Channel>>,
) -> io::Result<Box<dyn Connection>> {
    let bundle_root = bundled::unpack()?;
    let (output, flusher) = raw_output::listen(inbox.clone())?;
    let mut command = program.command();
    command.arg(bundle_root.join("js/node/main.js")).current_dir(&launch.root);
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
    let mut channels = Vec::new();
    for index in [0, 1] {
        let (address, channel) = channels::inherited(&mut command, index)?;
        command.arg(address);
        channels.push(channel);
    }
    channels.extend(confine(&mut command)?);
    let process = Process::spawn_tethered(&mut command, None)?;
    bundled::unpack_packages(&bundle_root)?;
    Ok(pipes::listen(process, channels, flusher, inbox))
}

/// Its own, and those in `NODE_OPTIONS`.
fn arguments(program: &Program) -> Vec<String> {
    let inherited = program.env.get("NODE_OPTIONS").cloned().or_else(|| std::env::var("NODE_OPTIONS").ok());
    program.args.iter().cloned().chain(inherited.unwrap_or_default().split_whitespace().map(String::from)).collect()
}

fn is_among(argument: &str, flags: &[&str]) -> bool {
    flags.iter().any(|flag| argument.starts_with(flag))
}

pub fn flag_among(program: &Program, flags: &[&str]) -> Option<String> {
    arguments(program).into_iter().find(|argument| is_among(&argument.replace('_', "-"), flags))
}

fn launch(mut program: Program, setup: &Setup) -> Launch {
    if setup.toolchain.loading == Loading::Quick && setup.project.may_skip_type_check() {
        program.env.entry(SKIP_TYPE_CHECK.into()).or_insert("true".into());
    }
    let mut custom = arguments(&program);
    custom.retain(|argument| !is_among(argument, HARMLESS_FLAGS));
    let node = shim::identity(&program.path, &setup.project.root);
    Launch {
        set_up: Some(Digest::hashing(&(SetUp::of(setup.project).digest, node, &program.env))),
        may_start_early: flag_among(&program, PRELOAD_FLAGS).is_none(),
        customisation: (!custom.is_empty())
            .then(|| Reason::NodeArguments(custom.join(" ")))
            .or_else(|| setup.toolchain.jasmine.reporters.module().cloned().map(Reason::Reporter)),
        ..Launch::new(&Node, program, setup)
    }
}
