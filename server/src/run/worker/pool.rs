//! Workers that were booted ahead of time, so that a click does not wait for Jasmine to load.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use super::boot::StartError;
use super::{Launch, Need, ShutdownTiming, Worker};
use crate::run::Cancel;
use crate::run::context::Context;
use crate::run::page::Page;
use crate::run::process::{IDLE_LIMIT, POLL};

const MAX_WAITING: usize = 9;
const MAX_WAITING_BYTES: u64 = 500_000_000;
/// What a worker counts as that does not tell its memory.
const MIN_WORKER_BYTES: u64 = 30_000_000;

/// Time for a client to take in a report before workers that start or end compete with it for the CPU.
pub const REPORT_HEAD_START: Duration = Duration::from_millis(15);

/// The longest that workers are kept from starting, for the sake of another run.
const MAX_POSTPONEMENT: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Pool {
    slots: Arc<Slots>,
    postponed: Mutex<Vec<(Launch, Need)>>,
    retiring: Mutex<Vec<JoinHandle<()>>>,
}

/// Oldest first.
type Slots = Mutex<Vec<Arc<Slot>>>;

struct Slot {
    launch: Launch,
    /// The one spec file that its worker can serve, because it has begun to load it.
    spec_file: Option<PathBuf>,
    state: Mutex<State>,
    changed: Condvar,
    /// Ends a boot that nobody wants any more.
    cancel: Cancel,
}

enum State {
    Booting,
    Ready(Box<Worker>),
    /// The worker was taken, did not boot, or was let go.
    Empty,
}

impl Slot {
    fn replace(&self, state: State) -> State {
        let old = std::mem::replace(&mut *self.state.lock().unwrap(), state);
        self.changed.notify_all();
        old
    }

    fn clear(&self) {
        self.cancel.cancel();
        self.replace(State::Empty);
    }

    fn memory_bytes(&self) -> u64 {
        if let State::Ready(worker) = &*self.state.lock().unwrap() {
            worker.memory_bytes.max(MIN_WORKER_BYTES)
        } else {
            0
        }
    }

    fn boot_and_keep(&self, need: &Need, all: &Slots) {
        let mut booted = Worker::boot(&self.launch, need, &self.cancel);
        if let (Err(why), Need::Ahead(_)) = (&booted, need) {
            tracing::debug!("no worker runs ahead: {why}");
            if self.spec_file.is_none() && !self.cancel.is_cancelled() {
                booted = Worker::boot(&self.launch, &Need::Later, &self.cancel);
            }
        }
        let mut state = self.state.lock().unwrap();
        if !matches!(*state, State::Booting) {
            return;
        }
        *state = booted.map_or(State::Empty, |worker| State::Ready(Box::new(worker)));
        drop(state);
        self.changed.notify_all();
        limit_memory(&all.lock().unwrap());
        let spec_file = self.spec_file.as_deref().map_or("any file".into(), Path::to_string_lossy);
        tracing::debug!("a worker is waiting on {} for {spec_file}", self.launch.profile());
        let is_ready = |state: &mut State| matches!(state, State::Ready(_));
        *self.changed.wait_timeout_while(self.state.lock().unwrap(), *IDLE_LIMIT, is_ready).unwrap().0 = State::Empty;
    }
}

/// Keeps the newest workers that fit.
fn limit_memory(slots: &[Arc<Slot>]) {
    let mut left = MAX_WAITING_BYTES;
    for slot in slots.iter().rev() {
        match left.checked_sub(slot.memory_bytes()) {
            Some(rest) => left = rest,
            None => slot.clear(),
        }
    }
}

