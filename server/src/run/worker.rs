//! One worker process, of any runtime, and the conversation with it. A worker serves a single run.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use serde::Serialize;
use serde_json::json;

use super::process::Process;
use super::protocol::{self, Message};
use super::report::Runtime;
use super::service::Service;
use super::{Cancel, embedded, node};
use crate::project::{Installation, Sources};

const MAX_MESSAGE_BYTES: u64 = 256 << 20;
const BOOT_TIMEOUT: Duration = Duration::from_secs(60);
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
    pub root: PathBuf,
    pub installation: Installation,
    /// Node caches `package.json`.
    pub manifest_time: Option<SystemTime>,
    pub is_session: bool,
}

/// What a runtime's `start` returns.
pub struct Started {
    pub process: Process,
    /// Each is a pair of streams that carry the protocol. The first is the main thread's.
    pub channels: Vec<(Box<dyn Read + Send>, Box<dyn Write + Send>)>,
    /// Whatever the process writes past the protocol.
    pub noise: io::PipeReader,
    /// Where the worker finds the built-in files.
    pub bundle_root: PathBuf,
}

pub enum Incoming {
    Message(Message),
    Noise(String),
    /// The worker has died, or has said something that is not in the protocol.
    Broken(Option<String>),
}

pub struct Worker {
    process: Process,
    incoming: Receiver<(usize, Incoming)>,
    writers: Vec<Box<dyn Write + Send>>,
    /// The channel of the latest message, which is where an answer goes.
    asker: usize,
    tail: String,
}

impl Worker {
    /// Starts a worker, and talks with it until it has Jasmine loaded and asks for its job.
    pub fn boot(launch: &Launch, cancel: &Cancel) -> Result<Self, String> {
        let started = match launch.runtime {
            Runtime::Embedded => embedded::start(launch),
            Runtime::Node => node::start(launch),
        };
        let started =
            started.map_err(|error| format!("{} could not be started: {error}.", launch.program.display()))?;
        let core = launch.installation.entry_point(&started.bundle_root);
        let mut worker = Self::listen(started);
        let mut service =
            Service::new(Arc::new(Sources::default()), launch.runtime, &launch.root, launch.installation.core.clone());
        let deadline = Instant::now() + BOOT_TIMEOUT;
        while Instant::now() < deadline && !cancel.is_cancelled() {
            match worker.receive() {
                Some(Incoming::Message(Message::Boot)) => {
                    worker.answer(&json!({ "core": core, "isAheadOfTime": launch.is_session }))
                }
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
        Err(format!("Jasmine did not start on {} within {} seconds.", launch.runtime, BOOT_TIMEOUT.as_secs()))
    }

    fn listen(started: Started) -> Self {
        let (sender, incoming) = sync_channel(256);
        let mut writers = Vec::new();
        for (index, (reader, writer)) in started.channels.into_iter().enumerate() {
            let sender = sender.clone();
            std::thread::spawn(move || read_messages(index, reader, &sender));
            writers.push(writer);
        }
        std::thread::spawn(move || read_noise(started.noise, &sender));
        Self { process: started.process, incoming, writers, asker: 0, tail: String::new() }
    }

    /// The next thing that the worker says, or `None` after a short silence.
    pub fn receive(&mut self) -> Option<Incoming> {
        let (channel, incoming) = match self.incoming.recv_timeout(POLL) {
            Ok(received) => received,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => return Some(Incoming::Broken(None)),
        };
        self.asker = channel;
        if let Incoming::Noise(text) = &incoming {
            self.tail.push_str(text);
            self.tail.drain(..self.tail.ceil_char_boundary(self.tail.len().saturating_sub(TAIL_BYTES)));
        }
        Some(incoming)
    }

    /// Answers the latest question. A worker that can no longer be written to shows as broken when it is next read.
    pub fn answer(&mut self, answer: &impl Serialize) {
        self.write(self.asker, answer);
    }

    /// Answers the question with which the worker ended its boot.
    pub fn assign(&mut self, job: &protocol::Job) {
        self.write(0, job);
    }

    fn write(&mut self, channel: usize, answer: &impl Serialize) {
        let mut line = serde_json::to_vec(answer).unwrap_or_else(|error| {
            json!({ "error": { "code": "EINVAL", "message": error.to_string() } }).to_string().into_bytes()
        });
        line.push(b'\n');
        _ = self.writers[channel].write_all(&line);
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.process.child().try_wait(), Ok(None))
    }

    /// Says how a broken worker ended, and quotes its last words.
    pub fn obituary(&mut self, cause: Option<String>) -> String {
        if let Some(cause) = cause {
            return format!("The worker broke the protocol: {cause}.");
        }
        let ending = self
            .process
            .wait(Duration::from_secs(1))
            .map_or_else(|| "closed its channel".into(), |status| format!("ended ({status})"));
        while matches!(self.receive(), Some(Incoming::Noise(_))) {}
        let words = self.tail.lines().find(|line| line.contains("FATAL ERROR")).unwrap_or(&self.tail).trim();
        format!("The worker process {ending}.{}{words}", if words.is_empty() { "" } else { "\n" })
    }

    /// Gives a worker that is done a moment to run its exit handlers.
    pub fn retire(mut self) {
        drop(self.incoming);
        self.process.wait(Duration::from_secs(2));
    }
}

fn read_messages(index: usize, reader: impl Read, sender: &SyncSender<(usize, Incoming)>) {
    let mut reader = BufReader::with_capacity(1 << 16, reader);
    let mut line = Vec::new();
    let cause = loop {
        line.clear();
        if reader.by_ref().take(MAX_MESSAGE_BYTES).read_until(b'\n', &mut line).is_err() || line.last() != Some(&b'\n')
        {
            break (line.len() as u64 == MAX_MESSAGE_BYTES)
                .then(|| format!("it sent a message of over {} MiB", MAX_MESSAGE_BYTES >> 20));
        }
        tracing::trace!("worker: {}", String::from_utf8_lossy(&line[..line.len().min(200)]).trim_end());
        match protocol::parse(&line) {
            // After the run, the stream is still drained, so that a worker on its way out never blocks.
            Ok(message) => _ = sender.send((index, Incoming::Message(message))),
            Err(error) => break Some(error.to_string()),
        }
    };
    if index == 0 || cause.is_some() {
        _ = sender.send((index, Incoming::Broken(cause)));
    }
}

fn read_noise(mut pipe: io::PipeReader, sender: &SyncSender<(usize, Incoming)>) {
    let mut decoder = encoding_rs::UTF_8.new_decoder();
    let mut bytes = [0; 8192];
    while let Ok(length @ 1..) = pipe.read(&mut bytes) {
        let mut text = String::with_capacity(length * 3 + 4);
        _ = decoder.decode_to_string(&bytes[..length], &mut text, false);
        _ = sender.send((0, Incoming::Noise(text)));
    }
}
