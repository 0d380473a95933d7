//! The files that a worker has read by itself, such as data and the modules that a mocking library loads.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::SystemTime;

use super::Attempt;
use crate::project::paths;
use crate::syntax::Language;

/// More files than this are not followed.
const MAX_READS: usize = 20_000;

pub(super) struct Reads {
    since: SystemTime,
    /// Each with the spec file or helper that was loading or running, if one was.
    files: HashSet<(PathBuf, Option<PathBuf>)>,
}

impl Default for Reads {
    fn default() -> Self {
        Self { since: SystemTime::now(), files: HashSet::new() }
    }
}

impl Attempt<'_, '_, '_> {
    pub(super) fn on_read(&mut self, file: PathBuf) {
        let progress = &mut self.progress;
        if !paths::is_in_node_modules(&file) && progress.reads.files.len() < MAX_READS {
            let running = progress.current.as_ref().map(|current| current.spec.loaded_from.clone());
            progress
                .reads
                .files
                .insert((file, running.or_else(|| (!progress.is_loaded).then(|| progress.loading.clone()))));
        }
    }

    pub(super) fn add_reads_to_graph(&mut self) {
        let Reads { since, files } = std::mem::take(&mut self.progress.reads);
        let (root, context) = (&self.run.plan.project.root, self.run.context);
        let graph = &mut self.service.files.modules.graph;
        for (file, reader) in files.into_iter().map(|(file, reader)| (paths::canonical(&file), reader)) {
            let is_near = context.workspace.roots().iter().chain([root]).any(|root| file.starts_with(root));
            // What the run has written itself is no input. If it were, a watch would never rest.
            let is_input =
                file.metadata().is_ok_and(|found| found.is_file() && found.modified().is_ok_and(|time| time < since));
            match reader {
                _ if !is_near || !is_input => {}
                Some(reader) if Language::of(&file).is_some() => graph.add(&reader, &file),
                // Data may be kept by the module that read it, and then serves other spec files too.
                _ => graph.add_read(&file),
            }
        }
    }
}
