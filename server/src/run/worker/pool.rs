//! Workers that were booted ahead of time, so that a click does not wait for Jasmine to load.

use std::sync::{Arc, Condvar, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use super::{Launch, Need, Worker};
use crate::run::Cancel;
use crate::run::process::{IDLE_LIMIT, POLL};

const MAX_WAITING: usize = 4;

/// Time for a client to take in a report before workers that start or end compete with it for the CPU.
pub const REPORT_HEAD_START: Duration = Duration::from_millis(15);

/// When a worker that has served its run is ended.
pub enum ShutdownTiming {
    Now,
    AfterExitHandlers,
    AfterReport,
}

#[derive(Default)]
pub struct Pool {
    /// Oldest first.
    slots: Mutex<Vec<Arc<Slot>>>,
    retiring: Mutex<Vec<JoinHandle<()>>>,
}

struct Slot {
    launch: Launch,
    state: Mutex<State>,
    changed: Condvar,
}

enum State {
    Booting,
    Ready(Worker),
    /// The worker was taken, did not boot, or was let go.
    Empty,
}

impl Slot {
    fn replace(&self, state: State) -> State {
        let old = std::mem::replace(&mut *self.state.lock().unwrap(), state);
        self.changed.notify_all();
        old
    }

    fn boot_and_keep(&self, need: Need) {
        let booted = Worker::boot(&self.launch, need, &Cancel::default());
        let mut state = self.state.lock().unwrap();
        if matches!(*state, State::Booting) {
            *state = booted.map_or(State::Empty, State::Ready);
            self.changed.notify_all();
            tracing::debug!("a worker is waiting on {}", self.launch.profile().kind);
            let (mut state, _) =
                self.changed.wait_timeout_while(state, *IDLE_LIMIT, |state| matches!(state, State::Ready(_))).unwrap();
            *state = State::Empty;
        }
    }
}

impl Pool {
    /// Makes sure that such a worker is waiting, or on its way.
    pub fn warm(&self, launch: &Launch, need: Need) {
        let mut slots = self.slots.lock().unwrap();
        slots.retain(|slot| !matches!(*slot.state.lock().unwrap(), State::Empty));
        if slots.iter().any(|slot| slot.launch == *launch) {
            return;
        }
        let outdated =
            slots.iter().position(|slot| slot.launch.profile() == launch.profile() && slot.launch.root == launch.root);
        if let Some(index) = outdated.or((slots.len() >= MAX_WAITING).then_some(0)) {
            slots.remove(index).replace(State::Empty);
        }
        let slot =
            Arc::new(Slot { launch: launch.clone(), state: Mutex::new(State::Booting), changed: Condvar::new() });
        slots.push(slot.clone());
        std::thread::spawn(move || slot.boot_and_keep(need));
    }

    /// A waiting worker if there is one, or else a new one.
    pub fn take(&self, launch: &Launch, cancel: &Cancel) -> Result<Worker, String> {
        let slot = self.slots.lock().unwrap().extract_if(.., |slot| slot.launch == *launch).next();
        if let Some(slot) = slot {
            let mut state = slot.state.lock().unwrap();
            while matches!(*state, State::Booting) && !cancel.is_cancelled() {
                state = slot.changed.wait_timeout(state, POLL).unwrap().0;
            }
            drop(state);
            if let State::Ready(mut worker) = slot.replace(State::Empty)
                && worker.is_alive()
                && launch.runtime.may_use_waiting_worker()
            {
                worker.was_waiting = true;
                return Ok(worker);
            }
        }
        Worker::boot(launch, Need::Now, cancel)
    }

    /// Ends a worker without making the caller wait.
    pub fn release(&self, worker: Worker, timing: ShutdownTiming) {
        let mut retiring = self.retiring.lock().unwrap();
        retiring.retain(|thread| !thread.is_finished());
        retiring.push(std::thread::spawn(move || match timing {
            ShutdownTiming::Now => drop(worker),
            ShutdownTiming::AfterExitHandlers => worker.retire(),
            ShutdownTiming::AfterReport => {
                std::thread::sleep(REPORT_HEAD_START);
                drop(worker);
            }
        }));
    }

    /// Ends the waiting workers, and waits for those on their way out.
    pub fn shut_down(&self) {
        self.slots.lock().unwrap().drain(..).for_each(|slot| drop(slot.replace(State::Empty)));
        self.retiring.lock().unwrap().drain(..).for_each(|thread| _ = thread.join());
    }
}
