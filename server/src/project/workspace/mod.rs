//! Finds the projects in some folders, and the project that a file belongs to.

mod discovery;
mod scope;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde_json::Value;

pub use discovery::{Reach, is_page, only_narrows};
use discovery::{Reached, RunningScript, is_data};
pub use scope::Scope;

use crate::project::Project;
use crate::project::config::Layout;
use crate::project::files::{Fault, Sources, entries, lookalike, paths};
use crate::project::packages::Manifest;
use crate::project::packages::manifest::has_other_framework_config;
use crate::project::script::Caller;
use crate::syntax::Language;

/// Evaluates a project's script configs where they can have no side effects.
pub type Evaluator = fn(&Project, &Arc<Sources>) -> Result<Vec<Value>, Fault>;

/// What is known of the disk. After a change there, make a new one.
pub struct Workspace {
    roots: Vec<PathBuf>,
    /// A config that the user named. It takes the place of those in the folder that it is for.
    named: Option<(PathBuf, PathBuf)>,
    /// The name of the only projects that count.
    chosen: Option<String>,
    scope: Scope,
    caller: Option<RunningScript>,
    evaluate: Evaluator,
    configured: Mutex<HashMap<PathBuf, Vec<Arc<Project>>>>,
    unconfigured: Mutex<HashMap<PathBuf, Arc<Project>>>,
}

/// How sure it is that a file is a project's spec file, from least to most.
#[derive(PartialEq, PartialOrd)]
enum Claim {
    /// The config names it, and the script leaves it out. It runs when it is asked for.
    LeftOut,
    ByLooks,
    Named,
}

impl Workspace {
    /// `config` is relative to the first root.
    pub fn new(roots: Vec<PathBuf>, config: Option<&Path>, evaluate: Evaluator) -> Self {
        let named =
            config.zip(roots.first()).map(|(config, root)| (root.clone(), paths::canonical(&root.join(config))));
        let (chosen, scope, caller, configured, unconfigured) = Default::default();
        Self { roots, named, chosen, scope, caller, evaluate, configured, unconfigured }
    }

    /// Leaves out the projects that do not have this name.
    pub fn choosing(self, name: Option<String>) -> Self {
        Self { chosen: name, ..self }
    }

