//! One worker process, of any runtime, and the conversation with it. A worker serves a single run.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use serde::Serialize;
use serde_json::json;

use super::browser::{self, Stage};
use super::protocol::{self, Message};
use super::report::Runtime;
use super::service::Service;
use super::{Cancel, embedded, node};
use crate::project::{Installation, Sources, bundled};

const BOOT_TIMEOUT: Duration = Duration::from_secs(60);
/// For the project's own code before Jasmine has it: a build, a loader, or the start of its test command.
pub const BUILD_LIMIT: Duration = Duration::from_secs(15 * 60);
/// How often a wait looks up to see whether it was cancelled.
pub const POLL: Duration = Duration::from_millis(10);
/// How much of its last words a dead worker is quoted with.
const TAIL_BYTES: usize = 4000;

/// All that decides what a booted worker is like. Workers with equal launches can stand in for each other.
#[derive(Clone, Debug, PartialEq)]
pub struct Launch {
    pub runtime: Runtime,
    pub program: PathBuf,
    pub args: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// Variables of this process that it does not get.
    pub unset: Vec<String>,
    pub root: PathBuf,
    pub installation: Installation,
    /// Node caches `package.json`.
    pub manifest_time: Option<SystemTime>,
    /// Embedded: it runs the scripts of a page.
    pub is_page: bool,
    /// Browser: the start of the page's address, where a tool decides it.
    pub origin: Option<String>,
}

impl Launch {
    /// Its program, with its arguments and its variables.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        self.unset.iter().for_each(|name| _ = command.env_remove(name));
        command.args(&self.args).envs(&self.env);
        command
    }

    /// Whether such a worker may be started before it is needed, which nobody must be able to notice.
    pub fn may_start_early(&self) -> bool {
        !node::preloads(self) && !browser::is_shown(self)
    }
}

/// When a worker is wanted. One that has time spends it on making its run quicker.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Now,
    Later,
}

/// What a runtime's `start` returns: a process or a tab. Dropping it ends it.
pub trait Body: Send {
    fn assign(&mut self, job: &str, stage: Option<&Arc<Stage>>);
    /// A worker that can no longer be written to shows as broken when it is next read.
    fn answer(&mut self, channel: usize, answer: &str);
    /// How it ended, if it does so within `patience`.
    fn ending(&mut self, patience: Duration) -> Option<String>;
    /// For a process that has ended.
    fn exit_status(&mut self) -> Option<ExitStatus> {
        None
    }
    /// It has finished its run, and may do what is left.
    fn retire(&mut self);
    /// A tab is watched from outside. Other bodies report these things themselves.
    fn as_tab(&self) -> Option<&browser::Tab> {
        None
    }
}

/// Where a body puts what it says, with the number of the channel that it says it on.
#[derive(Clone)]
pub struct Inbox(SyncSender<(usize, Incoming)>);

impl Inbox {
    pub fn new() -> (Self, Receiver<(usize, Incoming)>) {
        let (sender, incoming) = sync_channel(256);
        (Self(sender), incoming)
    }

    pub fn put(&self, channel: usize, incoming: Incoming) {
        _ = self.0.send((channel, incoming));
    }
}

pub enum Incoming {
    Message(Message),
    Noise(String),
    /// The worker has died, or has said something that is not in the protocol. With the cause, if it is known.
    Broken(Option<String>),
}

pub struct Worker {
    incoming: Receiver<(usize, Incoming)>,
    body: Box<dyn Body>,
    /// The channel of the latest message, which is where an answer goes.
    asker: usize,
    tail: String,
    /// It was started ahead of time, and has not shown since that it is alive.
    pub was_waiting: bool,
}

impl Worker {
    pub fn new(incoming: Receiver<(usize, Incoming)>, body: Box<dyn Body>) -> Self {
        Self { incoming, body, asker: 0, tail: String::new(), was_waiting: false }
    }

