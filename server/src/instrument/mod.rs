//! Every edit of the user's code, and the way back from an edited text to the source.
//!
//! Counters and padding are for coverage, and `probes` show values, lines and steps. A new kind of edit collects its text
//! in `Insertions`.

mod counters;
mod insertions;
mod padding;
pub mod probes;
mod sites;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use counters::countable;
pub use insertions::Stripped;
pub use padding::added_elses;
pub use sites::{Sites, starts_function};

use crate::project::Place;
use crate::project::modules::{Modules, needs_transform};
use crate::project::source_map::SourceMap;
use crate::syntax::{Position, Text};

#[derive(Clone, Copy)]
pub enum Instrumentation {
    /// For an engine that counts nothing. The code is the file's own text, and counts for itself.
    Counters,
    /// Makes V8's counts exact. The code is what a loader has made of the file. With `first_probe`, it also notes each
    /// statement that is reached, by numbers that start there.
    Padding { first_probe: Option<usize> },
}

pub struct Instrumented {
    pub code: String,
    /// For each probe in turn, the offset of its statement in the code before.
    pub probes: Vec<usize>,
}

/// Edits the files of one worker, and remembers how.
#[derive(Default)]
pub struct Instrumenter(HashMap<PathBuf, Edit>);

enum Edit {
    /// The source was printed anew, with this map.
    Reprinted(SourceMap),
    /// This text ran, and holds the marks of `Insertions`.
    Inserted(Text),
}

impl Instrumenter {
    /// The code to run in place of `code`. What does not parse is left for the engine to report.
    pub fn apply(&mut self, what: Instrumentation, file: &Path, code: &str) -> Option<Instrumented> {
        match what {
            Instrumentation::Counters => {
                let (code, map) = counters::add(file, code)?;
                self.0.insert(file.to_owned(), Edit::Reprinted(map));
                Some(Instrumented { code, probes: Vec::new() })
            }
            Instrumentation::Padding { first_probe } => {
                let (padded, probes) = padding::pad(code, first_probe)?;
                // The loader that has put a map into the code maps its frames too.
                if !code.contains("sourceMappingURL=data:") {
                    self.0.insert(file.to_owned(), Edit::Inserted(Text::new(&padded)));
                }
                Some(Instrumented { code: padded, probes })
            }
        }
    }

    /// The source of a position in the code that was run as `file`.
    pub fn original(&self, file: Arc<Path>, position: Position, modules: &mut Modules) -> Place {
        let back = |map: &SourceMap, position| map.original(position).map_or(position, |place| place.position);
        match self.0.get(&*file) {
            None => modules.original(file, position),
            Some(Edit::Inserted(text)) => modules.original(file, insertions::position_before(text, position)),
            // Such a file is edited before we compile it. Any other was compiled earlier, if at all.
            Some(Edit::Reprinted(map)) if needs_transform(&file) => {
                let place = modules.original(file, position);
                Place { position: back(map, place.position), ..place }
            }
            Some(Edit::Reprinted(map)) => modules.original(file, back(map, position)),
        }
    }
}
