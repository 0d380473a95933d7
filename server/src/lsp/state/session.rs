//! What the server knows. Handlers take snapshots of it, and hold no lock while they work.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, RwLock};

use dashmap::DashMap;
use serde_json::{Value, json};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{InitializeParams, Location, MessageType, Range, Uri};

use super::disk::Disk;
use super::index::Index;
use super::lines::Lines;
use super::live::Live;
use super::published::Published;
use super::queue::Runs;
use super::results::{Mark, Results, Round};
use super::settings::Settings;
use super::watching::Watching;
use super::writing::Writing;
use crate::lsp::protocol::convert::{self, Capabilities};
use crate::lsp::protocol::transport::Outbox;
use crate::project::{Fault, Project, Sources, Workspace};
use crate::run::{self, Engine, Record, RunRequest, Selection, Toolchain, Warmth};
use crate::syntax::{Document, Span};

/// People go back and forth between a spec and its subject.
const MAX_BEING_EDITED: usize = 2;

pub struct Session {
    pub client: Client,
    pub outbox: Outbox,
    pub runtime: tokio::runtime::Handle,
    pub buffers: DashMap<Uri, Buffer>,
    pub results: Mutex<Results>,
    pub runs: Runs,
    pub live: Live,
    pub lines: Lines,
    pub watching: Watching,
    pub engine: Engine,
    pub index: Index,
    pub disk: Disk,
    pub published: Published,
    pub writing: Writing,
    capabilities: OnceLock<Capabilities>,
    setup: RwLock<Setup>,
    /// Counts edits, to tell which of two buffers of one file is the newer.
    clock: AtomicU64,
    was_shut_down: AtomicBool,
}

/// A document that is open in the editor.
#[derive(Clone)]
pub struct Buffer {
    pub uri: Uri,
    pub path: Arc<Path>,
    pub document: Arc<Document>,
    pub edited_at: u64,
    /// It has been changed since it was opened.
    pub is_edited: bool,
    /// The project that it is a spec file of, once that is known.
    pub owner: Arc<OnceLock<Arc<Project>>>,
}

struct Setup {
    /// Each workspace folder's real path, and the path by which the client knows it.
    folders: Vec<(PathBuf, PathBuf)>,
    initialization_options: Value,
    settings: Arc<Settings>,
    workspace: Arc<Workspace>,
}

impl Session {
    pub fn new(client: Client, outbox: Outbox, runtime: tokio::runtime::Handle) -> Self {
        let workspace = Arc::new(Workspace::new(Vec::new(), None, run::evaluate_config));
        Self {
            client,
            outbox,
            runtime,
            buffers: DashMap::new(),
            results: Mutex::default(),
            runs: Runs::default(),
            live: Live::default(),
            lines: Lines::default(),
            watching: Watching::default(),
            engine: Engine::new(Warmth::BetweenRuns),
            index: Index::default(),
            disk: Disk::default(),
            published: Published::default(),
            writing: Writing::default(),
            capabilities: OnceLock::new(),
            setup: RwLock::new(Setup {
                folders: Vec::new(),
                initialization_options: Value::Null,
                settings: Arc::default(),
                workspace,
            }),
            clock: AtomicU64::new(0),
            was_shut_down: AtomicBool::new(false),
        }
    }

    pub fn initialize(&self, params: &InitializeParams) {
        self.capabilities.get_or_init(|| Capabilities::read(params));
        self.setup.write().unwrap().initialization_options = params.initialization_options.clone().unwrap_or_default();
        let folders: Vec<&Uri> = params.workspace_folders.iter().flatten().map(|folder| &folder.uri).collect();
        #[expect(deprecated, reason = "clients without workspace folders still send it")]
        let root = params.root_uri.as_ref().filter(|_| folders.is_empty());
        self.change_folders(folders.into_iter().chain(root), std::iter::empty());
    }

    pub fn capabilities(&self) -> &Capabilities {
        self.capabilities.get_or_init(Capabilities::default)
    }

