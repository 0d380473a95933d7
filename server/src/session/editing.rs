//! Keeps buffers as the editor has them, and results in step. Nothing here parses on the caller's thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::buffers::{Buffer, BufferId};
use super::events::Event;
use super::live;
use super::state::{Session, Trigger};
use crate::syntax::{Document, Language, Span, edit};

impl Session {
    /// Call `prepare` next.
    pub fn open(&self, path: PathBuf, text: &str) -> Buffer {
        let document = Arc::new(Document::new(text, Language::of(&path).unwrap_or(Language::JavaScript)));
        let (now, path) = (self.tick(), Arc::<Path>::from(path));
        let buffer = Buffer {
            id: BufferId(now),
            path,
            document,
            selections: Vec::new(),
            edited_at: now,
            is_edited: false,
            owner: Arc::default(),
        };
        let mut results = self.results();
        results.rebase(&buffer.path, Some(buffer.document.clone()));
        self.buffers.insert(buffer.clone());
        drop(results);
        self.tell(Event::TextChanged { file: buffer.path.clone(), is_in_use: true });
        buffer
    }

    /// Gets ready for the first click in a buffer that was just opened. This can block.
    pub fn prepare(&self, buffer: &Buffer) {
        let settings = self.settings();
        // A quick user has typed before the editor tells of the file. Opening must have no side effects, even so.
        let is_input = self.results().cares_about(&buffer.path);
        if is_input && settings.live == Trigger::Type && self.sources().is_unsaved(&buffer.path) {
            self.live.note_change(&buffer.path);
        }
        if matches!(settings.live, Trigger::Type | Trigger::Always) && buffer.has_marks() {
            self.take_values(buffer, false);
        }
        let Some(project) = self.owner(buffer) else { return };
        if settings.is_trusted {
            self.engine.prepare(&project, &settings.request.toolchain);
        }
        buffer.document.prepare();
        self.ensure_listed(&project, &buffer.path);
        live::enrol(self, buffer);
    }

    /// Applies `changes` in order. `place` finds each in the text that those before it have left, and gives its new text.
    pub fn edit<'c, C>(
        self: &Arc<Self>,
        id: BufferId,
        changes: &'c [C],
        place: impl Fn(&Document, &'c C) -> (Span, &'c str),
    ) {
        // Held throughout, so that a result that arrives now meets either the old text or the new.
        let mut results = self.results();
        let Some(Buffer { path, mut document, mut selections, .. }) = self.buffers.get(id) else { return };
        results.rebase(&path, Some(document.clone()));
        let mut may_add_mark = false;
        for change in changes {
            let ((span, text), old) = (place(&document, change), document);
            self.live.note_cursor(&path, span.start);
            document = Arc::new(old.replaced(span.clone(), text));
            may_add_mark |= text.contains('?') || text.ends_with('/');
            if results.tracks(&path) || !selections.is_empty() {
                let edits = edit::between(span.start, &old.slice(span), text);
                selections
                    .iter_mut()
                    .for_each(|span| *span = edits.iter().fold(span.clone(), |it, edit| edit.stretch(&it)));
                _ = results.tracks(&path).then(|| results.follow(&path, &edits, document.clone()));
            }
        }
        results.note_text(&path, Some(&document));
        let now = self.tick();
        selections.retain(|span| !span.is_empty());
        self.buffers.update(id, |it| {
            (it.document, it.selections, it.edited_at, it.is_edited) = (document, selections, now, true)
        });
        let is_unknown = !results.cares_about(&path);
        drop(results);
        if matches!(self.settings().live, Trigger::Type | Trigger::Always) {
            self.live.note_change(&path);
            // A mark is a question, which should not have to wait for a first click.
            if let Some(buffer) = self.buffers.get(id).filter(|it| may_add_mark && is_unknown && it.has_marks()) {
                let session = self.clone();
                std::thread::spawn(move || session.take_values(&buffer, true));
            }
        }
        self.tell(Event::TextChanged { file: path, is_in_use: true });
    }

    pub fn save(&self, id: BufferId) {
        self.buffers.update(id, |buffer| {
            // It may have become a test of another framework.
            buffer.owner = Arc::default();
            self.tracker.report(buffer.path.to_path_buf());
        });
    }

    /// What was not saved is gone, so results go back to the text on disk.
    pub fn close(&self, id: BufferId) {
        if let Some(buffer) = self.buffers.remove(id) {
            self.tracker.report(buffer.path.to_path_buf());
        }
    }

    /// For a change on disk that the front end has learnt of by itself.
    pub fn note_change_on_disk(&self, path: PathBuf) {
        self.tracker.report(path);
    }
}
