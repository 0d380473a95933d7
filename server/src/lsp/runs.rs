//! Carries out runs, each on a thread of its own, and takes their events into the results.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, OnceLock};

use serde_json::Value;
use tower_lsp_server::ls_types::MessageType;

use super::commands::{self, Wish};
use super::explorer::Stream;
use super::progress::Progress;
use super::results::Recorder;
use super::session::Session;
use super::{diagnostics, index, writing};
use crate::project::graph::Inputs;
use crate::project::{Fault, Sources, paths};
use crate::run::report::{Report, Verdict};
use crate::run::{Cancel, Declaration, Event, Options, Target};

/// Further runs wait their turn.
const MAX_RUNNING: usize = 4;

pub struct Request {
    pub wish: Wish,
    pub seed: Option<String>,
    /// The client's own mark, which comes back in `jasmine/runStarted`.
    pub tag: Option<Value>,
}

#[derive(Default)]
pub struct Runs {
    state: Mutex<State>,
    turn: Condvar,
}

#[derive(Default)]
struct State {
    last_id: u64,
    /// Oldest first.
    active: BTreeMap<u64, (Wish, Cancel)>,
    /// With its seed.
    last: Option<(Wish, Option<String>)>,
}

impl Runs {
    /// Cancels one run, or all.
    pub fn cancel(&self, run: Option<u64>) {
        self.state
            .lock()
            .unwrap()
            .active
            .iter()
            .filter(|(id, _)| run.is_none_or(|run| run == **id))
            .for_each(|(_, (_, cancel))| cancel.cancel());
        self.turn.notify_all();
    }

    pub fn is_busy(&self) -> bool {
        !self.state.lock().unwrap().active.is_empty()
    }

    pub fn last(&self) -> Option<(Wish, Option<String>)> {
        self.state.lock().unwrap().last.clone()
    }

    /// A run of the very same thing gives way to the new one.
    fn enter(&self, wish: &Wish) -> (u64, Cancel) {
        let mut state = self.state.lock().unwrap();
        state.active.values().filter(|(other, _)| other == wish).for_each(|(_, cancel)| cancel.cancel());
        state.last_id += 1;
        state.last = Some((wish.clone(), None));
        let (id, cancel) = (state.last_id, Cancel::default());
        state.active.insert(id, (wish.clone(), cancel.clone()));
        self.turn.notify_all();
        (id, cancel)
    }

    /// A run also waits for the one that it replaces, which may still hold a port or a file.
    fn wait_for_turn(&self, id: u64, wish: &Wish, cancel: &Cancel) {
        let must_wait = |state: &mut State| {
            let earlier = || state.active.range(..id);
            !cancel.is_cancelled()
                && (earlier().count() >= MAX_RUNNING || earlier().any(|(_, (other, _))| other == wish))
        };
        drop(self.turn.wait_while(self.state.lock().unwrap(), must_wait));
    }

    fn leave(&self, id: u64, seed: Option<&String>) {
        let mut state = self.state.lock().unwrap();
        state.active.remove(&id);
        let is_last = state.last_id == id;
        state.last.iter_mut().filter(|_| is_last).for_each(|(_, last_seed)| *last_seed = seed.cloned());
        self.turn.notify_all();
    }
}

/// Returns the run's id. The run is of the buffers as they are now.
pub fn start(session: &Arc<Session>, request: Request) -> u64 {
    let (id, cancel) = session.runs.enter(&request.wish);
    let sources = session.sources();
    let failed = (request.wish == Wish::Failed).then(|| commands::targets(session, &request.wish, &sources));
    let stream = Stream::start(session, id, request.tag.as_ref());
    let session = session.clone();
    std::thread::spawn(move || {
        let progress = Progress::start(&session, id);
        let mut run = Run {
            session: &session,
            id,
            sources: &sources,
            stream,
            progress,
            base: session.base_for(None),
            why: Arc::default(),
            files: Vec::new(),
            inputs: HashMap::new(),
            is_finished: false,
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let targets = failed.unwrap_or_else(|| commands::targets(&session, &request.wish, &sources));
            run.aim_at(&targets);
            session.runs.wait_for_turn(id, &request.wish, &cancel);
            let options = Options { seed: request.seed, ..session.run_options() };
            session
                .engine
                .run(&targets, &session.workspace(), &sources, &options, &cancel, &mut |event| run.on_event(event));
        }));
        if outcome.is_err() && !run.is_finished {
            session.results.clear_poison();
            run.finish(&Report::could_not_load(Fault::in_file(
                &run.base,
                "jasmine-lsp failed during this run. Its log has the details.",
            )));
        }
    });
    id
}

struct Run<'r> {
    session: &'r Arc<Session>,
    id: u64,
    sources: &'r Sources,
    stream: Stream,
    progress: Progress,
    /// What the report's paths are relative to.
    base: PathBuf,
    /// Why the present runtime was chosen.
    why: Arc<str>,
    /// The spec files that were asked for or loaded.
    files: Vec<PathBuf>,
    /// By the file that was loaded, for its results to share.
    inputs: HashMap<PathBuf, Arc<OnceLock<Inputs>>>,
    is_finished: bool,
}

