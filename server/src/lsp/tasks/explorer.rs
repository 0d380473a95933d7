//! The `jasmine/…` methods, for test explorers. `docs/protocol.md` describes each.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use similar::TextDiff;
use tower_lsp_server::ls_types::Uri;

use super::index;
use crate::lsp::protocol::convert::{self, Ranges};
use crate::lsp::protocol::extensions::{self as wire, RunCause, RunEvent, Tree};
use crate::lsp::protocol::headline;
use crate::lsp::state::index::Listed;
use crate::lsp::state::results::{Marked, Recorder, Results, Stops};
use crate::lsp::state::session::Session;
use crate::lsp::state::tree::{self, Node};
use crate::project::Flavor;
use crate::project::paths;
use crate::run::Debuggee;
use crate::run::report::{Declaration, Report, Status};
use crate::run::{BuildChoice, BuildRecords};
use crate::syntax::{Document, Kind};

/// After this, a patch is still right, but may be longer than it need be.
const PATCH_TIME: Duration = Duration::from_millis(20);

pub fn projects(session: &Session) -> wire::Projects {
    let listing = index::listing(session);
    let project = |listed: &Listed| {
        let project = &listed.project;
        let may_be_direct =
            matches!(project.flavor, Flavor::Angular(_)) && session.settings().build != BuildChoice::Project;
        let records = may_be_direct.then(|| BuildRecords::load(project));
        let file = |file: &PathBuf| wire::ProjectFile {
            uri: spelled(session, file),
            name: paths::relative(file, &project.root),
            is_built_directly: records.as_ref().map(|records| !records.needs_own_build(file)),
        };
        wire::Project {
            id: project.key().to_string_lossy().into_owned(),
            name: index::name(session, &listing, project),
            uri: spelled(session, &project.root),
            jasmine: project.installation.as_ref().ok().map(|installation| installation.core_version.to_string()),
            reads_disk: listed.reads_disk,
            is_tested: listed.is_tested,
            error: listed.fault.as_ref().map(|fault| fault.message.clone()),
            files: listed.files.iter().map(file).collect(),
        }
    };
    wire::Projects { projects: listing.iter().map(project).collect() }
}

pub fn tree(session: &Session, uri: &Uri) -> Tree {
    let file = convert::real_path(uri).unwrap_or_default();
    session.published.trees.lock().unwrap().remove(&file);
    tree_of(session, &file, uri)
}

fn tree_of(session: &Session, file: &Path, uri: &Uri) -> Tree {
    let show =
        |document: Arc<Document>| shown(&session.capabilities().ranges(&document), &tree::of(session, file, &document));
    Tree { uri: session.outbox.spell(uri), children: session.sources().peek(file).map(show).unwrap_or_default() }
}

/// Most keystrokes move no spec, and a large tree takes an editor some time to read.
pub fn tell_tree_if_listed(session: &Session, file: &Path) {
    if session.capabilities().is_explorer
        && session.index.known().iter().any(|listed| listed.files.iter().any(|known| known == file))
    {
        let tree = tree_of(session, file, &session.uri(file));
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&tree);
        if session.published.trees.lock().unwrap().insert(file.to_owned(), hash) != Some(hash) {
            session.outbox.notify("jasmine/treeChanged", tree);
        }
    }
}

fn shown(ranges: &Ranges, siblings: &[Node]) -> Vec<wire::Node> {
    let show = |node: &Node| wire::Node {
        id: node.id.clone(),
        kind: node.kind,
        mode: node.mode,
        title: convert::name(&node.title),
        range: ranges.of(&node.span),
        state: node.tally.state().filter(|_| node.leads),
        stale: node.tally.is_stale,
        children: shown(ranges, &node.children),
    };
    siblings.iter().map(show).collect()
}

fn spelled(session: &Session, file: &Path) -> String {
    session.outbox.spell(&session.uri(file))
}

/// A text of a file, and the id that each of its entries has in that text.
type Ids = (Arc<Document>, HashMap<usize, String>);

/// The notifications of one run.
pub struct Stream {
    run: u64,
    is_on: bool,
    ids: HashMap<Arc<Path>, Ids>,
    /// Failures of a provisional attempt, and the embedded engine's output. An explorer cannot take a failure back, so these wait.
    held: Option<Vec<RunEvent<'static>>>,
    /// Specs that are known to the client as passed or skipped. If Node agrees, that is not told again.
    told: HashSet<(Arc<Path>, String)>,
    /// What a provisional attempt on the real runtime has printed. That is told at once, since such a run may be long.
    told_output: Option<VecDeque<String>>,
    /// What the attempt before has told in that way, and this one is likely to print again.
    repeated_output: VecDeque<String>,
}

