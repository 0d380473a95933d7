//! The embedded runtime: QuickJS in a child process of this binary, with `js/embedded/` as its host.

mod bytecode;
mod limits;
mod modules;
mod natives;

use std::collections::BTreeMap;
use std::io;
use std::process::ExitCode;

pub use bytecode::digest;
pub use limits::MAX_MEMORY_BYTES;
use rquickjs::{CatchResultExt, Context, Function, Object};

use super::process::Process;
use super::report::Runtime;
use super::worker::{Body, Inbox, Launch};
use super::{Options, noise, piped};
use crate::project::script::Environment;
use crate::project::{Flavor, Installation, Project, bundled};

/// The argument that makes this binary a worker.
pub const WORKER_COMMAND: &str = "embedded-worker";

pub(super) fn launch(project: &Project, installation: &Installation, options: &Options) -> Result<Launch, String> {
    // This name stays good when an upgrade replaces the file under a running server.
    let running = std::path::Path::new("/proc/self/exe");
    let program =
        if cfg!(target_os = "linux") && running.exists() { Ok(running.to_owned()) } else { std::env::current_exe() };
    Ok(Launch {
        runtime: Runtime::Embedded,
        program: program.map_err(|error| format!("jasmine-lsp cannot find its own binary: {error}."))?,
        args: vec![WORKER_COMMAND.into()],
        env: variables(project, options),
        unset: project.invocation.unset.clone(),
        origin: None,
        root: project.root.clone(),
        installation: installation.clone(),
        manifest_time: None,
        is_page: project.flavor != Flavor::Jasmine,
    })
}

/// What the package manager, the script and the settings add to this process's variables.
fn variables(project: &Project, options: &Options) -> BTreeMap<String, String> {
    let mut variables = BTreeMap::new();
    // An observation has seen the package manager's variables too.
    if project.invocation.node.is_none() {
        let script = project.script.as_ref().map_or("", |script| &script.call.script);
        let node = super::node::find(options, &project.root).ok();
        variables = Environment::of(project.package(), script, node.as_deref()).variables;
    }
    variables.extend(project.invocation.env.clone());
    variables.extend(options.env.clone());
    variables
}

pub(super) fn start(launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Body>> {
    let (errors, sounder) = noise::listen(inbox.clone())?;
    let (from_worker, output) = io::pipe()?;
    let (input, to_worker) = io::pipe()?;
    let mut command = launch.command();
    #[cfg(unix)]
    std::os::unix::process::CommandExt::arg0(&mut command, "jasmine-lsp");
    let process = Process::spawn_alone(command.stdin(input).stdout(output).stderr(errors))?;
    Ok(piped::listen(process, vec![(Box::new(from_worker), Box::new(to_worker))], sounder, &inbox))
}

/// The whole life of a worker process.
pub fn work() -> ExitCode {
    let thread = std::thread::Builder::new().stack_size(limits::THREAD_STACK_BYTES).spawn(run_host);
    match thread.map(|thread| thread.join()) {
        Ok(Ok(Err(error))) => eprintln!("{error}"),
        Err(error) => eprintln!("{error}"),
        Ok(_) => {}
    }
    ExitCode::FAILURE
}

fn run_host() -> Result<(), String> {
    let runtime = limits::new_runtime().map_err(|error| error.to_string())?;
    modules::install(&runtime);
    let context = Context::full(&runtime).map_err(|error| error.to_string())?;
    context.with(|ctx| {
        let boot = || {
            let bootstrap =
                natives::evaluate_bundled(ctx.clone(), format!("{}/js/embedded/bootstrap.js", bundled::ROOT))?;
            let exports = Object::new(ctx.clone())?;
            bootstrap.get::<Function>()?.call::<_, ()>((exports.clone(),))?;
            exports.get::<_, Function>("start")?.call::<_, ()>((natives::create(&ctx)?,))
        };
        boot().catch(&ctx).map_err(|error| error.to_string())?;
        natives::exit()
    })
}
