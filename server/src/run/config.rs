//! Evaluates script configs in the embedded sandbox, so that opening a project has no side effects.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::protocol::{Job, Message};
use super::service::Service;
use super::worker::{Incoming, Launch, Need, Worker};
use super::{Cancel, Options, embedded, frames::Locator, node};
use crate::project::{Fault, Installation, Place, Project, Sources};

const TIME_LIMIT: Duration = Duration::from_secs(3);

const DEFERRED: &str = "so it is read on Node at the first run. Until then, files named like specs are shown.";

/// Says that a config cannot be evaluated yet, for lack of `what`.
pub fn deferred(project: &Project, what: &str) -> Fault {
    Fault::in_file(project.place(), format!("This config needs {what}, {DEFERRED}"))
}

/// Whether a fault from `evaluate` only means that the config has to wait for Node.
pub fn is_deferred(fault: &Fault) -> bool {
    fault.message.ends_with(DEFERRED)
}

/// The part of a job that depends on the project alone.
pub(super) fn job_for<'p>(project: &'p Project, installation: &Installation) -> Job<'p> {
    let version = installation.runner_version;
    Job {
        flavor: project.flavor.name(),
        root: project.root.clone(),
        configs: &project.configs,
        requires: &project.invocation.requires,
        arguments: &project.invocation.arguments,
        runner: (version.major, version.minor),
        runner_folder: installation.runner.clone(),
        is_built_in: installation.core.is_none(),
        heartbeat_ms: 1000,
        ..Job::default()
    }
}

/// Evaluates the project's configs in the sandbox.
pub fn evaluate(project: &Project, sources: &Arc<Sources>) -> Result<Vec<Value>, Fault> {
    let launch = embedded::launch(project, &Installation::built_in(), &Options::default());
    evaluate_on(
        project,
        sources,
        launch.map(|launch| Launch { is_page: false, ..launch }),
        TIME_LIMIT,
        &Cancel::default(),
    )
}

/// For a run that the user asked for, of a browser project whose config needs more than the sandbox has.
pub(super) fn evaluate_on_node(
    project: &Project,
    sources: &Arc<Sources>,
    options: &Options,
    cancel: &Cancel,
) -> Result<Vec<Value>, Fault> {
    let launch = node::launch(project, &Installation::built_in(), options)
        .map_err(|trouble| format!("This config needs Node. {trouble}"));
    evaluate_on(project, sources, launch, options.hang_timeout, cancel)
}

fn evaluate_on(
    project: &Project,
    sources: &Arc<Sources>,
    launch: Result<Launch, String>,
    limit: Duration,
    cancel: &Cancel,
) -> Result<Vec<Value>, Fault> {
    let fault = |message: String| Fault::in_file(project.place(), message);
    let needs_node = |what: String| deferred(project, &what);
    let launch = launch.map_err(fault)?;
    let mut worker = Worker::boot(&launch, Need::Now, cancel).map_err(fault)?;
    let mut service = Service::new(sources.clone(), launch.runtime, &project.root, None);
    service.sandbox.iter_mut().for_each(|sandbox| project.configs.iter().for_each(|config| sandbox.allow(config)));
    worker.assign(&job_for(project, &launch.installation), None);

    let started = Instant::now();
    while started.elapsed() < limit && !cancel.is_cancelled() {
        match worker.receive() {
            Some(Incoming::Message(Message::Files { configs })) => return Ok(configs),
            Some(Incoming::Message(Message::Trap { what, .. })) => return Err(needs_node(what)),
            Some(Incoming::Message(Message::Fatal { failure, .. })) => {
                let problem = Locator::default().problem(failure, Place::start_of(project.place()), &mut service);
                return Err(Fault {
                    message: format!("This config cannot be loaded: {}", problem.message),
                    place: problem.place,
                });
            }
            Some(Incoming::Message(message)) => service
                .answer(&message)
                .transpose()
                .map_err(needs_node)?
                .iter()
                .for_each(|answer| worker.answer(answer)),
            Some(Incoming::Broken(cause)) => return Err(fault(worker.obituary(cause))),
            Some(Incoming::Noise(_)) | None => {}
        }
    }
    Err(needs_node(format!("more than {} seconds", limit.as_secs())))
}
