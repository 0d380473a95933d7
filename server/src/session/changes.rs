//! What a changed file means: which folders to watch, whether the workspace is renewed, which results go stale, and
//! which specs run again. Editors and terminals get the same answers.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use super::buffers::Buffers;
use super::results::SharedResults;
use crate::inputs::folder::{self, Aspect};
use crate::inputs::watch::{self, Watch};
use crate::inputs::{Dependents, Digest, Fingerprint, changes};
use crate::project::{Project, Sources, Workspace, entries, folders, paths};
use crate::run::Target;
use crate::syntax::Language;

/// The system has given no way to watch files. The log says why.
#[derive(Debug)]
pub struct WatchError;

#[derive(Default)]
pub struct Tracker {
    changes: OnceLock<Sender<PathBuf>>,
    watch: Mutex<Option<Watch>>,
    /// Those whose set-up is watched, by `Project::key`.
    projects: Mutex<HashMap<PathBuf, Arc<Project>>>,
    /// The folders of the files that runs have used. A search leaves out those that git ignores.
    input_folders: Mutex<BTreeSet<PathBuf>>,
    dependents: Mutex<Dependents>,
}

/// What has to follow some changes on disk.
#[derive(Default)]
pub struct Impact {
    /// Projects have to be found again.
    pub renews_workspace: bool,
    /// A spec file has come or gone.
    pub changes_listing: bool,
    /// Each file that may have changed, with whether any result rests on it.
    pub files: Vec<(PathBuf, bool)>,
}

impl Tracker {
    /// Returns the changed paths, in batches. If the disk cannot be watched, they are only those that are reported.
    pub fn start(&self) -> (impl Iterator<Item = BTreeSet<PathBuf>> + use<>, Result<(), WatchError>) {
        let (sender, changes) = mpsc::channel();
        let watch = Watch::new(sender.clone());
        let outcome = watch.as_ref().map(drop).ok_or(WatchError);
        *self.watch.lock().unwrap() = watch;
        _ = self.changes.set(sender);
        (std::iter::from_fn(move || watch::next_batch(&changes)), outcome)
    }

    /// Has `path` looked at again.
    pub fn report(&self, path: PathBuf) {
        if let Some(changes) = self.changes.get() {
            _ = changes.send(path);
        }
    }

    fn with_watch<T: Default>(&self, work: impl FnOnce(&mut Watch) -> T) -> T {
        self.watch.lock().unwrap().as_mut().map(work).unwrap_or_default()
    }

    /// Watches the folders that a search of `root` enters.
    pub fn watch_below(&self, root: &Path) {
        self.with_watch(|watch| watch.add_tree(folders(root)));
    }

    /// The workspace's own folders may be deleted and made again.
    pub fn watch_roots(&self, roots: &[PathBuf]) {
        self.with_watch(|watch| watch.await_missing(roots));
        roots.iter().for_each(|root| self.watch_below(root));
    }

    /// Watches what decides how a project runs, wherever that lies.
    pub fn watch_set_up(&self, project: &Arc<Project>) {
        self.projects.lock().unwrap().insert(project.key().to_owned(), project.clone());
        self.with_watch(|watch| watch.add(watch::set_up_folders(project)));
    }

    /// Watches the projects of `targets`, which need not lie in the workspace's folders.
    pub fn watch_targets(&self, targets: &[Target], workspace: &Workspace, sources: &Arc<Sources>) {
        let home = |target: &Target| match target {
            Target::Folder(folder) | Target::Test(folder) => folder.clone(),
            _ => workspace.runner_of(target.path(), sources).root.clone(),
        };
        let mut roots = BTreeSet::from_iter(targets.iter().map(home));
        let projects = Vec::from_iter(roots.iter().flat_map(|home| workspace.projects_around(home, sources)));
        roots.extend(projects.iter().map(|project| project.root.clone()));
        roots.iter().for_each(|root| self.watch_below(root));
        projects.iter().for_each(|project| self.watch_set_up(project));
    }

