//! Evaluates script configs in the embedded engine, so that opening a project has no side effects.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::inputs::{SetUp, folder};
use crate::project::{Fault, FaultKind, Installation, Place, Project, Sources, paths};
use crate::run::context::Context;
use crate::run::ladder::Rungs;
use crate::run::protocol::{Answer, Job, Message, Question, WorkerEvent};
use crate::run::runtime::embedded::Embedded;
use crate::run::worker::{FileService, Incoming, Launch, Need, Runtime, Setup, Worker};
use crate::run::{Cancel, Effects, RunRequest};

const TIME_LIMIT: Duration = Duration::from_secs(3);

/// Says that a config cannot be evaluated yet, for lack of `what`.
pub fn deferred(project: &Project, what: &str) -> Fault {
    let message = format!(
        "This config needs {what}, so it is read on Node at the first run. Until then, files named like specs are shown."
    );
    Fault { kind: FaultKind::DeferredConfig, ..Fault::in_file(project.place(), message) }
}

pub fn evaluate_config(project: &Project, sources: &Arc<Sources>) -> Result<Vec<Value>, Fault> {
    let (request, installation) = (RunRequest::default(), Installation::built_in());
    let setup = Setup::of(&request, project, &installation, None);
    let launch = Embedded.launch(&setup).expect("it is for all projects");
    let launch = launch.map_err(|error| Fault::in_file(project.place(), error.to_string()))?;
    evaluate(project, sources, launch, TIME_LIMIT, &Cancel::default())
}

/// For a run that the user asked for, of a browser project whose config needs more than the sandbox has.
pub(super) fn evaluate_on_node(project: &Project, context: &Context) -> Result<Vec<Value>, Fault> {
    if context.request.effects == Effects::Refused {
        return Err(deferred(project, "more than the sandbox has"));
    }
    let launch =
        Rungs::find(&Setup::of(context.request, project, &Installation::built_in(), None)).and_then(|rungs| rungs.real);
    let launch = launch.map_err(|error| Fault::in_file(project.place(), format!("This config needs Node. {error}")))?;
    evaluate(project, context.sources, launch, context.request.toolchain.hang_timeout, context.cancel)
}

fn evaluate(
    project: &Project,
    sources: &Arc<Sources>,
    launch: Launch,
    limit: Duration,
    cancel: &Cancel,
) -> Result<Vec<Value>, Fault> {
    let fault = |message: String| Fault::in_file(project.place(), message);
    let mut worker = Worker::boot(&launch, &Need::Now, cancel).map_err(|error| fault(error.to_string()))?;
    let mut service = FileService::new(&launch, sources.clone(), None, None);
    project.configs.iter().for_each(|config| service.adapter.allow(config));
    let mut job = Job::of(project, &launch.installation);
    job.record.inputs = true;
    worker.assign(&job);

    let (started, mut packages) = (Instant::now(), Vec::new());
    while started.elapsed() < limit && !cancel.is_cancelled() {
        let message = match worker.receive() {
            Some(Incoming::Message(message)) => message,
            Some(Incoming::Broken(cause)) => return Err(fault(worker.exit_message(cause))),
            Some(Incoming::RawOutput(_)) | None => continue,
        };
        match message {
            Message::Question(Question::Files { configs }) => {
                let roots = [project.root.clone(), project.package().to_owned()];
                let own = service.files.graph.inputs().filter(|input| folder::is_near(input, &roots));
                SetUp::learn(project, own, packages);
                return Ok(configs);
            }
            Message::Event(WorkerEvent::Read { file, .. }) => service.files.graph.share(&file),
            Message::Question(Question::File(question)) => match service.answer(&question) {
                Answer::Trap { trap } => return Err(deferred(project, &trap)),
                answer => {
                    if let Answer::File { file, .. } = &answer {
                        packages.extend(Some(PathBuf::from(file)).filter(|file| paths::is_in_node_modules(file)));
                    }
                    worker.answer(&answer)
                }
            },
            Message::Event(WorkerEvent::Trap { what, .. }) => return Err(deferred(project, &what)),
            Message::Event(WorkerEvent::Fatal { failure, .. }) => {
                let problem = service.problem(failure, Place::start_of(project.place()));
                return Err(Fault::at(problem.place, format!("This config cannot be loaded: {}", problem.message)));
            }
            _ => {}
        }
    }
    Err(deferred(project, &format!("more than {} seconds", limit.as_secs())))
}
