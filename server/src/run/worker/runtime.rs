//! What a runtime has to provide. The folders of `runtime/` implement these traits.

use std::any::Any;
use std::cell::OnceCell;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::Arc;
use std::time::Duration;

use super::{Inbox, ProjectFiles};
use crate::inputs::Digest;
use crate::project::page_config::BrowserSetup;
use crate::project::{Fault, Installation, Place, Project};
use crate::run::choose::runtime::Reason;
use crate::run::context::Context;
use crate::run::coverage::Owner;
use crate::run::page::Page;
use crate::run::process::{NotFound, Program};
use crate::run::protocol::stack::RawFrame;
use crate::run::protocol::{Answer, FileQuestion, Job};
use crate::run::report::RuntimeKind;
use crate::run::{Effects, RunRequest, Toolchain, Warmth};

pub trait Runtime: Sync {
    fn profile(&self) -> Profile;
    /// `None` if this runtime is not for such a project.
    fn launch(&self, setup: &Setup) -> Option<Result<Launch, Unavailable>>;
    fn start(&self, launch: &Launch, inbox: Inbox) -> io::Result<Box<dyn Connection>>;
    fn adapter(&self, launch: &Launch) -> Box<dyn Adapter>;
    /// Whether a worker that was started some time ago is still as good as a new one.
    fn may_use_waiting_worker(&self) -> bool {
        true
    }

    /// Folders that its workers write. Their files are named by content, so a change there outdates nothing.
    fn caches(&self, _launch: &Launch) -> Vec<std::path::PathBuf> {
        Vec::new()
    }
    /// What the user should know of a run on this runtime.
    fn caveats(&self, _setup: &Setup) -> Vec<Fault> {
        Vec::new()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Profile {
    pub kind: RuntimeKind,
    /// It is the runtime that the project is written for, so its failures need no confirming.
    pub is_real: bool,
    pub has_side_effects: bool,
    /// About what it needs to start and to load Jasmine.
    pub start_ms: u64,
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.kind, self.is_real && !self.has_side_effects) {
            (RuntimeKind::Browser, true) => f.write_str("a guarded tab"),
            (kind, true) => write!(f, "guarded {kind}"),
            (kind, false) => kind.fmt(f),
        }
    }
}

pub struct Setup<'s> {
    pub project: &'s Project,
    pub installation: &'s Installation,
    pub toolchain: &'s Toolchain,
    pub effects: Effects,
    /// As `Record::only_probes`.
    pub only_probes: bool,
    /// For a project whose specs run in a page.
    pub browser: Option<&'s BrowserSetup>,
    node: OnceCell<Result<Program, NotFound>>,
}

impl<'s> Setup<'s> {
    pub fn of(
        request: &'s RunRequest,
        project: &'s Project,
        installation: &'s Installation,
        browser: Option<&'s BrowserSetup>,
    ) -> Self {
        let (toolchain, only_probes) = (&request.toolchain, request.record.only_probes);
        Self { project, installation, toolchain, effects: request.effects, only_probes, browser, node: OnceCell::new() }
    }

    /// Each runtime asks for it, and a search of `PATH` is slow on Windows.
    pub fn node(&self) -> Result<Program, NotFound> {
        self.node.get_or_init(|| Program::node(self.project, &self.toolchain.programs)).clone()
    }
}