impl Stream {
    pub fn start(session: &Session, run: u64, cause: RunCause, tag: Option<Value>) -> Self {
        let is_on = session.capabilities().is_explorer;
        let stream = Self {
            run,
            is_on,
            ids: HashMap::new(),
            held: None,
            told: HashSet::new(),
            told_output: None,
            repeated_output: VecDeque::new(),
        };
        stream.send(session, RunEvent::RunStarted(wire::RunStarted { cause, tag }));
        stream
    }

    fn send(&self, session: &Session, event: RunEvent) {
        if self.is_on {
            session.published.trees.lock().unwrap().clear();
            session.outbox.notify(event.method(), wire::Notification { run_id: self.run, event: &event });
        }
    }

    fn send_or_hold(&mut self, session: &Session, event: RunEvent<'static>) {
        match &mut self.held {
            Some(held) => held.push(event),
            None => self.send(session, event),
        }
    }

    pub fn begin_attempt(&mut self, is_provisional: bool, is_real: bool) {
        self.repeated_output = self.told_output.take().unwrap_or_default();
        self.told_output = (is_provisional && is_real).then(VecDeque::new);
        self.held = is_provisional.then(Vec::new);
    }

    /// A build has to confirm the failures that are held, and that takes seconds.
    pub fn tell_unconfirmed(&self, session: &Session) {
        for event in self.held.iter().flatten() {
            if let RunEvent::SpecFinished(failure) = event {
                self.send(session, RunEvent::SpecUnconfirmed(failure));
            }
        }
    }

    pub fn settle(&mut self, session: &Session) {
        self.told_output = None;
        self.held.take().into_iter().flatten().for_each(|event| self.send(session, event));
    }

    pub fn declared(&mut self, session: &Session, results: &Results, file: &Arc<Path>, has_changed: bool) {
        let Some(document) = results.text(file).filter(|_| self.is_on) else { return };
        let tree = self.learn_ids(results, file, document);
        let uri = spelled(session, file);
        if has_changed {
            let children = shown(&session.capabilities().ranges(document), &tree);
            session.outbox.notify("jasmine/treeChanged", Tree { uri: uri.clone(), children });
        }
        let is_queued =
            |node: &&Node| node.entry.is_some_and(|entry| results.entries(file)[entry].awaits == Some(self.run));
        let ids = tree::flatten(&tree)
            .filter(is_queued)
            .map(|node| node.id.clone())
            .filter(|id| !self.told.contains(&(file.clone(), id.clone())))
            .collect();
        self.send(session, RunEvent::SpecsQueued(wire::SpecsQueued { uri, ids }));
    }

    fn learn_ids(&mut self, results: &Results, file: &Arc<Path>, document: &Arc<Document>) -> Vec<Node> {
        let tree = tree::build(results, file, document);
        self.ids.insert(
            file.clone(),
            (document.clone(), tree::flatten(&tree).filter_map(|node| Some((node.entry?, node.id.clone()))).collect()),
        );
        tree
    }

    fn id(&mut self, results: &Results, file: &Arc<Path>, entry: usize) -> Option<String> {
        let document = results.text(file).filter(|_| self.is_on)?;
        if self.ids.get(file).is_none_or(|(known, _)| !Arc::ptr_eq(known, document)) {
            self.learn_ids(results, file, document);
        }
        self.ids[file].1.get(&entry).cloned()
    }

    pub fn spec_started(&mut self, session: &Session, results: &Results, file: &Arc<Path>, entry: usize) {
        if let Some(id) = self.id(results, file, entry).filter(|id| !self.told.contains(&(file.clone(), id.clone()))) {
            self.send(session, RunEvent::SpecStarted(wire::SpecStarted { uri: spelled(session, file), id }));
        }
    }

    pub fn spec_finished(&mut self, session: &Session, results: &Results, file: &Arc<Path>, entry: usize) {
        let Some((id, outcome)) = self.id(results, file, entry).zip(results.entries(file)[entry].outcome.as_ref())
        else {
            return;
        };
        let event = RunEvent::SpecFinished(wire::SpecFinished {
            uri: spelled(session, file),
            id: id.clone(),
            status: outcome.status,
            runtime: outcome.runtime,
            duration_ms: outcome.duration_ms,
            output: outcome.output.clone(),
            failures: outcome.failures.iter().map(|marked| problem(session, results, marked)).collect(),
        });
        if outcome.status == Status::Failed {
            self.send_or_hold(session, event);
        } else if self.told.insert((file.clone(), id)) {
            self.send(session, event);
        }
    }

    pub fn debuggee(&self, session: &Session, debuggee: &Debuggee) {
        let Debuggee { runtime, port, url, root, folders } = debuggee.clone();
        self.send(session, RunEvent::Debuggee(wire::Debuggee { runtime, port, url, root, folders }));
    }

