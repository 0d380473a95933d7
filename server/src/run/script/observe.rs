//! Starts a script's command, and stops it in whichever process comes to Jasmine.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::time::{Instant, SystemTime};

use serde_json::json;

use super::{fault_in, name_of};
use crate::inputs::{has_changed_since, observations};
use crate::project::observation::{Found, Observation, ProcessFacts};
use crate::project::script::shell::{self, Item};
use crate::project::script::{Call, Callee, Wrapping};
use crate::project::{Fault, Project, bundled, paths};
use crate::run::context::Context;
use crate::run::process::script::Launcher;
use crate::run::process::{BUILD_LIMIT, NotFound, Process, node};
use crate::run::protocol::{Message, Observed, Question, WorkerEvent};
use crate::run::report::without_colours;
use crate::run::runtime::guarded::Guard;
use crate::run::runtime::node::{SKIP_TYPE_CHECK, channels};
use crate::run::worker::{Inbox, Incoming, Worker, pipes, raw_output};
use crate::run::{Effects, Loading};

/// Variables that each shell sets for itself.
const OF_THE_SHELL: &[&str] = &["_", "SHLVL", "OLDPWD"];

/// Why the wait for a command's Jasmine has ended. The text follows the command's name.
#[derive(Debug, thiserror::Error)]
pub enum Interruption {
    #[error("was cancelled.")]
    Cancelled,
    #[error("could not be followed. {0}")]
    Broken(String),
    #[error("needs {0}.")]
    Refused(String),
    #[error("did not come to Jasmine within {} minutes.", BUILD_LIMIT.as_secs() / 60)]
    TimedOut,
}

