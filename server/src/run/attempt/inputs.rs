//! What an attempt's results rest on: the files that it was given, and those that its worker has read by itself.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Attempt, Outcome};
use crate::inputs::folder::{self, Aspect};
use crate::inputs::{Fingerprint, SetUp, Snapshot, changes, has_changed_since, scan};
use crate::project::{Project, paths};
use crate::run::Event;
use crate::run::context::Context;

/// More files than this are not followed one by one.
const MAX_READS: usize = 20_000;

pub(super) struct Reads {
    since: SystemTime,
    /// Each with the spec file or helper that was loading or running, if one was, and with when that was first told.
    files: HashMap<(PathBuf, Option<PathBuf>), SystemTime>,
}

impl Default for Reads {
    fn default() -> Self {
        Self { since: SystemTime::now(), files: HashMap::new() }
    }
}

impl Attempt<'_, '_, '_> {
    pub(super) fn on_read(&mut self, file: PathBuf) {
        let progress = &mut self.progress;
        if !paths::is_in_node_modules(&file) {
            let running = progress.current.as_ref().map(|current| current.spec.loaded_from.clone());
            let reader = running.or_else(|| (!progress.is_loaded).then(|| progress.loading.clone()));
            let is_full = progress.reads.files.len() >= MAX_READS;
            let input = if is_full { Aspect::AllCode.of(&self.run.plan.project.root) } else { file };
            progress.reads.files.entry((input, reader)).or_insert_with(SystemTime::now);
        }
    }

    /// Returns the files that were read after a change during the attempt.
    pub(super) fn add_reads_to_graph(&mut self) -> Vec<PathBuf> {
        let Reads { since, files } = std::mem::take(&mut self.progress.reads);
        let (root, graph) = (&self.run.plan.project.root, &mut self.service.files.graph);
        let (roots, mut written) =
            ([self.run.context.workspace.roots(), std::slice::from_ref(root)].concat(), Vec::new());
        let (launch, caches) = (self.setup.launch, self.setup.launch.runtime.caches(self.setup.launch));
        let (may_write, is_cached) =
            (launch.profile().has_side_effects, |file: &Path| caches.iter().any(|it| file.starts_with(it)));
        for ((as_written, reader), read_at) in files {
            let (input, aspect) = (paths::canonical(&as_written), Aspect::named_by(&as_written));
            let changing = if aspect == Some(Aspect::Listing) { paths::folder_of(&input) } else { &input };
            // What the run has written itself is no input. If it were, a watch would never rest.
            let may_be_written = may_write || !roots.iter().any(|root| input.starts_with(root));
            if is_cached(&input) || (may_be_written && has_changed_since(changing, since)) {
                written.extend((!has_changed_since(changing, read_at)).then_some(input));
                continue;
            }
            // The path may lead through a link, which can be changed too.
            for input in
                [&input, &as_written].into_iter().filter(|it| folder::is_near(it, &roots) && !roots.contains(it))
            {
                match &reader {
                    Some(reader) if folder::is_code(input) || aspect == Some(Aspect::AllCode) => {
                        graph.add(reader, input)
                    }
                    // Data may be kept by the module that read it, and then serves other spec files too.
                    _ => graph.share(input),
                }
            }
        }
        written
    }
}

impl Outcome {
    /// `files`, the project's set-up, and all that they loaded, as they are now.
    pub fn inputs_of<'o>(&'o self, files: impl IntoIterator<Item = &'o Path>, project: &'o Project) -> Fingerprint {
        let mut snapshot = Snapshot::new(self.files.modules.sources.clone());
        self.fingerprint(Vec::from_iter(files), project, std::slice::from_ref(&project.root), &mut snapshot)
    }

    /// Tells what the results of each spec file rest on. The project's part of the run began at `started`.
    pub fn tell_inputs(&mut self, project: &Project, started: SystemTime, context: &Context) {
        let (sources, requires) = (context.sources, &context.request.toolchain.jasmine.requires);
        // Node has loaded these before the worker could see it.
        let layout = context.workspace.layout(project, sources);
        let preloads = layout.map(|layout| changes::preloads(project, &layout, requires, sources)).unwrap_or_default();
        if !preloads.is_empty() {
            preloads.iter().for_each(|file| self.files.graph.share(file));
            self.files.graph.absorb(scan::scan(preloads, &project.root, sources, |_| Vec::new()));
        }
        let roots = [context.workspace.roots(), std::slice::from_ref(&project.root)].concat();
        let mut snapshot = Snapshot::for_work_since(started, sources.clone());
        self.written_and_read.iter().for_each(|file| snapshot.trust(file));
        for file in &self.spec_files {
            let mut inputs = self.fingerprint(vec![file], project, &roots, &mut snapshot);
            inputs.remove(file);
            context.tell(Event::Inputs(file.clone(), inputs));
        }
    }

    fn fingerprint(&self, files: Vec<&Path>, project: &Project, roots: &[PathBuf], now: &mut Snapshot) -> Fingerprint {
        let starts = files.into_iter().chain(project.configs.iter().chain(&self.helpers).map(PathBuf::as_path));
        let mut inputs = self.files.graph.fingerprint(starts, roots, now);
        SetUp::of(project).inputs().for_each(|input| _ = inputs.set(input.clone(), now.digest(input)));
        inputs
    }
}
