//! Ties each suite and spec that a run declared to the user's line that declares it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::titles::{Located, Titles};
use crate::project::{Place, Sources, has_spec_name};
use crate::run::plan::Plan;
use crate::run::protocol::{Declared, stack};
use crate::run::report::{Declaration, cut};
use crate::run::worker::FileService;
use crate::syntax::calls::{self, Call};
use crate::syntax::{Document, Kind, Language, Unit};

/// A file with more specs would go over Node's budget, and is not tried.
pub const MAX_PROVISIONAL_SPECS: usize = 500;

/// Parses spec files while a worker boots or loads them, so that it need not wait for that later.
/// All of the embedded engine's frames need a tree, and it is not left with many files or specs.
pub fn parse_ahead(files: Vec<PathBuf>, sources: &Arc<Sources>, may_be_embedded: bool) {
    let sources = Arc::downgrade(sources);
    std::thread::spawn(move || {
        for document in files.iter().map_while(|file| Some(sources.upgrade()?.document(file))).flatten() {
            let is_embedded = document.outline().items.len() <= MAX_PROVISIONAL_SPECS && may_be_embedded;
            if files.len() == 1 && (is_embedded || seems_to_declare_indirectly(&document)) {
                document.prepare();
            }
        }
    });
}

/// Whether a function or a loop seems to declare some specs. V8's frames need a tree only then.
fn seems_to_declare_indirectly(document: &Document) -> bool {
    let is_indented = |offset: usize| document.text().position(offset, Unit::Utf16).column > 0;
    let mut items = document.outline().items.iter();
    items.any(|item| !item.title.is_literal || (item.parent.is_none() && is_indented(item.span.start)))
}

/// `nodes` has parents before their children, and so has the result.
pub fn locate(
    nodes: &[Declared],
    plan: &Plan,
    spec_files: &[PathBuf],
    service: &mut FileService,
) -> Vec<Arc<Declaration>> {
    let indices: HashMap<&str, usize> =
        nodes.iter().enumerate().map(|(index, node)| (node.id.as_str(), index)).collect();
    let parent_of = |node: &Declared| indices.get(node.parent.as_deref()?).copied();
    let mut holds_focus = vec![false; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        if let Some(parent) = parent_of(node) {
            holds_focus[parent] |= node.is_focused || holds_focus[index];
        }
    }

    let (sources, page) = (service.files.modules.sources.clone(), service.files.page.clone());
    let in_page = page.map(|page| page.spec_sources());
    let mut titles = Titles::new(nodes, in_page.as_deref().unwrap_or(spec_files), &sources);
    let mut found: Vec<Arc<Declaration>> = Vec::with_capacity(nodes.len());
    let mut ordinals: HashMap<(Arc<Path>, usize), u32> = HashMap::new();
    let mut orders: HashMap<Arc<Path>, usize> = HashMap::new();
    let mut on_line: HashMap<(Arc<Path>, u32), u32> = HashMap::new();
    for (index, node) in nodes.iter().enumerate() {
        let parent = parent_of(node).and_then(|parent| found.get(parent));
        let (own, others) = frames_of(node, parent.map(|parent| &*parent.place.file), service);
        let mut shared_calls = calls_in_parts(&others, plan, service);
        shared_calls.extend(parent.into_iter().flat_map(|parent| parent.shared_calls.iter().cloned()));
        let by_frames = declaring_call(&own, service);
        // A bundle's map may be missing or wrong. Another spec than the one asked for must never run, so titles decide.
        let is_inferred = own.first().is_some_and(|frame| service.files.is_inferred(&frame.file));
        let needs_title_check = is_inferred || (service.files.page.is_some() && (others.is_empty() || !own.is_empty()));
        let located = if needs_title_check { titles.check(index, parent, by_frames, is_inferred) } else { by_frames };
        let inherited = || {
            parent.map_or((Place::start_of(&node.file), 0, Vec::new()), |parent| {
                (parent.place.clone(), parent.anchor, Vec::new())
            })
        };
        let (place, anchor, mut calls) = located.unwrap_or_else(inherited);
        calls.extend(parent.into_iter().flat_map(|parent| parent.calls.iter().cloned()));
        let path =
            parent.into_iter().flat_map(|parent| &parent.path).cloned().chain([cut(node.title.clone())]).collect();
        let is_focused = !holds_focus[index] && (node.is_focused || parent.is_some_and(|parent| parent.is_focused));
        // A browser does not tell which script is loading.
        let loaded_from = if service.files.page.is_some() { place.file.to_path_buf() } else { node.file.clone() };
        let order = *orders.entry(place.file.clone()).and_modify(|count| *count += 1).or_default();
        let nth = match node.kind {
            Kind::Spec => {
                *on_line.entry((place.file.clone(), place.position.line)).and_modify(|count| *count += 1).or_default()
            }
            Kind::Suite => 0,
        };
        let ordinal = *ordinals.entry((place.file.clone(), anchor)).and_modify(|count| *count += 1).or_default();
        let declaration = Declaration {
            nth,
            kind: node.kind,
            place,
            anchor,
            calls,
            shared_calls,
            path,
            ordinal,
            order,
            is_focused,
            loaded_from,
        };
        found.push(Arc::new(declaration));
    }
    found
}

