//! A page's script whose counts are taken after each spec. Taking them resets them, so they are summed up here.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::counts::{Counts, Mappings, Script};
use crate::instrument::Sites;
use crate::syntax::{Text, Unit};

#[derive(Default)]
pub struct SteppedScript {
    /// By V8's offset: the file and the line of the statement that starts there.
    statements: BTreeMap<u32, Vec<(Arc<Path>, u32)>>,
    /// By how much the total count changes at each offset.
    changes: BTreeMap<u32, i64>,
}

impl SteppedScript {
    /// `sources` are the files that `code` is made of, each with its text.
    pub fn new<'s>(code: &str, sources: impl IntoIterator<Item = (Arc<Path>, String, Mappings<'s>)>) -> Self {
        let (mut script, locate) = (Self::default(), Counts::locator(code));
        for (file, source, mappings) in sources {
            let text = Text::new(&source);
            for span in Sites::of(&file, &source).statements {
                let (start, end) = (text.position(span.start, Unit::Utf16), text.position(span.end, Unit::Utf16));
                if let Some(offset) = locate(start..end, &text, mappings) {
                    script.statements.entry(offset).or_default().push((file.clone(), start.line));
                }
            }
        }
        script
    }

    /// Adds the counts of one step, and calls `on_line` for each statement that it ran.
    pub fn add(&mut self, counts: &Script, mut on_line: impl FnMut(&Arc<Path>, u32)) {
        for pair in counts.steps().windows(2) {
            let ((start, count), (end, _)) = (pair[0], pair[1]);
            if count > 0 && start < end {
                *self.changes.entry(start).or_default() += i64::from(count);
                *self.changes.entry(end).or_default() -= i64::from(count);
                self.statements
                    .range(start..end)
                    .flat_map(|(_, lines)| lines)
                    .for_each(|(file, line)| on_line(file, *line));
            }
        }
    }

    pub fn total(&self) -> Script {
        let steps = self.changes.iter().scan(0, |sum, (&offset, change)| {
            *sum += change;
            Some((offset, u32::try_from(*sum).unwrap_or(u32::MAX)))
        });
        Script::from_steps(&steps.collect::<Vec<_>>())
    }
}
