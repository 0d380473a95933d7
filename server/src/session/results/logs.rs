//! What specs have printed, or have shown at a mark, and which of it is recent.

use std::path::Path;

use super::{Entry, Mark, Results};
use crate::run::report::{Status, Values};

/// Numbers what the user sees as one run, in order: one that was asked for, or all the live runs after an edit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Round(pub u64);

pub struct Printed {
    pub mark: Mark,
    pub text: String,
    /// For a mark that asks for values, which has no text.
    pub values: Option<Box<Values>>,
    pub(super) round: Round,
}

pub struct Log<'r> {
    pub printed: &'r Printed,
    pub round: Round,
    /// The spec that was running, with its file.
    pub spec: Option<(&'r Path, &'r Entry)>,
    /// A later run has loaded the file that printed this, and has left the spec out.
    pub is_overtaken: bool,
}

impl Log<'_> {
    pub fn is_of_failure(&self) -> bool {
        self.spec.and_then(|(_, entry)| entry.outcome.as_ref()).is_some_and(|it| it.status == Status::Failed)
    }
}

impl Results {
    /// What calls in `file` printed, unless they have been deleted since. The latest round comes first, and in each the
    /// specs that failed.
    pub fn logs_in(&self, file: &Path) -> Vec<Log<'_>> {
        self.printed_in(file, false)
    }

    /// What the marks in `file` have shown, in the same order.
    pub fn values_in(&self, file: &Path) -> Vec<Log<'_>> {
        self.printed_in(file, true)
    }

    fn printed_in(&self, file: &Path, wants_values: bool) -> Vec<Log<'_>> {
        if !self.tracks(file) {
            return Vec::new();
        }
        let entries = self.marked_files.iter().flat_map(|own| self.entries(own).iter().map(move |it| (&**own, it)));
        let of_specs = entries
            .flat_map(|spec| spec.1.outcome.iter().flat_map(|it| &it.logs).map(move |printed| (printed, Some(spec))));
        let all = self.loose_logs.iter().map(|(_, printed)| (printed, None)).chain(of_specs);
        let loaded_in = self.loaded_in.get(file).copied().unwrap_or_default();
        let mut logs: Vec<Log> = all
            .filter(|(printed, _)| *printed.mark.file == *file && !printed.mark.span.is_empty())
            .filter(|(printed, _)| printed.values.is_some() == wants_values)
            .map(|(printed, spec)| Log {
                printed,
                round: printed.round,
                spec,
                is_overtaken: printed.round < loaded_in && spec.is_none_or(|(own, _)| own != file),
            })
            .collect();
        logs.sort_by_key(|log| {
            (std::cmp::Reverse(log.round), !log.is_of_failure(), log.spec.map(|(own, entry)| (own, entry.id.anchor)))
        });
        logs
    }
}
