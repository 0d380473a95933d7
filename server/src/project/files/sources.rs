//! The text of every file at one moment: the editor's buffers, and the disk for the rest.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use super::{bundled, encoding};
use crate::syntax::{Document, Language};

/// No file larger than this is read.
const MAX_FILE_BYTES: u64 = 64 << 20;

#[derive(Default)]
pub struct Sources {
    buffers: HashMap<PathBuf, Arc<Document>>,
    from_disk: Mutex<HashMap<PathBuf, Arc<Document>>>,
    /// The files that the user was last typing in.
    pub being_edited: Vec<PathBuf>,
}

impl Sources {
    /// People go back and forth between a spec and its subject.
    pub const MAX_BEING_EDITED: usize = 2;

    pub fn new(buffers: HashMap<PathBuf, Arc<Document>>) -> Self {
        Self { buffers, ..Self::default() }
    }

    /// The same buffers, with the disk as it is now.
    pub fn reread(&self) -> Self {
        Self { being_edited: self.being_edited.clone(), ..Self::new(self.buffers.clone()) }
    }

    pub fn buffer(&self, path: &Path) -> Option<&Arc<Document>> {
        self.buffers.get(path)
    }

    /// The file as its author sees it. It is read once, so that all positions in it agree.
    pub fn document(&self, path: &Path) -> io::Result<Arc<Document>> {
        if let Some(document) =
            self.buffers.get(path).cloned().or_else(|| self.from_disk.lock().unwrap().get(path).cloned())
        {
            return Ok(document);
        }
        let document = self.peek(path)?;
        Ok(self.from_disk.lock().unwrap().entry(path.to_owned()).or_insert(document).clone())
    }

    /// Frees a file whose positions are of no more use.
    pub fn forget(&self, path: &Path) {
        self.from_disk.lock().unwrap().remove(path);
    }

    /// Like `document`, but nothing is kept: for walks over many files.
    pub fn peek(&self, path: &Path) -> io::Result<Arc<Document>> {
        match self.buffers.get(path) {
            Some(buffer) => Ok(buffer.clone()),
            None => Ok(Arc::new(Document::new(
                &encoding::decode(&read(path)?),
                Language::of(path).unwrap_or(Language::JavaScript),
            ))),
        }
    }

    /// The bytes that a run reads: those on disk, unless a buffer says something else.
    pub fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        let saved = read(path);
        match self.buffers.get(path) {
            Some(buffer) if !is_saved(buffer, &saved) => Ok(buffer.text().to_string().into_bytes()),
            _ => saved,
        }
    }

    pub fn is_file(&self, path: &Path) -> bool {
        self.buffers.contains_key(path) || path.is_file()
    }

    /// The files whose buffers differ from the disk.
    pub fn unsaved(&self) -> Vec<&Path> {
        self.buffers.keys().map(PathBuf::as_path).filter(|path| self.is_unsaved(path)).collect()
    }

    pub fn is_unsaved(&self, path: &Path) -> bool {
        self.buffers.get(path).is_some_and(|buffer| !is_saved(buffer, &read(path)))
    }
}

fn is_saved(buffer: &Document, saved: &io::Result<Vec<u8>>) -> bool {
    saved.as_ref().is_ok_and(|saved| buffer.text().equals(&encoding::decode(saved)))
}

/// Refuses what is no regular file, or too large.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if let Some(text) =
        path.strip_prefix(bundled::ROOT).ok().and_then(|name| bundled::get(&name.to_string_lossy().replace('\\', "/")))
    {
        return Ok(text.into());
    }
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    fs::read(path)
}
