//! What the session knows. Nothing here starts work. Readers take snapshots, and hold no lock while they work.
//!
//! Each module imports only those that are listed after it.

mod line_map;
mod listing;
mod live;
mod queue;
mod settings;
mod watches;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, MutexGuard, RwLock};

pub(super) use line_map::{LineRun, NotShown, counts};
pub use listing::Listed;
pub(super) use live::VariableQuestion;
pub use live::{SpecValues, VariableValues};
pub(super) use queue::Active;
pub use settings::{Settings, Trigger};
pub(super) use watches::{Watch, WatchInput};

use super::buffers::{Buffer, Buffers};
use super::changes::Tracker;
use super::events::Event;
use super::results::{Recorder, Results, Round, SharedResults};
use super::tree::{self, Node};
use crate::project::{Project, Sources, Workspace};
use crate::run::{Engine, RunRequest, StaleReason, Warmth};
use crate::syntax::Document;

pub struct Session {
    pub buffers: Buffers,
    pub(super) results: SharedResults,
    pub(super) queue: queue::Queue,
    pub(super) live: live::Live,
    pub(super) line_map: line_map::LineMap,
    pub(super) watches: watches::Watches,
    pub(super) listing: listing::Listing,
    pub(super) tracker: Tracker,
    pub(super) engine: Engine,
    settings: RwLock<Arc<Settings>>,
    /// With what makes the next one.
    workspace: RwLock<(Arc<Workspace>, Box<OpenWorkspace>)>,
    clock: AtomicU64,
    listener: Box<dyn Fn(Event) + Send + Sync>,
}

type OpenWorkspace = dyn Fn() -> Workspace + Send + Sync;

impl Session {
    /// `open_workspace` is called again whenever projects have to be found anew.
    pub fn new(
        settings: Settings,
        open_workspace: impl Fn() -> Workspace + Send + Sync + 'static,
        listener: impl Fn(Event) + Send + Sync + 'static,
    ) -> Arc<Self> {
        let (buffers, results, queue, live, line_map, watches, listing, tracker, clock) = Default::default();
        Arc::new(Self {
            buffers,
            results,
            queue,
            live,
            line_map,
            watches,
            listing,
            tracker,
            engine: Engine::new(Warmth::BetweenRuns),
            settings: RwLock::new(Arc::new(settings)),
            workspace: RwLock::new((Arc::new(open_workspace()), Box::new(open_workspace))),
            clock,
            listener: Box::new(listener),
        })
    }

    pub(super) fn tell(&self, event: Event) {
        (self.listener)(event);
    }

    pub(super) fn settings(&self) -> Arc<Settings> {
        self.settings.read().unwrap().clone()
    }

    pub(super) fn set_settings(&self, settings: Settings) {
        *self.settings.write().unwrap() = Arc::new(settings);
    }

    /// A plain run, as the settings have it.
    pub fn request(&self) -> RunRequest {
        self.settings().request.clone()
    }

    pub fn workspace(&self) -> Arc<Workspace> {
        self.workspace.read().unwrap().0.clone()
    }

    /// Drops all that is known about projects, so that it is found again. With `open`, that is done in a new way.
    pub(super) fn renew_workspace(&self, open: Option<Box<OpenWorkspace>>) {
        let mut guard = self.workspace.write().unwrap();
        if let Some(open) = open {
            guard.1 = open;
        }
        guard.0 = Arc::new((guard.1)());
        drop(guard);
        self.buffers.forget_owners();
    }

    /// The workspace folder that paths near `path` are shown relative to.
    pub fn base_for(&self, path: Option<&Path>) -> PathBuf {
        let workspace = self.workspace();
        let around = workspace.roots().iter().find(|root| path.is_some_and(|path| path.starts_with(root)));
        around.or(workspace.roots().first()).cloned().or_else(|| Some(path?.parent()?.to_owned())).unwrap_or_default()
    }

    pub(super) fn tick(&self) -> u64 {
        self.clock.fetch_add(1, Ordering::Relaxed)
    }

    /// It stays the same while no file changes and no run starts.
    pub(super) fn moment(&self) -> u64 {
        self.clock.load(Ordering::Relaxed)
    }

    pub(super) fn next_round(&self) -> Round {
        Round(self.tick())
    }

    pub fn sources(&self) -> Arc<Sources> {
        self.buffers.sources()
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

    /// Edits wait for as long as this is held.
    pub fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock()
    }

    /// `ran` is the text of the run that is being recorded.
    pub(super) fn record<T>(&self, ran: &Sources, round: Round, work: impl FnOnce(&mut Recorder) -> T) -> T {
        let open = |file: &Path| self.buffers.at(file).map(|buffer| buffer.document);
        work(&mut Recorder { results: &mut self.results(), ran, round, open: &open })
    }

    /// The tree of `document`, a text of `file`.
    pub fn tree(&self, file: &Path, document: &Document) -> Vec<Node> {
        tree::with_ids(self.tree_without_ids(file, document))
    }

    /// Ids take as long to make as the rest.
    pub fn tree_without_ids(&self, file: &Path, document: &Document) -> Vec<Node> {
        // The parse is the slow part, and must not hold up edits.
        document.outline();
        tree::join(&self.results(), file, document)
    }

    /// What the last search of the workspace found, without waiting for one.
    pub fn known_projects(&self) -> Arc<Vec<Listed>> {
        self.listing.latest.lock().unwrap().clone().unwrap_or_default()
    }

    /// Whether any run but a live one is under way.
    pub fn is_busy(&self) -> bool {
        self.queue.is_busy()
    }

    /// Why the last live run of a spec file gave no verdict.
    pub fn stale_reason(&self, file: &Path) -> Option<StaleReason> {
        self.live.stale_reasons.lock().unwrap().get(file).cloned()
    }
}
