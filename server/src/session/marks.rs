//! The places whose values the user has asked to see: marks in the text, and selections. Every run of the session takes
//! them, unless it counts coverage or is debugged.

use std::path::Path;
use std::sync::Arc;

use super::buffers::{Buffer, BufferId};
use super::events::Event;
use super::state::Session;
use crate::instrument::probes::{self, Obstacle, Probes, Wanted};
use crate::project::Sources;
use crate::run::StaleReason;
use crate::syntax::{Language, Span, marks};

/// Why a mark has no value.
#[derive(Clone)]
pub enum NoValue {
    /// Nothing there can be shown without changing what it does.
    NoExpression,
    NoProbes(Obstacle),
    NotRun,
    /// Its specs are about to run.
    Awaited,
    NotRerun(StaleReason),
    /// The last run was made without probes.
    NotTaken,
    NotReached,
}

impl Buffer {
    pub(super) fn has_marks(&self) -> bool {
        Language::of(&self.path).is_some()
            && (!self.selections.is_empty() || marks::may_be_in(&self.document.text().to_string()))
    }
}

impl Session {
    /// For a run of `sources`. A file with no mark gets no probe.
    pub(super) fn probes_for_marks(&self, sources: &Arc<Sources>) -> Arc<Probes> {
        let wanted = |buffer: Buffer| {
            let is_current = sources.buffer(&buffer.path).is_some_and(|ran| Arc::ptr_eq(ran, &buffer.document));
            (buffer.path.to_path_buf(), Wanted::Marks(if is_current { buffer.selections } else { Vec::new() }))
        };
        Probes::new(self.buffers.all().into_iter().filter(Buffer::has_marks).map(wanted), sources)
    }

    /// The marks and selections of a buffer, each with what to say if it has no value.
    pub fn marks(&self, buffer: &Buffer) -> Vec<(Span, NoValue)> {
        if !buffer.has_marks() || !self.settings().is_trusted {
            return Vec::new();
        }
        let Buffer { path, document, selections, .. } = buffer;
        let sources = Sources::new([(path.to_path_buf(), document.clone())].into());
        let (sites, usual) =
            (probes::sites(path, &sources, &Wanted::Marks(selections.clone())), self.why_no_value(path));
        let why = |span: &Span| match &sites {
            Ok(sites) if sites.iter().any(|site| site.span == *span) => usual.clone(),
            Ok(_) | Err(Obstacle::NoPlace) => NoValue::NoExpression,
            Err(Obstacle::Syntax) => NoValue::Awaited,
            Err(other) => NoValue::NoProbes(*other),
        };
        let spans = marks::all(&document.text().to_string())
            .into_iter()
            .map(|mark| mark.span)
            .chain(selections.iter().cloned());
        spans.map(|span| (span.clone(), why(&span))).collect()
    }

    fn why_no_value(&self, file: &Path) -> NoValue {
        let users = self.users_of(file);
        let is_waiting = self.live.state.lock().unwrap().has_edits() || self.is_busy();
        match users.iter().map(|user| &**user).chain([file]).find_map(|user| self.stale_reason(user)) {
            _ if is_waiting => NoValue::Awaited,
            Some(reason) => NoValue::NotRerun(reason),
            None if users.is_empty() || users.iter().any(|user| self.results().basis(user).is_none()) => {
                NoValue::NotRun
            }
            None if self.live.has_had_probes.lock().unwrap().get(file) != Some(&true) => NoValue::NotTaken,
            None => NoValue::NotReached,
        }
    }

    /// Shows the value of a selection from now on. Call `take_selected` next.
    pub fn select(&self, id: BufferId, span: Span) {
        self.buffers.update(id, |buffer| {
            buffer.selections.retain(|other| *other != span);
            buffer.selections.push(span);
        });
    }

    /// Has the specs run for a new selection. This can block.
    pub fn take_selected(&self, id: BufferId) {
        if let Some(buffer) = self.buffers.get(id) {
            self.take_values(&buffer, true);
            self.tell(Event::ValuesChanged);
        }
    }

    /// Stops showing the selections of one buffer, or of all.
    pub fn clear_values(&self, id: Option<BufferId>) {
        let all = self.buffers.all().into_iter().map(|buffer| buffer.id);
        all.filter(|other| id.is_none_or(|id| id == *other))
            .for_each(|id| self.buffers.update(id, |it| it.selections.clear()));
        self.tell(Event::ValuesChanged);
    }

    /// Has the spec files that load a buffer run again. If none has run yet and it `may_begin`, the nearest one does.
    pub(super) fn take_values(&self, buffer: &Buffer, may_begin: bool) {
        let mut users = self.users_of(&buffer.path);
        if users.is_empty() && may_begin {
            self.projects();
            users.extend(if self.owner(buffer).is_some() {
                Some(buffer.path.to_path_buf())
            } else {
                self.counterpart(&buffer.path)
            });
        }
        users.iter().filter(|_| self.settings().is_trusted).for_each(|user| self.live.force(user));
    }
}
