//! Errors and warnings that belong to no spec, and the spec files that they keep from loading.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Mark, Marked, Results};
use crate::run::SpecId;
use crate::syntax::Document;

pub struct Notice {
    pub marked: Marked,
    pub is_error: bool,
    /// Other places that it speaks of, each with what is there.
    pub links: Vec<(String, Mark)>,
    /// The spec files whose specs it has kept from running.
    pub stops: Stops,
    /// It is what a search has found of this spec.
    pub(super) finding_of: Option<SpecId>,
    /// The spec files of its run. A new run of any of them replaces it.
    pub(super) scope: Arc<[PathBuf]>,
    /// The text of its file when it was made.
    pub(super) ran: Option<Arc<Document>>,
}

pub type Stops = BTreeMap<PathBuf, Extent>;

/// How much of a spec file an error has kept from loading.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    /// Jasmine goes on after the body of a suite has thrown, without the specs that were still to come.
    Undeclared,
}

impl Results {
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Whether the latest run of a spec file had errors outside its specs.
    pub fn has_errors_from(&self, file: &Path) -> bool {
        let is_from = |notice: &Notice| notice.stops.contains_key(file) || notice.scope.iter().any(|it| it == file);
        self.notices.iter().any(|notice| notice.is_error && is_from(notice))
    }

    /// The error that keeps a spec file from loading.
    pub fn load_error(&self, file: &Path) -> Option<(&Notice, Extent)> {
        self.notices.iter().find_map(|notice| Some((notice, *notice.stops.get(file)?)))
    }

    /// Whether an error keeps all of a spec file from loading.
    pub fn is_unloaded(&self, file: &Path) -> bool {
        matches!(self.load_error(file), Some((_, Extent::Whole)))
    }

    pub fn unloaded_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.notices.iter().flat_map(|notice| notice.stops.keys())
    }

    pub fn is_notice_stale(&self, notice: &Notice) -> bool {
        notice
            .ran
            .as_ref()
            .zip(self.texts.get(&notice.marked.mark.file))
            .is_some_and(|(then, now)| !Arc::ptr_eq(then, now) && then.text() != now.text())
    }

    /// Puts `new` in the place of what earlier runs have said of `scope`. The run has also loaded `inputs`.
    pub(super) fn replace_notices(&mut self, scope: &HashSet<&Path>, inputs: &HashSet<&Path>, new: Vec<Notice>) {
        let mut old = std::mem::take(&mut self.notices);
        old.retain_mut(|notice| {
            let was_empty = notice.stops.is_empty();
            notice.stops.retain(|file, _| !scope.contains(&**file));
            was_empty || !notice.stops.is_empty()
        });
        let mut kept: Vec<Notice> = Vec::new();
        for mut notice in new {
            let same: Vec<_> = old.extract_if(.., |other| self.takes_over(&notice, other)).collect();
            let twins = kept.extract_if(.., |other| other.marked.problem == notice.marked.problem);
            same.into_iter().chain(twins).for_each(|other| notice.stops.extend(other.stops));
            kept.push(notice);
        }
        old.retain(|notice| {
            let file = &*notice.marked.mark.file;
            if notice.stops.is_empty() {
                return !notice.scope.is_empty() && !notice.scope.iter().any(|own| scope.contains(&**own));
            }
            // Other spec files are still stopped, unless this run has got past the error's place.
            let has_error_there = kept.iter().any(|other| other.is_error && *other.marked.mark.file == *file);
            let was_reached = inputs.contains(file) || scope.contains(file) || file.is_dir();
            !self.is_notice_stale(notice) && (has_error_there || !was_reached)
        });
        self.notices = old;
        self.notices.append(&mut kept);
        let whole = self.notices.iter().flat_map(|notice| &notice.stops).filter(|(_, it)| **it == Extent::Whole);
        for (file, _) in whole {
            self.entries.get_mut(&**file).into_iter().flatten().for_each(|entry| entry.outcome = None);
        }
    }

    /// Whether two notices have one cause. Each spec file meets it by other calls, and each runtime has its own words.
    fn takes_over(&self, new: &Notice, old: &Notice) -> bool {
        let (ours, theirs) = (&new.marked, &old.marked);
        if new.stops.is_empty() || old.stops.is_empty() {
            return ours.problem == theirs.problem;
        }
        let line = |mark: &Mark| self.text(&mark.file).map(|document| document.text().line_of(mark.span.start));
        // With no frame, an error is put at the start of whichever file was loading.
        let is_unplaced = |marked: &Marked| marked.frames.is_empty() && marked.problem.place.position.line == 0;
        (ours.mark.file == theirs.mark.file && (line(&ours.mark) == line(&theirs.mark) || self.is_notice_stale(old)))
            || (is_unplaced(ours) && is_unplaced(theirs) && ours.problem.message == theirs.problem.message)
    }
}
