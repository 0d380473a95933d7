//! The counts so far and the time left, on a terminal, once a run has shown itself to be long.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::cli::{remote, status_line};
use crate::run::Event;
use crate::run::report::Status;

const SHOW_AFTER: Duration = Duration::from_secs(2);
const UPDATE_EVERY: Duration = Duration::from_millis(200);

/// Those of the latest attempt.
#[derive(Default)]
struct Counts {
    done: usize,
    failed: usize,
    total: usize,
    /// A parallel run does not know its total, and tells this instead.
    share: Option<f64>,
    first_spec_at: Option<Instant>,
}

/// It holds nothing once the line is no longer wanted.
#[derive(Default)]
pub struct Progress(Arc<Mutex<Option<Counts>>>);

impl Progress {
    pub fn start() -> Self {
        if !remote::has_terminal() || std::env::var("TERM").is_ok_and(|name| name == "dumb") {
            return Self::default();
        }
        let (counts, started) = (Arc::new(Mutex::new(Some(Counts::default()))), Instant::now());
        let progress = Self(counts.clone());
        std::thread::spawn(move || {
            std::thread::sleep(SHOW_AFTER);
            while counts.lock().unwrap().as_ref().map(|counts| status_line::draw(&counts.line(started))).is_some() {
                std::thread::sleep(UPDATE_EVERY);
            }
        });
        progress
    }

    pub fn on_event(&self, event: &Event) {
        let mut shown = self.0.lock().unwrap();
        let Some(counts) = &mut *shown else { return };
        match event {
            Event::Attempt { .. } => *counts = Counts::default(),
            Event::Progress(share) => counts.share = Some(*share),
            Event::Declared { selected, .. } => {
                counts.total += selected.iter().filter(|&&is_selected| is_selected).count();
                counts.first_spec_at.get_or_insert_with(Instant::now);
            }
            Event::SpecFinished(result) => {
                counts.done += 1;
                counts.failed += usize::from(result.status == Status::Failed);
            }
            Event::Finished(_) => {
                *shown = None;
                status_line::draw("");
            }
            _ => {}
        }
    }
}

impl Counts {
    fn line(&self, started: Instant) -> String {
        let Self { done, failed, total, .. } = *self;
        let so_far = clock(started.elapsed().as_secs_f64());
        let Some(first_spec_at) = self.first_spec_at else { return format!("Loading, {so_far}") };
        let specs = if self.share.is_some() { format!("{done} specs") } else { format!("{done}/{total} specs") };
        let share = self.share.unwrap_or(done as f64 / total.max(1) as f64);
        let left = (share > 0.0).then(|| first_spec_at.elapsed().as_secs_f64() * (1.0 - share).max(0.0) / share);
        let left = left.map(|seconds| format!(", about {} left", clock(seconds.max(1.0))));
        format!("{specs}, {failed} failed, {so_far}{}", left.unwrap_or_default())
    }
}

fn clock(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds => format!("{} min {} s", seconds / 60, seconds % 60),
    }
}
