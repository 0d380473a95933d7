//! Reruns what the user watches when files change on disk, on any runtime.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, mpsc};

use serde_json::Value;

use super::commands::{self, Wish};
use super::runs::{self, Cause};
use super::session::Session;
use crate::project::watch;
use crate::run::{Cancel, Rerunner};

#[derive(Default)]
pub struct Watching(Mutex<Vec<Watched>>);

/// Dropping it ends its thread.
struct Watched {
    wish: Wish,
    tag: Option<Value>,
    changes: mpsc::Sender<PathBuf>,
    is_over: Cancel,
}

impl Watching {
    /// Call it once the workspace has taken in the changes.
    pub fn report(&self, changed: &BTreeSet<PathBuf>) {
        for watched in self.0.lock().unwrap().iter() {
            changed.iter().for_each(|path| _ = watched.changes.send(path.clone()));
        }
    }

    /// Ends the watches with this tag, or all.
    pub fn stop(&self, tag: Option<&Value>) {
        self.end(|watched| tag.is_none() || watched.tag.as_ref() == tag);
    }

    fn end(&self, is_meant: impl FnMut(&mut Watched) -> bool) {
        self.0.lock().unwrap().extract_if(.., is_meant).for_each(|watched| watched.is_over.cancel());
    }
}

/// Runs all of `wish` at once, which shows what each file loads.
pub fn start(session: &Arc<Session>, wish: Wish, tag: Option<Value>) {
    let (sender, changes) = mpsc::channel();
    let is_over = Cancel::default();
    session.watching.end(|watched| watched.wish == wish && watched.tag == tag);
    let watched = Watched { wish: wish.clone(), tag: tag.clone(), changes: sender, is_over: is_over.clone() };
    session.watching.0.lock().unwrap().push(watched);
    let session = session.clone();
    std::thread::spawn(move || {
        let mut rerunner = Rerunner::default();
        let mut changed = None;
        while !is_over.is_cancelled() {
            let sources = session.sources();
            let mut targets = commands::targets(&session, &wish, &sources);
            if let Some(changed) = &changed {
                targets = rerunner.affected(&targets, changed, &session.workspace(), &sources);
            }
            if !targets.is_empty() {
                let cause = Cause::Watch { tag: tag.as_ref(), dependents: &mut rerunner.dependents };
                runs::run_now(&session, cause, &targets, &sources, &is_over.child());
            }
            changed = watch::next_batch(&changes);
        }
    });
}