    /// Leaves out the projects that are not in `scope`.
    pub fn within(self, scope: Scope, caller: Option<Caller>) -> Self {
        let caller = caller.map(|caller| RunningScript::new(caller, matches!(scope, Scope::Caller)));
        Self { scope, caller, ..self }
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    pub fn is_chosen(&self, project: &Project) -> bool {
        self.chosen.as_ref().is_none_or(|name| project.is_named(name)) && self.scope.includes(project)
    }

    /// The projects at or below `folder` that are not in the scope.
    pub fn left_out(&self, folder: &Path, sources: &Arc<Sources>) -> Vec<Arc<Project>> {
        let mut projects = self.found_below(folder, sources, Self::all_in);
        projects.retain(|project| !self.scope.includes(project));
        projects.sort_by_key(|project| project.package().components().count());
        projects
    }

    /// The projects that `npm test` in `folder` reaches, in its order. There is at least one.
    pub fn tested(&self, folder: &Path, sources: &Arc<Sources>) -> Result<Vec<Arc<Project>>, Fault> {
        self.reached(&Reach::of_test(folder)?, sources)
    }

    /// Like `tested`, for a script that has been read.
    pub fn reached(&self, reach: &Reach, sources: &Arc<Sources>) -> Result<Vec<Arc<Project>>, Fault> {
        let mut projects: Vec<Arc<Project>> = Vec::new();
        for part in &reach.parts {
            let found = match part {
                Reached::Below { folder, .. } => self.projects_around(folder, sources),
                _ => self.configured_in(part.folder()),
            };
            // Several scripts may run one project of Nx, which runs it once.
            let is_twin = |a: &Project, b: &Project| matches!(part, Reached::Nx { .. }) && a.flavor == b.flavor;
            for project in found.into_iter().filter(|project| part.includes(project)) {
                if projects.iter().all(|known| known.key() != project.key() && !is_twin(known, &project)) {
                    projects.push(project);
                }
            }
        }
        if projects.is_empty() {
            let others = match &reach.other_commands[..] {
                [] => String::new(),
                commands => format!(" It runs {}.", commands.join(", ")),
            };
            let name = self.chosen.as_ref().map(|name| format!(" named \"{name}\"")).unwrap_or_default();
            let message = format!(
                "`npm test` reaches no Jasmine project{name}.{others} `jasmine-lsp doctor` shows the projects that there are, and `jasmine-lsp run` runs them."
            );
            return Err(Fault::in_file(&reach.manifest, message));
        }
        Ok(projects)
    }

    /// Has the projects of one package found again, now that one of its scripts has been observed.
    pub fn forget(&self, package: &Path) {
        let is_kept = |folder: &Path, projects: &[Arc<Project>]| {
            folder != package && projects.iter().all(|one| one.package() != package)
        };
        self.configured.lock().unwrap().retain(|folder, projects| is_kept(folder, projects));
        self.unconfigured.lock().unwrap().remove(package);
    }

    pub fn roots(&self) -> &[PathBuf] {
        &self.roots
    }

    /// The projects whose roots are at or below `folder`, inner ones first, since those have first claim to a file.
    pub fn projects_below(&self, folder: &Path, sources: &Arc<Sources>) -> Vec<Arc<Project>> {
        if let Some((root, _)) = self.named.as_ref().filter(|(root, _)| root == folder) {
            return self.configured_in(root);
        }
        let mut projects = self.found_below(folder, sources, Self::configured_in);
        projects.retain(|project| self.is_chosen(project));
        projects.sort_by_key(|project| std::cmp::Reverse(project.package().components().count()));
        projects
    }

    /// Those that `in_root` gives at or below `folder`, and those of the spec files that lie outside all of them.
    fn found_below(
        &self,
        folder: &Path,
        sources: &Arc<Sources>,
        in_root: fn(&Self, &Path) -> Vec<Arc<Project>>,
    ) -> Vec<Arc<Project>> {
        let mut projects = Vec::new();
        let mut outside_projects = Vec::new();
        for entry in entries(folder) {
            let root = if entry.depth() == 0 { Some(entry.path()) } else { discovery::root_suggested_by(entry.path()) };
            match root {
                Some(root) if root.starts_with(folder) => projects.extend(in_root(self, root)),
                _ if lookalike::has_spec_name(entry.path()) => outside_projects.push(entry.into_path()),
                _ => {}
            }
        }
        outside_projects
            .retain(|file| !file.ancestors().any(|folder| projects.iter().any(|project| project.root == folder)));
        projects.extend(
            outside_projects
                .iter()
                .filter_map(|file| self.owner(file, sources))
                .filter(|project| project.root.starts_with(folder)),
        );
        let mut seen = std::collections::HashSet::new();
        projects.retain(|project| seen.insert(project.key().to_owned()));
        // A project among another's specs is data for them.
        let roots: Vec<PathBuf> = projects.iter().map(|project| project.root.clone()).collect();
        projects.retain(|project| !roots.iter().any(|outer| project.root.strip_prefix(outer).is_ok_and(is_data)));
        projects
    }

    /// The projects below `folder` and, unless one starts right there, those that it lies in.
    pub fn projects_around(&self, folder: &Path, sources: &Arc<Sources>) -> Vec<Arc<Project>> {
        let mut projects = self.projects_below(folder, sources);
        if !projects.iter().any(|project| project.package() == folder) {
            let outer = self.nearest_configured(folder);
            let is_in_package = || folder.ancestors().skip(1).any(|outer| outer.join("package.json").is_file());
            if outer.is_empty() && (is_in_package() || !self.roots.iter().any(|root| root == folder)) {
                projects.push(self.unconfigured_for(&folder.join("spec.js")));
            }
            projects.extend(outer);
        }
        projects.retain(|project| self.is_chosen(project));
        projects
    }

    /// The project that has `file` as one of its spec files, if any has.
    pub fn owner(&self, file: &Path, sources: &Arc<Sources>) -> Option<Arc<Project>> {
        // A file that is named like a spec and cannot be read is kept, so that its run says why.
        let is_jasmine = || match sources.peek(file) {
            Ok(document) => lookalike::is_jasmine(file, &document),
            Err(_) => lookalike::has_spec_name(file) && file.is_file(),
        };
        let claim_of = |project: &Arc<Project>| match self.layout(project, sources) {
            Ok(layout) if layout.page_config().is_some_and(|page_config| page_config.excludes(file)) => None,
            Ok(layout) if layout.names_specs() => {
                let is_source = || layout.claims_output_of(file) && lookalike::has_spec_name(file) && is_jasmine();
                if layout.claims(file, sources) || is_source() {
                    Some(Claim::Named)
                } else {
                    layout.leaves_out(file).then_some(Claim::LeftOut)
                }
            }
            _ => (file.starts_with(&project.root)
                && !self.belongs_to_other_framework(file, Some(project.package()))
                && is_jasmine())
            .then_some(Claim::ByLooks),
        };
        for folder in file.ancestors().skip(1) {
            let mut best: Option<(Claim, Arc<Project>)> = None;
            for project in self.configured_in(folder) {
                match claim_of(&project) {
                    Some(Claim::Named) => return Some(project),
                    Some(claim) if best.as_ref().is_none_or(|(known, _)| claim > *known) => {
                        best = Some((claim, project))
                    }
                    _ => {}
                }
            }
            if let Some((_, project)) = best {
                return Some(project);
            }
        }
        let project = self.unconfigured_for(file);
        let is_governed = self.nearest_configured(file).first().is_some_and(|nearest| {
            nearest.root.starts_with(&project.root) || !project.root.join("package.json").is_file()
        });
        (!is_governed && Language::of(file).is_some() && !self.belongs_to_other_framework(file, None) && is_jasmine())
            .then_some(project)
    }

    /// The project in whose specs `file` takes part: as a spec file, as a helper, or by lying among them.
    pub fn home_of(&self, file: &Path, sources: &Arc<Sources>) -> Option<Arc<Project>> {
        let takes_part = |project: &Arc<Project>| {
            let is_near = |layout: Arc<Layout>| {
                layout.has_helper(file)
                    || layout.spec_folders().any(|folder| folder != project.root && file.starts_with(folder))
            };
            self.layout(project, sources).is_ok_and(is_near)
                && sources.peek(file).is_ok_and(|document| !lookalike::uses_other_framework(&document))
        };
        let near = || Language::of(file).and_then(|_| self.nearest_configured(file).into_iter().find(takes_part));
        self.owner(file, sources).or_else(near)
    }

    /// The project in which to run a file that the user named, whether or not it counts as a spec file.
    pub fn runner_of(&self, file: &Path, sources: &Arc<Sources>) -> Arc<Project> {
        if let Some(own) = self.configured_by(file) {
            return own;
        }
        let nearest =
            self.named.as_ref().map_or_else(|| self.nearest_configured(file), |(root, _)| self.configured_in(root));
        let candidates = file.ancestors().skip(1).flat_map(|folder| self.configured_in(folder)).count();
        // With no choice to make, the config need not be evaluated ahead of the run.
        if nearest.len() == 1 && (candidates == 1 || self.named.is_some()) {
            return nearest[0].clone();
        }
        self.owner(file, sources).or_else(|| nearest.into_iter().next()).unwrap_or_else(|| self.unconfigured_for(file))
    }

    /// The project whose config or page `file` is.
    pub fn configured_by(&self, file: &Path) -> Option<Arc<Project>> {
        let found = file
            .ancestors()
            .skip(1)
            .flat_map(|folder| self.configured_in(folder))
            .find(|project| project.configs.first().is_some_and(|config| config == file));
        let page = || discovery::projects_in(&self.unconfigured_for(file).root, Some(file), None).pop().map(Arc::new);
        found.or_else(|| matches!(paths::extension_of(file), "html" | "htm").then(page).flatten())
    }

    /// The files that a run of the whole project loads as specs, in order.
    /// Where the config cannot tell, these are the files that look like specs.
    pub fn spec_files(&self, project: &Project, sources: &Arc<Sources>) -> Vec<PathBuf> {
        match self.layout(project, sources) {
            Ok(layout) if layout.names_specs() => layout.spec_files(sources),
            _ => self.named_like_specs(project, sources, |_| true),
        }
    }

    /// The files to show as the project's specs: where it runs compiled output, the sources.
    pub fn shown_files(&self, project: &Project, sources: &Arc<Sources>) -> Vec<PathBuf> {
        let mut files = self.spec_files(project, sources);
        if let Ok(layout) = self.layout(project, sources)
            && project.root.join("tsconfig.json").is_file()
        {
            let originals = self.named_like_specs(project, sources, |file| layout.claims_output_of(file));
            let stems: std::collections::HashSet<_> = originals.iter().map(|file| file.file_stem()).collect();
            files.retain(|file| !stems.contains(&file.file_stem()));
            files.extend(originals.iter().cloned());
        }
        files
    }

    fn named_like_specs(
        &self,
        project: &Project,
        sources: &Arc<Sources>,
        wanted: impl Fn(&Path) -> bool,
    ) -> Vec<PathBuf> {
        let named = entries(&project.root)
            .map(ignore::DirEntry::into_path)
            .filter(|file| lookalike::has_spec_name(file) && wanted(file));
        named
            .filter(|file| self.owner(file, sources).is_some_and(|owner| owner.key() == project.key()))
            .filter(|file| !self.is_outside_scope(file, project, sources))
            .map(|file| paths::canonical(&file))
            .collect()
    }

    /// Whether a file that only looks like one of `project`'s specs is in another package, or named by another script.
    fn is_outside_scope(&self, file: &Path, project: &Project, sources: &Arc<Sources>) -> bool {
        let names_it = |other: Arc<Project>| {
            !self.scope.includes(&other)
                && self.layout(&other, sources).is_ok_and(|layout| layout.names_specs() && layout.claims(file, sources))
        };
        let mut inner = file.ancestors().skip(1).take_while(|folder| *folder != project.root);
        !matches!(self.scope, Scope::All)
            && (inner.any(|folder| folder.join("package.json").is_file())
                || file.ancestors().skip(1).flat_map(|folder| self.all_in(folder)).any(names_it))
    }

    /// Reads the project's config on first use.
    pub fn layout(&self, project: &Project, sources: &Arc<Sources>) -> Result<Arc<Layout>, Fault> {
        let mut known = project.layout.lock().unwrap();
        let context = project.config_context();
        let configs = || context.read_plain(sources).unwrap_or_else(|| (self.evaluate)(project, sources));
        known.get_or_insert_with(|| Layout::new(&context, &configs()?, sources).map(Arc::new)).clone()
    }

    /// Reads a config that is no script again, and finds what is wrong with it. That needs nothing to run.
    pub fn check_config(&self, project: &Project, sources: &Arc<Sources>) -> Result<(), Fault> {
        if let Some(missing) = project.configs.iter().find(|config| !sources.is_file(config)) {
            return Err(Fault::in_file(missing, "This config does not exist."));
        }
        project
            .config_context()
            .read_plain(sources)
            .map_or(Ok(()), |configs| project.learn(&configs?, sources).map(drop))
    }

    /// The other projects of the same package.
    pub(super) fn siblings(&self, project: &Project) -> Vec<Arc<Project>> {
        let mut all = self.configured_in(project.package());
        all.retain(|other| other.key() != project.key());
        all
    }

    fn nearest_configured(&self, path: &Path) -> Vec<Arc<Project>> {
        path.ancestors()
            .skip(1)
            .map(|folder| self.configured_in(folder))
            .find(|projects| !projects.is_empty())
            .unwrap_or_default()
    }

    fn configured_in(&self, folder: &Path) -> Vec<Arc<Project>> {
        let mut projects = self.all_in(folder);
        projects.retain(|project| self.is_chosen(project));
        projects
    }

    /// With those that are not chosen.
    fn all_in(&self, folder: &Path) -> Vec<Arc<Project>> {
        let mut known = self.configured.lock().unwrap();
        if !known.contains_key(folder) {
            let named = self.named.as_ref().filter(|(root, _)| root == folder).map(|(_, config)| config.as_path());
            let projects = discovery::projects_in(folder, named, self.caller.as_ref());
            known.insert(folder.to_owned(), projects.into_iter().map(Arc::new).collect());
        }
        known[folder].clone()
    }

    /// The project of a file that no config governs: its package, or else the open folder, or else its own folder.
    fn unconfigured_for(&self, file: &Path) -> Arc<Project> {
        let package = file.ancestors().skip(1).find(|folder| folder.join("package.json").is_file());
        let open = || {
            self.roots
                .iter()
                .filter(|root| file.starts_with(root))
                .max_by_key(|root| root.components().count())
                .map(PathBuf::as_path)
        };
        let root = package.or_else(open).unwrap_or(paths::folder_of(file));
        let new = || Arc::new(discovery::unconfigured(root));
        self.unconfigured.lock().unwrap().entry(root.to_owned()).or_insert_with(new).clone()
    }

    /// Whether the nearest package that names a test framework, below `limit` if given, names another than Jasmine.
    fn belongs_to_other_framework(&self, file: &Path, limit: Option<&Path>) -> bool {
        let verdict = |folder: &Path| match Manifest::in_folder(folder) {
            Some(manifest) if manifest.uses_jasmine() => Some(false),
            Some(manifest) => (manifest.uses_other_framework() || has_other_framework_config(folder)).then_some(true),
            None => {
                (self.roots.iter().any(|root| root == folder) && has_other_framework_config(folder)).then_some(true)
            }
        };
        file.ancestors().skip(1).take_while(|&folder| Some(folder) != limit).find_map(verdict).unwrap_or(false)
    }
}
