//! Takes a run's events into the results.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::{Entry, Extent, Mark, Marked, Notice, Outcome, Printed, Results, Round, RunOrder, Stops};
use super::{edits, follow, follow_id, stretch};
use crate::inputs::Fingerprint;
use crate::project::{Place, Sources};
use crate::run::SpecId;
use crate::run::report::{Declaration, Log, Problem, Report, SpecResult, Values};
use crate::search::bisect::Finding;
use crate::session::job::RunId;
use crate::syntax::edit::Edit;
use crate::syntax::{Document, Kind, Unit, calls};

/// Carries what a run reports, about the text that it started with, over to the text of now.
pub struct Recorder<'r> {
    pub results: &'r mut Results,
    pub ran: &'r Sources,
    pub round: Round,
    /// The buffer of a file, if it is open.
    pub open: &'r dyn Fn(&Path) -> Option<Arc<Document>>,
}

impl Recorder<'_> {
    /// The text of `file` that ran, and the edits since.
    fn changes(&mut self, file: &Arc<Path>) -> Option<(Arc<Document>, Vec<Edit>)> {
        let then = self.ran.document(file).ok()?;
        let now = (self.open)(file).unwrap_or_else(|| then.clone());
        self.results.rebase(file, Some(now.clone()));
        let edits = edits(&then, &now);
        self.results.texts.insert(file.clone(), now);
        Some((then, edits))
    }

    /// Replaces what is known of `file` with what a run has declared in it. Specs that still exist keep their results.
    /// Returns whether the set of specs has changed.
    ///
    /// Those that are selected await `run`, if there is one to show. A run that `is_narrowed` has left specs out, so it
    /// tells of no specs but those of the selected one's call.
    pub fn declare(
        &mut self,
        run: Option<RunId>,
        file: &Arc<Path>,
        declared: &[(&Declaration, bool)],
        is_narrowed: bool,
    ) -> bool {
        let Some((then, edits)) = self.changes(file) else { return false };
        let old = self.results.entries.remove(file).unwrap_or_default().into_iter().enumerate();
        let mut old: HashMap<SpecId, _> = old.map(|(order, entry)| (entry.id.clone(), (order, entry))).collect();
        let chosen =
            declared.iter().find(|(_, is_selected)| *is_selected).and_then(|(it, _)| follow(&edits, it.anchor));
        let is_untold = |kind: Kind, id: &SpecId| is_narrowed && kind == Kind::Spec && Some(id.anchor) != chosen;
        let mut new_anchors = HashSet::new();
        let mut entries = Vec::with_capacity(declared.len());
        for &(declaration, is_selected) in declared {
            let id = follow_id(&edits, declaration.id());
            let Some(id) = id.filter(|id| !is_untold(declaration.kind, id)) else { continue };
            // Under another title it may be another row of a table, which must not inherit a result.
            let known = old.remove(&id).filter(|(_, entry)| entry.path == declaration.path);
            if known.is_none() {
                new_anchors.insert(id.anchor);
            }
            let (awaits, outcome) = known.map(|(_, entry)| (entry.awaits, entry.outcome)).unwrap_or_default();
            let is_declaring =
                |call: &calls::Call| call.anchor == declaration.anchor && calls::is_declaration(&then, call);
            entries.push(Entry {
                id,
                kind: declaration.kind,
                calls: declaration.calls.iter().filter_map(|call| follow(&edits, call.anchor)).collect(),
                is_written: declaration.calls.iter().any(is_declaring),
                path: declaration.path.clone(),
                is_one_of_many: false,
                awaits: run.filter(|_| is_selected).or(awaits),
                outcome,
            });
        }
        // A call that declares something new has been changed, so what it declared before is gone.
        let kept = old.extract_if(|id, (_, entry)| is_untold(entry.kind, id) && !new_anchors.contains(&id.anchor));
        entries.extend(BTreeMap::from_iter(kept.map(|(_, kept)| kept)).into_values());
        let mut counts: HashMap<usize, usize> = HashMap::new();
        entries.iter().for_each(|entry| *counts.entry(entry.id.anchor).or_default() += 1);
        entries.iter_mut().for_each(|entry| entry.is_one_of_many = counts[&entry.id.anchor] > 1);
        self.results.waiting_files.insert(file.clone());
        self.results.entries.insert(file.clone(), entries);
        !new_anchors.is_empty() || !old.is_empty()
    }

    fn present_id(&mut self, declaration: &Declaration) -> Option<SpecId> {
        follow_id(&self.changes(&declaration.place.file)?.1, declaration.id())
    }

    /// The index, among its file's entries, of the one for `declaration`.
    pub fn find(&mut self, declaration: &Declaration) -> Option<usize> {
        let id = self.present_id(declaration)?;
        let is_same = |entry: &Entry| entry.id == id;
        // It has moved up only if an edit has removed others.
        let entries = self.results.entries(&declaration.place.file);
        let expected = entries.len().min(declaration.order + 1);
        entries[..expected].iter().rposition(is_same).or_else(|| entries.iter().position(is_same))
    }

    /// `asked` is given for a run that the user asked for, with whether this spec is its only one.
    pub fn finish(
        &mut self,
        result: &SpecResult,
        why: &Arc<str>,
        inputs: Arc<OnceLock<Fingerprint>>,
        asked: Option<(&Arc<RunOrder>, bool)>,
    ) -> Option<usize> {
        let file = &result.spec.place.file;
        let index = self.find(&result.spec)?;
        let entry = &self.results.entries(file)[index];
        let earlier = entry.outcome.as_ref().filter(|earlier| !self.results.is_stale(file, entry, earlier));
        let mut order = earlier.map(|earlier| earlier.order.clone()).unwrap_or_default();
        if let Some((run, is_alone)) = asked {
            order.note(result.status, run, is_alone);
        }
        let outcome = Outcome {
            order,
            status: result.status,
            runtime: result.runtime,
            why: why.clone(),
            duration_ms: result.duration_ms,
            output: result.output.clone(),
            reason: result.reason.clone(),
            failures: result.failures.iter().map(|problem| self.marked(problem)).collect(),
            logs: self.printed(&result.logs, &result.values),
            ran: (self.ran.document(file).ok()?, result.spec.anchor),
            inputs,
        };
        if !outcome.failures.is_empty() || !outcome.logs.is_empty() {
            self.results.marked_files.insert(file.clone());
        }
        let entry = self.results.entries.get_mut(file)?.get_mut(index)?;
        (entry.awaits, entry.outcome) = (None, Some(outcome));
        Some(index)
    }

    /// Replaces the notices and loose logs of earlier runs of any file in `scope`. The run has loaded `inputs`, and
    /// `stops` has an item for each of its errors.
    pub fn notify(&mut self, scope: Arc<[PathBuf]>, inputs: &HashSet<&Path>, report: &Report, stops: Vec<Stops>) {
        let stopped: Vec<PathBuf> = stops.iter().flat_map(Stops::keys).cloned().collect();
        let files: HashSet<&Path> = scope.iter().chain(&stopped).map(PathBuf::as_path).collect();
        let logs: Vec<_> =
            self.printed(&report.logs, &report.values).into_iter().map(|log| (scope.clone(), log)).collect();
        self.results.loose_logs.retain(|(scope, old)| {
            !scope.iter().any(|file| files.contains(&**file)) && logs.iter().all(|(_, new)| new.mark != old.mark)
        });
        self.results.loose_logs.extend(logs);
        let errors = report.errors.iter().zip(stops).map(|(error, stops)| (error, true, stops));
        let all = errors.chain(report.warnings.iter().map(|warning| (warning, false, Stops::new())));
        let notices = all.map(|(problem, is_error, mut stops)| {
            stops.retain(|file, extent| *extent == Extent::Whole || self.lacks_specs(file));
            let marked = self.marked(problem);
            let ran = self.ran.document(&problem.place.file).ok();
            Notice { marked, is_error, links: Vec::new(), stops, finding_of: None, scope: scope.clone(), ran }
        });
        let notices = notices.collect();
        self.results.replace_notices(&files, inputs, notices);
    }

    /// Whether a spec is written in `file` that was not declared.
    fn lacks_specs(&self, file: &Path) -> bool {
        let declared: HashSet<&usize> = self.results.entries(file).iter().flat_map(|entry| &entry.calls).collect();
        let mut written = self.results.text(file).into_iter().flat_map(|document| &document.outline().items);
        written.any(|item| item.kind == Kind::Spec && !declared.contains(&item.anchor))
    }

    /// Puts a notice on the spec and on each cause. They stay until the causes' files, or else the spec's, run again.
    pub fn explain(&mut self, finding: &Finding, base: &Path) {
        let (spec, name) = (&finding.spec, finding.subject());
        let id = self.present_id(spec).filter(|_| !finding.is_of_error());
        self.results.notices.retain(|notice| id.is_none() || notice.finding_of != id);
        let files = finding.causes.iter().map(|cause| cause.place().file);
        let scope: Arc<[PathBuf]> = files
            .chain(finding.causes.is_empty().then(|| spec.place.file.clone()))
            .map(|file| file.to_path_buf())
            .collect();
        let leaks: String = finding.leaks.iter().map(|leak| format!("\n{leak}")).collect();
        let to_causes =
            finding.causes.iter().map(|cause| (format!("The cause: {}", cause.name(base)), cause.place())).collect();
        let noun = if finding.is_of_error() { "error" } else { "spec" };
        let on_spec = (spec.place.clone(), format!("This {noun} {}.{leaks}", finding.verdict(base)), to_causes);
        let on_causes = finding.causes.iter().map(|cause| {
            (
                cause.place(),
                format!("{name} {}.{leaks}", finding.verdict(base)),
                vec![(name.clone(), spec.place.clone())],
            )
        });
        for (place, message, links) in on_causes.chain([on_spec]) {
            let notice = Notice {
                ran: self.ran.document(&place.file).ok(),
                marked: self.marked(&Problem::new(message, place)),
                is_error: false,
                links: links.into_iter().map(|(text, place)| (text, self.mark(&place))).collect(),
                stops: Stops::new(),
                finding_of: id.clone(),
                scope: scope.clone(),
            };
            self.results.notices.push(notice);
        }
        let index = self.find(spec);
        let entry = index.and_then(|index| self.results.entries.get_mut(&spec.place.file)?.get_mut(index));
        entry.and_then(|entry| entry.outcome.as_mut()).into_iter().for_each(|outcome| outcome.order.settle());
    }

    pub fn marked(&mut self, problem: &Problem) -> Marked {
        let frames = problem.frames.iter().map(|frame| (frame.function.clone(), self.mark(&frame.place))).collect();
        let (mark, mut problem) = (self.mark(&problem.place), problem.clone());
        // Node's chain of importers is that of one spec file, and the error is shown once for them all.
        if let Some(end) = problem.message.find("\nRequire stack:").filter(|_| problem.matcher.is_none()) {
            problem.message.truncate(end);
        }
        let starter = problem.started_by.as_ref().map(|starter| self.mark(&starter.place));
        Marked { problem, mark, frames, starter }
    }

    fn printed(&mut self, logs: &[Log], values: &[Values]) -> Vec<Printed> {
        let round = self.round;
        let of_log = |log: &Log| Printed { mark: self.mark(&log.place), text: log.text.clone(), values: None, round };
        let mut all = Vec::from_iter(logs.iter().map(of_log));
        for values in values {
            let file = values.place.file.clone();
            let span = self.changes(&file).map_or(0..0, |(_, edits)| stretch(&edits, &values.span));
            all.push(Printed {
                mark: Mark { file, span },
                text: String::new(),
                values: Some(values.clone().into()),
                round,
            });
        }
        all
    }

    fn mark(&mut self, place: &Place) -> Mark {
        let span = self.changes(&place.file).map(|(then, edits)| {
            stretch(&edits, &calls::underline(&then, then.text().offset(place.position, Unit::Utf16)))
        });
        Mark { file: place.file.clone(), span: span.unwrap_or(0..0) }
    }
}
