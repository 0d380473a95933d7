//! Which specs execute each line of a source, as of the latest runs that followed its lines.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use crate::inputs::Digest;
use crate::instrument::probes::{self, Obstacle, Wanted};
use crate::project::Sources;
use crate::run::coverage::{FileLines, Owner, Runners};
use crate::run::{SpecId, StaleReason};
use crate::syntax::{Document, edit};

/// The newest run of each file comes first.
#[derive(Default)]
pub struct LineMap(Mutex<HashMap<Arc<Path>, Vec<Arc<Followed>>>>);

/// A run that has followed lines.
pub struct LineRun {
    pub sources: Arc<Sources>,
    /// Its spec files, each with the `Results::basis` that it had. With none, the lines count as outdated.
    pub spec_files: HashMap<PathBuf, Option<Digest>>,
    pub failed: HashSet<SpecId>,
}

/// Why a run with probes has shown nothing of a file. The text follows "because".
#[derive(Clone, Debug, thiserror::Error)]
pub enum NotShown {
    #[error("{}", .0.text())]
    Refused(StaleReason),
    #[error("its run has broken off: {}", .0.trim_end_matches('.'))]
    BrokenOff(String),
    #[error("this file gets no probes: {0}")]
    NoProbes(Obstacle),
    #[error("it reads this file as data, or loads it before Jasmine or in another process")]
    NotLoaded,
}

/// What one run has shown of one file.
pub struct Followed {
    pub run: Arc<LineRun>,
    pub lines: Result<FileLines, NotShown>,
    /// Where each statement starts.
    statements: OnceLock<Vec<usize>>,
}

impl Followed {
    /// The lines of `document` on which a statement of that run's text now starts, each with its line of then.
    pub fn runnable(&self, file: &Path, document: &Document) -> Vec<(u32, u32)> {
        let Ok(ran) = self.run.sources.document(file) else { return Vec::new() };
        let find = || {
            probes::sites(file, &self.run.sources, &Wanted::Lines)
                .into_iter()
                .flatten()
                .map(|it| it.span.start)
                .collect()
        };
        let (then, now) = (ran.text(), document.text());
        let edits = if then == now { Vec::new() } else { edit::between(0, &then.to_string(), &now.to_string()) };
        let follow = |&start: &usize| {
            let moved = edits.iter().try_fold(start, |offset, edit| edit.follow(offset))?;
            Some((now.line_of(moved) as u32, then.line_of(start) as u32))
        };
        self.statements.get_or_init(find).iter().filter_map(follow).collect()
    }
}

/// Whether what `owner` has executed in one run still counts, or `newer` runs have taken its place.
pub fn counts(owner: &Owner, newer: &[Arc<Followed>]) -> bool {
    let has_run = |file: &Path| newer.iter().any(|it| it.run.spec_files.contains_key(file));
    owner.as_ref().is_none_or(|owner| !has_run(&owner.place.file))
}

impl LineMap {
    pub fn learn(&self, run: LineRun, files: impl IntoIterator<Item = (Arc<Path>, Result<FileLines, NotShown>)>) {
        let run = Arc::new(run);
        // From now on `sources` keeps this text, whatever becomes of the file.
        for (file, lines) in files.into_iter().filter(|(file, _)| run.sources.document(file).is_ok()) {
            let mut map = self.0.lock().unwrap();
            let (all, mut covered) = (map.entry(file).or_default(), HashSet::new());
            all.insert(0, Arc::new(Followed { run: run.clone(), lines, statements: OnceLock::new() }));
            all.retain(|it| {
                let known = covered.len();
                covered.extend(it.run.spec_files.keys().cloned());
                covered.len() > known || Arc::ptr_eq(&it.run, &run)
            });
        }
    }

    pub fn of(&self, file: &Path) -> Vec<Arc<Followed>> {
        self.0.lock().unwrap().get(file).cloned().unwrap_or_default()
    }

    /// Whether the lines that this spec file runs have been followed.
    pub fn has_run(&self, spec_file: &Path) -> bool {
        self.0.lock().unwrap().values().flatten().any(|followed| followed.run.spec_files.contains_key(spec_file))
    }

    /// `None` if no run has followed the file. `line` is one of `document`, which may have been edited since.
    /// The runners come with the texts that declared them.
    pub fn runners(&self, file: &Path, document: &Document, line: u32) -> Option<Vec<(Runners, Arc<Sources>)>> {
        let (all, now) = (self.of(file), document.text());
        let start = now.line((line as usize).min(now.line_count() - 1)).start;
        let start = start + now.bytes_from(start).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let of_run = |(index, followed): (usize, &Arc<Followed>)| {
            let (lines, ran) = (followed.lines.as_ref().ok()?, followed.run.sources.document(file).ok()?);
            let then = ran.text().to_string();
            let before =
                edit::between(0, &now.to_string(), &then).iter().try_fold(start, |offset, edit| edit.follow(offset));
            let runners = |offset| Runners::of(lines, file, &then, ran.text().line_of(offset) as u32);
            let mut runners = before.map(runners).unwrap_or_default();
            runners.declarations.retain(|owner| counts(&Some(owner.clone()), &all[..index]));
            Some((runners, followed.run.sources.clone()))
        };
        Some(Vec::from_iter(all.iter().enumerate().filter_map(of_run))).filter(|found| !found.is_empty())
    }
}
