//! Carries out one run, takes its events into the results, and passes them on. Every run comes through here.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::events::{self, Conclusion, RunEvent};
use super::job::{Cause, RunId, Tag};
use super::loading::Loading;
use super::nodes::{self, Nodes};
use super::results::{Recorder, Round, RunOrder};
use super::state::{Active, Session};
use super::watch_history::WatchHistory;
use crate::inputs::Fingerprint;
use crate::instrument::probes::Probes;
use crate::project::{Fault, Sources};
use crate::run::report::{Declaration, Report, SpecResult, Verdict};
use crate::run::{Cancel, Event, RunRequest, StaleReason, Target};
use crate::search::{self, Search};

/// A run that has its place in the queue.
pub struct Run {
    pub session: Arc<Session>,
    pub id: RunId,
    pub round: Round,
    pub sources: Arc<Sources>,
    pub cancel: Cancel,
    cause: Cause,
}

impl Run {
    pub fn begin(session: &Arc<Session>, active: Active, tag: Tag, sources: Arc<Sources>) -> Self {
        let (cause, cancel) = (active.cause, active.cancel.clone());
        let id = session.queue.enter(active);
        if cause != Cause::Live {
            session.live.activate();
            session.live.interrupt();
        }
        let run = Self { session: session.clone(), id, round: session.next_round(), sources, cancel, cause };
        run.tell(RunEvent::Started { cause, tag, sources: run.sources.clone() });
        run
    }

    /// Blocks until the run is over. For a live run with no verdict, it returns why.
    pub fn execute(
        &self,
        targets: impl FnOnce() -> Vec<Target>,
        mut request: RunRequest,
        search: &Search,
        mut history: Option<&mut WatchHistory>,
    ) -> Option<StaleReason> {
        let (session, mut recording) = (&self.session, Recording::default());
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            (request.selection.targets, request.sources) = (targets(), self.sources.clone());
            request.record.inputs = true;
            let marked = session.probes_for_marks(&self.sources);
            if !request.record.needs_counts() && request.toolchain.debugger.is_none() {
                request.record.probes = marked.clone();
            }
            recording = Recording { marked, ..Recording::new(self, &request.selection.targets) };
            session.queue.wait_for_turn(self.id);
            let has_gutter = |target: &Target| session.line_map.has_run(target.path());
            let is_gutter_next = self.cause == Cause::Live && request.selection.targets.first().is_some_and(has_gutter);
            let engine = if is_gutter_next { &session.engine.before_another_run() } else { &session.engine };
            search::run(engine, &request, search, &session.workspace(), &self.cancel, &mut |event| {
                history.iter_mut().for_each(|history| history.learn(&event));
                recording.on_event(self, event);
            });
        }));
        if outcome.is_err() && !recording.is_finished {
            let base = session.base_for(recording.files.first().map(PathBuf::as_path));
            let message = "jasmine-lsp failed during this run. Its log has the details.";
            recording.finish(self, Report::could_not_load(Fault::in_file(&base, message)));
        }
        // glibc keeps what a large run has freed, unless it is asked.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if recording.inputs.len() > 100 {
            // SAFETY: it only gives back free memory.
            unsafe { libc::malloc_trim(0) };
        }
        recording.stale_reason
    }

    pub fn record<T>(&self, work: impl FnOnce(&mut Recorder) -> T) -> T {
        self.session.record(&self.sources, self.round, work)
    }

    pub fn pass_on(&self, event: Event) {
        if matches!(event, Event::ProjectsChanged) {
            self.session.renew_workspace(None);
            self.session.list_again_soon();
        }
        self.tell(RunEvent::Engine(event));
    }

    pub fn conclude(&self, conclusion: Conclusion) {
        self.session.queue.leave(self.id, conclusion.report.seed.as_ref());
        self.tell(RunEvent::Finished(Box::new(conclusion)));
    }

    fn tell(&self, event: RunEvent) {
        self.session.tell(events::Event::Run(self.id, event));
    }
}

