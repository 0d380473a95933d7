//! Which specs execute each line of a source, as of the latest run that followed its lines.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::project::Sources;
use crate::run::coverage::{self, FileLines, Runners};
use crate::syntax::{Document, edit};

#[derive(Default)]
pub struct LineMap(Mutex<HashMap<Arc<Path>, Arc<Followed>>>);

struct Followed {
    ran: Arc<Sources>,
    lines: FileLines,
}

impl LineMap {
    pub fn learn(&self, map: coverage::LineMap, sources: &Arc<Sources>) {
        for (file, lines) in map.0 {
            // From now on `sources` keeps this text, whatever becomes of the file.
            if sources.document(&file).is_ok() {
                self.0.lock().unwrap().insert(file, Arc::new(Followed { ran: sources.clone(), lines }));
            }
        }
    }

    /// `None` if no run has followed the file. `line` is one of `document`, which may have been edited since.
    /// The runners come with the texts that declared them.
    pub fn runners(&self, file: &Path, document: &Document, line: u32) -> Option<(Runners, Arc<Sources>)> {
        let followed = self.0.lock().unwrap().get(file)?.clone();
        let ran = followed.ran.document(file).ok()?;
        let (now, then) = (document.text(), ran.text().to_string());
        let start = now.line((line as usize).min(now.line_count() - 1)).start;
        let start = start + now.bytes_from(start).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let before =
            edit::between(0, &now.to_string(), &then).iter().try_fold(start, |offset, edit| edit.follow(offset));
        let runners = |offset| Runners::of(&followed.lines, file, &then, ran.text().line_of(offset) as u32);
        Some((before.map(runners).unwrap_or_default(), followed.ran.clone()))
    }
}
