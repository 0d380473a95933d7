//! Says what a run has done in terms of the nodes of trees, as a test explorer shows them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::events::{NodeRef, NodeResult, Queued, Unloaded};
use super::job::RunId;
use super::results::{Recorder, Results, Stops};
use super::state::Session;
use super::tree::{self, Node};
use crate::run::report::{Declaration, Report};
use crate::syntax::Document;

/// A text of a file, and the id that each of its entries has in that text.
type Ids = (Arc<Document>, HashMap<usize, String>);

#[derive(Default)]
pub struct Nodes(HashMap<Arc<Path>, Ids>);

impl Nodes {
    pub fn queued(&mut self, results: &Results, run: RunId, file: &Arc<Path>, has_changed: bool) -> Option<Queued> {
        let document = results.text(file)?;
        let tree = self.learn_ids(results, file, document);
        let is_queued = |node: &&Node| node.entry.is_some_and(|entry| results.entries(file)[entry].awaits == Some(run));
        let ids = tree::flatten(&tree).filter(is_queued).map(|node| node.id.clone()).collect();
        Some(Queued { file: file.clone(), ids, new_tree: has_changed.then(|| (document.clone(), tree)) })
    }

    pub fn started(&mut self, recorder: &mut Recorder, spec: &Declaration) -> Option<NodeRef> {
        let entry = recorder.find(spec)?;
        self.node(recorder.results, &spec.place.file, entry)
    }

    pub fn finished(&mut self, results: &Results, file: &Arc<Path>, entry: usize) -> Option<NodeResult> {
        let outcome = results.entries(file)[entry].outcome.as_ref()?;
        Some(NodeResult {
            node: self.node(results, file, entry)?,
            status: outcome.status,
            runtime: outcome.runtime,
            duration_ms: outcome.duration_ms,
            output: outcome.output.clone(),
            failures: outcome.failures.iter().map(|marked| results.located(marked)).collect(),
        })
    }

    /// See `Conclusion::executed`.
    pub fn executed(
        &mut self,
        recorder: &mut Recorder,
        report: &Report,
    ) -> HashMap<Arc<Path>, BTreeMap<NodeRef, Vec<u32>>> {
        let (mut of_owner, mut executed) = (HashMap::new(), HashMap::new());
        for (source, lines) in &report.lines.0 {
            let mut by_node: BTreeMap<NodeRef, Vec<u32>> = BTreeMap::new();
            for (&line, owner) in lines.iter().flat_map(|(line, all)| all.iter().flatten().map(move |it| (line, it))) {
                let nodes = of_owner.entry(Arc::as_ptr(owner)).or_insert_with(|| self.specs_of(recorder, owner));
                nodes.iter().for_each(|node| by_node.entry(node.clone()).or_default().push(line));
            }
            for lines in by_node.values_mut() {
                lines.sort_unstable();
                lines.dedup();
            }
            executed.insert(source.clone(), by_node);
        }
        executed
    }

    fn specs_of(&mut self, recorder: &mut Recorder, owner: &Declaration) -> Vec<NodeRef> {
        let (results, file) = (&*recorder.results, &owner.place.file);
        let entries = results.specs_of(owner, &results.edits_since(file, recorder.ran));
        entries.into_iter().filter_map(|entry| self.node(results, file, entry)).collect()
    }

    fn node(&mut self, results: &Results, file: &Arc<Path>, entry: usize) -> Option<NodeRef> {
        let document = results.text(file)?;
        if self.0.get(file).is_none_or(|(known, _)| !Arc::ptr_eq(known, document)) {
            self.learn_ids(results, file, document);
        }
        Some(NodeRef { file: file.clone(), id: self.0[file].1.get(&entry)?.clone() })
    }

    fn learn_ids(&mut self, results: &Results, file: &Arc<Path>, document: &Arc<Document>) -> Vec<Node> {
        let tree = tree::build(results, file, document);
        let ids = tree::flatten(&tree).filter_map(|node| Some((node.entry?, node.id.clone()))).collect();
        self.0.insert(file.clone(), (document.clone(), ids));
        tree
    }
}

/// `stops` has an item for each error of a run.
pub fn unloaded(session: &Session, stops: &[Stops]) -> Vec<Unloaded> {
    let sources = session.sources();
    let of_file = |(error, file): (usize, &PathBuf)| {
        let nodes = session.tree(file, &*sources.peek(file).ok()?);
        let specs = tree::flatten(&nodes).filter(|node| node.children.is_empty() && node.tally.unloaded > 0);
        let ids: Vec<String> = specs.map(|node| node.id.clone()).collect();
        (!ids.is_empty()).then(|| Unloaded { file: file.clone(), ids, error })
    };
    let files = stops.iter().enumerate().flat_map(|(error, stops)| stops.keys().map(move |file| (error, file)));
    files.filter_map(of_file).collect()
}