impl Run<'_> {
    fn aim_at(&mut self, targets: &[Target]) {
        self.base = self.session.base_for(targets.first().map(Target::path));
        self.files = targets.iter().map(|target| target.path().to_owned()).collect();
    }

    fn record<T>(&mut self, work: impl FnOnce(&mut Recorder, &mut Stream) -> T) -> T {
        let open = |file: &Path| self.session.buffer_at(file).map(|buffer| buffer.document);
        work(
            &mut Recorder { results: &mut self.session.results.lock().unwrap(), ran: self.sources, open: &open },
            &mut self.stream,
        )
    }

    fn on_event(&mut self, event: Event) {
        let (session, id) = (self.session, self.id);
        match event {
            Event::Attempt { why, is_provisional, .. } => {
                self.why = why.into();
                self.stream.begin_attempt(is_provisional);
            }
            Event::Declared { all, selected, is_partial } => {
                let mut by_file: BTreeMap<&Arc<Path>, Vec<(&Declaration, bool)>> = BTreeMap::new();
                all.iter().zip(selected).for_each(|(declaration, &is_selected)| {
                    by_file.entry(&declaration.place.file).or_default().push((declaration, is_selected))
                });
                for (file, declared) in by_file {
                    session.index.forget_symbols(file);
                    self.record(|recorder, stream| {
                        let has_changed = recorder.declare(id, file, &declared, is_partial);
                        stream.declared(session, recorder.results, file, has_changed);
                    });
                }
                self.progress.expect(selected.iter().filter(|&&is_selected| is_selected).count());
                session.published.touch_results();
            }
            Event::SpecStarted(spec) if session.capabilities().is_explorer => self.record(|recorder, stream| {
                recorder
                    .find(spec)
                    .inspect(|&entry| stream.spec_started(session, recorder.results, &spec.place.file, entry));
            }),
            Event::SpecStarted(_) => {}
            Event::SpecFinished(result) => {
                let (why, inputs) =
                    (self.why.clone(), self.inputs.entry(result.spec.loaded_from.clone()).or_default().clone());
                self.record(|recorder, stream| {
                    recorder.finish(result, &why, inputs).inspect(|&entry| {
                        stream.spec_finished(session, recorder.results, &result.spec.place.file, entry)
                    });
                });
                self.progress.count(result.status);
                session.published.touch_results();
            }
            Event::Output(text) => self.stream.output(session, text),
            Event::Settled => self.stream.settle(session),
            Event::Inputs(file, inputs) => {
                self.record(|recorder, _| recorder.results.note_inputs(&inputs, recorder.open));
                _ = self.inputs.entry(file.to_owned()).or_default().set(inputs);
                self.files.push(file.to_owned());
            }
            Event::Matchers(matchers) => writing::learn(session, matchers),
            Event::Finished(report) => self.finish(report),
        }
    }

    fn finish(&mut self, report: &Report) {
        let (session, id, files) = (self.session, self.id, std::mem::take(&mut self.files));
        self.is_finished = true;
        // A config that needs Node has only now told which files it names.
        let has_learnt_files = session.index.known().iter().any(|listed| listed.is_guess);
        self.record(|recorder, _| {
            recorder.results.end_run(id);
            if report.verdict != Verdict::Cancelled {
                recorder.notify(files.into(), &report.errors, &report.warnings);
            }
        });
        session.runs.leave(id, report.seed.as_ref());
        self.progress.end(report);
        diagnostics::publish(session);
        let base = self.base.clone();
        self.record(|recorder, stream| stream.finish(session, recorder, report, &base));
        diagnostics::refresh(session);
        if has_learnt_files {
            session.buffers.iter_mut().for_each(|mut buffer| buffer.owner = Arc::default());
            index::rebuild_soon(session);
        }
        if !session.capabilities().is_explorer {
            self.announce(report);
        }
    }

    /// Tells what the lens that was clicked cannot show.
    fn announce(&self, report: &Report) {
        let spans_files = report.specs.iter().any(|result| result.spec.place.file != report.specs[0].spec.place.file);
        match (report.verdict, report.errors.first()) {
            (Verdict::Cancelled, _) => {}
            (_, Some(error)) => {
                let (file, line) = (paths::relative(&error.place.file, &self.base), error.place.position.line + 1);
                self.session.show(MessageType::ERROR, &format!("{file}:{line}: {}", error.message));
            }
            (Verdict::NoSpecs | Verdict::Focused, _) => self.session.show(
                MessageType::WARNING,
                &format!("{}. {}.", report.tally(), report.verdict.incomplete_reason().unwrap_or_default()),
            ),
            (verdict, _) if spans_files => self.session.show(
                if verdict == Verdict::Passed { MessageType::INFO } else { MessageType::WARNING },
                &format!("Jasmine: {}.", report.tally()),
            ),
            _ => {}
        }
    }
}
