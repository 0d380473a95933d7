//! Evaluates script configs in the embedded sandbox, so that opening a project has no side effects.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::protocol::{Job, Message};
use super::report::Runtime;
use super::service::Service;
use super::worker::{Incoming, Worker};
use super::{Cancel, Options, embedded, frames::Locator};
use crate::project::{ConfigGlobs, Fault, Installation, Place, Project, Sources};

const TIME_LIMIT: Duration = Duration::from_secs(3);

const DEFERRED: &str = "so it is read on Node at the first run. Until then, files named like specs are shown.";

/// Says that a config cannot be evaluated yet, for lack of `what`.
pub fn deferred(project: &Project, what: &str) -> Fault {
    Fault::in_file(project.key(), format!("This config needs {what}, {DEFERRED}"))
}

/// Whether a fault from `evaluate` only means that the config has to wait for Node.
pub fn is_deferred(fault: &Fault) -> bool {
    fault.message.ends_with(DEFERRED)
}

/// The part of a job that depends on the project alone.
pub(super) fn job_for<'p>(project: &'p Project, installation: &Installation) -> Job<'p> {
    let version = installation.runner_version;
    Job {
        root: project.root.clone(),
        configs: &project.configs,
        requires: &project.invocation.requires,
        runner: (version.major, version.minor),
        is_built_in: installation.core.is_none(),
        heartbeat_ms: 1000,
        ..Job::default()
    }
}

pub(super) fn read_globs(project: &Project, configs: &[serde_json::Value]) -> Result<Vec<ConfigGlobs>, Fault> {
    project
        .configs
        .iter()
        .zip(configs)
        .map(|(file, config)| ConfigGlobs::read(config).map_err(|message| Fault::in_file(file, message)))
        .collect()
}

pub fn evaluate(project: &Project, sources: &Arc<Sources>) -> Result<Vec<ConfigGlobs>, Fault> {
    let installation = project.installation.clone()?;
    let fault = |message: String| Fault::in_file(project.key(), message);
    let needs_node = |what: String| deferred(project, &what);
    let launch = embedded::launch(project, &installation, &Options::default()).map_err(fault)?;
    let mut worker = Worker::boot(&launch, &Cancel::default()).map_err(fault)?;
    let mut service = Service::new(sources.clone(), Runtime::Embedded, &project.root, None);
    service.sandbox.iter_mut().for_each(|sandbox| project.configs.iter().for_each(|config| sandbox.allow(config)));
    worker.assign(&job_for(project, &installation));

    let deadline = Instant::now() + TIME_LIMIT;
    while Instant::now() < deadline {
        match worker.receive() {
            Some(Incoming::Message(Message::Files { configs })) => return read_globs(project, &configs),
            Some(Incoming::Message(Message::Trap { what, .. })) => return Err(needs_node(what)),
            Some(Incoming::Message(Message::Fatal { failure })) => {
                let problem = Locator::default().problem(failure, Place::start_of(project.key()), &mut service);
                return Err(Fault {
                    message: format!("This Jasmine config cannot be loaded: {}", problem.message),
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
    Err(needs_node(format!("more than {} seconds", TIME_LIMIT.as_secs())))
}
