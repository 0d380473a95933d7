//! The process of the direct build, kept warm. One serves all the projects of a workspace.

use std::io::{self, BufRead, BufReader, PipeWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

use serde_json::Value;

use crate::inputs::{Fingerprint, SetUp};
use crate::instrument::probes::{Loader, Probes};
use crate::project::page_config::angular::Target;
use crate::project::{Fault, Place, Project, Sources, bundled, cache, paths, script};
use crate::run::coverage::Coverage;
use crate::run::process::{BUILD_LIMIT, IdleCache, POLL, Process, Program};
use crate::run::protocol::{self, BuildFault, BuildReply, BuildRequest, BuildSetUp, BuildTask, Bundle};
use crate::run::{Cancel, Programs};
use crate::syntax::Position;

const BROKEN_PROTOCOL: &str = "It broke the protocol.";

/// By the workspace's root.
pub static COMPILERS: IdleCache<PathBuf, Compiler> = IdleCache::new();

pub struct Compiler {
    /// Node, and the compilers that it has loaded.
    started_with: (Program, Fingerprint),
    has_ended: Arc<AtomicBool>,
    link: Mutex<Link>,
}

struct Link {
    requests: PipeWriter,
    replies: mpsc::Receiver<(u64, BuildReply)>,
    last_id: u64,
    _process: Process,
}

/// One run's use of the compiler.
#[derive(Clone)]
pub struct Session {
    compiler: Arc<Compiler>,
    request: BuildRequest,
    sources: Arc<Sources>,
    cancel: Cancel,
}

/// Hears what takes the time.
pub type OnPhase<'p> = &'p dyn Fn(String);

impl Session {
    /// If it `is_live`, the project's code may have no side effects.
    pub fn open(
        (project, target): (&Project, &Target),
        sources: &Arc<Sources>,
        programs: &Programs,
        is_live: bool,
        cancel: &Cancel,
    ) -> Result<Self, Fault> {
        let (root, fault) = (&project.root, |message: String| Fault::in_file(project.place(), message));
        if script::plug_n_play(root).is_some() {
            return Err(fault("It cannot read the packages of Yarn's Plug'n'Play.".into()));
        }
        let started_with =
            (Program::node(project, programs).map_err(|error| fault(error.to_string()))?, compilers(root));
        let not_started = |error: io::Error| fault(format!("Node could not be started: {error}."));
        let bundle_root = bundled::unpack().map_err(not_started)?;
        let is_good = |old: &Compiler| old.started_with == started_with && !old.has_ended.load(Ordering::Relaxed);
        let start = || Compiler::start(started_with.clone(), root, &bundle_root);
        let compiler = COMPILERS.get(root.clone(), is_good, start).map_err(not_started)?;
        let text = |file: &Path| Some((file.to_owned(), sources.peek(file).ok()?.text().to_string()));
        let request = BuildRequest {
            id: 0,
            root: root.clone(),
            file: project.place().to_owned(),
            name: target.name.clone(),
            definition: target.definition.clone(),
            flags: target.flags(&project.invocation),
            task: BuildTask::SetUp,
            unsaved: sources.unsaved().into_iter().filter_map(text).collect(),
            is_live,
            cache: bundle_root.join("angular").join(cache::name_for(root)),
        };
        Ok(Self { compiler, request, sources: sources.clone(), cancel: cancel.clone() })
    }

    pub fn set_up(&self, project: &Project) -> Result<BuildSetUp, Fault> {
        let BuildReply::SetUp(set_up) = self.ask(BuildTask::SetUp, &drop)? else {
            return Err(self.fault(BROKEN_PROTOCOL));
        };
        Ok(BuildSetUp { digest: cache::name_for(&(&set_up.digest, SetUp::of(project).digest)), ..set_up })
    }

    pub fn build(&self, task: BuildTask, probes: &Probes, on_phase: OnPhase) -> Result<Bundle, Fault> {
        let mut probed = self.clone();
        let texts =
            probes.files().filter_map(|file| Some((file.clone(), probes.load(file, Loader::Plain)?.code.clone())));
        probed.request.unsaved.extend(texts);
        let BuildReply::Built(bundle) = probed.ask(task, on_phase)? else { return Err(self.fault(BROKEN_PROTOCOL)) };
        Ok(bundle)
    }

    /// The errors in types and templates. It has a process of its own, so that builds can go on meanwhile.
    pub fn check(&self, spec_files: Vec<PathBuf>, cancel: Cancel) -> Result<Vec<Fault>, Fault> {
        let started = Compiler::start(self.compiler.started_with.clone(), &self.request.root, &bundled::root_for(true));
        let compiler = Arc::new(started.map_err(|error| self.fault(&format!("Node could not be started: {error}.")))?);
        match (Self { compiler, cancel, ..self.clone() }).ask(BuildTask::Check { spec_files }, &drop)? {
            BuildReply::Checked { faults } => Ok(faults.into_iter().map(|fault| self.place(fault)).collect()),
            _ => Err(self.fault(BROKEN_PROTOCOL)),
        }
    }

    pub fn remap(&self, counts: Value) -> Result<Coverage, Fault> {
        match self.ask(BuildTask::Remap { counts }, &drop)? {
            BuildReply::Remapped { coverage } => Ok(coverage),
            _ => Err(self.fault(BROKEN_PROTOCOL)),
        }
    }

    fn fault(&self, message: &str) -> Fault {
        Fault::in_file(&self.request.file, message)
    }

    fn place(&self, BuildFault { message, file, line, column }: BuildFault) -> Fault {
        match file {
            Some(file) if self.sources.is_file(&file) && !paths::is_in_node_modules(&file) => {
                Fault::at(Place { file: file.into(), position: Position::new(line, column) }, message)
            }
            Some(file) => {
                self.fault(&format!("{}:{}: {message}", paths::relative(&file, &self.request.root), line + 1))
            }
            None => self.fault(&message),
        }
    }

    fn ask(&self, task: BuildTask, on_phase: OnPhase) -> Result<BuildReply, Fault> {
        let mut link = self.compiler.link.lock().unwrap();
        link.last_id += 1;
        let request = BuildRequest { id: link.last_id, task, ..self.request.clone() };
        let line = serde_json::to_string(&request).map_err(|error| self.fault(&error.to_string()))?;
        _ = link.requests.write_all(format!("{line}\n").as_bytes());
        let deadline = Instant::now() + BUILD_LIMIT;
        while !self.cancel.is_cancelled() {
            match link.replies.recv_timeout(POLL) {
                // It answers a run that was cancelled.
                Ok((id, _)) if id != request.id => {}
                Ok((_, BuildReply::Phase { phase })) => on_phase(phase),
                Ok((_, BuildReply::Failed(fault))) => return Err(self.place(fault)),
                Ok((_, reply)) => return Ok(reply),
                Err(mpsc::RecvTimeoutError::Timeout) if Instant::now() < deadline => {}
                Err(_) => {
                    self.compiler.has_ended.store(true, Ordering::Relaxed);
                    return Err(self.fault("Its process has ended, or does not answer. The log has what it printed."));
                }
            }
        }
        Err(self.fault("It was cancelled."))
    }
}

impl Compiler {
    fn start(started_with: (Program, Fingerprint), root: &Path, bundle_root: &Path) -> io::Result<Self> {
        let ((input, requests), (answers, output), (log, errors)) = (io::pipe()?, io::pipe()?, io::pipe()?);
        let mut command = started_with.0.command();
        command
            .arg(bundle_root.join("js/angular/main.js"))
            .current_dir(root)
            .stdin(input)
            .stdout(output)
            .stderr(errors);
        let _process = Process::spawn_tethered(&mut command, None)?;
        let lines = |stream| BufReader::new(stream).split(b'\n').map_while(Result::ok);
        std::thread::spawn(move || {
            lines(log).for_each(|line| tracing::info!("direct build: {}", String::from_utf8_lossy(&line)));
        });
        let ((sender, replies), has_ended) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
        let ended = has_ended.clone();
        std::thread::spawn(move || {
            lines(answers).filter_map(|line| read_reply(&line)).for_each(|reply| _ = sender.send(reply));
            ended.store(true, Ordering::Relaxed);
        });
        Ok(Self { started_with, has_ended, link: Mutex::new(Link { requests, replies, last_id: 0, _process }) })
    }
}

/// `None` for what a preload of the project's has printed.
fn read_reply(line: &[u8]) -> Option<(u64, BuildReply)> {
    protocol::parse(line).map(Some).unwrap_or_else(|error| {
        let (id, _): (u64, serde_json::Map<String, Value>) = protocol::parse(line).ok()?;
        let message = format!("Its answer cannot be read: {error}.");
        Some((id, BuildReply::Failed(BuildFault { message, file: None, line: 0, column: 0 })))
    })
}

fn compilers(root: &Path) -> Fingerprint {
    let manifest = |name: &str| {
        root.ancestors()
            .map(|folder| folder.join("node_modules").join(name).join("package.json"))
            .find(|it| it.is_file())
    };
    let names = ["typescript", "sass", "less", "@angular/core", "@angular/build", "@angular-devkit/build-angular"];
    Fingerprint::of(names.into_iter().filter_map(manifest), &Default::default())
}
