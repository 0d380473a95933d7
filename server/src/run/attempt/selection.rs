//! Which of the declared specs the user asked for.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::{Fault, Place, Sources};
use crate::run::Part;
use crate::run::plan::Plan;
use crate::run::report::Declaration;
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
    let has_nth = plan.parts.iter().any(|(_, part)| matches!(part, Part::Nth { .. }));
    let specs = all.iter().enumerate().filter(|(_, declaration)| has_nth && declaration.kind == Kind::Spec);
    let by_line: HashMap<(&Path, u32, u32), usize> =
        specs.map(|(index, spec)| ((&*spec.place.file, spec.place.position.line, spec.nth), index)).collect();
    let mut clicked = Vec::new();
    for (file, part) in &plan.parts {
        let (anchors, path) = match part {
            Part::Line(line) => (anchors_around(file, *line, all, sources), &[][..]),
            Part::Call { anchor, path } => (vec![*anchor], &path[..]),
            Part::Nth { line, nth } => {
                clicked.push(*by_line.get(&(file, *line, *nth)).ok_or_else(|| nothing_at(file, part, true, sources))?);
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

/// The title of the spec that `plan` wants, if it wants nothing else and the text or an earlier run tells it.
pub fn only_title(plan: &Plan, sources: &Sources) -> Option<String> {
    let ([(file, part)], true) = (&plan.parts[..], plan.whole_files.is_empty() && plan.folders.is_empty()) else {
        return None;
    };
    let anchors = match part {
        Part::Line(line) => anchors_around(file, *line, &[], sources),
        Part::Call { path, .. } if !path.is_empty() => return path.last().cloned(),
        Part::Call { anchor, .. } => vec![*anchor],
        Part::Nth { .. } | Part::Nothing => return None,
    };
    let ([anchor], Ok(document)) = (&anchors[..], sources.document(file)) else { return None };
    let item = &document.outline().items[document.outline().at_anchor(*anchor)?];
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
        Part::Call { anchor, .. } => {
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
