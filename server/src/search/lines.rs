//! Finds the specs that execute some lines of the sources, by a run with probes.

use std::path::PathBuf;

use super::runs::{Runs, trial};
use crate::project::{Fault, paths};
use crate::run::coverage::Runners;
use crate::run::report::{Report, Verdict};
use crate::run::{Changes, Event, RunRequest, Warmth};
use crate::syntax::Language;

/// The same request, for the specs that execute `lines`. If those cannot be found, a report says why.
pub fn narrow(runs: &Runs, request: &RunRequest, lines: &[(PathBuf, u32)]) -> Result<RunRequest, Box<Report>> {
    for (file, line) in lines {
        let message = match request.sources.document(file) {
            Err(error) => format!("This file cannot be read: {error}."),
            Ok(_) if Language::of(file).is_none() => "Only a line of JavaScript or TypeScript can be followed.".into(),
            Ok(document) if *line as usize >= document.text().line_count() => {
                format!("This file has no line {}.", line + 1)
            }
            Ok(_) => continue,
        };
        return Err(Report::could_not_load(Fault::in_file(file, message)).into());
    }
    runs.tell(Event::Phase("finding the specs for the line".into()));
    let mut probed = trial(request, request.selection.targets.clone());
    let files = lines.iter().map(|(file, _)| file.clone()).collect();
    probed.selection.changes = Some(Changes { files, ..Changes::default() });
    probed.toolchain.workers = request.toolchain.workers;
    (probed.record.lines, probed.record.may_spill) = (true, true);
    let mapping = runs.quietly(probed, Warmth::Never);
    if mapping.verdict > Verdict::Failed || mapping.has_unrun_specs {
        return Err(Report { coverage: None, ..mapping }.into());
    }

    let mut narrowed = request.clone();
    let changes = narrowed.selection.changes.get_or_insert_default();
    let base = runs.workspace.roots().first().map_or("".as_ref(), |root| root.as_path());
    for (file, line) in lines {
        let place = format!("{}:{}", paths::relative(file, base), line + 1);
        let code = request.sources.document(file).map(|document| document.text().to_string()).unwrap_or_default();
        let Runners { declarations, is_outside_specs } = mapping.lines.runners(file, &code, *line);
        let all = "so the spec files that load it run";
        let (note, needs_whole_files) = match declarations.is_empty() {
            false => (None, false),
            true if !mapping.has_specs() => (Some(format!("No spec loads the file of {place}.")), false),
            true if !mapping.lines.is_followed(file) => {
                (Some(format!("The specs that execute {place} cannot be told here, {all}.")), true)
            }
            true if is_outside_specs => (Some(format!("{place} is executed outside any spec, {all}.")), true),
            true => (Some(format!("No spec executes {place}.")), false),
        };
        changes.notes.extend(note);
        changes.files.extend(needs_whole_files.then(|| file.clone()));
        changes.parts.extend(declarations.iter().map(|declaration| declaration.part()));
    }
    changes.parts.sort_by(|a, b| a.0.cmp(&b.0));
    runs.tell(Event::Lines(mapping.lines));
    Ok(narrowed)
}
