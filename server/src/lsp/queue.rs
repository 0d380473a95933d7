//! The runs that are under way, and whose turn it is.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::sync::{Condvar, Mutex};

use super::commands::Wish;
use crate::run::{Cancel, Mode};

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
    last: Option<(Wish, u64, Option<String>)>,
}

struct Active {
    /// A watch's runs have none.
    wish: Option<Wish>,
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
    pub fn last(&self) -> Option<(Wish, Option<String>)> {
        self.state.lock().unwrap().last.clone().map(|(wish, _, seed)| (wish, seed))
    }

    /// Returns the run's id. A run of the very same thing gives way to the new one.
    pub fn enter(&self, wish: Option<&Wish>, mode: &Mode, cancel: &Cancel) -> u64 {
        let mut state = self.state.lock().unwrap();
        state.last_id += 1;
        let id = state.last_id;
        if let Some(wish) = wish {
            state.active.values().filter(|it| it.wish.as_ref() == Some(wish)).for_each(|it| it.cancel.cancel());
            state.last = Some((wish.clone(), id, None));
        }
        if !matches!(mode, Mode::Live) {
            state.active.insert(id, Active { wish: wish.cloned(), mode: mode.clone(), cancel: cancel.clone() });
        }
        self.turn.notify_all();
        id
    }

    /// A run also waits for the one that it replaces, which may still hold a port or a file.
    pub fn wait_for_turn(&self, id: u64) {
        let must_wait = |state: &mut State| {
            let earlier = || state.active.range(..id).map(|(_, other)| other);
            state.active.get(&id).is_some_and(|Active { wish, cancel, .. }| {
                !cancel.is_cancelled()
                    && (earlier().count() >= MAX_RUNNING || earlier().any(|other| other.wish == *wish))
            })
        };
        drop(self.turn.wait_while(self.state.lock().unwrap(), must_wait));
    }

    pub fn leave(&self, id: u64, seed: Option<&String>) {
        let mut state = self.state.lock().unwrap();
        state.active.remove(&id);
        state.last.iter_mut().filter(|(_, last, _)| *last == id).for_each(|(.., last_seed)| *last_seed = seed.cloned());
        self.turn.notify_all();
    }
}