/// What the events of a run have shown so far.
#[derive(Default)]
struct Recording {
    /// What the report's paths are relative to.
    base: PathBuf,
    /// Why the present runtime was chosen.
    why: Arc<str>,
    /// The spec files that were asked for or loaded.
    files: Vec<PathBuf>,
    loading: Loading,
    /// If the front end wants them named.
    nodes: Option<Nodes>,
    /// By the file that was loaded, for its results to share.
    inputs: HashMap<PathBuf, Arc<OnceLock<Fingerprint>>>,
    /// Whether it is of single specs or suites.
    is_partial: bool,
    /// Unless it is live.
    order: Option<Arc<RunOrder>>,
    /// It has selected one spec, and no more.
    is_of_one_spec: bool,
    /// For the files with marks. A run that cannot take them leaves them unloaded.
    marked: Arc<Probes>,
    stale_reason: Option<StaleReason>,
    is_finished: bool,
}

impl Recording {
    fn new(run: &Run, targets: &[Target]) -> Self {
        let order = || Arc::new(RunOrder { targets: targets.to_vec(), seed: OnceLock::new() });
        Self {
            base: run.session.base_for(targets.first().map(Target::path)),
            files: targets.iter().map(|target| target.path().to_owned()).collect(),
            loading: Loading::of(if run.cause == Cause::Line { Vec::new() } else { targets.to_vec() }),
            nodes: run.session.settings().names_nodes.then(Nodes::default),
            is_partial: targets.iter().any(|target| matches!(target, Target::Part(..))),
            order: (run.cause != Cause::Live).then(order),
            ..Self::default()
        }
    }

    fn on_event(&mut self, run: &Run, event: Event) {
        let session = &run.session;
        match event {
            Event::Inputs(file, inputs) => {
                run.record(|recorder| recorder.results.note_inputs(&inputs, recorder.round, recorder.open));
                session.tracker.learn(&file, &inputs, &session.workspace());
                _ = self.inputs.entry(file.clone()).or_default().set(inputs);
                return self.files.push(file);
            }
            Event::Lines(map) => {
                let whole = Vec::from_iter(self.inputs.keys().filter(|_| !self.is_partial).cloned());
                return session.learn_lines(map, &run.sources, &whole);
            }
            Event::Finished(report) => return self.finish(run, *report),
            Event::Attempt { ref why, .. } => {
                self.why = why.as_str().into();
                self.loading.begin_attempt();
            }
            Event::Declared { ref all, ref selected, ref only_title } => {
                self.loading.note_declared(all, only_title.is_some());
                self.declare(run, all, selected, only_title.is_some());
                let targets = self.order.as_ref().map(|order| &order.targets[..]);
                self.is_of_one_spec = matches!(targets, Some([Target::File(_) | Target::Part(..)]))
                    && selected.iter().filter(|&&is_selected| is_selected).count() == 1;
            }
            Event::SpecStarted(ref spec) => {
                let started =
                    self.nodes.as_mut().and_then(|nodes| run.record(|recorder| nodes.started(recorder, spec)));
                started.into_iter().for_each(|node| run.tell(RunEvent::NodeStarted(node)));
            }
            Event::SpecFinished(ref result) => self.finish_spec(run, result),
            Event::Settled => self.loading.settle(),
            Event::Stale(ref reason) => {
                let of_files = self.files.iter().map(|file| (file.clone(), reason.clone()));
                session.live.stale_reasons.lock().unwrap().extend(of_files);
                // A spec may end before its connection or its timer is refused.
                self.inputs.values().for_each(|inputs| _ = inputs.set(Fingerprint::unknown()));
                self.stale_reason = Some(reason.clone());
            }
            _ => {}
        }
        run.pass_on(event);
    }

