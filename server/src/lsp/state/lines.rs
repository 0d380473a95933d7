//! Which specs execute each line of a source, as of the latest run that followed its lines.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::project::Sources;
use crate::run::coverage::{FileLines, LineMap, Runners};
use crate::syntax::{Document, edit};

#[derive(Default)]
pub struct Lines(Mutex<HashMap<Arc<Path>, Arc<Followed>>>);

struct Followed {
    ran: Arc<Document>,
    lines: FileLines,
}

impl Lines {
    pub fn learn(&self, map: &LineMap, sources: &Sources) {
        for (file, lines) in &map.0 {
            if let Ok(ran) = sources.document(file) {
                self.0.lock().unwrap().insert(file.clone(), Arc::new(Followed { ran, lines: lines.clone() }));
            }
        }
    }

    /// `None` if no run has followed the file. `line` is one of `document`, which may have been edited since.
    pub fn runners(&self, file: &Path, document: &Document, line: u32) -> Option<Runners> {
        let followed = self.0.lock().unwrap().get(file)?.clone();
        let (now, then) = (document.text(), followed.ran.text().to_string());
        let start = now.line((line as usize).min(now.line_count() - 1)).start;
        let start = start + now.bytes_from(start).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let before =
            edit::between(0, &now.to_string(), &then).iter().try_fold(start, |offset, edit| edit.follow(offset));
        let runners = |offset| Runners::of(&followed.lines, file, &then, followed.ran.text().line_of(offset) as u32);
        Some(before.map(runners).unwrap_or_default())
    }
}
