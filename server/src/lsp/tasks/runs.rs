//! Carries out runs, each on a thread of its own, and takes their events into the results.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serde_json::Value;
use tower_lsp_server::ls_types::MessageType;

use super::diagnostics;
use super::explorer;
use super::explorer::{Extras, Stream};
use super::index;
use super::loading::Loading;
use super::progress::Progress;
use super::targets;
use super::writing;
use crate::inputs::Fingerprint;
use crate::lsp::protocol::convert;
use crate::lsp::protocol::extensions::RunCause;
use crate::lsp::state::queue::{Mode, RunRequest};
use crate::lsp::state::results::{Recorder, Round, RunOrder};
use crate::lsp::state::session::Session;
use crate::lsp::state::settings::Trigger;
use crate::project::{Fault, Sources, paths};
use crate::run::report::{Declaration, Report, Verdict};
use crate::run::{self, Cancel, Counting, Dependents, Effects, Event, Order, StaleReason, Target};
use crate::search::{self, Search};

pub struct RunCommand {
    pub request: RunRequest,
    pub mode: Mode,
    pub seed: Option<String>,
    /// The client's own mark, which comes back in `jasmine/runStarted`.
    pub tag: Option<Value>,
}

pub enum Cause<'c> {
    User,
    Live {
        round: Round,
        /// A file was only opened, which must have no side effects whatever the settings say.
        is_unedited: bool,
    },
    Watch {
        tag: Option<&'c Value>,
        dependents: &'c mut Dependents,
    },
}

/// Returns the run's id. The run is of the buffers as they are now.
pub fn start(session: &Arc<Session>, RunCommand { request, mode, seed, tag }: RunCommand) -> u64 {
    let cancel = Cancel::default();
    let id = session.runs.enter(Some(&request), &mode, &cancel);
    session.live.activate();
    session.live.interrupt();
    let sources = session.sources();
    let failed = (request == RunRequest::Failed).then(|| targets::of(session, &request, &sources));
    let stream = Stream::start(session, id, RunCause::User, tag);
    let session = session.clone();
    std::thread::spawn(move || {
        let (mut wanted, mut search) = (session.request(&sources), Search::default());
        wanted.order = Order::of(None, seed);
        match mode {
            Mode::Coverage => (wanted.record.coverage, wanted.record.lines) = (Counting::Loaded, true),
            Mode::Debug(attached) => {
                (wanted.toolchain.debugger, wanted.toolchain.hang_timeout) = (Some(attached), Duration::MAX)
            }
            Mode::Plain | Mode::Live => {}
        }
        if let RunRequest::ForLine(uri, line) = &request {
            search.lines.extend(convert::real_path(uri).map(|file| (file, *line)));
        }
        let targets = || failed.unwrap_or_else(|| targets::of(&session, &request, &sources));
        Run::new(&session, id, Cause::User, &sources, stream).execute(targets, wanted, &search, &cancel);
    });
    id
}

/// Carries out a run that no command has asked for, on this thread.
pub fn run_now(
    session: &Arc<Session>,
    cause: Cause,
    targets: &[Target],
    sources: &Arc<Sources>,
    cancel: &Cancel,
) -> Option<StaleReason> {
    let (mode, name, tag) = match &cause {
        Cause::Watch { tag, .. } => (Mode::Plain, RunCause::Watch, tag.cloned()),
        _ => (Mode::Live, RunCause::Live, None),
    };
    let id = session.runs.enter(None, &mode, cancel);
    if !matches!(mode, Mode::Live) {
        session.live.interrupt();
    }
    let mut wanted = session.request(sources);
    if let Cause::Live { is_unedited, .. } = cause {
        let is_always = session.settings().live == Trigger::Always && !is_unedited;
        wanted.effects = if is_always { Effects::OfSpecs } else { Effects::Refused };
    }
    let mut run = Run::new(session, id, cause, sources, Stream::start(session, id, name, tag));
    run.execute(|| targets.to_vec(), wanted, &Search::default(), cancel);
    run.stale_reason
}

struct Run<'r, 'c> {
    session: &'r Arc<Session>,
    id: u64,
    cause: Cause<'c>,
    round: Round,
    sources: &'r Arc<Sources>,
    stream: Stream,
    progress: Progress,
    /// What the report's paths are relative to.
    base: PathBuf,
    /// Why the present runtime was chosen.
    why: Arc<str>,
    /// The spec files that were asked for or loaded.
    files: Vec<PathBuf>,
    loading: Loading,
    /// By the file that was loaded, for its results to share.
    inputs: HashMap<PathBuf, Arc<OnceLock<Fingerprint>>>,
    /// Whether it is of single specs or suites.
    is_partial: bool,
    /// Unless it is live.
    order: Option<Arc<RunOrder>>,
    /// It has selected one spec, and no more.
    is_of_one_spec: bool,
    /// It was asked for in a source, where no lens shows its results.
    is_for_line: bool,
    stale_reason: Option<StaleReason>,
    is_finished: bool,
}

