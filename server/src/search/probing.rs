//! Runs that serve to see what the code does: the values of an expression, and the steps of a spec.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::runs::{Runs, trial};
use crate::inputs::scan;
use crate::instrument::probes::{self, Obstacle, Probes, Wanted};
use crate::project::modules::needs_transform;
use crate::project::{Fault, Flavor, Place, Project, Workspace, entries, page_config, paths};
use crate::run::report::{Report, Verdict};
use crate::run::{Cancel, Changes, Engine, Event, Loading, Part, RunRequest, StaleReason, Target, Warmth, plan};
use crate::syntax::{Language, Position};

/// The files of a larger project get steps only if the spec's imports lead to them.
const MAX_WALKED_FILES: usize = 20_000;
/// In the message of a failure that probes can cause.
const SIGNS_OF_COST: [&str; 2] = ["Maximum call stack size exceeded", "Timeout - Async"];

pub struct Probing<'p> {
    pub engine: &'p Engine,
    pub workspace: &'p Workspace,
    pub cancel: &'p Cancel,
}

/// Why a run with probes has shown nothing.
#[derive(Debug)]
pub enum Unseen {
    Cancelled,
    Refused(StaleReason),
}

impl Probing<'_> {
    /// One run of `request` with `probes`, from which later runs learn nothing. The listener hears only of its phases.
    pub fn run(
        &self,
        mut request: RunRequest,
        probes: Arc<Probes>,
        warmth: Warmth,
        listener: &mut dyn FnMut(Event),
    ) -> Result<Report, Unseen> {
        (request.record.probes, request.record.only_probes) = (probes, true);
        // The probes would fail a type check anyway.
        request.toolchain.loading = Loading::Quick;
        let mut refusal = None;
        let mut listener = |event| match event {
            Event::Stale(reason) => refusal = Some(reason),
            other => listener(other),
        };
        let report = Runs::new(self.engine, self.workspace, self.cancel, &mut listener).quietly(request, warmth);
        match refusal {
            _ if self.cancel.is_cancelled() => Err(Unseen::Cancelled),
            Some(reason) => Err(Unseen::Refused(reason)),
            None => Ok(report),
        }
    }

    /// The values of `code` before a zero-based line. `is_chosen` tells that the targets are the user's own choice.
    pub fn inspect(
        &self,
        request: &RunRequest,
        (file, line): (&Path, u32),
        code: &str,
        is_chosen: bool,
        listener: &mut dyn FnMut(Event),
    ) -> Report {
        let (wanted, sources) = (Wanted::Expression { line, code: code.into() }, &request.sources);
        let at = |message: String| Fault::at(Place { file: file.into(), position: Position::new(line, 0) }, message);
        let fault = match (sources.document(file), probes::sites(file, sources, &wanted)) {
            (Err(error), _) => Some(Fault::in_file(file, format!("This file cannot be read: {error}."))),
            (Ok(document), _) if line as usize >= document.text().line_count() => {
                Some(Fault::in_file(file, format!("This file has no line {}.", line + 1)))
            }
            (_, Err(Obstacle::NoPlace)) => {
                Some(at("No statement runs at this line. Choose one inside a function.".into()))
            }
            (_, Err(why)) => Some(Fault::in_file(file, format!("No value can be taken in this file, because {why}."))),
            (_, Ok(_)) => None,
        };
        if let Some(fault) = fault {
            return Report::could_not_load(fault);
        }
        let mut request = trial(request, request.selection.targets.clone());
        if !is_chosen {
            match self.compiled_specs(file, &request) {
                Some(spec_files) => request.selection.targets = spec_files,
                None => {
                    request.selection.changes = Some(Changes { files: [file.to_owned()].into(), ..Changes::default() })
                }
            }
        }
        let probes = Probes::new([(file.to_owned(), wanted)], sources);
        let mut report = self.explained(request, probes.clone(), file, listener);
        report.notes.retain(|note| !note.starts_with("Affected: "));
        if !probes.has_loaded(file) && report.verdict <= Verdict::Failed && report.has_specs() {
            let name = paths::name_of(file);
            report.notes.push(format!("No spec has loaded {name} itself. Values cannot be taken from a build's copy of it, from another process, or from a file that is loaded before Jasmine."));
        }
        report
    }

    /// Where the project runs what `tsc` has written, probes reach only the spec files that are run from their source.
    fn compiled_specs(&self, file: &Path, request: &RunRequest) -> Option<Vec<Target>> {
        let (sources, project) = (&request.sources, self.workspace.runner_of(file, &request.sources));
        let shown = self.workspace.shown_files(&project, sources);
        if !needs_transform(file)
            || project.flavor != Flavor::Jasmine
            || shown == self.workspace.spec_files(&project, sources)
        {
            return None;
        }
        let graph = scan::scan(shown.clone(), &project.root, sources, |_| Vec::new());
        let loads_it = |spec_file: &PathBuf| graph.reach([spec_file.as_path()]).contains(file);
        Some(shown.into_iter().filter(loads_it).map(Target::File).collect())
            .filter(|targets: &Vec<_>| !targets.is_empty())
    }

    /// The steps of the one spec that the request names.
    pub fn trace(&self, request: &RunRequest, listener: &mut dyn FnMut(Event)) -> Report {
        let (targets, sources) = (&request.selection.targets, &request.sources);
        let file = targets.first().map_or(Path::new(""), Target::path);
        let project = match plan(targets, self.workspace, sources) {
            Ok(plans) if !plans.is_empty() => plans[0].project.clone(),
            Ok(_) => self.workspace.runner_of(file, sources),
            Err(fault) => return Report::could_not_load(fault),
        };
        let probes =
            Probes::new(self.own_files(&project, file, request).into_iter().map(|file| (file, Wanted::Steps)), sources);
        // A line may stand for a suite or a table of specs, and none of them is to run then.
        let (only_one, mut selected) = (self.cancel.child(), 0);
        let mut listener = |event| match event {
            Event::Declared { selected: all, .. } => {
                selected = all.iter().filter(|is_selected| **is_selected).count();
                _ = (selected > 1).then(|| only_one.cancel());
            }
            other => listener(other),
        };
        let mut request = trial(request, targets.clone());
        request.selection.is_each_file_once = true;
        let mut report = Probing { cancel: &only_one, ..*self }.explained(request, probes.clone(), file, &mut listener);
        if selected > 1 {
            let line = if let Some(Target::Part(_, Part::Line(line))) = targets.first() { *line } else { 0 };
            let message = format!(
                "Steps are of one spec, and there are {selected} here. Name the line of one, or FILE:LINE#N for the Nth of a line."
            );
            return Report::could_not_load(Fault::at(
                Place { file: file.into(), position: Position::new(line, 0) },
                message,
            ));
        }
        if report.has_specs() && !probes.has_loaded(file) {
            let why = probes::sites(file, sources, &Wanted::Steps).err().map(|why| why.to_string());
            let why = why.unwrap_or_else(|| "the project's own tool has read it from the disk".into());
            report.notes.push(format!("{} has no steps, because {why}.", paths::name_of(file)));
        }
        let mut failures = report.specs.iter().flat_map(|result| &result.failures);
        if failures.any(|failure| SIGNS_OF_COST.iter().any(|sign| failure.message.contains(sign))) {
            report.notes.push(
                "Taking steps needs time and stack, which may have caused this failure. A plain run tells.".into(),
            );
        }
        report.notes.extend(
            probes
                .left_out()
                .into_iter()
                .filter(|(other, _)| other != file)
                .map(|(other, why)| format!("{} has no steps, because {why}.", paths::relative(&other, &project.root))),
        );
        report
    }

    /// The code of the project's that a spec file may load.
    fn own_files(&self, project: &Project, spec_file: &Path, request: &RunRequest) -> BTreeSet<PathBuf> {
        let imported = scan::scan(vec![spec_file.to_owned()], &project.root, &request.sources, |_| Vec::new());
        // Angular's build is sent each of these at once, and loads nothing that is not imported.
        let limit = if matches!(project.flavor, Flavor::Angular(_)) { 0 } else { MAX_WALKED_FILES };
        let walked =
            entries(&project.root).map(ignore::DirEntry::into_path).filter(|file| Language::of(file).is_some());
        let is_jasmines = |file: &Path| {
            page_config::role(file) != page_config::Role::Other
                || (paths::name_of(file).starts_with("boot") && file.with_file_name("jasmine.js").is_file())
        };
        let is_own = |file: &PathBuf| {
            Language::of(file).is_some()
                && !paths::is_in_node_modules(file)
                && !file.iter().any(|part| part == "bower_components")
                && ![".min.js", ".d.ts"].iter().any(|end| paths::name_of(file).ends_with(end))
                && !project.configs.contains(file)
                && (project.flavor == Flavor::Jasmine || !is_jasmines(file))
        };
        imported.reach([spec_file]).into_iter().map(Path::to_owned).chain(walked.take(limit)).filter(is_own).collect()
    }

    /// A run that cannot be made is an error in its report.
    fn explained(
        &self,
        request: RunRequest,
        probes: Arc<Probes>,
        file: &Path,
        listener: &mut dyn FnMut(Event),
    ) -> Report {
        self.run(request, probes, self.engine.warmth(), listener).unwrap_or_else(|unseen| match unseen {
            Unseen::Cancelled => Report { verdict: Verdict::Cancelled, ..Report::default() },
            Unseen::Refused(why) => {
                Report::could_not_load(Fault::in_file(file, format!("No value can be taken, because {}.", why.text())))
            }
        })
    }
}