    fn declare(&mut self, run: &Run, all: &[Arc<Declaration>], selected: &[bool], is_narrowed: bool) {
        // Marks of waiting would flicker at every keystroke.
        let awaited = Some(run.id).filter(|_| run.cause != Cause::Live);
        let mut by_file: BTreeMap<&Arc<Path>, Vec<(&Declaration, bool)>> = BTreeMap::new();
        for (declaration, &is_selected) in all.iter().zip(selected) {
            by_file.entry(&declaration.place.file).or_default().push((declaration, is_selected));
        }
        for (file, declared) in by_file {
            let queued = run.record(|recorder| {
                let has_changed = recorder.declare(awaited, file, &declared, is_narrowed);
                self.nodes.as_mut()?.queued(recorder.results, run.id, file, has_changed)
            });
            queued.into_iter().for_each(|queued| run.tell(RunEvent::Queued(queued)));
        }
    }

    fn finish_spec(&mut self, run: &Run, result: &SpecResult) {
        let inputs = self.inputs.entry(result.spec.loaded_from.clone()).or_default().clone();
        let asked = self.order.as_ref().map(|order| (order, self.is_of_one_spec));
        let finished = run.record(|recorder| {
            let entry = recorder.finish(result, &self.why, inputs, asked)?;
            self.nodes.as_mut()?.finished(recorder.results, &result.spec.place.file, entry)
        });
        finished.into_iter().for_each(|finished| run.tell(RunEvent::NodeFinished(finished)));
    }

    fn finish(&mut self, run: &Run, report: Report) {
        let (session, files, is_live) = (&run.session, std::mem::take(&mut self.files), run.cause == Cause::Live);
        self.is_finished = true;
        // That a retry has passed is in the report alone.
        report.specs.iter().filter(|result| result.reruns.is_flaky).for_each(|result| self.finish_spec(run, result));

        // The spec that a live run picked may not be declared. If the file does not load, the run of all of it says so.
        let is_void = report.verdict == Verdict::Cancelled
            || (is_live && self.is_partial && report.verdict == Verdict::CouldNotLoad);
        for file in files
            .iter()
            .filter(|file| !(is_live && is_void) && self.inputs.get(*file).is_some_and(|it| it.get().is_some()))
        {
            session.tracker.dependents().set_unsure(file, report.verdict > Verdict::Failed);
        }
        let stops = if is_void { Vec::new() } else { self.loading.stops(session, &report, &files) };
        if !is_void {
            session.live.stale_reasons.lock().unwrap().retain(|file, _| !files.contains(file));
        }
        let loaded = self.inputs.values().filter_map(|inputs| inputs.get());
        let loaded: HashSet<&Path> = loaded.flat_map(|inputs| inputs.inputs().map(PathBuf::as_path)).collect();
        let marked =
            self.marked.files().filter(|file| !is_void && (loaded.contains(file.as_path()) || files.contains(file)));
        session
            .live
            .has_had_probes
            .lock()
            .unwrap()
            .extend(marked.map(|file| (file.clone(), self.marked.has_loaded(file))));
        run.record(|recorder| {
            recorder.results.end_run(run.id);
            if !is_void {
                recorder.notify(files.into(), &loaded, &report, stops.clone());
            }
        });
        self.order.iter().zip(&report.seed).for_each(|(order, seed)| _ = order.seed.set(seed.clone()));

        // Where no spec executes a line, the note says more than the count.
        let note = report.notes.last().filter(|_| !report.has_specs() && report.errors.is_empty());
        let summary = note.map_or_else(|| report.tally(), |note| note.trim_end_matches('.').into());
        let mut conclusion = Conclusion { summary, base: self.base.clone(), ..Conclusion::default() };
        if let Some(nodes) = &mut self.nodes {
            run.record(|recorder| {
                let errors = Vec::from_iter(report.errors.iter().map(|error| recorder.marked(error)));
                conclusion.errors = errors.iter().map(|marked| recorder.results.located(marked)).collect();
                conclusion.executed = nodes.executed(recorder, &report);
            });
            conclusion.unloaded = nodes::unloaded(session, &stops);
        }
        // A config that needs Node has only now told which files it names.
        let has_learnt_files = !is_live && session.known_projects().iter().any(|listed| listed.is_guess);
        run.conclude(Conclusion { report, ..conclusion });
        if has_learnt_files {
            session.buffers.forget_owners();
            session.list_again_soon();
        }
    }
}
