//! The process of the direct build, kept warm. One serves all the projects of a workspace.

use std::io::{self, BufRead, BufReader, PipeWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

use crate::inputs::{Fingerprint, SetUp};
use crate::project::page_config::angular::Target;
use crate::project::{Fault, Place, Project, bundled, cache, paths, script};
use crate::run::context::Context;
use crate::run::process::{BUILD_LIMIT, IdleCache, POLL, Process, Program};
use crate::run::protocol::{self, BuildReply, BuildRequest, BuildSetUp, Bundle};
use crate::run::{Effects, Event};
use crate::syntax::Position;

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
pub struct Session<'s, 'r> {
    compiler: Arc<Compiler>,
    request: BuildRequest,
    project: &'s Project,
    context: &'s Context<'r>,
}

impl<'s, 'r> Session<'s, 'r> {
    pub fn open(project: &'s Project, target: &Target, context: &'s Context<'r>) -> Result<Self, Fault> {
        let (root, fault) = (&project.root, |message: String| Fault::in_file(project.place(), message));
        if script::plug_n_play(root).is_some() {
            return Err(fault("It cannot read the packages of Yarn's Plug'n'Play.".into()));
        }
        let started_with =
            (Program::node(project, context.programs()).map_err(|error| fault(error.to_string()))?, compilers(root));
        let not_started = |error: io::Error| fault(format!("Node could not be started: {error}."));
        let bundle_root = bundled::unpack().map_err(not_started)?;
        let is_good = |old: &Compiler| old.started_with == started_with && !old.has_ended.load(Ordering::Relaxed);
        let start = || Compiler::start(started_with.clone(), root, &bundle_root);
        let compiler = COMPILERS.get(root.clone(), is_good, start).map_err(not_started)?;
        let text = |file: &Path| Some((file.to_owned(), context.sources.peek(file).ok()?.text().to_string()));
        let request = BuildRequest {
            id: 0,
            root: root.clone(),
            name: target.name.clone(),
            definition: target.definition.clone(),
            flags: target.flags(&project.invocation),
            spec_files: None,
            unsaved: context.sources.unsaved().into_iter().filter_map(text).collect(),
            is_live: context.request.effects == Effects::Refused,
            cache: bundle_root.join("angular").join(cache::name_for(root)),
        };
        Ok(Self { compiler, request, project, context })
    }

    pub fn set_up(&self) -> Result<BuildSetUp, Fault> {
        let BuildReply::SetUp(set_up) = self.ask(None)? else { return Err(self.fault("It broke the protocol.")) };
        Ok(BuildSetUp { digest: cache::name_for(&(&set_up.digest, SetUp::of(self.project).digest)), ..set_up })
    }

    pub fn build(&self, spec_files: &[PathBuf]) -> Result<Bundle, Fault> {
        let BuildReply::Built(bundle) = self.ask(Some(spec_files.to_vec()))? else {
            return Err(self.fault("It broke the protocol."));
        };
        Ok(bundle)
    }

    fn fault(&self, message: &str) -> Fault {
        Fault::in_file(self.project.place(), message)
    }

    fn ask(&self, spec_files: Option<Vec<PathBuf>>) -> Result<BuildReply, Fault> {
        let mut link = self.compiler.link.lock().unwrap();
        link.last_id += 1;
        let request = BuildRequest { id: link.last_id, spec_files, ..self.request.clone() };
        let line = serde_json::to_string(&request).map_err(|error| self.fault(&error.to_string()))?;
        _ = link.requests.write_all(format!("{line}\n").as_bytes());
        let deadline = Instant::now() + BUILD_LIMIT;
        while !self.context.cancel.is_cancelled() {
            match link.replies.recv_timeout(POLL) {
                // It answers a run that was cancelled.
                Ok((id, _)) if id != request.id => {}
                Ok((_, BuildReply::Phase { phase })) => self.context.tell(Event::Phase(phase)),
                Ok((_, BuildReply::Failed { message, file, line })) => {
                    let place = |file: PathBuf| Place { file: file.into(), position: Position::new(line, 0) };
                    let file =
                        file.filter(|file| self.context.sources.is_file(file) && !paths::is_in_node_modules(file));
                    return Err(Fault::at(file.map_or_else(|| Place::start_of(self.project.place()), place), message));
                }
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
            // A preload of the project's may print here too.
            lines(answers).filter_map(|line| protocol::parse(&line).ok()).for_each(|reply| _ = sender.send(reply));
            ended.store(true, Ordering::Relaxed);
        });
        Ok(Self { started_with, has_ended, link: Mutex::new(Link { requests, replies, last_id: 0, _process }) })
    }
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
