//! What a command runs specs with: an engine of its own, or one that is kept warm from one command to the next.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::inputs::{Digest, Fingerprint};
use crate::project::{Sources, Workspace};
use crate::run::{Cancel, Engine, Event, Loading, RunRequest, Target, Warmth};
use crate::search::{self, Search};
use crate::syntax::Language;

/// Projects are found anew for each command, so no watch of the disk is needed, and none can lag behind a save.
#[derive(Default)]
pub struct Host {
    pub engine: Engine,
    /// What the last run of one file has loaded.
    inputs: Mutex<Fingerprint>,
    /// Those of them that have changed lately. A worker that runs ahead stops before these.
    being_edited: Mutex<Vec<PathBuf>>,
}

/// One command's use of a host.
#[derive(Clone, Copy)]
pub struct Turn<'t> {
    pub host: &'t Host,
    pub cancel: &'t Cancel,
    /// Gets the exit code as soon as all is printed. A warm engine goes on for a moment, to start the next workers.
    pub on_answer: &'t dyn Fn(u8),
}

impl Turn<'_> {
    /// Makes the runs of one command. The report comes as the last event.
    pub fn run(
        &self,
        mut request: RunRequest,
        search: &Search,
        workspace: &Workspace,
        listener: &mut dyn FnMut(Event),
    ) {
        self.host.prepare(&mut request);
        search::run(&self.host.engine, &request, search, workspace, self.cancel, &mut |event| {
            self.host.learn(&event);
            listener(event);
        });
    }
}

/// Starts a thread for a command, with as much stack as the main thread has, on which a cold one works.
pub fn spawn(work: impl FnOnce() + Send + 'static) {
    _ = std::thread::Builder::new().stack_size(8 << 20).spawn(work);
}

impl Host {
    pub fn warm() -> Self {
        Self { engine: Engine::new(Warmth::BetweenRuns), ..Self::default() }
    }

    /// Lets a warm host take its shortcuts. None of them leaves out a check that a cold run makes.
    fn prepare(&self, request: &mut RunRequest) {
        if self.engine.warmth() == Warmth::Never {
            return;
        }
        request.toolchain.loading = Loading::Ahead;
        let is_in =
            |file: &Path, target: &Target| matches!(target, Target::File(own) | Target::Part(own, _) if own == file);
        let targets = &request.selection.targets;
        request.record.inputs = targets.first().is_some_and(|first| targets.iter().all(|it| is_in(first.path(), it)));

        let (inputs, mut edited, mut sources) =
            (self.inputs.lock().unwrap(), self.being_edited.lock().unwrap(), Sources::default());
        for (file, _) in
            inputs.iter().filter(|&(file, then)| Language::of(file).is_some() && Digest::of(file, &sources) != then)
        {
            edited.retain(|other| other != file);
            edited.insert(0, file.clone());
        }
        edited.truncate(Sources::MAX_BEING_EDITED);
        sources.being_edited.clone_from(&edited);
        request.sources = Arc::new(sources);
    }

    fn learn(&self, event: &Event) {
        if let Event::Inputs(file, inputs) = event {
            let mut all = inputs.clone();
            all.set(file.clone(), Digest::of(file, &Sources::default()));
            *self.inputs.lock().unwrap() = all;
        }
    }
}
