//! Which of the declared specs the user asked for.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::{Fault, Place, Sources};
use crate::run::plan::Plan;
use crate::run::report::Declaration;
use crate::run::{Part, SpecId};
use crate::syntax::{Kind, Position, Span, Unit};

pub struct Selection {
    /// For each declaration, whether it is a spec that is to run.
    pub selected: Vec<bool>,
    /// The declarations that were asked for by their line, which no filter of the project's hides, in the order asked.
    pub clicked: Vec<usize>,
    /// Whether focus left out specs that were asked for.
    pub is_focused: bool,
    /// Whether one spec was asked for, and no suite.
    pub is_one_spec: bool,
}

/// `scope` is given for a page that may declare specs in other files than those wanted.
pub fn select(
    plan: &Plan,
    scope: Option<&[PathBuf]>,
    all: &[Arc<Declaration>],
    sources: &Sources,
) -> Result<Selection, Fault> {
    let is_whole_file = |file: &Path| plan.parts.is_empty() || plan.whole_files.contains(file);
    let scope: Option<HashSet<&Path>> = scope.map(|files| files.iter().map(PathBuf::as_path).collect());
    let is_whole = |declaration: &Declaration| match &scope {
        Some(files) => files.contains(&*declaration.place.file) && is_whole_file(&declaration.place.file),
        None => is_whole_file(&declaration.loaded_from),
    };
    let is_focused = all.iter().any(|declaration| declaration.is_focused && is_whole(declaration));
    let mut selected: Vec<bool> =
        all.iter().map(|declaration| is_whole(declaration) && (declaration.is_focused || !is_focused)).collect();
    let mut by_call: HashMap<(&Path, usize), Vec<usize>> = HashMap::new();
    for (index, declaration) in all.iter().enumerate().filter(|_| !plan.parts.is_empty()) {
        for call in &declaration.calls {
            by_call.entry((&declaration.place.file, call.anchor)).or_default().push(index);
        }
        for (file, anchor) in &declaration.shared_calls {
            by_call.entry((file, *anchor)).or_default().push(index);
        }
    }
    let specs = || all.iter().enumerate().filter(|(_, declaration)| declaration.kind == Kind::Spec);
    let by_id = LazyCell::new(|| HashMap::<SpecId, usize>::from_iter(specs().map(|(index, spec)| (spec.id(), index))));
    let mut clicked = Vec::new();
    for (file, part) in &plan.parts {
        let (anchors, path) = match part {
            Part::Line(line) => (anchors_around(file, *line, all, sources), &[][..]),
            Part::Call { anchor, path } => (vec![*anchor], &path[..]),
            Part::Nth { line, nth } => {
                let found = specs()
                    .find(|(_, spec)| (spec.place.position.line, spec.nth, &*spec.place.file) == (*line, *nth, file));
                clicked.push(found.ok_or_else(|| nothing_at(file, part, true, sources))?.0);
                continue;
            }
            &Part::Spec { anchor, ordinal } => {
                let found = by_id.get(&SpecId { file: file.as_path().into(), anchor, ordinal });
                clicked.push(*found.ok_or_else(|| nothing_at(file, part, true, sources))?);
                continue;
            }
            Part::Nothing => continue,
        };
        let led_to = anchors.iter().filter_map(|&anchor| by_call.get(&(file.as_path(), anchor))).flatten();
        let wanted: Vec<usize> = led_to.copied().filter(|&index| all[index].path.starts_with(path)).collect();
        if wanted.is_empty() {
            return Err(nothing_at(file, part, !anchors.is_empty(), sources));
        }
        clicked.extend(wanted);
    }
    clicked.iter().for_each(|&index| selected[index] = true);
    let wanted = all.iter().zip(&selected).filter(|(_, selected)| **selected);
    let is_one_spec = wanted.map(|(declaration, _)| declaration.kind).eq([Kind::Spec]);
    all.iter().zip(&mut selected).for_each(|(declaration, selected)| *selected &= declaration.kind == Kind::Spec);
    Ok(Selection { selected, clicked, is_focused, is_one_spec })
}

/// The title of the spec that `plan` wants, if it wants nothing else and its call has that title written out. Leaving out
/// the other specs of a call that computes its titles would change this one's `SpecId`.
pub fn only_title(plan: &Plan, sources: &Sources) -> Option<String> {
    let ([(file, part)], true) = (&plan.parts[..], plan.whole_files.is_empty() && plan.folders.is_empty()) else {
        return None;
    };
    let (anchors, known_title) = match part {
        Part::Line(line) => (anchors_around(file, *line, &[], sources), None),
        Part::Call { anchor, path } => (vec![*anchor], path.last()),
        Part::Spec { anchor, .. } => (vec![*anchor], None),
        Part::Nth { .. } | Part::Nothing => return None,
    };
    let (&[anchor], Ok(document)) = (&anchors[..], sources.document(file)) else { return None };
    let Some(index) = document.outline().at_anchor(anchor) else {
        // A wrapper of `it` is in no outline.
        let (title, code) = (known_title?, document.text().to_string());
        let quoted = code.get(anchor + 1..)?.trim_start();
        let (quote, rest) = quoted.split_at_checked(1).filter(|(quote, _)| "'\"`".contains(quote))?;
        return rest.strip_prefix(title)?.strip_prefix(quote)?.starts_with(',').then(|| title.clone());
    };
    let item = &document.outline().items[index];
    (item.kind == Kind::Spec && item.title.is_literal).then(|| item.title.text.to_string())
}

/// The innermost declaring calls that take in some of `line`: those in the outline, and those that the run revealed.
fn anchors_around(file: &Path, line: u32, all: &[Arc<Declaration>], sources: &Sources) -> Vec<usize> {
    let Ok(document) = sources.document(file) else { return Vec::new() };
    let line_of = |offset: usize| document.text().line_of(offset) as u32;
    let written = document.outline().items.iter().map(|item| (item.anchor, &item.span));
    let revealed =
        all.iter().filter(|declaration| *declaration.place.file == *file).flat_map(|declaration| &declaration.calls);
    let revealed = revealed
        .filter(|call| document.outline().at_anchor(call.anchor).is_none())
        .map(|call| (call.anchor, &call.span));
    let mut around: Vec<(usize, &Span)> =
        written.chain(revealed).filter(|(_, span)| (line_of(span.start)..=line_of(span.end)).contains(&line)).collect();
    around.sort_by_key(|&(anchor, _)| anchor);
    around.dedup_by_key(|&mut (anchor, _)| anchor);
    let holds_another = |outer: &Span| {
        around.iter().any(|(_, inner)| *inner != outer && outer.start <= inner.start && inner.end <= outer.end)
    };
    around.iter().filter(|(_, span)| !holds_another(span)).map(|&(anchor, _)| anchor).collect()
}

fn nothing_at(file: &Path, part: &Part, is_written: bool, sources: &Sources) -> Fault {
    let position = match part {
        Part::Line(line) | Part::Nth { line, .. } => Position::new(*line, 0),
        Part::Nothing => Position::default(),
        Part::Call { anchor, .. } | Part::Spec { anchor, .. } => {
            sources.document(file).map(|document| document.text().position(*anchor, Unit::Utf16)).unwrap_or_default()
        }
    };
    let message = if is_written {
        "The code on this line declared no such spec when the file was loaded."
    } else {
        "There is no spec or suite on this line."
    };
    Fault::at(Place { file: file.into(), position }, message)
}