    /// Notes what the results of a spec file rest on, and watches it.
    pub fn learn(&self, spec_file: &Path, inputs: &Fingerprint, workspace: &Workspace) {
        self.dependents().add(spec_file, inputs);
        let mut known = self.input_folders.lock().unwrap();
        let files = inputs.inputs().map(PathBuf::as_path).chain([spec_file]);
        let folders = files.flat_map(|file| watch::folders_of(file, workspace.roots()));
        let new: BTreeSet<PathBuf> = folders.filter(|folder| !known.contains(*folder)).map(Path::to_owned).collect();
        known.extend(new.iter().cloned());
        self.with_watch(|watch| watch.add(new));
        // It has changed during the run, perhaps before its folder was watched.
        let outdated = inputs.iter().filter(|&(_, digest)| digest == Digest::UNKNOWN);
        outdated.for_each(|(input, _)| self.report(input.clone()));
    }

    /// What each spec file has loaded, in any run of the session.
    pub fn dependents(&self) -> MutexGuard<'_, Dependents> {
        self.dependents.lock().unwrap()
    }

    /// Makes the results that rest on `changed` stale. `listed` are the spec files that the front end shows.
    pub fn take_in(
        &self,
        changed: &BTreeSet<PathBuf>,
        listed: &HashSet<&Path>,
        workspace: &Workspace,
        buffers: &Buffers,
        results: &SharedResults,
    ) -> Impact {
        let (sources, mut impact, mut files) = (buffers.sources(), Impact::default(), BTreeSet::new());
        let projects = Vec::from_iter(self.projects.lock().unwrap().values().cloned());
        for path in changed {
            let was_folder = self.with_watch(|watch| watch.forget(path));
            impact.renews_workspace |= was_folder || watch::affects_projects(path, projects.iter().map(Arc::as_ref));
            let is_settled = impact.renews_workspace || impact.changes_listing;
            if !is_settled && Language::of(path).is_some() && !paths::is_in_node_modules(path) {
                let is_spec = sources.is_file(path) && workspace.owner(path, &sources).is_some();
                impact.changes_listing = listed.contains(path.as_path()) != is_spec;
            }
            self.watch_inputs_again(path);
            files.extend(self.dependents().touched_by(path));
            files.extend(listed.iter().filter(|file| was_folder && file.starts_with(path)).map(|it| it.to_path_buf()));
            files.insert(path.clone());
        }
        for file in files {
            let is_input = results.lock().cares_about(&file);
            let mut has_changed = false;
            if is_input && buffers.at(&file).is_none() {
                let is_tracked = results.lock().tracks(&file);
                let text = is_tracked.then(|| sources.peek(&file).ok());
                let (digest, mut results) = (Digest::of(&file, &sources), results.lock());
                text.into_iter().for_each(|text| results.rebase(&file, text));
                has_changed = results.note_disk(&file, digest);
            }
            if has_changed || Aspect::named_by(&file).is_none() {
                impact.files.push((file, is_input));
            }
        }
        let is_loaded = |file: &Path| self.dependents().is_input(file);
        for project in &projects {
            let of_all = Aspect::Lookup.of(&project.root);
            if is_loaded(&of_all) && adds_helper(changed, is_loaded, project, workspace, &sources) {
                let spec_files = self.dependents().loading(&of_all);
                spec_files.iter().for_each(|file| results.lock().make_stale(file));
                impact.files.extend(spec_files.into_iter().map(|file| (file, true)));
            }
        }
        impact
    }

    /// A build may have made its folder again.
    fn watch_inputs_again(&self, path: &Path) {
        let known = self.input_folders.lock().unwrap();
        if known.contains(path) {
            self.with_watch(|watch| watch.add(known.iter().filter(|folder| folder.starts_with(path)).cloned()));
        }
    }
}

/// Whether one of `paths` is, or holds, a file that has not been loaded yet, and that every spec file will load.
pub fn adds_helper(
    paths: &BTreeSet<PathBuf>,
    is_loaded: impl Fn(&Path) -> bool,
    project: &Project,
    workspace: &Workspace,
    sources: &Arc<Sources>,
) -> bool {
    let visible =
        paths.iter().filter(|path| !paths::name_of(path).starts_with('.') && !paths::is_in_node_modules(path));
    let files = visible.flat_map(|path| entries(path)).map(ignore::DirEntry::into_path);
    let mut new = files.filter(|file| folder::is_code(file) && !is_loaded(file));
    new.any(|file| workspace.layout(project, sources).is_ok_and(|it| changes::is_always_loaded(&file, &it, sources)))
}