/// Why a runtime cannot be launched. What is said of a guard follows "because".
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unavailable {
    #[error(transparent)]
    Program(#[from] NotFound),
    #[error("jasmine-lsp cannot find its own binary: {0}.")]
    OwnBinary(String),
    #[error("{0} has no guard here")]
    NoGuard(RuntimeKind),
    #[error("JASMINE_LSP_GUARD is off")]
    GuardOff,
    #[error("Node is given {0}, with which it cannot be guarded")]
    UnfitFlag(String),
    #[error("the browser is to be shown")]
    Shown,
    #[error("the project's own server could do anything with a request")]
    OwnServer,
}

/// All that decides what a booted worker is like. Workers with equal launches can stand in for each other.
#[derive(Clone, PartialEq)]
pub struct Launch {
    pub runtime: &'static dyn Runtime,
    pub program: Program,
    pub root: PathBuf,
    pub installation: Installation,
    /// For Node: all that it takes in as it starts, and keeps. That is the project's set-up, its variables and its release.
    pub set_up: Option<Digest>,
    pub is_page: bool,
    /// The start of the page's address, where a tool decides it.
    pub origin: Option<String>,
    /// Nobody can notice if such a worker is started before it is needed.
    pub may_start_early: bool,
    /// A run that only serves its probes must not take the worker that waits for the next keystroke.
    pub is_for_probes: bool,
    /// Says so if the program gets arguments that may change what code does.
    pub customisation: Option<Reason>,
}

impl PartialEq for dyn Runtime {
    fn eq(&self, other: &Self) -> bool {
        self.profile() == other.profile()
    }
}

impl Launch {
    pub fn new(runtime: &'static dyn Runtime, program: Program, setup: &Setup) -> Self {
        let (root, installation) = (setup.project.root.clone(), setup.installation.clone());
        let (set_up, origin, customisation, is_page) = (None, None, None, setup.browser.is_some());
        Self {
            runtime,
            program,
            root,
            installation,
            set_up,
            is_page,
            origin,
            may_start_early: true,
            is_for_probes: setup.only_probes,
            customisation,
        }
    }

    pub fn profile(&self) -> Profile {
        self.runtime.profile()
    }
}

/// A process or a tab. Dropping it ends it.
pub trait Connection: Any + Send {
    /// A worker that can no longer be written to shows as broken when it is next read.
    fn answer(&mut self, channel: usize, answer: &str);
    /// Answers the question with which the worker ended its boot.
    fn assign(&mut self, job: &str) {
        self.answer(0, job);
    }
    /// For a tab: starts to load `page`, and waits for its real job before the first text that is being edited.
    fn load_ahead(&mut self, _job: &str, _page: &Arc<Page>) {}
    /// Whether all that it has loaded ahead is the same in `page`. If so, it goes on with that one.
    fn switch_to(&mut self, _page: &Arc<Page>) -> bool {
        true
    }
    /// How it ended, if it does so within `patience`.
    fn ending(&mut self, patience: Duration) -> Option<String>;
    /// For a process that has ended.
    fn exit_status(&mut self) -> Option<ExitStatus> {
        None
    }
    /// It has finished its run, and may do what is left.
    fn retire(&mut self);
}

/// When a worker that has served its run is ended.
pub enum ShutdownTiming {
    Now,
    AfterExitHandlers,
    AfterReport,
}

/// A runtime's part in one attempt, on the server's side.
pub trait Adapter {
    /// Called just before the worker gets `job`.
    fn begin(&mut self, _job: &mut Job, _connection: &dyn Connection, _files: &ProjectFiles, _context: &Context) {}
    /// Lets the worker read a file or folder that the user has named.
    fn allow(&mut self, _path: &Path) {}
    fn answer(&mut self, question: &FileQuestion, files: &mut ProjectFiles) -> Answer {
        files.answer(question)
    }
    /// Where `frame` is in the project's sources, if it is there at all.
    fn place(&mut self, frame: &RawFrame, files: &mut ProjectFiles) -> Option<Place> {
        let file = files.file_at(frame.location)?;
        Some(files.original(file, frame.position)).filter(|place| files.is_own(&place.file))
    }
    /// Moves the place of a call to where V8 has it. The call has the first of `names` that fits.
    fn place_of_call(&self, place: Place, _names: &[&str], _files: &ProjectFiles) -> Place {
        place
    }
    /// For a tab: notes that `owner` has executed what ran since the last call.
    fn take_lines(&mut self, _connection: &dyn Connection, _files: &mut ProjectFiles, _owner: Owner) {}
    /// Called once the worker has finished its run. Returns what went wrong, if anything did.
    fn finish(&mut self, _connection: &dyn Connection, _files: &mut ProjectFiles) -> Option<String> {
        None
    }
    fn shutdown_timing(&self, _warmth: Warmth) -> ShutdownTiming {
        ShutdownTiming::AfterExitHandlers
    }
}
