//! What an attempt's results rest on: the files that it was given, and those that its worker has read by itself.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use super::{Attempt, Outcome};
use crate::inputs::folder::{self, Aspect};
use crate::inputs::{Digest, Fingerprint, SetUp, Snapshot, changes, has_changed_since, scan};
use crate::project::{Project, Sources, paths};
use crate::run::Event;
use crate::run::context::Context;
use crate::run::protocol::Access;

/// More files than this are not followed one by one.
const MAX_READS: usize = 20_000;
/// From the end of one attempt to the start of the next, with a build between them.
const RERUN_STARTS_WITHIN: Duration = Duration::from_secs(120);

pub(super) struct Reads {
    since: SystemTime,
    /// Each with the spec file or helper that was loading or running, if one was, and with when that was first told.
    files: HashMap<(PathBuf, Option<PathBuf>), SystemTime>,
    /// Those of them that were used in a special way, by their real paths, and those that were written.
    accesses: HashMap<PathBuf, Vec<Access>>,
}

impl Default for Reads {
    fn default() -> Self {
        Self { since: SystemTime::now(), files: HashMap::new(), accesses: HashMap::new() }
    }
}

impl Attempt<'_, '_, '_> {
    pub(super) fn on_read(&mut self, file: PathBuf, how: Option<Access>) {
        let progress = &mut self.progress;
        if let Some(how) = how.filter(|_| progress.reads.accesses.len() < MAX_READS) {
            let known = progress.reads.accesses.entry(paths::canonical(&file)).or_default();
            known.extend(Some(how).filter(|how| !known.contains(how)));
        }
        if !paths::is_in_node_modules(&file) && how != Some(Access::Written) {
            let running = progress.current.as_ref().map(|current| current.spec.loaded_from.clone());
            let reader = running.or_else(|| (!progress.is_loaded).then(|| progress.loading.clone()));
            let is_full = progress.reads.files.len() >= MAX_READS;
            let input = if is_full { Aspect::AllCode.of(&self.run.plan.project.root) } else { file };
            progress.reads.files.entry((input, reader)).or_insert_with(SystemTime::now);
        }
    }

    pub(super) fn read_from_disk(&self) -> Vec<PathBuf> {
        let accesses = self.progress.reads.accesses.iter();
        accesses.filter(|(_, all)| all.contains(&Access::FromDisk)).map(|(file, _)| file.clone()).collect()
    }

    /// Returns the files that were read after a change during the attempt.
    pub(super) fn add_reads_to_graph(&mut self) -> Vec<PathBuf> {
        let Reads { since, files, accesses } = std::mem::take(&mut self.progress.reads);
        let (root, graph) = (&self.run.plan.project.root, &mut self.service.files.graph);
        let (roots, mut written) =
            ([self.run.context.workspace.roots(), std::slice::from_ref(root)].concat(), Vec::new());
        let (launch, caches) = (self.setup.launch, self.setup.launch.runtime.caches(self.setup.launch));
        let (may_write, is_cached) =
            (launch.profile().has_side_effects, |file: &Path| caches.iter().any(|it| file.starts_with(it)));
        let was = |file: &Path, how: Access| accesses.get(file).is_some_and(|all| all.contains(&how));
        let has_unseen_writers = accesses.len() >= MAX_READS
            || files.keys().any(|(file, _)| Aspect::named_by(file) == Some(Aspect::AllCode));
        let (may_blame_user, mut started) = (LazyCell::new(|| is_first_unexplained_change(root, since)), Vec::new());
        for ((as_written, reader), read_at) in files {
            let (input, aspect) = (paths::canonical(&as_written), Aspect::named_by(&as_written));
            let changing = if aspect == Some(Aspect::Listing) { paths::folder_of(&input) } else { &input };
            // What the run has written itself is no input. If it were, a watch would never rest.
            let is_inside = roots.iter().any(|root| input.starts_with(root));
            let may_be_written = (may_write || !is_inside) && has_changed_since(changing, since);
            let is_unwritten = || !has_unseen_writers && !input.ancestors().any(|it| was(it, Access::Written));
            let is_saved = may_be_written && is_inside && input.is_file() && is_unwritten() && *may_blame_user;
            if is_cached(&input) || (may_be_written && !is_saved) {
                written.extend((!has_changed_since(changing, read_at)).then_some(input));
                continue;
            }
            started.extend((was(&input, Access::Started) && folder::is_near(&input, &roots)).then(|| input.clone()));
            let is_loaded = |file: &Path| folder::is_code(file) && !was(&input, Access::AsText);
            // The path may lead through a link, which can be changed too.
            for input in
                [&input, &as_written].into_iter().filter(|it| folder::is_near(it, &roots) && !roots.contains(it))
            {
                match &reader {
                    Some(reader) if is_loaded(input) || aspect == Some(Aspect::AllCode) => graph.add(reader, input),
                    // Data may be kept by the module that read it, and then serves other spec files too.
                    _ => graph.share(input),
                }
            }
        }
        if !started.is_empty() {
            graph.absorb(scan::scan(started, root, self.run.context.sources, |_| Vec::new()));
        }
        written
    }
}

