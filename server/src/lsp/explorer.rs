//! The `jasmine/…` methods, for test explorers. `docs/protocol.md` describes each.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{Range, Uri};

use super::convert::{Ranges, mark_location};
use super::results::{Marked, Results};
use super::session::Session;
use super::tree::{self, Node};
use super::{convert, index, symbols};
use crate::project::paths;
use crate::run::Debuggee;
use crate::run::report::{Report, Status};
use crate::syntax::{Document, Kind, Mode};

pub fn projects(session: &Session) -> Value {
    let listing = index::listing(session);
    let project = |listed: &index::Listed| {
        let project = &listed.project;
        let has_sibling = listing.iter().filter(|other| other.project.root == project.root).count() > 1;
        let base = session.base_for(Some(&project.root));
        let folder = paths::relative(
            &project.root,
            paths::folder_of(if project.root.starts_with(&base) { &base } else { &project.root }),
        );
        json!({
            "id": project.key().to_string_lossy(),
            "name": if has_sibling { format!("{folder} ({})", project.title()) } else { folder },
            "uri": spelled(session, &project.root),
            "jasmine": project.installation.as_ref().ok().map(|installation| installation.core_version.to_string()),
            "readsDisk": listed.reads_disk,
            "error": listed.fault.as_ref().map(|fault| &fault.message),
            "files": listed.files.iter().map(|file| json!({ "uri": spelled(session, file), "name": paths::relative(file, &project.root) })).collect::<Vec<_>>(),
        })
    };
    json!({ "projects": listing.iter().map(project).collect::<Vec<_>>() })
}

#[derive(Hash, Serialize)]
pub struct Tree {
    uri: String,
    children: Vec<Shown>,
}

#[derive(Hash, Serialize)]
struct Shown {
    id: String,
    kind: Kind,
    mode: Mode,
    title: String,
    range: Range,
    state: Option<&'static str>,
    stale: bool,
    children: Vec<Shown>,
}

/// A hash of the tree that the client has of each file, unless it has heard of a run since.
#[derive(Default)]
pub struct ToldTrees(Mutex<HashMap<PathBuf, u64>>);

impl ToldTrees {
    fn forget(&self) {
        self.0.lock().unwrap().clear();
    }
}

pub fn tree(session: &Session, uri: &Uri) -> Tree {
    let file = convert::real_path(uri).unwrap_or_default();
    session.told_trees.0.lock().unwrap().remove(&file);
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
        if session.told_trees.0.lock().unwrap().insert(file.to_owned(), hash) != Some(hash) {
            session.outbox.notify("jasmine/treeChanged", tree);
        }
    }
}

fn shown(ranges: &Ranges, siblings: &[Node]) -> Vec<Shown> {
    let show = |node: &Node| Shown {
        id: node.id.clone(),
        kind: node.kind,
        mode: node.mode,
        title: symbols::name(&node.title),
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
    /// Failures and output of a provisional attempt. An explorer cannot take a failure back, so these wait.
    held: Option<Vec<(&'static str, Value)>>,
    /// Specs that are known to the client as passed or skipped. If Node agrees, that is not told again.
    told: HashSet<(Arc<Path>, String)>,
}

impl Stream {
    pub fn start(session: &Session, run: u64, cause: &str, tag: Option<&Value>) -> Self {
        let stream = Self {
            run,
            is_on: session.capabilities().is_explorer,
            ids: HashMap::new(),
            held: None,
            told: HashSet::new(),
        };
        stream.send(session, "jasmine/runStarted", json!({ "cause": cause, "tag": tag }));
        stream
    }

    fn send(&self, session: &Session, method: &str, mut params: Value) {
        if self.is_on {
            session.told_trees.forget();
            params["runId"] = self.run.into();
            session.outbox.notify(method, params);
        }
    }

    fn send_or_hold(&mut self, session: &Session, method: &'static str, params: Value) {
        match &mut self.held {
            Some(held) => held.push((method, params)),
            None => self.send(session, method, params),
        }
    }

    pub fn begin_attempt(&mut self, is_provisional: bool) {
        self.held = is_provisional.then(Vec::new);
    }

    pub fn settle(&mut self, session: &Session) {
        self.held.take().into_iter().flatten().for_each(|(method, params)| self.send(session, method, params));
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
        let ids: Vec<&String> = tree::flatten(&tree)
            .filter(is_queued)
            .map(|node| &node.id)
            .filter(|&id| !self.told.contains(&(file.clone(), id.clone())))
            .collect();
        self.send(session, "jasmine/specsQueued", json!({ "uri": uri, "ids": ids }));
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
            self.send(session, "jasmine/specStarted", json!({ "uri": spelled(session, file), "id": id }));
        }
    }

    pub fn spec_finished(&mut self, session: &Session, results: &Results, file: &Arc<Path>, entry: usize) {
        let Some((id, outcome)) = self.id(results, file, entry).zip(results.entries(file)[entry].outcome.as_ref())
        else {
            return;
        };
        let params = json!({
            "uri": spelled(session, file),
            "id": id,
            "status": outcome.status,
            "runtime": outcome.runtime,
            "durationMs": outcome.duration_ms,
            "output": outcome.output,
            "failures": outcome.failures.iter().map(|marked| problem(session, results, marked)).collect::<Vec<_>>(),
        });
        if outcome.status == Status::Failed {
            self.send_or_hold(session, "jasmine/specFinished", params);
        } else if self.told.insert((file.clone(), id)) {
            self.send(session, "jasmine/specFinished", params);
        }
    }

    pub fn debuggee(&self, session: &Session, Debuggee { runtime, port, url, root, folders }: &Debuggee) {
        let params = json!({ "runtime": runtime, "port": port, "url": url, "root": root, "folders": folders });
        self.send(session, "jasmine/debuggee", params);
    }

    pub fn output(&mut self, session: &Session, text: &str) {
        self.send_or_hold(session, "jasmine/output", json!({ "text": text }));
    }

    /// For explorers alone. `errors` are the report's, from `problem`.
    pub fn finish(&self, session: &Session, report: &Report, errors: Vec<Value>, base: &Path) {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Finished<R> {
            run_id: u64,
            report: R,
            summary: String,
            errors: Vec<Value>,
            #[serde(skip_serializing_if = "Option::is_none")]
            coverage: Option<Vec<Value>>,
        }
        let coverage = report.coverage.as_ref().map(|coverage| {
            let files = coverage.files().map(|(file, counted)| {
                let mut value = json!(counted);
                value["uri"] = spelled(session, file).into();
                value
            });
            files.collect()
        });
        let finished =
            Finished { run_id: self.run, report: report.to_json(base), summary: report.tally(), errors, coverage };
        session.told_trees.forget();
        session.outbox.notify("jasmine/runFinished", finished);
    }
}

pub fn problem(session: &Session, results: &Results, marked: &Marked) -> Value {
    let stack = marked
        .frames
        .iter()
        .map(|(function, mark)| json!({ "function": function, "location": mark_location(session, results, mark) }));
    json!({
        "message": marked.problem.message,
        "location": mark_location(session, results, &marked.mark),
        "diff": marked.problem.diff().map(|(expected, actual)| json!({ "expected": expected, "actual": actual })),
        "stack": stack.collect::<Vec<_>>(),
    })
}
