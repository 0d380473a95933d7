//! Finds a declaration in the outline by its title, for code that has no source map or a wrong one.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::{Place, Sources};
use crate::run::protocol::Declared;
use crate::run::report::Declaration;
use crate::syntax::calls::{self, Call};
use crate::syntax::{Document, Unit};

/// A declaration's place, its anchor, and the calls in that file that led to it.
pub(super) type Located = (Place, usize, Vec<Call>);

pub struct Titles<'t> {
    nodes: &'t [Declared],
    spec_files: &'t [PathBuf],
    sources: &'t Sources,
    /// The calls that have their declaration. Twins are declared in the order in which they are written.
    taken: HashSet<(Arc<Path>, usize)>,
    /// The titles of each node's children, by its id. Made on first use.
    children: Option<HashMap<&'t str, HashSet<&'t str>>>,
}

/// An item of a file's outline.
struct Candidate {
    file: Arc<Path>,
    document: Arc<Document>,
    index: usize,
}

impl<'t> Titles<'t> {
    pub fn new(nodes: &'t [Declared], spec_files: &'t [PathBuf], sources: &'t Sources) -> Self {
        Self { nodes, spec_files, sources, taken: HashSet::new(), children: None }
    }

    /// `by_frames` stands if the call there has the node's title. If not, a call that has it is looked for.
    pub fn check(
        &mut self,
        index: usize,
        parent: Option<&Arc<Declaration>>,
        by_frames: Option<Located>,
        is_inferred: bool,
    ) -> Option<Located> {
        let node = &self.nodes[index];
        let fits = |(place, anchor, _): &Located| {
            let Ok(document) = self.sources.document(&place.file) else { return true };
            // A call that is not in the outline is one of a wrapper, or a wrong guess.
            let Some(index) = document.outline().at_anchor(*anchor) else { return !is_inferred };
            let item = &document.outline().items[index];
            item.kind == node.kind && (!item.title.is_literal || *item.title.text == node.title)
        };
        let located = match by_frames {
            // An outer frame may have been guessed into another spec's call, and would let that spec's line run this one.
            Some(mut located) if fits(&located) => {
                if is_inferred {
                    located.2.retain(|call| call.anchor == located.1);
                }
                Some(located)
            }
            other => self.find(node, parent).map(locate).or(other.filter(|_| !is_inferred)),
        };
        self.taken.extend(located.iter().map(|(place, anchor, _)| (place.file.clone(), *anchor)));
        located
    }

    fn find(&mut self, node: &'t Declared, parent: Option<&Arc<Declaration>>) -> Option<Candidate> {
        let files: Vec<Arc<Path>> = match parent {
            Some(parent) => vec![parent.place.file.clone()],
            None => self.spec_files.iter().map(|file| file.as_path().into()).collect(),
        };
        let mut candidates = Vec::new();
        for (file, document) in files.iter().filter_map(|file| Some((file, self.sources.document(file).ok()?))) {
            let items = &document.outline().items;
            for (index, item) in items.iter().enumerate() {
                let has_parent = item.parent.map(|outer| items[outer].anchor) == parent.map(|parent| parent.anchor);
                if has_parent && item.kind == node.kind && item.title.is_literal && *item.title.text == node.title {
                    candidates.push(Candidate { file: file.clone(), document: document.clone(), index });
                }
            }
        }
        // A call in a loop declares more than once.
        if candidates.len() > 1 {
            candidates.retain(|one| {
                !self.taken.contains(&(one.file.clone(), one.document.outline().items[one.index].anchor))
            });
        }
        if candidates.iter().any(|one| one.file != candidates[0].file) {
            let best = candidates.iter().map(|one| self.shared_children(node, one)).max();
            candidates.retain(|one| Some(self.shared_children(node, one)) == best);
        }
        // Nothing tells in which order two files were loaded.
        let is_in_one_file = candidates.iter().all(|one| one.file == candidates[0].file);
        candidates.into_iter().next().filter(|_| is_in_one_file)
    }

    fn shared_children(&mut self, node: &Declared, candidate: &Candidate) -> usize {
        let children = self.children.get_or_insert_with(|| {
            let mut children: HashMap<_, HashSet<_>> = HashMap::new();
            for child in self.nodes {
                children.entry(child.parent.as_deref().unwrap_or_default()).or_default().insert(&*child.title);
            }
            children
        });
        let written = candidate.document.outline().items.iter().filter(|item| item.parent == Some(candidate.index));
        written.filter(|item| children.get(&*node.id).is_some_and(|titles| titles.contains(&*item.title.text))).count()
    }
}

fn locate(Candidate { file, document, index }: Candidate) -> Located {
    let item = &document.outline().items[index];
    let call = Call { name: calls::word_at(&document, item.span.start), anchor: item.anchor, span: item.span.clone() };
    (Place { file, position: document.text().position(item.span.start, Unit::Utf16) }, item.anchor, vec![call])
}
