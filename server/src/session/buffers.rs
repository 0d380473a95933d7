//! The files that are open in an editor.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;

use crate::project::{Project, Sources};
use crate::syntax::{Document, Span};

/// One file may be open twice, under two names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BufferId(pub(super) u64);

#[derive(Clone)]
pub struct Buffer {
    pub id: BufferId,
    pub path: Arc<Path>,
    pub document: Arc<Document>,
    /// Those whose values are shown. They follow each edit.
    pub selections: Vec<Span>,
    /// Tells which of two buffers of one file is the newer.
    pub(super) edited_at: u64,
    /// It has been changed since it was opened.
    pub(super) is_edited: bool,
    /// The project that it is a spec file of, once that is known.
    pub(super) owner: Arc<OnceLock<Arc<Project>>>,
}

impl Buffer {
    /// Unlike `Session::owner`, this never waits for a config.
    pub fn is_known_spec(&self) -> bool {
        self.owner.get().is_some()
    }
}

#[derive(Default)]
pub struct Buffers(DashMap<BufferId, Buffer>);

impl Buffers {
    pub fn get(&self, id: BufferId) -> Option<Buffer> {
        self.0.get(&id).map(|buffer| buffer.clone())
    }

    pub fn at(&self, path: &Path) -> Option<Buffer> {
        let of_file = self.0.iter().filter(|buffer| *buffer.path == *path).map(|buffer| buffer.clone());
        of_file.max_by_key(|buffer| buffer.edited_at)
    }

    pub fn all(&self) -> Vec<Buffer> {
        self.0.iter().map(|buffer| buffer.clone()).collect()
    }

    /// The text of every file at this moment.
    pub fn sources(&self) -> Arc<Sources> {
        let mut buffers = self.all();
        buffers.sort_by_key(|buffer| buffer.edited_at);
        let edited = buffers.iter().rev().filter(|buffer| buffer.is_edited).take(Sources::MAX_BEING_EDITED);
        let being_edited = edited.map(|buffer| buffer.path.to_path_buf()).collect();
        let mut sources =
            Sources::new(buffers.into_iter().map(|buffer| (buffer.path.to_path_buf(), buffer.document)).collect());
        sources.being_edited = being_edited;
        Arc::new(sources)
    }

    pub(super) fn insert(&self, buffer: Buffer) {
        self.0.insert(buffer.id, buffer);
    }

    pub(super) fn update(&self, id: BufferId, change: impl FnOnce(&mut Buffer)) {
        if let Some(mut buffer) = self.0.get_mut(&id) {
            change(&mut buffer);
        }
    }

    pub(super) fn remove(&self, id: BufferId) -> Option<Buffer> {
        self.0.remove(&id).map(|(_, buffer)| buffer)
    }

    pub(super) fn forget_owners(&self) {
        self.0.iter_mut().for_each(|mut buffer| buffer.owner = Arc::default());
    }
}