impl<'r, 'c> Run<'r, 'c> {
    fn new(session: &'r Arc<Session>, id: u64, cause: Cause<'c>, sources: &'r Arc<Sources>, stream: Stream) -> Self {
        Self {
            progress: Progress::start(session, id, !matches!(cause, Cause::Live { .. })),
            round: if let Cause::Live { round, .. } = cause { round } else { session.next_round() },
            base: session.base_for(None),
            session,
            id,
            cause,
            sources,
            stream,
            why: Arc::default(),
            files: Vec::new(),
            loading: Loading::default(),
            inputs: HashMap::new(),
            is_partial: false,
            order: None,
            is_of_one_spec: false,
            is_for_line: false,
            stale_reason: None,
            is_finished: false,
        }
    }

    fn execute(
        &mut self,
        targets: impl FnOnce() -> Vec<Target>,
        mut wanted: run::RunRequest,
        search: &Search,
        cancel: &Cancel,
    ) {
        let session = self.session;
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let targets = targets();
            self.base = session.base_for(targets.first().map(Target::path));
            self.files = targets.iter().map(|target| target.path().to_owned()).collect();
            self.is_partial = targets.iter().any(|target| matches!(target, Target::Part(..)));
            self.is_for_line = !search.lines.is_empty();
            self.loading.targets = if self.is_for_line { Vec::new() } else { targets.clone() };
            self.order =
                (!self.is_live()).then(|| Arc::new(RunOrder { targets: targets.clone(), seed: OnceLock::new() }));
            session.runs.wait_for_turn(self.id);
            wanted.selection.targets = targets;
            search::run(&session.engine, &wanted, search, &session.workspace(), cancel, &mut |event| {
                self.on_event(event)
            });
        }));
        if outcome.is_err() && !self.is_finished {
            session.results.clear_poison();
            let message = "jasmine-lsp failed during this run. Its log has the details.";
            self.finish(&Report::could_not_load(Fault::in_file(&self.base, message)));
        }
        // glibc keeps what a large run has freed, unless it is asked.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if self.inputs.len() > 100 {
            // SAFETY: it only gives back free memory.
            unsafe { libc::malloc_trim(0) };
        }
    }

    fn is_live(&self) -> bool {
        matches!(self.cause, Cause::Live { .. })
    }

    fn record<T>(&mut self, work: impl FnOnce(&mut Recorder, &mut Stream) -> T) -> T {
        let open = |file: &Path| self.session.buffer_at(file).map(|buffer| buffer.document);
        let results = &mut self.session.results.lock().unwrap();
        work(&mut Recorder { results, ran: self.sources, round: self.round, open: &open }, &mut self.stream)
    }

    fn on_event(&mut self, event: Event) {
        // Marks of waiting would flicker at every keystroke.
        let (session, awaited) = (self.session, Some(self.id).filter(|_| !self.is_live()));
        session.live.learn(&event);
        if let Cause::Watch { dependents, .. } = &mut self.cause {
            dependents.learn(&event);
        }
        match event {
            Event::Attempt { why, is_provisional, is_real } => {
                self.why = why.into();
                self.loading.begin_attempt();
                self.progress.begin_attempt();
                self.stream.begin_attempt(is_provisional, is_real);
            }
            Event::Declared { all, selected, only_title } => {
                self.loading.note_declared(&all, only_title.is_some());
                let mut by_file: BTreeMap<&Arc<Path>, Vec<(&Declaration, bool)>> = BTreeMap::new();
                all.iter().zip(&selected).for_each(|(declaration, &is_selected)| {
                    by_file.entry(&declaration.place.file).or_default().push((declaration, is_selected))
                });
                for (file, declared) in by_file {
                    session.index.forget_symbols(file);
                    self.record(|recorder, stream| {
                        let has_changed = recorder.declare(awaited, file, &declared, only_title.as_deref());
                        stream.declared(session, recorder.results, file, has_changed);
                    });
                }
                let count = selected.iter().filter(|&&is_selected| is_selected).count();
                let is_of_one_file = matches!(
                    self.order.as_ref().map(|order| &order.targets[..]),
                    Some([Target::File(_) | Target::Part(..)])
                );
                self.is_of_one_spec = count == 1 && is_of_one_file;
                self.progress.expect(count);
                session.published.touch_results();
            }
            Event::SpecStarted(spec) if session.capabilities().is_explorer => self.record(|recorder, stream| {
                if let Some(entry) = recorder.find(&spec) {
                    stream.spec_started(session, recorder.results, &spec.place.file, entry);
                }
            }),
            Event::SpecStarted(_) | Event::Project(_) | Event::Progress(_) => {}
            Event::Note(note) => self.stream.output(session, &format!("{note}\n")),
            Event::Confirming => self.stream.tell_unconfirmed(session),
            Event::Phase(phase) => self.progress.phase(&phase),
            Event::ProjectsChanged => {
                session.forget_projects();
                index::rebuild_soon(session);
            }
            Event::SpecFinished(result) => {
                let (why, inputs) =
                    (self.why.clone(), self.inputs.entry(result.spec.loaded_from.clone()).or_default().clone());
                let (order, is_alone) = (self.order.clone(), self.is_of_one_spec);
                self.record(|recorder, stream| {
                    if let Some(entry) =
                        recorder.finish(&result, &why, inputs, order.as_ref().map(|order| (order, is_alone)))
                    {
                        stream.spec_finished(session, recorder.results, &result.spec.place.file, entry);
                    }
                });
                self.progress.count(result.status);
                session.published.touch_results();
            }
            Event::Output(text) => self.stream.output(session, &text),
            Event::Settled => {
                self.loading.settle();
                self.stream.settle(session);
                self.progress.settle();
            }
            Event::Debuggee(debuggee) => self.stream.debuggee(session, &debuggee),
            Event::Stale(reason) => {
                session
                    .live
                    .stale_reasons
                    .lock()
                    .unwrap()
                    .extend(self.files.iter().map(|file| (file.clone(), reason.clone())));
                // A spec may end before its connection or its timer is refused.
                self.inputs.values().for_each(|inputs| _ = inputs.set(Fingerprint::unknown()));
                self.stale_reason = Some(reason);
            }
            Event::Inputs(file, inputs) => {
                session.disk.cover_inputs(inputs.inputs(), session.workspace().roots());
                self.record(|recorder, _| recorder.results.note_inputs(&inputs, recorder.round, recorder.open));
                _ = self.inputs.entry(file.to_owned()).or_default().set(inputs);
                self.files.push(file.to_owned());
            }
            Event::Lines(map) => session.lines.learn(&map, self.sources),
            Event::Matchers(matchers) => writing::learn(session, &matchers),
            Event::Finished(report) => self.finish(&report),
        }
    }

    fn finish(&mut self, report: &Report) {
        let (session, id, files) = (self.session, self.id, std::mem::take(&mut self.files));
        self.is_finished = true;
        // A config that needs Node has only now told which files it names.
        let has_learnt_files = session.index.known().iter().any(|listed| listed.is_guess);
        // The spec that a live run picked may not be declared. If the file does not load, the run of all of it says so.
        let is_void = report.verdict == Verdict::Cancelled
            || (self.is_live() && self.is_partial && report.verdict == Verdict::CouldNotLoad);
        if !is_void {
            session.live.stale_reasons.lock().unwrap().retain(|file, _| !files.contains(file));
        }
        let stops = if is_void { Vec::new() } else { self.loading.stops(session, report, &files) };
        let inputs: Vec<_> = self.inputs.values().cloned().collect();
        let loaded = inputs.iter().filter_map(|it| it.get()).flat_map(|it| it.inputs().map(PathBuf::as_path)).collect();
        self.record(|recorder, _| {
            recorder.results.end_run(id);
            if !is_void {
                recorder.notify(files.into(), &loaded, report, stops.clone());
            }
        });
        self.order.iter().zip(&report.seed).for_each(|(order, seed)| _ = order.seed.set(seed.clone()));
        session.runs.leave(id, report.seed.as_ref());
        // Where no spec executes a line, the note says more than the count.
        let note = report.notes.last().filter(|_| !report.has_specs() && report.errors.is_empty());
        let summary = note.map_or_else(|| report.tally(), |note| note.trim_end_matches('.').into());
        self.progress.end(&summary);
        diagnostics::publish(session);
        // A client places results by its trees, and a live run can overtake those.
        diagnostics::tell_trees(session);
        if session.capabilities().is_explorer {
            let errors = self.record(|recorder, _| {
                let errors: Vec<_> = report.errors.iter().map(|error| recorder.marked(error)).collect();
                errors.iter().map(|marked| explorer::problem(session, recorder.results, marked)).collect()
            });
            let coverage = self.record(|recorder, stream| stream.coverage(session, recorder, report));
            let unloaded = explorer::unloaded(session, &stops);
            self.stream.finish(session, report, summary, Extras { errors, unloaded, coverage }, &self.base);
        }
        diagnostics::refresh(session);
        if has_learnt_files && !self.is_live() {
            session.buffers.iter_mut().for_each(|mut buffer| buffer.owner = Arc::default());
            index::rebuild_soon(session);
        }
        if !session.capabilities().is_explorer && !self.is_live() {
            self.announce(report);
        }
    }

    /// Tells what no lens shows. Hints do not count, since Helix and others declare them and have them off.
    fn announce(&self, report: &Report) {
        let spans_files = report.specs.iter().any(|result| result.spec.place.file != report.specs[0].spec.place.file);
        let settings = self.session.settings();
        let has_lenses =
            self.session.capabilities().refreshes_lenses && settings.code_lens && settings.lens_results != Some(false);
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
            (_, _) if !report.has_specs() => self.session.show(MessageType::INFO, &report.notes.join(" ")),
            (verdict, _) if spans_files || self.is_for_line || !has_lenses => self.session.show(
                if verdict == Verdict::Passed { MessageType::INFO } else { MessageType::WARNING },
                &format!("Jasmine: {}.", report.tally()),
            ),
            _ => {}
        }
    }
}
