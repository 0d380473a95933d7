//! From a source to its specs, and back.

use std::path::{Path, PathBuf};

use tower_lsp_server::ls_types::{Location, Range};

use crate::inputs::scan;
use crate::lsp::protocol::markup::escaped;
use crate::lsp::state::results::{Entry, Extent, Results};
use crate::lsp::state::session::{Buffer, Session};
use crate::project::modules::Modules;
use crate::project::{has_spec_name, paths};
use crate::run::coverage::starts_function;
use crate::run::report::Status;
use crate::syntax::imports::Imports;
use crate::syntax::{Kind, Language};

const MAX_LISTED: usize = 10;

/// The spec files that have loaded a source. A helper or a config is no source.
pub fn loaders(session: &Session, buffer: &Buffer) -> Vec<PathBuf> {
    let loaders = session.live.dependents.lock().unwrap().loading(&buffer.path);
    let is_set_up = || {
        let is_config = session.workspace().configured_by(&buffer.path).is_some();
        is_config || has_spec_name(&buffer.path) || session.home(buffer).is_some()
    };
    if loaders.is_empty() || Language::of(&buffer.path).is_none() || is_set_up() { Vec::new() } else { loaders }
}

/// The specs that execute a line, with their results. Until a run has told which those are, the first line of a function
/// has all that load the file.
pub fn specs_of_line(session: &Session, buffer: &Buffer, line: u32) -> Option<String> {
    let loaders = Some(loaders(session, buffer)).filter(|loaders| !loaders.is_empty());
    let runners = session.lines.runners(&buffer.path, &buffer.document, line);
    if runners.is_none() && !(loaders.is_some() && starts_function(&buffer.path, buffer.document.text(), line)) {
        return None;
    }
    let results = session.results.lock().unwrap();
    let specs_in = |file: &Path| results.entries(file).iter().filter(|entry| entry.kind == Kind::Spec);
    let has_result = |(file, entry): &(&Path, &Entry)| entry.outcome.is_some() || is_unloaded(&results, file);
    let (head, mut specs): (_, Vec<(&Path, &Entry)>) = match &runners {
        Some(runners) => {
            let specs = runners.declarations.iter().flat_map(|owner| {
                let is_own = |entry: &&Entry| match owner.kind {
                    Kind::Spec => entry.path == owner.path && entry.ordinal == owner.ordinal,
                    Kind::Suite => entry.path.starts_with(&owner.path),
                };
                specs_in(&owner.place.file).filter(is_own).map(|entry| (&*owner.place.file, entry))
            });
            ("Specs that execute this line", specs.collect())
        }
        None => {
            let specs =
                loaders.iter().flatten().flat_map(|file| specs_in(file).map(move |entry| (file.as_path(), entry)));
            ("Specs that load this file", specs.filter(has_result).collect())
        }
    };
    let has_failed = |entry: &Entry| entry.outcome.as_ref().is_some_and(|outcome| outcome.status == Status::Failed);
    specs.sort_by_key(|&(file, entry)| (!has_failed(entry), file, entry.anchor, std::ptr::from_ref(entry)));
    specs.dedup_by_key(|(_, entry)| std::ptr::from_ref(*entry));
    let mut rows: Vec<String> = specs
        .iter()
        .take(MAX_LISTED)
        .map(|(file, entry)| format!("- {}", spec_link(session, &results, file, entry)))
        .collect();
    rows.extend((specs.len() > MAX_LISTED).then(|| format!("- and {} more", specs.len() - MAX_LISTED)));
    (!rows.is_empty()).then(|| format!("**{head}**\n\n{}", rows.join("\n")))
}

fn is_unloaded(results: &Results, file: &Path) -> bool {
    matches!(results.load_error(file), Some((_, Extent::Whole)))
}

/// A spec's result and its name, which leads to it.
pub fn spec_link(session: &Session, results: &Results, file: &Path, entry: &Entry) -> String {
    let (mark, note) = match &entry.outcome {
        None if is_unloaded(results, file) => ('✗', " (did not load)"),
        None => ('·', " (not run)"),
        Some(outcome) => {
            let mark = match outcome.status {
                Status::Passed => '✓',
                Status::Failed => '✗',
                Status::Pending | Status::NotApplicable => '○',
            };
            (mark, if results.is_stale(file, entry, outcome) { " (stale)" } else { "" })
        }
    };
    let line = results.text(file).map_or(0, |document| document.text().line_of(entry.anchor)) + 1;
    let uri = session.outbox.spell(&session.uri(file));
    format!("{mark} [{}](<{uri}#L{line}>){note}", escaped(&entry.path.join(" ")))
}

/// The spec file of a source, or the source of a spec file: of those that load each other, the one whose name is nearest.
pub fn counterpart(session: &Session, file: &Path) -> Option<Location> {
    let stem = |file: &Path| {
        let name = paths::name_of(file).to_lowercase();
        let name = name.rsplit_once('.').map_or(&*name, |(stem, _)| stem);
        name.trim_end_matches("spec").trim_end_matches("test").trim_end_matches(['.', '-', '_']).to_owned()
    };
    let (own, sources) = (stem(file), session.sources());
    let dependents = session.live.dependents.lock().unwrap();
    let (mut candidates, inputs) = (dependents.loading(file), dependents.inputs_of(file));
    drop(dependents);
    if session.workspace().owner(file, &sources).is_some() {
        let (code, mut modules) = (sources.document(file).ok()?.text().to_string(), Modules::new(sources.clone()));
        let imports = Imports::of(&code).all.into_iter();
        candidates = imports.filter_map(|import| scan::file_of(&import.specifier, file, &mut modules)).collect();
        candidates.extend(inputs.into_iter().filter(|input| stem(input) == own));
        candidates.retain(|source| Language::of(source).is_some() && !paths::is_in_node_modules(source));
    } else {
        let listed = session.index.known();
        candidates.extend(listed.iter().flat_map(|listed| &listed.files).filter(|other| stem(other) == own).cloned());
    }
    let best = candidates.iter().find(|other| stem(other) == own).or(candidates.first())?;
    Some(Location::new(session.uri(best), Range::default()))
}