    pub fn output(&mut self, session: &Session, text: &str) {
        self.told_output.iter_mut().for_each(|told| told.push_back(text.into()));
        let event = RunEvent::Output(wire::Output { text: text.into() });
        match self.repeated_output.pop_front_if(|told| told == text) {
            Some(_) => {}
            None if self.told_output.is_some() => self.send(session, event),
            None => self.send_or_hold(session, event),
        }
    }

    /// The URI and the id of a spec, or of each spec in a suite.
    fn specs_of(&mut self, session: &Session, recorder: &mut Recorder, owner: &Declaration) -> Vec<(String, String)> {
        let file = &owner.place.file;
        let entries: Vec<usize> = match owner.kind {
            Kind::Spec => Vec::from_iter(recorder.find(owner)),
            Kind::Suite => {
                let all = recorder.results.entries(file).iter().enumerate();
                all.filter(|(_, entry)| entry.kind == Kind::Spec && entry.path.starts_with(&owner.path))
                    .map(|(index, _)| index)
                    .collect()
            }
        };
        entries
            .into_iter()
            .filter_map(|entry| Some((spelled(session, file), self.id(recorder.results, file, entry)?)))
            .collect()
    }

    pub fn coverage(
        &mut self,
        session: &Session,
        recorder: &mut Recorder,
        report: &Report,
    ) -> Option<Vec<wire::CoveredFile>> {
        let mut nodes = HashMap::new();
        let mut covered = |(file, counted): (&PathBuf, _)| {
            let mut by_spec: BTreeMap<(String, String), Vec<u32>> = BTreeMap::new();
            for (&line, owners) in report.lines.0.get(file.as_path()).into_iter().flatten() {
                for owner in owners.iter().flatten() {
                    let own =
                        nodes.entry(Arc::as_ptr(owner)).or_insert_with(|| self.specs_of(session, recorder, owner));
                    own.iter().for_each(|node| by_spec.entry(node.clone()).or_default().push(line));
                }
            }
            let of_spec = |((uri, id), mut lines): (_, Vec<u32>)| {
                lines.sort_unstable();
                lines.dedup();
                wire::CoveringSpec { uri, id, lines }
            };
            wire::CoveredFile {
                uri: spelled(session, file),
                counted,
                specs: by_spec.into_iter().map(of_spec).collect(),
            }
        };
        Some(report.coverage.as_ref()?.files().map(&mut covered).collect())
    }

    pub fn finish(&self, session: &Session, report: &Report, summary: String, extras: Extras, base: &Path) {
        let Extras { errors, unloaded, coverage } = extras;
        let finished = wire::RunFinished { report: report.to_json(base), summary, errors, unloaded, coverage };
        self.send(session, RunEvent::RunFinished(Box::new(finished)));
    }
}

/// What a run has found besides the results of specs, placed in the client's texts and trees.
#[derive(Default)]
pub struct Extras {
    pub errors: Vec<wire::Problem>,
    pub unloaded: Vec<wire::Unloaded>,
    pub coverage: Option<Vec<wire::CoveredFile>>,
}

/// `stops` has an item for each error of a run.
pub fn unloaded(session: &Session, stops: &[Stops]) -> Vec<wire::Unloaded> {
    let sources = session.sources();
    let of_file = |(error, file): (usize, &PathBuf)| {
        let nodes = tree::of(session, file, &*sources.peek(file).ok()?);
        let specs = tree::flatten(&nodes).filter(|node| node.children.is_empty() && node.tally.unloaded > 0);
        let ids: Vec<String> = specs.map(|node| node.id.clone()).collect();
        (!ids.is_empty()).then(|| wire::Unloaded { uri: spelled(session, file), ids, error })
    };
    let files = stops.iter().enumerate().flat_map(|(error, stops)| stops.keys().map(move |file| (error, file)));
    files.filter_map(of_file).collect()
}

fn patch((expected, actual): (&str, &str)) -> String {
    let lines = TextDiff::configure().timeout(PATCH_TIME).diff_lines(expected, actual);
    lines.unified_diff().missing_newline_hint(false).to_string()
}

pub fn problem(session: &Session, results: &Results, Marked { problem, mark, frames }: &Marked) -> wire::Problem {
    let frame = |(function, mark): &(String, _)| wire::StackFrame {
        function: function.clone(),
        location: session.mark_location(results, mark),
    };
    wire::Problem {
        message: problem.message.clone(),
        headline: headline::of(problem),
        location: session.mark_location(results, mark),
        diff: problem.diff().map(|(expected, actual)| wire::Diff { expected: expected.into(), actual: actual.into() }),
        patch: problem.diff().map(patch),
        stack: frames.iter().map(frame).collect(),
    }
}
