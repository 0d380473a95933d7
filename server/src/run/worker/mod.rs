//! A worker of any runtime, and the conversation with it. A worker serves a single run.

mod ahead;
mod boot;
mod files;
mod loader_cache;
pub mod pipes;
mod pool;
pub mod raw_output;
mod runtime;
mod service;

use std::collections::VecDeque;
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

pub use ahead::Forecast;
use ahead::HeadStart;
pub use boot::StartError;
pub use files::ProjectFiles;
pub use pool::{Pool, REPORT_HEAD_START};
pub use runtime::{Adapter, Connection, Launch, Profile, Runtime, Setup, ShutdownTiming, Unavailable};
pub use service::FileService;

use super::process::POLL;
use super::protocol::{Answer, Job, Message, WorkerEvent};

/// How much of a dead worker's output its exit message quotes.
const TAIL_BYTES: usize = 4000;

/// When a worker is wanted. One that has time spends it on making its run quicker.
#[derive(Clone)]
pub enum Need {
    Now,
    Later,
    /// Later, and meanwhile it loads what that run will.
    Ahead(Arc<Forecast>),
}

/// Where a connection puts what its worker says, with the number of the channel that it says it on.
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
    /// Written past the protocol, to the process's own standard streams.
    RawOutput(String),
    /// The worker has died, or has said something that is not in the protocol. With the cause, if it is known.
    Broken(Option<String>),
}

pub struct Worker {
    incoming: Receiver<(usize, Incoming)>,
    pub connection: Box<dyn Connection>,
    /// The channel of the latest message, which is where an answer goes.
    asker: usize,
    tail: String,
    /// It was started ahead of time, and has not shown since that it is alive.
    pub was_waiting: bool,
    /// If it has run ahead: what it has done, and the files that it was given.
    head_start: Option<(HeadStart, ProjectFiles)>,
    /// What it said meanwhile.
    backlog: VecDeque<WorkerEvent>,
    /// As it told when it began to wait.
    memory_bytes: u64,
}

impl Worker {
    pub fn new(incoming: Receiver<(usize, Incoming)>, connection: Box<dyn Connection>) -> Self {
        let (asker, tail, was_waiting, head_start, backlog, memory_bytes) = Default::default();
        Self { incoming, connection, asker, tail, was_waiting, head_start, backlog, memory_bytes }
    }

    pub fn take_files(&mut self) -> Option<ProjectFiles> {
        self.head_start.take().map(|(_, files)| files)
    }

    /// The next thing that the worker says, or `None` after a short silence.
    pub fn receive(&mut self) -> Option<Incoming> {
        if let Some(event) = self.backlog.pop_front() {
            return Some(Incoming::Message(Message::Event(event)));
        }
        let (channel, incoming) = match self.incoming.recv_timeout(POLL) {
            Ok(received) => received,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => return Some(Incoming::Broken(None)),
        };
        self.asker = channel;
        self.was_waiting &= !matches!(incoming, Incoming::Message(_));
        if let Incoming::RawOutput(text) = &incoming {
            self.tail.push_str(text);
            self.tail.drain(..self.tail.ceil_char_boundary(self.tail.len().saturating_sub(TAIL_BYTES)));
        }
        Some(incoming)
    }

    /// Answers the latest question.
    pub fn answer(&mut self, answer: &Answer) {
        self.connection.answer(self.asker, &to_json(answer));
    }

    pub fn assign(&mut self, job: &Job) {
        self.connection.assign(&to_json(job));
    }

    pub fn is_alive(&mut self) -> bool {
        self.connection.ending(Duration::ZERO).is_none()
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.connection.exit_status()
    }

    /// The end of what it has printed.
    pub fn output_tail(&self) -> &str {
        self.tail.trim()
    }

    /// Says how a broken worker ended, and quotes the end of its output.
    pub fn exit_message(&mut self, cause: Option<String>) -> String {
        cause.unwrap_or_else(|| {
            let ending = self.connection.ending(Duration::from_secs(1)).unwrap_or_else(|| "closed its channel".into());
            let words = self.tail.lines().find(|line| line.contains("FATAL ERROR")).unwrap_or(&self.tail).trim();
            format!("The worker process {ending}.{}{words}", if words.is_empty() { "" } else { "\n" })
        })
    }

    /// Gives a worker that is done a moment to run its exit handlers.
    pub fn retire(mut self) {
        drop(self.incoming);
        self.connection.retire();
    }
}

/// A path that is not Unicode has no JSON form.
fn to_json(answer: &impl serde::Serialize) -> String {
    serde_json::to_string(answer).unwrap_or_else(|error| to_json(&Answer::error("EINVAL", error.to_string())))
}
