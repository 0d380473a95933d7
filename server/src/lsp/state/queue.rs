//! The runs that are under way, and whose turn it is.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::sync::{Condvar, Mutex};

use tower_lsp_server::ls_types::Uri;

use crate::lsp::protocol::extensions::Argument;
use crate::run::{Attached, Cancel};

/// Which of the commands has started a run.
#[derive(Clone)]
pub enum Mode {
    Plain,
    Live,
    Debug(Attached),
    Coverage,
}

/// What to run, in terms that outlive an edit.
#[derive(Clone, Debug, PartialEq)]
pub enum RunRequest {
    Named(Vec<Argument>),
    ProjectsOf(Vec<Uri>),
    /// What `npm test` reaches in these folders, or with none in those of the workspace.
    Tested(Vec<Uri>),
    Failed,
    /// The specs that execute a zero-based line of a source.
    ForLine(Uri, u32),
}

/// Further runs wait their turn.
const MAX_RUNNING: usize = 4;

#[derive(Default)]
pub struct Runs {
    state: Mutex<State>,
    turn: Condvar,
}

#[derive(Default)]
struct State {
    last_id: u64,
    /// Oldest first. Live runs are not among them.
    active: BTreeMap<u64, Active>,
    /// What the user last asked for: its run, and the seed of that.
    last: Option<(RunRequest, u64, Option<String>)>,
}

struct Active {
    /// A watch's runs have none.
    request: Option<RunRequest>,
    mode: Mode,
    cancel: Cancel,
}

impl Runs {
    /// Cancels one run, or all.
    pub fn cancel(&self, run: Option<u64>) {
        self.each(run, |active| active.cancel.cancel());
        self.turn.notify_all();
    }

    pub fn note_debugger(&self, run: Option<u64>) {
        self.each(run, |active| {
            if let Mode::Debug(attached) = &active.mode {
                attached.store(true, Ordering::Relaxed);
            }
        });
    }

    fn each(&self, run: Option<u64>, act: impl Fn(&Active)) {
        let state = self.state.lock().unwrap();
        state.active.iter().filter(|(id, _)| run.is_none_or(|run| run == **id)).for_each(|(_, active)| act(active));
    }

    pub fn is_busy(&self) -> bool {
        !self.state.lock().unwrap().active.is_empty()
    }

    pub fn wait_until_idle(&self) {
        drop(self.turn.wait_while(self.state.lock().unwrap(), |state| !state.active.is_empty()));
    }

    /// With its seed.
    pub fn last(&self) -> Option<(RunRequest, Option<String>)> {
        self.state.lock().unwrap().last.clone().map(|(request, _, seed)| (request, seed))
    }

    /// Returns the run's id. A run of the very same thing gives way to the new one.
    pub fn enter(&self, request: Option<&RunRequest>, mode: &Mode, cancel: &Cancel) -> u64 {
        let mut state = self.state.lock().unwrap();
        state.last_id += 1;
        let id = state.last_id;
        if let Some(request) = request {
            state.active.values().filter(|it| it.request.as_ref() == Some(request)).for_each(|it| it.cancel.cancel());
            state.last = Some((request.clone(), id, None));
        }
        if !matches!(mode, Mode::Live) {
            state.active.insert(id, Active { request: request.cloned(), mode: mode.clone(), cancel: cancel.clone() });
        }
        self.turn.notify_all();
        id
    }

    /// A run also waits for the one that it replaces, which may still hold a port or a file.
    pub fn wait_for_turn(&self, id: u64) {
        let must_wait = |state: &mut State| {
            let earlier = || state.active.range(..id).map(|(_, other)| other);
            state.active.get(&id).is_some_and(|Active { request, cancel, .. }| {
                !cancel.is_cancelled()
                    && (earlier().count() >= MAX_RUNNING || earlier().any(|other| other.request == *request))
            })
        };
        drop(self.turn.wait_while(self.state.lock().unwrap(), must_wait));
    }

    pub fn leave(&self, id: u64, seed: Option<&String>) {
        let mut state = self.state.lock().unwrap();
        state.active.remove(&id);
        if let Some((_, last, last_seed)) = &mut state.last
            && *last == id
        {
            *last_seed = seed.cloned();
        }
        self.turn.notify_all();
    }
}
