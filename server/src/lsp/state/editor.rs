//! The client, its names for files, and the session that serves it.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock, RwLock, Weak};

use dashmap::DashMap;
use serde_json::{Value, json};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{InitializeParams, Location, MessageType, Range, Uri};

use super::published::{Published, Symbol};
use super::settings::Settings;
use super::writing::Writing;
use crate::lsp::protocol::convert::{self, Capabilities};
use crate::lsp::protocol::transport::Outbox;
use crate::project::Workspace;
use crate::run;
use crate::session::results::Located;
use crate::session::{self, Buffer, BufferId, Event, Session};
use crate::syntax::{Document, Span};

pub struct Editor {
    pub session: Arc<Session>,
    pub client: Client,
    pub outbox: Outbox,
    pub runtime: tokio::runtime::Handle,
    pub open: DashMap<Uri, BufferId>,
    /// Those of files that are not open.
    pub symbols: DashMap<PathBuf, Arc<[Symbol]>>,
    pub published: Published,
    pub writing: Writing,
    pub was_shut_down: AtomicBool,
    capabilities: OnceLock<Capabilities>,
    setup: RwLock<Setup>,
}

#[derive(Default)]
struct Setup {
    /// Each workspace folder's real path, and the path by which the client knows it.
    folders: Vec<(PathBuf, PathBuf)>,
    initialization_options: Value,
    settings: Arc<Settings>,
}

impl Editor {
    pub fn new(
        client: Client,
        outbox: Outbox,
        runtime: tokio::runtime::Handle,
        listener: impl Fn(&Arc<Self>, Event) + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new_cyclic(|editor: &Weak<Self>| {
            let editor = editor.clone();
            let session = Session::new(
                session::Settings::default(),
                || Workspace::new(Vec::new(), None, run::evaluate_config),
                move |event| _ = editor.upgrade().map(|editor| listener(&editor, event)),
            );
            let (open, symbols, published, writing, was_shut_down, capabilities, setup) = Default::default();
            Self {
                session,
                client,
                outbox,
                runtime,
                open,
                symbols,
                published,
                writing,
                was_shut_down,
                capabilities,
                setup,
            }
        })
    }

    pub fn initialize(&self, params: &InitializeParams) {
        self.capabilities.get_or_init(|| Capabilities::read(params));
        self.setup.write().unwrap().initialization_options = params.initialization_options.clone().unwrap_or_default();
        let folders: Vec<&Uri> = params.workspace_folders.iter().flatten().map(|folder| &folder.uri).collect();
        #[expect(deprecated, reason = "clients without workspace folders still send it")]
        let root = params.root_uri.as_ref().filter(|_| folders.is_empty());
        self.read_settings(&Value::Null);
        self.change_folders(folders.into_iter().chain(root), std::iter::empty());
    }

    pub fn capabilities(&self) -> &Capabilities {
        self.capabilities.get_or_init(Capabilities::default)
    }

    pub fn settings(&self) -> Arc<Settings> {
        self.setup.read().unwrap().settings.clone()
    }

    pub fn change_folders<'u>(&self, added: impl Iterator<Item = &'u Uri>, removed: impl Iterator<Item = &'u Uri>) {
        let removed: Vec<PathBuf> = removed.filter_map(convert::real_path).collect();
        let mut setup = self.setup.write().unwrap();
        setup.folders.retain(|(real, _)| !removed.contains(real));
        setup.folders.extend(added.filter_map(|uri| convert::real_path(uri).zip(convert::spelled_path(uri))));
        drop(setup);
        self.configure_session(true);
    }

    /// Returns whether `section` has changed anything.
    pub fn configure(&self, section: &Value) -> bool {
        let (old, new) = (self.read_settings(section), self.settings());
        if old != new {
            self.configure_session(old.named_config() != new.named_config());
        }
        old != new
    }

    /// Lays `section` over the initialization options, and returns the settings of before.
    fn read_settings(&self, section: &Value) -> Arc<Settings> {
        let mut setup = self.setup.write().unwrap();
        let (settings, complaints) = Settings::read(&[&setup.initialization_options, section]);
        complaints.iter().for_each(|complaint| self.show(MessageType::WARNING, complaint));
        std::mem::replace(&mut setup.settings, Arc::new(settings))
    }

    fn configure_session(&self, has_other_projects: bool) {
        let roots = Vec::from_iter(self.setup.read().unwrap().folders.iter().map(|(real, _)| real.clone()));
        let (settings, capabilities) = (self.settings(), self.capabilities());
        let wanted = session::Settings {
            request: settings.request(roots.first().map_or(Path::new(""), PathBuf::as_path)),
            live: settings.live,
            live_on_open: settings.live_on_open,
            is_trusted: capabilities.is_trusted,
            names_nodes: capabilities.is_explorer,
            ..session::Settings::default()
        };
        let folders = has_other_projects.then(|| session::Folders { roots, config: settings.named_config() });
        self.session.configure(wanted, folders);
    }

    pub fn buffer(&self, uri: &Uri) -> Option<Buffer> {
        self.session.buffers.get(*self.open.get(uri)?)
    }

    pub fn location(&self, file: &Path, document: &Document, span: &Span) -> Location {
        Location::new(self.uri(file), self.capabilities().range(document, span))
    }

    pub fn mark_location(&self, Located { mark, text }: &Located) -> Location {
        match text {
            Some(document) => self.location(&mark.file, document, &mark.span),
            None => Location::new(self.uri(&mark.file), Range::default()),
        }
    }

    /// The URI under which the client knows a real path.
    pub fn uri(&self, path: &Path) -> Uri {
        self.session.buffers.at(path).map_or_else(|| self.uri_in_folders(path), |buffer| self.uri_of(&buffer))
    }

    pub fn uri_of(&self, buffer: &Buffer) -> Uri {
        let open = self.open.iter().find(|open| *open.value() == buffer.id).map(|open| open.key().clone());
        open.unwrap_or_else(|| self.uri_in_folders(&buffer.path))
    }

    fn uri_in_folders(&self, path: &Path) -> Uri {
        let setup = self.setup.read().unwrap();
        let spelled =
            setup.folders.iter().find_map(|(real, spelled)| Some(spelled.join(path.strip_prefix(real).ok()?)));
        convert::file_uri(spelled.as_deref().unwrap_or(path))
    }

    /// Like `uri`, letter for letter as the client wrote it.
    pub fn spelled(&self, path: &Path) -> String {
        self.outbox.spell(&self.uri(path))
    }

    pub fn show(&self, kind: MessageType, message: &str) {
        self.outbox.notify("window/showMessage", json!({ "type": kind, "message": message }));
    }
}
