//! A worker's start, up to where it asks for its job.

use std::time::{Duration, Instant};

use super::ahead::HeadStart;
use super::runtime::Unavailable;
use super::{FileService, Inbox, Incoming, Launch, Need, Profile, Worker, to_json};
use crate::project::bundled;
use crate::run::Cancel;
use crate::run::process::BUILD_LIMIT;
use crate::run::protocol::{Answer, FileQuestion, Message, Question, WorkerEvent};
use crate::run::report::RuntimeKind;

const BOOT_TIMEOUT: Duration = Duration::from_secs(60);
/// A worker that says more than this as it runs ahead is given up.
const MAX_BACKLOG: usize = 50_000;
/// About what a tab holds once it has loaded a framework.
const LOADED_TAB_BYTES: u64 = 150_000_000;

/// Why there is no worker.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Unavailable(#[from] Unavailable),
    #[error("{} could not be started: {error}.", .program.display())]
    NotSpawned { program: std::path::PathBuf, error: std::io::Error },
    #[error("Jasmine could not be started on {0}. {1}")]
    Ended(RuntimeKind, String),
    /// A guard has refused this.
    #[error("its start needs {0}")]
    Refused(String),
    #[error("This jasmine-core needs {0}, which only Node has.")]
    NeedsNode(String),
    #[error("The files cannot be loaded ahead of their run.")]
    CannotRunAhead,
    #[error("Jasmine did not start on {0} within {1} seconds.")]
    TimedOut(RuntimeKind, u64),
    #[error("The run was cancelled.")]
    Cancelled,
    #[error("jasmine-lsp has failed.")]
    Panicked,
}

impl Worker {
    pub fn boot(launch: &Launch, need: &Need, cancel: &Cancel) -> Result<Self, StartError> {
        let (mut head_start, sources, mut ahead) = match need {
            Need::Ahead(forecast) if forecast.page.is_none() => {
                let (head_start, sources, job) = HeadStart::begin(forecast, &launch.root);
                (Some(head_start), sources, Some(Box::new(job)))
            }
            _ => Default::default(),
        };
        let (inbox, incoming) = Inbox::new();
        let Profile { kind, is_real, .. } = launch.profile();
        let not_started = |error| StartError::NotSpawned { program: launch.program.path.clone(), error };
        let mut worker = Self::new(incoming, launch.runtime.start(launch, inbox).map_err(not_started)?);
        let mut service = FileService::new(launch, sources, None, None);
        service.files.probes = head_start.as_ref().map(|head_start| head_start.probes.clone()).unwrap_or_default();
        let lacks = if is_real { StartError::Refused } else { StartError::NeedsNode };
        let (mut backlog, caches) = (Vec::new(), launch.runtime.caches(launch));
        // One that may not start early runs the project's code as it starts.
        let limit = if launch.may_start_early { BOOT_TIMEOUT } else { BUILD_LIMIT };
        let deadline = Instant::now() + limit;
        while Instant::now() < deadline && !cancel.is_cancelled() && backlog.len() < MAX_BACKLOG {
            let message = match worker.receive() {
                Some(Incoming::Message(message)) => message,
                Some(Incoming::Broken(cause)) => {
                    return Err(StartError::Ended(kind, worker.exit_message(cause)));
                }
                Some(Incoming::RawOutput(_)) | None => continue,
            };
            if let Some(head_start) = &mut head_start {
                let files = files_named_by(&message).iter();
                files
                    .filter(|file| !caches.iter().any(|cache| file.starts_with(cache)))
                    .for_each(|file| head_start.note(file));
            }
            match message {
                Message::Question(Question::Boot) => worker.answer(&Answer::Boot {
                    core: launch.installation.entry_point(&bundled::root_for(is_real)),
                    is_ahead_of_time: !matches!(need, Need::Now),
                    is_page: launch.is_page,
                    ahead: ahead.take(),
                }),
                Message::Question(Question::Job) => {
                    if let Some(head_start) = &mut head_start {
                        service.files.graph.inputs().for_each(|input| head_start.note(input));
                    }
                    worker.head_start = head_start.map(|head_start| (head_start, service.files));
                    worker.backlog = backlog.into();
                    if let Need::Ahead(forecast) = need
                        && let Some(page) = &forecast.page
                    {
                        let mut job = forecast.job.clone();
                        job.selection.runs_all = false;
                        worker.connection.load_ahead(&to_json(&job), page);
                        worker.memory_bytes = LOADED_TAB_BYTES;
                    }
                    return Ok(worker);
                }
                Message::Question(Question::File(question)) => {
                    match service.answer(&question) {
                        Answer::Trap { trap } => return Err(lacks(trap)),
                        answer => worker.answer(&answer),
                    }
                    if let (FileQuestion::IsUnsaved { file } | FileQuestion::Load { file, .. }, true) =
                        (question, is_real)
                    {
                        backlog.push(WorkerEvent::Read { file, how: None });
                    }
                }
                Message::Event(WorkerEvent::Trap { what, .. }) => return Err(lacks(what)),
                Message::Event(WorkerEvent::Waiting { memory_bytes, is_busy: false, .. }) => {
                    worker.memory_bytes = memory_bytes
                }
                // Time would pass for a timer, but not for the specs that race with it.
                Message::Event(
                    WorkerEvent::Waiting { .. } | WorkerEvent::Fatal { .. } | WorkerEvent::Exited { .. },
                ) => {
                    return Err(StartError::CannotRunAhead);
                }
                Message::Event(WorkerEvent::CompilerOutput { file, options, code, map, inputs }) => {
                    service.files.keep_output(file, options, [code, map], inputs);
                }
                Message::Event(WorkerEvent::Alive | WorkerEvent::Compiling) | Message::Question(_) => {}
                Message::Event(event) => backlog.push(event),
            }
        }
        Err(StartError::TimedOut(kind, limit.as_secs()))
    }
}

/// The files that a message shows the worker to have used.
fn files_named_by(message: &Message) -> &[std::path::PathBuf] {
    use FileQuestion::{Compiled, IsUnsaved, Load, Text};
    match message {
        Message::Event(WorkerEvent::Waiting { loaded, .. }) => loaded,
        Message::Event(WorkerEvent::Read { file, .. })
        | Message::Question(Question::File(
            Load { file, .. } | Text { file, .. } | IsUnsaved { file } | Compiled { file, .. },
        )) => std::slice::from_ref(file),
        _ => &[],
    }
}