/// The frames that lie in the spec file, innermost first, and those in other files, such as shared examples and wrappers.
fn frames_of(node: &Declared, parent_file: Option<&Path>, service: &mut FileService) -> (Vec<Place>, Vec<Place>) {
    let mut places = Vec::new();
    let mut loading_module = None;
    for frame in stack::parse(&node.stack) {
        match service.place(&frame) {
            Some(place) => places.push(place),
            None if frame.function.ends_with("._compile")
                || frame.function.contains("_require")
                || frame.location.ends_with("embedded/commonjs.js") =>
            {
                loading_module = loading_module.or(places.last().cloned())
            }
            None => {}
        }
    }
    // A spec file may be loaded by another, as by an index of specs.
    let top_level = || {
        let is_at_top = |place: &&Place| {
            let document =
                Language::of(&place.file).and_then(|_| service.files.modules.sources.document(&place.file).ok());
            document.is_some_and(|text| !calls::is_in_function(&text, text.text().offset(place.position, Unit::Utf16)))
        };
        let spans_files = places.iter().any(|place| place.file != places[0].file);
        let at_top = || places.iter().filter(|_| spans_files).find(is_at_top).or(places.last()).cloned();
        loading_module.filter(|module| has_spec_name(&module.file)).or_else(at_top).map(|place| place.file)
    };
    let file = parent_file.map(Arc::from).or_else(top_level);
    places.into_iter().partition(|place| Some(&place.file) == file.as_ref())
}

/// The calls that those of `frames` were making which lie in a file of which the user wants a part.
fn calls_in_parts(frames: &[Place], plan: &Plan, service: &FileService) -> Vec<(Arc<Path>, usize)> {
    let is_wanted = |frame: &&Place| plan.parts.iter().any(|(file, _)| *file == *frame.file);
    let call = |frame: &Place| {
        let document = service.files.modules.sources.document(&frame.file).ok()?;
        let offset = document.text().offset(frame.position, Unit::Utf16);
        Some((frame.file.clone(), calls::declaring(&document, offset).anchor))
    };
    frames.iter().filter(is_wanted).filter_map(call).collect()
}

fn declaring_call(frames: &[Place], service: &FileService) -> Option<Located> {
    let file = &frames.first()?.file;
    let document = service.files.modules.sources.document(file).ok()?;
    let offsets = frames.iter().map(|frame| document.text().offset(frame.position, Unit::Utf16));
    let calls: Vec<Call> = match Language::of(file) {
        Some(_) => offsets.map(|offset| calls::declaring(&document, offset)).collect(),
        None => offsets.map(|offset| Call { name: offset..offset, anchor: offset, span: offset..offset }).collect(),
    };
    let (outermost, inner) = calls.split_last()?;
    let call = inner.iter().find(|call| !is_wrapper(&document, call)).unwrap_or(outermost);
    let place = Place { file: file.clone(), position: document.text().position(call.name.start, Unit::Utf16) };
    Some((place, call.anchor, calls))
}

/// Whether `call` only passes on a title that its caller gave, as in `function itSlowly(title, body) { it(title, body, 9000); }`.
fn is_wrapper(document: &Document, call: &Call) -> bool {
    let outline = document.outline();
    let has_own_title = outline.at_anchor(call.anchor).is_some_and(|index| outline.items[index].title.is_literal);
    !has_own_title && calls::is_in_named_function(document, call.name.start)
}