    /// Starts a worker, and talks with it until it has Jasmine loaded and asks for its job.
    pub fn boot(launch: &Launch, need: Need, cancel: &Cancel) -> Result<Self, String> {
        let (inbox, incoming) = Inbox::new();
        let body = match launch.runtime {
            Runtime::Embedded => embedded::start(launch, inbox),
            Runtime::Node => node::start(launch, inbox),
            Runtime::Browser => browser::start(launch, inbox),
        };
        let body = body.map_err(|error| format!("{} could not be started: {error}.", launch.program.display()))?;
        let core = launch.installation.entry_point(&bundled::root_for(launch.runtime == Runtime::Node));
        let mut worker = Self::new(incoming, body);
        let mut service =
            Service::new(Arc::new(Sources::default()), launch.runtime, &launch.root, launch.installation.core.clone());
        let limit = if node::preloads(launch) { BUILD_LIMIT } else { BOOT_TIMEOUT };
        let deadline = Instant::now() + limit;
        while Instant::now() < deadline && !cancel.is_cancelled() {
            match worker.receive() {
                Some(Incoming::Message(Message::Boot)) => worker
                    .answer(&json!({ "core": core, "isAheadOfTime": need == Need::Later, "isPage": launch.is_page })),
                Some(Incoming::Message(Message::Job)) => return Ok(worker),
                Some(Incoming::Message(Message::Trap { what, .. })) => {
                    return Err(format!("This jasmine-core needs {what}, which only Node has."));
                }
                Some(Incoming::Message(message)) => match service.answer(&message) {
                    Some(Ok(answer)) => worker.answer(&answer),
                    Some(Err(what)) => return Err(format!("This jasmine-core needs {what}, which only Node has.")),
                    None => {}
                },
                Some(Incoming::Broken(cause)) => {
                    return Err(format!(
                        "Jasmine could not be started on {}. {}",
                        launch.runtime,
                        worker.obituary(cause)
                    ));
                }
                Some(Incoming::Noise(_)) | None => {}
            }
        }
        Err(format!("Jasmine did not start on {} within {} seconds.", launch.runtime, limit.as_secs()))
    }

    /// The next thing that the worker says, or `None` after a short silence.
    pub fn receive(&mut self) -> Option<Incoming> {
        let (channel, incoming) = match self.incoming.recv_timeout(POLL) {
            Ok(received) => received,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => return Some(Incoming::Broken(None)),
        };
        self.asker = channel;
        self.was_waiting &= !matches!(incoming, Incoming::Message(_));
        if let Incoming::Noise(text) = &incoming {
            self.tail.push_str(text);
            self.tail.drain(..self.tail.ceil_char_boundary(self.tail.len().saturating_sub(TAIL_BYTES)));
        }
        Some(incoming)
    }

    /// Answers the latest question.
    pub fn answer(&mut self, answer: &impl Serialize) {
        self.body.answer(self.asker, &to_json(answer));
    }

    /// Answers the question with which the worker ended its boot.
    pub fn assign(&mut self, job: &protocol::Job, stage: Option<&Arc<Stage>>) {
        self.body.assign(&to_json(job), stage);
    }

    pub fn tab(&self) -> Option<&browser::Tab> {
        self.body.as_tab()
    }

    pub fn is_alive(&mut self) -> bool {
        self.body.ending(Duration::ZERO).is_none()
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.body.exit_status()
    }

    /// The end of what it has printed.
    pub fn last_words(&self) -> &str {
        self.tail.trim()
    }

    /// Says how a broken worker ended, and quotes its last words.
    pub fn obituary(&mut self, cause: Option<String>) -> String {
        cause.unwrap_or_else(|| {
            let ending = self.body.ending(Duration::from_secs(1)).unwrap_or_else(|| "closed its channel".into());
            let words = self.tail.lines().find(|line| line.contains("FATAL ERROR")).unwrap_or(&self.tail).trim();
            format!("The worker process {ending}.{}{words}", if words.is_empty() { "" } else { "\n" })
        })
    }

    /// Gives a worker that is done a moment to run its exit handlers.
    pub fn retire(mut self) {
        drop(self.incoming);
        self.body.retire();
    }
}

fn to_json(answer: &impl Serialize) -> String {
    serde_json::to_string(answer)
        .unwrap_or_else(|error| json!({ "error": { "code": "EINVAL", "message": error.to_string() } }).to_string())
}