impl Pool {
    /// Makes sure that such a worker is waiting, or on its way.
    pub fn warm(&self, launch: &Launch, need: Need) {
        let spec_file = match &need {
            Need::Ahead(forecast) if forecast.gains_nothing() => {
                return tracing::debug!("no worker runs ahead: the spec file starts with text that is being edited");
            }
            Need::Ahead(forecast) => forecast.spec_file.clone(),
            Need::Now | Need::Later => None,
        };
        let mut slots = self.slots.lock().unwrap();
        slots.retain(|slot| !matches!(*slot.state.lock().unwrap(), State::Empty));
        if slots.iter().any(|slot| slot.launch == *launch && slot.spec_file == spec_file) {
            return;
        }
        // A project has one worker of each runtime for any file, and one for the file that ran last.
        let is_replaced = |slot: &Arc<Slot>| {
            (slot.launch.profile(), &slot.launch.root, slot.spec_file.is_some(), slot.launch.is_for_probes)
                == (launch.profile(), &launch.root, spec_file.is_some(), launch.is_for_probes)
        };
        if let Some(index) = slots.iter().position(is_replaced).or((slots.len() >= MAX_WAITING).then_some(0)) {
            slots.remove(index).clear();
        }
        let (state, changed, cancel) = (Mutex::new(State::Booting), Condvar::new(), Cancel::default());
        let (slot, all) =
            (Arc::new(Slot { launch: launch.clone(), spec_file, state, changed, cancel }), self.slots.clone());
        slots.push(slot.clone());
        std::thread::spawn(move || slot.boot_and_keep(&need, &all));
    }

    /// As `warm`, but not before `resume`, or until such a worker is wanted, or a moment has passed.
    pub fn postpone(self: &Arc<Self>, workers: Vec<(Launch, Need)>) {
        if workers.is_empty() {
            return;
        }
        self.postponed.lock().unwrap().extend(workers);
        let pool = self.clone();
        std::thread::spawn(move || {
            std::thread::sleep(MAX_POSTPONEMENT);
            pool.resume(|_| true);
        });
    }

    /// Starts those postponed workers that are wanted.
    pub fn resume(&self, is_wanted: impl Fn(&Launch) -> bool) {
        let mut postponed = self.postponed.lock().unwrap();
        postponed.extract_if(.., |(launch, _)| is_wanted(launch)).for_each(|(launch, need)| self.warm(&launch, need));
    }

    /// Whether such a worker is waiting, or on its way.
    pub fn has(&self, launch: &Launch) -> bool {
        self.find(launch, None).is_some_and(|slot| !matches!(*slot.state.lock().unwrap(), State::Empty))
    }

    /// Whether a worker is ready that has run ahead into `spec_file`.
    pub fn has_run_ahead(&self, launch: &Launch, spec_file: &Path) -> bool {
        self.find(launch, Some(spec_file)).is_some_and(|slot| matches!(*slot.state.lock().unwrap(), State::Ready(_)))
    }

    fn find(&self, launch: &Launch, spec_file: Option<&Path>) -> Option<Arc<Slot>> {
        let slots = self.slots.lock().unwrap();
        slots.iter().find(|slot| slot.spec_file.as_deref() == spec_file && slot.launch == *launch).cloned()
    }

    /// A waiting worker if one fits, or else a new one. `spec_file` is given if the run is of that file alone.
    pub fn take(
        &self,
        launch: &Launch,
        spec_file: Option<&Path>,
        page: Option<&Arc<Page>>,
        context: &Context,
    ) -> Result<Worker, StartError> {
        self.resume(|other| other == launch);
        for slot in spec_file.map(Some).into_iter().chain([None]).filter_map(|file| self.find(launch, file)) {
            let mut state = slot.state.lock().unwrap();
            while matches!(*state, State::Booting) && !context.cancel.is_cancelled() {
                state = slot.changed.wait_timeout(state, POLL).unwrap().0;
            }
            drop(state);
            // The next run may use it.
            if context.cancel.is_cancelled() {
                return Err(StartError::Cancelled);
            }
            let State::Ready(mut worker) = slot.replace(State::Empty) else { continue };
            let holds = worker
                .head_start
                .as_ref()
                .is_none_or(|(head_start, _)| head_start.holds(context.sources, &context.request.record.probes))
                && page.is_none_or(|page| worker.connection.switch_to(page));
            if holds && worker.is_alive() && launch.runtime.may_use_waiting_worker() {
                if worker.head_start.is_some() && slot.spec_file.is_some() {
                    tracing::debug!("using the worker that has run ahead");
                }
                worker.was_waiting = true;
                return Ok(*worker);
            }
            self.release(*worker, ShutdownTiming::Now);
        }
        Worker::boot(launch, &Need::Now, context.cancel)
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
        self.postponed.lock().unwrap().clear();
        self.slots.lock().unwrap().drain(..).for_each(|slot| slot.clear());
        self.retiring.lock().unwrap().drain(..).for_each(|thread| _ = thread.join());
    }
}
