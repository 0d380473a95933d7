//! The project's own Karma or `ng test`, kept warm. `js/node/driver.js` starts it, or else the project's script does.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant, UNIX_EPOCH};

use serde::Deserialize;
use serde_json::json;
use tempfile::{NamedTempFile, TempPath};

use super::build_inputs::{BuildInputs, Changes};
use super::maps::Maps;
use crate::inputs::{Digest, SetUp};
use crate::instrument::probes::{Loader, Probes};
use crate::project::observation::Found;
use crate::project::page_config::BrowserSetup;
use crate::project::{Fault, Installation, Place, Project, bundled, script};
use crate::run::context::Context;
use crate::run::process::script::{Launcher, yarn_arguments};
use crate::run::process::{BUILD_LIMIT, IdleCache, POLL, Process, Program};
use crate::run::report::{tool_output, without_colours};
use crate::run::{Cancel, Event, Programs};

const MAX_LOG_LINES: usize = 30;

/// By the project's key.
pub static BUILDS: IdleCache<PathBuf, Build> = IdleCache::new();

/// What the tool reads only as it starts.
#[derive(Clone, PartialEq)]
struct StartInputs {
    node: Program,
    installation: Installation,
    /// For the tool's own command.
    arguments: Vec<String>,
    spec_files: Vec<PathBuf>,
    set_up: Digest,
}

pub struct Build {
    inputs: StartInputs,
    /// The project's script has started Karma, and not our driver.
    is_hosted: bool,
    must_restart: AtomicBool,
    state: Mutex<State>,
    pub maps: Maps,
    _texts: Option<TempPath>,
}

struct State {
    process: Process,
    /// The driver connects to it, and shows the token.
    listener: (TcpListener, String),
    link: Option<TcpStream>,
    lines: (mpsc::Sender<Line>, mpsc::Receiver<Line>),
    built_from: BuildInputs,
    /// An answer is still to come, to the start or to a run that was cancelled.
    is_asked: bool,
}

enum Line {
    Log(String),
    Answer(String),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    served: Option<Served>,
    error: Option<String>,
    #[serde(default)]
    is_outdated: bool,
    #[serde(default)]
    inputs: Vec<PathBuf>,
    /// The files that the tool has read with their probes. A native bundler reads the disk by itself.
    #[serde(default)]
    probed: Vec<PathBuf>,
}

