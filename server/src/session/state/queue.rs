//! The runs that are under way, and whose turn it is.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::sync::{Condvar, Mutex};

use crate::run::{Attached, Cancel};
use crate::session::job::{Cause, RunId, Subject};

/// Further runs wait their turn.
const MAX_RUNNING: usize = 4;

#[derive(Default)]
pub struct Queue {
    state: Mutex<State>,
    turn: Condvar,
}

#[derive(Default)]
struct State {
    last_id: RunId,
    /// Oldest first. Live runs are not among them.
    active: BTreeMap<RunId, Active>,
    /// What the user last asked for: its run, and the seed of that.
    last: Option<(Subject, RunId, Option<String>)>,
}

pub struct Active {
    pub cause: Cause,
    /// Given for a run that the user can repeat.
    pub subject: Option<Subject>,
    pub debugger: Option<Attached>,
    pub cancel: Cancel,
}

impl Active {
    /// Whether the two may want the same port or file.
    fn must_follow(&self, earlier: &Self) -> bool {
        match self.cause {
            Cause::Watch => earlier.cause == Cause::Watch,
            Cause::Bisect => matches!(earlier.cause, Cause::Watch | Cause::Bisect),
            _ => earlier.subject == self.subject,
        }
    }

    /// A search can take minutes, and a save must not wait for it.
    fn counts_against(&self, later: &Self) -> bool {
        later.cause != Cause::Watch || !matches!(self.cause, Cause::Bisect | Cause::Line)
    }
}

impl Queue {
    /// Cancels one run, or all.
    pub fn cancel(&self, run: Option<RunId>) {
        self.each(run, |active| active.cancel.cancel());
        self.turn.notify_all();
    }

    pub fn note_debugger(&self, run: Option<RunId>) {
        self.each(run, |active| active.debugger.iter().for_each(|attached| attached.store(true, Ordering::Relaxed)));
    }

    fn each(&self, run: Option<RunId>, act: impl Fn(&Active)) {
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
    pub fn last(&self) -> Option<(Subject, Option<String>)> {
        self.state.lock().unwrap().last.clone().map(|(subject, _, seed)| (subject, seed))
    }

    /// A run of the very same subject gives way to the new one.
    pub fn enter(&self, new: Active) -> RunId {
        let mut state = self.state.lock().unwrap();
        state.last_id.0 += 1;
        let id = state.last_id;
        if let Some(subject) = &new.subject {
            state.active.values().filter(|old| old.subject == new.subject).for_each(|old| old.cancel.cancel());
            state.last = Some((subject.clone(), id, None));
        }
        if new.cause != Cause::Live {
            state.active.insert(id, new);
        }
        self.turn.notify_all();
        id
    }

    pub fn wait_for_turn(&self, id: RunId) {
        let must_wait = |state: &mut State| {
            let earlier = || state.active.range(..id).map(|(_, other)| other);
            state.active.get(&id).is_some_and(|own| {
                let is_full = earlier().filter(|other| other.counts_against(own)).count() >= MAX_RUNNING;
                !own.cancel.is_cancelled() && (is_full || earlier().any(|other| own.must_follow(other)))
            })
        };
        drop(self.turn.wait_while(self.state.lock().unwrap(), must_wait));
    }

    pub fn leave(&self, id: RunId, seed: Option<&String>) {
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
