//! Starts a session, changes its settings, and ends it.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value;

use super::changes::WatchError;
use super::state::{Session, Settings};
use super::{disk, live};
use crate::project::{Fault, Project, Sources, Workspace};
use crate::run;

pub struct Folders {
    pub roots: Vec<PathBuf>,
    /// One that the user has named. It is relative to the first root.
    pub config: Option<PathBuf>,
}

impl Session {
    /// From now on it follows the disk and the edits. After an error, it follows only what it is told of.
    pub fn start(self: &Arc<Self>) -> Result<(), WatchError> {
        live::start(self);
        disk::start(self)
    }

    /// With `folders`, projects are found anew.
    pub fn configure(self: &Arc<Self>, settings: Settings, folders: Option<Folders>) {
        let evaluate = if settings.is_trusted { run::evaluate_config } else { refuse_config };
        if let Some(Folders { roots, config }) = folders {
            self.renew_workspace(Some(Box::new(move || Workspace::new(roots.clone(), config.as_deref(), evaluate))));
        }
        self.set_settings(settings);
        // Some editors tell their settings only after the first files have opened.
        let (session, open) = (self.clone(), self.buffers.all());
        if !open.is_empty() {
            std::thread::spawn(move || open.iter().for_each(|buffer| live::enrol(&session, buffer)));
        }
        self.list_again_soon();
    }

    /// Ends every run and every watch.
    pub fn stop(&self) {
        self.unwatch(&None);
        self.cancel(None);
    }

    /// No child process is left when this returns, and none starts after it.
    pub fn shut_down(&self) {
        self.stop();
        self.engine.shut_down();
    }
}

fn refuse_config(project: &Project, _: &Arc<Sources>) -> Result<Vec<Value>, Fault> {
    Err(run::deferred(project, "a trusted workspace"))
}