#[derive(Debug, thiserror::Error)]
enum NotBuilt {
    /// With what the tool has said.
    #[error("{0}")]
    Failed(String),
    #[error("The tool has lost track of the files.")]
    Outdated,
    #[error("The tool's answer cannot be read: {0}")]
    Garbled(#[from] serde_json::Error),
    #[error("It was cancelled.")]
    Cancelled,
}

impl Answer {
    fn into_served(self) -> Result<Served, NotBuilt> {
        let served = self.served.map(|served| Served { probed: self.probed, ..served });
        self.error.map_or(served.ok_or(NotBuilt::Outdated), |said| Err(NotBuilt::Failed(said)))
    }
}

/// What the tool serves.
#[derive(Clone, Deserialize)]
pub struct Served {
    /// Of the page, on the port that the tool really has.
    pub url: String,
    /// `None` where the config has told it already.
    pub browser: Option<BrowserSetup>,
    /// Where the names of sources may start.
    pub folders: Vec<PathBuf>,
    #[serde(skip)]
    probed: Vec<PathBuf>,
}

/// A build of the files as they are on disk now. `named` are those that the config names.
pub fn fresh(
    project: &Project,
    (node, installation): (Program, Installation),
    arguments: Vec<String>,
    spec_files: Vec<PathBuf>,
    named: &[&Path],
    context @ &Context { cancel, .. }: &Context,
) -> Result<(Arc<Build>, Served), Fault> {
    let fault = |message: String| {
        let place = tool_output::first_place(&message, &project.root);
        Fault::at(place.unwrap_or_else(|| Place::start_of(project.place())), message)
    };
    let inputs = StartInputs { node, installation, arguments, spec_files, set_up: SetUp::of(project).digest };
    let probes = Some(&*context.request.record.probes).filter(|_| context.request.record.only_probes);
    loop {
        let is_good = |build: &Build| !build.must_restart.load(Ordering::Relaxed) && build.inputs == inputs;
        let mut is_new = false;
        let mut start = || {
            is_new = true;
            let roots = [std::slice::from_ref(&project.root), context.workspace.roots()].concat();
            Build::start(project, inputs.clone(), BuildInputs::new(roots, named), probes, context.programs())
        };
        // A build with probes serves one run, so that no verdict ever comes from it.
        let build =
            if probes.is_some() { start().map(Arc::new) } else { BUILDS.get(project.key().to_owned(), is_good, start) };
        let build = build.map_err(|error| fault(format!("Node could not be started: {error}.")))?;
        context.tell(Event::Phase(if is_new {
            "building the whole project with its own tool".into()
        } else {
            "rebuilding with the project's own tool".into()
        }));
        match build.catch_up(named, is_new, cancel) {
            Ok(served) => {
                probes.inspect(|probes| probes.unload_all_but(&served.probed));
                return Ok((build, served));
            }
            // A tool that was kept may have ended since, or lost track of the files. A new one is given one chance.
            _ if !is_new && build.must_restart.load(Ordering::Relaxed) => {}
            Err(error) => return Err(fault(format!("The build failed.\n{error}"))),
        }
    }
}

/// Keeps the project's build from rebuilding at each save, until it is next needed.
pub fn pause(project: &Project) {
    if let Some(build) = BUILDS.peek(&project.key().to_owned())
        && let Ok(state) = build.state.try_lock()
    {
        state.process.set_paused(true);
    }
}

impl Build {
    fn start(
        project: &Project,
        inputs: StartInputs,
        built_from: BuildInputs,
        probes: Option<&Probes>,
        programs: &Programs,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let token = format!("{:016x}{:016x}", RandomState::new().hash_one(0), RandomState::new().hash_one(1));
        let texts = probes.map(write_texts).transpose()?;
        let port = listener.local_addr()?.port();
        let link = json!({ "kind": "serve", "port": port, "token": token, "texts": texts.as_deref() });
        let node = &inputs.node;
        let host = project.script.as_ref().filter(|_| matches!(project.found(), Some(Found::KarmaServer { .. })));
        let launcher = host.map(|script| Launcher::new(&script.call, &node.path, programs)).transpose()?;
        let mut command = match &launcher {
            Some(launcher) => launcher.with_preload(link)?,
            None => {
                let mut command = node.command();
                command.args(script::plug_n_play(&project.root).iter().flat_map(|loader| yarn_arguments(loader)));
                command
                    .arg(bundled::unpack()?.join("js/node/driver.js"))
                    .arg(project.flavor.name())
                    .arg(project.place());
                command.args(&inputs.arguments).env("JASMINE_LSP_LINK", link.to_string()).current_dir(&project.root);
                command
            }
        };
        let (log, output) = io::pipe()?;
        command.env("NG_CLI_ANALYTICS", "false").env("NO_COLOR", "1");
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        let process = match launcher {
            Some(launcher) => Process::spawn_owning(&mut command, launcher.scratch)?,
            None => Process::spawn_tethered(&mut command, None)?,
        };
        let lines = mpsc::channel();
        forward(log, lines.0.clone(), |line| {
            tracing::info!("build: {line}");
            Line::Log(line)
        });
        let state = State { process, listener: (listener, token), link: None, lines, built_from, is_asked: true };
        let must_restart = AtomicBool::new(false);
        Ok(Self {
            inputs,
            is_hosted: host.is_some(),
            must_restart,
            state: Mutex::new(state),
            maps: Maps::default(),
            _texts: texts,
        })
    }

    fn catch_up(&self, named: &[&Path], is_new: bool, cancel: &Cancel) -> Result<Served, NotBuilt> {
        let mut state = self.state.lock().unwrap();
        state.process.set_paused(false);
        if state.is_asked {
            let first = self.answer(&mut state, cancel)?;
            if first.served.is_none() {
                self.must_restart.store(true, Ordering::Relaxed);
                return first.into_served();
            }
            if is_new {
                // What the script's earlier tasks have written is no change.
                _ = self.is_hosted.then(|| state.built_from.take_changes(named));
                return first.into_served();
            }
        }
        let Changes::Files(changed, changed_at) = state.built_from.take_changes(named) else {
            self.must_restart.store(true, Ordering::Relaxed);
            return Err(NotBuilt::Outdated);
        };
        if !changed.is_empty() {
            self.maps.clear();
        }
        let changed: Vec<_> = changed.iter().map(|file| file.to_string_lossy()).collect();
        let changed_at = changed_at.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64;
        let request = format!("{}\n", json!({ "changed": changed, "changedAt": changed_at }));
        if let Some(link) = &mut state.link {
            _ = link.write_all(request.as_bytes());
        }
        tracing::debug!("asked the build to catch up");
        let answer = self.answer(&mut state, cancel)?;
        self.must_restart.store(answer.is_outdated, Ordering::Relaxed);
        answer.into_served()
    }