/// Why a run with no side effects cannot use the project's own runner. The text follows "because".
#[derive(Debug, thiserror::Error)]
pub enum NoGuardedRunner {
    #[error("the project's test command would have to be started")]
    NotObserved,
    #[error("the project's runner needs a build, which reads only saved files")]
    NeedsBuild,
    #[error("the project's runner reads {0} from the disk")]
    ReadsUnsaved(String),
    #[error(transparent)]
    NoNode(#[from] NotFound),
    #[error("the project's test command would have to be started, and {0}")]
    NotStarted(#[from] io::Error),
    #[error("the project's test command {}", .0.to_string().trim_end_matches('.'))]
    Interrupted(#[from] Interruption),
    #[error("the project's test command did not come to Jasmine under the guard")]
    NoJasmine,
}

/// Returns the project's own runner, if the command has come to one.
pub fn observe(call: &Call, project: &Project, node: PathBuf, context: &Context) -> Result<Option<Worker>, Fault> {
    let fault = |what: String| fault_in(call, format!("{} {what}", name_of(call)));
    let not_started = |error: io::Error| fault(format!("could not be started: {error}."));
    tracing::info!("observing {}", name_of(call));
    let started_at = SystemTime::now();
    let launcher = Launcher::new(call, &node, context.programs()).map_err(not_started)?;
    let scratch = launcher.scratch.path().to_owned();
    let mut worker = start(launcher, call, project, context).map_err(not_started)?;

    let mut observation = match wait_for_jasmine(&mut worker, context).map_err(|why| fault(why.to_string()))? {
        Ok(observed) => read(observed, node, context),
        Err(status) if status.success() && matches!(call.callee, Callee::Runner { .. }) => {
            Observation::new(call.folder.clone(), Found::Nothing, None, None)
        }
        Err(status) => {
            let said = without_colours(worker.output_tail());
            return Err(fault(format!("ended before it came to Jasmine ({status}).\n{said}").trim_end().into()));
        }
    };
    observation.inputs.extend(inputs(call, &scratch, started_at).iter().map(|file| paths::canonical(file)));
    let observation = observations::remember(call, observation);
    Ok(matches!(observation.found, Found::Runner { .. }).then_some(worker))
}

/// Starts the command under a guard, up to where its runner waits for a job.
pub fn guarded_runner(call: &Call, project: &Project, context: &Context) -> Result<Worker, NoGuardedRunner> {
    let node = node::find(context.programs(), &call.package)?;
    let mut worker = start(Launcher::new(call, &node, context.programs())?, call, project, context)?;
    match wait_for_jasmine(&mut worker, context)? {
        Ok(Observed { found: Found::Runner { .. }, .. }) => Ok(worker),
        _ => Err(NoGuardedRunner::NoJasmine),
    }
}

/// What was found, or else how the command ended.
fn wait_for_jasmine(worker: &mut Worker, context: &Context) -> Result<Result<Observed, ExitStatus>, Interruption> {
    let deadline = Instant::now() + BUILD_LIMIT;
    while Instant::now() < deadline {
        match worker.receive() {
            _ if context.cancel.is_cancelled() => return Err(Interruption::Cancelled),
            Some(Incoming::Message(Message::Question(Question::Observed(observed)))) => return Ok(Ok(*observed)),
            Some(Incoming::Broken(Some(cause))) => return Err(Interruption::Broken(cause)),
            Some(Incoming::Message(Message::Event(WorkerEvent::Trap { what, .. }))) => {
                return Err(Interruption::Refused(what));
            }
            Some(_) => {}
            None => {
                if let Some(status) = worker.exit_status() {
                    while matches!(worker.receive(), Some(Incoming::RawOutput(_))) {}
                    return Ok(Err(status));
                }
            }
        }
    }
    Err(Interruption::TimedOut)
}

fn read(observed: Observed, started_on: PathBuf, context: &Context) -> Observation {
    let Observed { folder, found, mut files, node, node_args, mut env } = observed;
    let lists = files.iter_mut().flat_map(|files| [&mut files.specs, &mut files.helpers]);
    lists.flatten().for_each(|file| *file = paths::canonical(file));
    let mut inherited: BTreeMap<String, String> =
        std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok())).collect();
    env.retain(|name, value| inherited.remove(name).as_ref() != Some(value) && !OF_THE_SHELL.contains(&&**name));
    // A launch adds the user's own arguments again.
    let node_args = node_args.strip_prefix(&context.programs().node_args[..]).unwrap_or(&node_args).to_vec();
    let started_with = (started_on, context.programs().env.clone());
    let process = ProcessFacts { node, node_args, env, unset: inherited.into_keys().collect(), started_with };
    let process = matches!(found, Found::Command { .. }).then_some(process);
    Observation::new(paths::canonical(&folder), found, files, process)
}

/// The worker is whichever process opens its channel. Dropping it ends all that the command started.
fn start(mut launcher: Launcher, call: &Call, project: &Project, context: &Context) -> io::Result<Worker> {
    let (inbox, incoming) = Inbox::new();
    let (output, flusher) = raw_output::listen(inbox.clone())?;
    let [main, hooks] = [0, 1].map(|index| channels::named(launcher.scratch.path(), index));
    let ((main_address, main), (hooks_address, hooks)) = (main?, hooks?);
    let is_guarded = context.request.effects == Effects::Refused;
    let guard = is_guarded.then(Guard::choose).transpose().map_err(io::Error::other)?;
    launcher.starts_in_node = guard.is_some_and(Guard::is_in_node);
    let mut command = launcher.with_preload(json!({
        "kind": "observe", "channels": [main_address, hooks_address], "mayReplay": call.wrapping == Wrapping::Variables,
    }))?;
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
    if context.request.toolchain.loading == Loading::Quick
        && project.may_skip_type_check()
        && std::env::var_os(SKIP_TYPE_CHECK).is_none()
    {
        command.env(SKIP_TYPE_CHECK, context.programs().env.get(SKIP_TYPE_CHECK).map_or("true", String::as_str));
    }
    let mut channels = vec![main, hooks];
    if let Some(guard) = guard {
        channels.extend(guard.confine_script(&mut command, &project.root, launcher.scratch.path(), inbox.clone())?);
    }
    let shell = Process::spawn_owning(&mut command, launcher.scratch)?;
    bundled::unpack_packages(&bundled::root_for(true))?;
    Ok(Worker::new(incoming, pipes::listen(shell, channels, flusher, &inbox)))
}

/// The files on which an observation rests: those that its processes have read, and those that its text names.
fn inputs(call: &Call, scratch: &Path, started_at: SystemTime) -> Vec<PathBuf> {
    let read = std::fs::read_to_string(scratch.join("inputs")).unwrap_or_default();
    let words = call.layers.iter().flat_map(|layer| shell::parse(layer)).flat_map(|item| match item {
        Item::Command(words) => words,
        _ => Vec::new(),
    });
    let texts: Vec<String> = words.map(|word| word.text).collect();
    let named = texts.iter().flat_map(|text| text.split([' ', '=', '(', ')', '`', '<']));
    let named = named.flat_map(|name| [call.package.join(name), call.folder.join(name)]);
    let named = named.filter(|file| file.is_file() && crate::syntax::Language::of(file).is_none());
    let runner = if let Callee::Runner { file, .. } = &call.callee { Some(file.clone()) } else { None };
    let all = read.lines().map(PathBuf::from).chain(named).chain(runner).chain([call.package.join("package.json")]);
    let is_system = |file: &Path| ["/proc", "/sys", "/dev"].iter().any(|folder| file.starts_with(folder));
    let is_own = |file: &Path| file.starts_with(scratch) || bundled::holds(file);
    all.filter(|file| !(file.is_dir() || has_changed_since(file, started_at) || is_system(file) || is_own(file)))
        .collect()
}
