//! The embedded runtime: QuickJS in a child process of this binary, with `js/embedded/` as its host.

mod adapter;
mod bytecode;
mod limits;
mod modules;
mod natives;

use std::io;
use std::process::ExitCode;

use rquickjs::{CatchResultExt, Context, Function, Object};

use crate::project::bundled;
use crate::run::process::{Process, Program};
use crate::run::report::RuntimeKind;
use crate::run::worker::{Adapter, Connection, Inbox, Launch, Profile, Runtime, Setup, Unavailable, pipes, raw_output};
pub use bytecode::is_cold;

/// The argument that makes this binary a worker.
pub const WORKER_COMMAND: &str = "embedded-worker";
/// What stands before the code of a CommonJS module.
const WRAPPER: &str = "(function (exports, require, module, __filename, __dirname) {";

pub(in crate::run) struct Embedded;

impl Runtime for Embedded {
    fn profile(&self) -> Profile {
        Profile { kind: RuntimeKind::Embedded, is_real: false, has_side_effects: false, start_ms: 10 }
    }

    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>> {
        // This name stays good when an upgrade replaces the file under a running server.
        let running = std::path::Path::new("/proc/self/exe");
        let path = if cfg!(target_os = "linux") && running.exists() {
            Ok(running.to_owned())
        } else {
            std::env::current_exe()
        };
        let launch = |path| {
            let args = vec![WORKER_COMMAND.into()];
            let mut program = match setup.node() {
                Ok(node) => Program { path, args, ..node },
                Err(_) => Program::in_project(path, args, None, setup.project, &setup.toolchain.programs),
            };
            // With the page's `TZ`, dates are the same as in the browser.
            program.env.extend(setup.browser.iter().flat_map(|browser| browser.env.clone()));
            Launch::new(&Self, program, setup)
        };
        Some(path.map(launch).map_err(|error| Unavailable::OwnBinary(error.to_string())))
    }

    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>> {
        let (errors, flusher) = raw_output::listen(inbox.clone())?;
        let (from_worker, output) = io::pipe()?;
        let (input, to_worker) = io::pipe()?;
        let mut command = launch.program.bare_command();
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, "jasmine-lsp");
        let process = Process::spawn_alone(command.stdin(input).stdout(output).stderr(errors))?;
        Ok(pipes::listen(process, vec![(Box::new(from_worker), Box::new(to_worker))], flusher, &inbox))
    }

    fn adapter(&self, launch: &Launch) -> Box<dyn Adapter> {
        Box::new(adapter::Sandboxed::new(launch))
    }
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

fn run_host() -> io::Result<()> {
    let runtime = limits::new_runtime().map_err(io::Error::other)?;
    modules::install(&runtime);
    let context = Context::full(&runtime).map_err(io::Error::other)?;
    context.with(|ctx| {
        let boot = || {
            let bootstrap =
                natives::evaluate_bundled(ctx.clone(), format!("{}/js/embedded/bootstrap.js", bundled::ROOT))?;
            let exports = Object::new(ctx.clone())?;
            bootstrap.get::<Function>()?.call::<_, ()>((exports.clone(),))?;
            exports.get::<_, Function>("start")?.call::<_, ()>((natives::create(&ctx)?,))
        };
        boot().catch(&ctx).map_err(|error| io::Error::other(error.to_string()))?;
        limits::exit()
    })
}