    fn answer(&self, state: &mut State, cancel: &Cancel) -> Result<Answer, NotBuilt> {
        state.is_asked = true;
        let deadline = Instant::now() + BUILD_LIMIT;
        let mut log: Vec<String> = Vec::new();
        let mut has_ended = false;
        while !cancel.is_cancelled() {
            state.accept_driver();
            match state.lines.1.recv_timeout(if has_ended { POLL * 5 } else { POLL }) {
                Ok(Line::Answer(json)) => {
                    state.is_asked = false;
                    let mut answer: Answer = serde_json::from_str(&json)?;
                    state.built_from.learn(std::mem::take(&mut answer.inputs));
                    return Ok(answer);
                }
                Ok(Line::Log(line)) if line.trim().is_empty() || line.trim_start().starts_with("at ") => {}
                Ok(Line::Log(line)) => log.push(line),
                Err(_) if has_ended => {
                    self.must_restart.store(true, Ordering::Relaxed);
                    return Err(NotBuilt::Failed(without_colours(
                        &log[log.len().saturating_sub(MAX_LOG_LINES)..].join("\n"),
                    )));
                }
                Err(_) => has_ended = Instant::now() > deadline || state.process.wait(Duration::ZERO).is_some(),
            }
        }
        Err(NotBuilt::Cancelled)
    }

    /// The files that the build may have read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.state.lock().unwrap().built_from.files()
    }
}

impl State {
    fn accept_driver(&mut self) {
        if self.link.is_some() {
            return;
        }
        let Ok((stream, _)) = self.listener.0.accept() else { return };
        let token = self.listener.1.as_bytes();
        let check = || {
            let mut shown = vec![0; token.len()];
            stream.set_nonblocking(false)?;
            stream.set_nodelay(true)?;
            stream.set_read_timeout(Some(Duration::from_secs(10)))?;
            io::Read::read_exact(&mut &stream, &mut shown)?;
            stream.set_read_timeout(None)?;
            if shown == token { stream.try_clone() } else { Err(io::ErrorKind::PermissionDenied.into()) }
        };
        if let Ok(answers) = check() {
            forward(answers, self.lines.0.clone(), Line::Answer);
            self.link = Some(stream);
        }
    }
}

/// A file with the code that the tool is to read in place of some sources, for `js/node/serving/texts.js`.
fn write_texts(probes: &Probes) -> io::Result<TempPath> {
    let text =
        |file: &PathBuf| Some((file.to_str()?.to_owned(), probes.load(file, Loader::Checking)?.code.clone().into()));
    let texts: serde_json::Map<_, _> = probes.files().filter_map(text).collect();
    let mut file = NamedTempFile::new()?;
    file.write_all(&serde_json::to_vec(&texts)?)?;
    Ok(file.into_temp_path())
}

fn forward(stream: impl io::Read + Send + 'static, lines: mpsc::Sender<Line>, wrap: fn(String) -> Line) {
    std::thread::spawn(move || {
        for line in BufReader::new(stream).split(b'\n').map_while(Result::ok) {
            _ = lines.send(wrap(String::from_utf8_lossy(&line).into_owned()));
        }
    });
}

impl Drop for Build {
    /// A closed link is the driver's sign to exit, and so to let the tool remove what it has written. A script would go
    /// on with its next command, so it gets no such time.
    fn drop(&mut self) {
        if let Ok(state) = self.state.get_mut()
            && let Some(link) = state.link.as_ref().filter(|_| !self.is_hosted)
        {
            state.process.set_paused(false);
            _ = link.shutdown(Shutdown::Both);
            state.process.wait(Duration::from_secs(2));
        }
    }
}