/// A file that changes during a run, with no write that the worker has seen, was saved by the user. If that happens again
/// in the rerun, something else is writing, such as a native addon, and a watch must not go on for ever.
fn is_first_unexplained_change(root: &Path, started: SystemTime) -> bool {
    static LATEST: Mutex<BTreeMap<PathBuf, SystemTime>> = Mutex::new(BTreeMap::new());
    let earlier = LATEST.lock().unwrap().insert(root.to_owned(), SystemTime::now());
    earlier.is_none_or(|then| then + RERUN_STARTS_WITHIN < started)
}

impl Outcome {
    /// `files`, the project's set-up, and all that they loaded, as they are now.
    pub fn inputs_of<'o>(&'o self, files: impl IntoIterator<Item = &'o Path>, project: &'o Project) -> Fingerprint {
        let mut snapshot = Snapshot::new(self.files.modules.sources.clone());
        self.fingerprint(Vec::from_iter(files), project, std::slice::from_ref(&project.root), &mut snapshot)
    }

    /// Tells what the results of each spec file rest on. The project's part of the run began at `started`.
    pub fn tell_inputs(&mut self, project: &Project, started: SystemTime, context: &Context) {
        let (sources, toolchain) = (context.sources, &context.request.toolchain);
        let (layout, node_words) = (context.workspace.layout(project, sources), toolchain.programs.node_words());
        let words = [&toolchain.jasmine.requires[..], &node_words].concat();
        // Node has loaded these before the worker could see it, and may have read the data that they name.
        let preloads = layout.map(|layout| changes::preloads(project, &layout, &words, sources)).unwrap_or_default();
        if !preloads.is_empty() {
            preloads.iter().for_each(|file| self.files.graph.share(file));
            let data = |found: scan::Scanned| {
                let in_root = |name: &str| Some(paths::normalize(&project.root.join(name))).filter(|it| it.is_file());
                let named = found.names.iter().filter_map(|name| found.beside(name).or_else(|| in_root(name)));
                // One that has changed may be a log or a database of theirs.
                named.filter(|file| !folder::is_code(file) && !has_changed_since(file, started)).collect()
            };
            self.files.graph.absorb(scan::scan(preloads, &project.root, sources, data));
        }
        // Their unsaved texts have not run, so the results stay stale until those are saved.
        let of_node = changes::node_preloads(project, &node_words, sources);
        let mut from_disk = self.files.graph.reach(of_node.iter().map(PathBuf::as_path));
        from_disk.extend(self.read_from_disk.iter().map(PathBuf::as_path));
        let not_run = Vec::from_iter(from_disk.into_iter().filter(|file| sources.is_unsaved(file)));
        let roots = [context.workspace.roots(), std::slice::from_ref(&project.root)].concat();
        let mut snapshot = Snapshot::for_work_since(started, sources.clone());
        self.written_and_read.iter().for_each(|file| snapshot.trust(file));
        for file in &self.spec_files {
            let mut inputs = self.fingerprint(vec![file], project, &roots, &mut snapshot);
            inputs.remove(file);
            not_run.iter().for_each(|file| _ = inputs.set(file.to_path_buf(), Digest::of(file, &Sources::default())));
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