    pub fn change_folders<'u>(&self, added: impl Iterator<Item = &'u Uri>, removed: impl Iterator<Item = &'u Uri>) {
        let removed: Vec<PathBuf> = removed.filter_map(convert::real_path).collect();
        let mut setup = self.setup.write().unwrap();
        setup.folders.retain(|(real, _)| !removed.contains(real));
        setup.folders.extend(added.filter_map(|uri| convert::real_path(uri).zip(convert::spelled_path(uri))));
        drop(setup);
        self.forget_projects();
    }

    /// Lays `section` over the initialization options. Returns whether that changed anything.
    pub fn configure(&self, section: &Value) -> bool {
        let mut setup = self.setup.write().unwrap();
        let (settings, complaints) = Settings::read(&[&setup.initialization_options, section]);
        let old = std::mem::replace(&mut setup.settings, Arc::new(settings));
        let new = setup.settings.clone();
        drop(setup);
        complaints.iter().for_each(|complaint| self.show(MessageType::WARNING, complaint));
        if old.named_config() != new.named_config() {
            self.forget_projects();
        }
        old != new
    }

    /// Drops all that is known about projects, so that it is found again.
    pub fn forget_projects(&self) {
        let mut setup = self.setup.write().unwrap();
        let roots = setup.folders.iter().map(|(real, _)| real.clone()).collect();
        let evaluate = if self.capabilities().is_trusted { run::evaluate_config } else { refuse_config };
        setup.workspace = Arc::new(Workspace::new(roots, setup.settings.named_config().as_deref(), evaluate));
        drop(setup);
        self.buffers.iter_mut().for_each(|mut buffer| buffer.owner = Arc::default());
    }

    pub fn settings(&self) -> Arc<Settings> {
        self.setup.read().unwrap().settings.clone()
    }

    pub fn workspace(&self) -> Arc<Workspace> {
        self.setup.read().unwrap().workspace.clone()
    }

    /// With no targets yet.
    pub fn request(&self, sources: &Arc<Sources>) -> RunRequest {
        RunRequest {
            selection: Selection { is_each_file_once: true, ..Selection::default() },
            record: Record { inputs: true, logs: true, matchers: true, ..Record::default() },
            toolchain: self.toolchain(),
            sources: sources.clone(),
            ..RunRequest::default()
        }
    }

    pub fn toolchain(&self) -> Toolchain {
        self.settings().toolchain(self.workspace().roots().first().map_or(Path::new(""), PathBuf::as_path))
    }

    /// The workspace folder that paths near `path` are shown relative to.
    pub fn base_for(&self, path: Option<&Path>) -> PathBuf {
        let workspace = self.workspace();
        let around = workspace.roots().iter().find(|root| path.is_some_and(|path| path.starts_with(root)));
        around.or(workspace.roots().first()).cloned().or_else(|| Some(path?.parent()?.to_owned())).unwrap_or_default()
    }

    pub fn tick(&self) -> u64 {
        self.clock.fetch_add(1, Ordering::Relaxed)
    }

    pub fn next_round(&self) -> Round {
        Round(self.tick())
    }

    pub fn buffer(&self, uri: &Uri) -> Option<Buffer> {
        self.buffers.get(uri).map(|buffer| buffer.clone())
    }

    pub fn buffer_at(&self, path: &Path) -> Option<Buffer> {
        self.buffers
            .iter()
            .filter(|buffer| *buffer.path == *path)
            .map(|buffer| buffer.clone())
            .max_by_key(|buffer| buffer.edited_at)
    }

    pub fn sources(&self) -> Arc<Sources> {
        let mut buffers: Vec<Buffer> = self.buffers.iter().map(|buffer| buffer.clone()).collect();
        buffers.sort_by_key(|buffer| buffer.edited_at);
        let edited = buffers.iter().rev().filter(|buffer| buffer.is_edited).take(MAX_BEING_EDITED);
        let being_edited = edited.map(|buffer| buffer.path.to_path_buf()).collect();
        let mut sources =
            Sources::new(buffers.into_iter().map(|buffer| (buffer.path.to_path_buf(), buffer.document)).collect());
        sources.being_edited = being_edited;
        Arc::new(sources)
    }

    /// The project that `buffer` is a spec file of. This may have to evaluate a config, so it can block.
    pub fn owner(&self, buffer: &Buffer) -> Option<Arc<Project>> {
        if buffer.owner.get().is_none() {
            _ = buffer.owner.set(self.workspace().owner(&buffer.path, &self.sources())?);
        }
        buffer.owner.get().cloned()
    }

    /// The project in whose specs the buffer takes part.
    pub fn home(&self, buffer: &Buffer) -> Option<Arc<Project>> {
        self.owner(buffer).or_else(|| self.workspace().home_of(&buffer.path, &self.sources()))
    }

    pub fn location(&self, file: &Path, document: &Document, span: &Span) -> Location {
        Location::new(self.uri(file), self.capabilities().range(document, span))
    }

    pub fn mark_location(&self, results: &Results, Mark { file, span }: &Mark) -> Location {
        match results.text(file) {
            Some(document) => self.location(file, document, span),
            None => Location::new(self.uri(file), Range::default()),
        }
    }

    /// The URI under which the client knows a real path.
    pub fn uri(&self, path: &Path) -> Uri {
        self.buffer_at(path).map(|buffer| buffer.uri).unwrap_or_else(|| {
            let setup = self.setup.read().unwrap();
            let spelled =
                setup.folders.iter().find_map(|(real, spelled)| Some(spelled.join(path.strip_prefix(real).ok()?)));
            convert::file_uri(spelled.as_deref().unwrap_or(path))
        })
    }

    pub fn show(&self, kind: MessageType, message: &str) {
        self.outbox.notify("window/showMessage", json!({ "type": kind, "message": message }));
    }

    pub fn shut_down(&self) {
        self.was_shut_down.store(true, Ordering::Relaxed);
        self.stop_running();
    }

    pub fn stop_running(&self) {
        self.watching.stop(None);
        self.live.abandon();
        self.runs.cancel(None);
    }

    pub fn was_shut_down(&self) -> bool {
        self.was_shut_down.load(Ordering::Relaxed)
    }
}

fn refuse_config(project: &Project, _: &Arc<Sources>) -> Result<Vec<Value>, Fault> {
    Err(run::deferred(project, "a trusted workspace"))
}
