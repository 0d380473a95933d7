//! Sorts a run's targets into projects, and assigns each spec file to one.

mod omissions;
mod shared_examples;

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use omissions::Omissions;

use super::context::Context;
use super::{Order, Part, Target};
use crate::project::{Fault, Project, Reach, Scope, Sources, Workspace};

/// What to run in one project, in one Jasmine environment.
pub struct Plan {
    pub project: Arc<Project>,
    /// The spec files at or below these folders, as the config names them. An empty path stands for all.
    pub folders: Vec<PathBuf>,
    /// Files to load whether or not the config names them, in the order given.
    pub files: Vec<PathBuf>,
    /// Of `files`, those that are wanted whole.
    pub whole_files: HashSet<PathBuf>,
    pub parts: Vec<(PathBuf, Part)>,
    /// `npm test` runs it, and so runs its files even if another project has run them.
    pub is_of_test: bool,
}

pub fn plan(targets: &[Target], workspace: &Workspace, sources: &Arc<Sources>) -> Result<Vec<Plan>, Fault> {
    plan_with_omissions(targets, workspace, sources).map(|(plans, _)| plans)
}

/// With what the user may expect to run, and does not.
pub fn plan_with_omissions(
    targets: &[Target],
    workspace: &Workspace,
    sources: &Arc<Sources>,
) -> Result<(Vec<Plan>, Omissions), Fault> {
    let mut omissions = Omissions::default();
    let mut plans: Vec<Plan> = Vec::new();
    // A search names thousands of specs, in few files.
    let mut with_parts: HashMap<&Path, Arc<Project>> = HashMap::new();
    for target in targets {
        match target {
            Target::Part(file, part) if with_parts.contains_key(file.as_path()) => {
                plan_of(&mut plans, with_parts[file.as_path()].clone()).parts.push((file.clone(), part.clone()))
            }
            Target::Folder(folder) => {
                omissions.note_other_projects(workspace, sources);
                for project in omissions.keep_installed(workspace.projects_around(folder, sources), folder) {
                    // A config may name files outside its project's root.
                    let scope = if project.root.starts_with(folder) { PathBuf::new() } else { folder.clone() };
                    plan_of(&mut plans, project).folders.push(scope);
                }
            }
            Target::Test(folder) => {
                let mut reached = |reach: &Reach| {
                    omissions.note_other_commands(reach);
                    workspace.reached(reach, sources)
                };
                let projects = match workspace.scope() {
                    Scope::All => reached(&Reach::of_test(folder)?)?,
                    Scope::Test(reach) => reached(reach)?,
                    Scope::Caller => workspace.projects_around(folder, sources),
                };
                for project in projects {
                    let plan = plan_of(&mut plans, project.clone());
                    plan.folders.extend(project.tested_folders.iter().cloned());
                    plan.folders.extend(project.tested_folders.is_empty().then(PathBuf::new));
                    plan.is_of_test = !matches!(workspace.scope(), Scope::Caller);
                }
            }
            Target::Project(key) => {
                let project = workspace
                    .roots()
                    .iter()
                    .flat_map(|root| workspace.projects_around(root, sources))
                    .find(|project| project.key() == key);
                plan_of(&mut plans, project.ok_or_else(|| Fault::in_file(key, "This project no longer exists."))?)
                    .folders
                    .push(PathBuf::new());
            }
            Target::ProjectOf(file) => {
                plan_of(&mut plans, workspace.runner_of(file, sources)).folders.push(PathBuf::new())
            }
            Target::File(file) if workspace.configured_by(file).is_some() => {
                plan_of(&mut plans, workspace.runner_of(file, sources)).folders.push(PathBuf::new())
            }
            Target::File(file) | Target::Part(file, _) => {
                if !sources.is_file(file) {
                    return Err(Fault::in_file(file, "There is no such file."));
                }
                let project = workspace.runner_of(file, sources);
                if !workspace.is_chosen(&project) {
                    return Err(Fault::in_file(
                        file,
                        match workspace.scope() {
                            Scope::Test(_) => "This file is in no project that `npm test` reaches.",
                            _ => "This file is in no project of that name.",
                        },
                    ));
                }
                let part = if let Target::Part(_, part) = target { Some(part) } else { None };
                with_parts.extend(part.map(|_| (file.as_path(), project.clone())));
                plan_of(&mut plans, project).add(file, part, workspace, sources);
            }
        }
    }
    for plan in plans.iter_mut().filter(|plan| !plan.parts.is_empty() && !plan.folders.is_empty()) {
        plan.whole_files.extend(plan.files_in_folders(workspace, sources));
    }
    Ok((plans, omissions))
}

fn plan_of(plans: &mut Vec<Plan>, project: Arc<Project>) -> &mut Plan {
    let index = plans.iter().position(|plan| plan.project.key() == project.key()).unwrap_or_else(|| {
        plans.push(Plan {
            project,
            folders: Vec::new(),
            files: Vec::new(),
            whole_files: HashSet::new(),
            parts: Vec::new(),
            is_of_test: false,
        });
        plans.len() - 1
    });
    &mut plans[index]
}

impl Plan {
    pub fn is_whole_project(&self) -> bool {
        self.folders.contains(&PathBuf::new())
    }

    fn repeats_files(&self, context: &Context) -> bool {
        self.is_of_test && !context.request.selection.is_each_file_once
    }

    /// The same, for those of its spec files that are among `files`.
    pub fn narrowed_to(&self, files: Vec<PathBuf>) -> Self {
        let mut whole_files: HashSet<PathBuf> = files.iter().cloned().collect();
        let parts = self.parts.iter().filter(|(file, _)| whole_files.contains(file)).cloned().collect();
        whole_files.retain(|file| self.parts.is_empty() || self.whole_files.contains(file));
        Self {
            project: self.project.clone(),
            folders: Vec::new(),
            files,
            whole_files,
            parts,
            is_of_test: self.is_of_test,
        }
    }

    /// The same, and these parts of other files too.
    pub fn with_parts(mut self, parts: &[(PathBuf, Part)], workspace: &Workspace, sources: &Arc<Sources>) -> Self {
        for same_file in parts.chunk_by(|a, b| a.0 == b.0) {
            self.add(&same_file[0].0, Some(&same_file[0].1), workspace, sources);
            self.parts.extend_from_slice(&same_file[1..]);
        }
        self
    }

    /// The spec file, if the run is of one alone.
    pub fn only_file(&self) -> Option<&Path> {
        if let ([file], []) = (&self.files[..], &self.folders[..]) { Some(file) } else { None }
    }

    fn add(&mut self, file: &Path, part: Option<&Part>, workspace: &Workspace, sources: &Arc<Sources>) {
        let callers = shared_examples::callers(file, &self.project, workspace, sources);
        match (part, sources.document(file)) {
            (Some(part), _) => self.parts.push((file.to_owned(), part.clone())),
            // Of the files that call it, only what it declares is wanted.
            (None, Ok(document)) if !callers.is_empty() && workspace.owner(file, sources).is_none() => {
                let outermost = document.outline().items.iter().filter(|item| item.parent.is_none());
                let parts = outermost.map(|item| Part::Call { anchor: item.anchor, path: Vec::new() });
                self.parts.extend(parts.map(|part| (file.to_owned(), part)));
            }
            (None, _) => {
                let is_new = self.whole_files.insert(file.to_owned()) && self.parts.is_empty();
                return if is_new { self.files.push(file.to_owned()) } else { self.load([file.to_owned()]) };
            }
        }
        if callers.is_empty() || workspace.owner(file, sources).is_some() {
            self.load([file.to_owned()]);
        }
        self.load(callers);
    }

    fn load(&mut self, files: impl IntoIterator<Item = PathBuf>) {
        for file in files {
            if !self.files.contains(&file) {
                self.files.push(file);
            }
        }
    }

    pub fn files_in_folders(&self, workspace: &Workspace, sources: &Arc<Sources>) -> Vec<PathBuf> {
        let mut files = if self.folders.is_empty() { Vec::new() } else { workspace.spec_files(&self.project, sources) };
        files.retain(|file| self.folders.iter().any(|folder| file.starts_with(folder)));
        files
    }
}

/// Gives each spec file of a run to one project, and to one shard.
#[derive(Default)]
pub struct FileAssigner {
    /// For each file met so far, the key of its project and how many files came before it.
    assigned: RefCell<HashMap<PathBuf, (PathBuf, usize)>>,
    /// The files that have gone to more than one project.
    pub repeated: RefCell<HashSet<PathBuf>>,
    /// Whether other projects or shards take part, so that a project may rightly have no files.
    pub is_shared: Cell<bool>,
}

impl FileAssigner {
    /// The spec files to load for `plan`. Asking again gives the same answer.
    pub fn files_for(&self, plan: &Plan, context: &Context) -> Vec<PathBuf> {
        let mut files = plan.files_in_folders(context.workspace, context.sources);
        let in_folders: HashSet<&PathBuf> = files.iter().collect();
        let named: Vec<_> = plan.files.iter().filter(|file| !in_folders.contains(file)).cloned().collect();
        files.extend(named);
        if context.request.order == Order::Exactly && files.len() > 1 {
            // They load as they do in a run of the whole project.
            let all = context.workspace.spec_files(&plan.project, context.sources);
            let ranks: HashMap<&PathBuf, usize> = all.iter().zip(0..).collect();
            files.sort_by_key(|file| ranks.get(file).copied().unwrap_or(usize::MAX));
        }
        files.retain(|file| self.is_for(file, plan, context));
        files
    }

    /// Whether any project has had a spec file, in this shard or in another.
    pub fn has_met_files(&self) -> bool {
        !self.assigned.borrow().is_empty()
    }

    /// The spec files of all shards, in the order in which they were assigned.
    pub fn all_files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> = self.assigned.borrow().iter().map(|(file, (_, turn))| (*turn, file.clone())).collect();
        files.sort();
        files.into_iter().map(|(_, file)| file).collect()
    }

    /// Whether earlier projects have had every file of `plan`, so that its script need not be started.
    pub fn has_given_away(&self, plan: &Plan, context @ &Context { workspace, sources, .. }: &Context) -> bool {
        let (project, assigned) = (&plan.project, self.assigned.borrow());
        let has_known_files = || !project.is_guess() && workspace.layout(project, sources).is_ok();
        if assigned.is_empty() || !plan.files.is_empty() || plan.repeats_files(context) || !has_known_files() {
            return false;
        }
        let files = plan.files_in_folders(workspace, sources);
        let is_anothers = |file: &PathBuf| assigned.get(file).is_some_and(|(owner, _)| owner != project.key());
        !files.is_empty() && files.iter().all(is_anothers)
    }

    fn is_for(&self, file: &Path, plan: &Plan, context: &Context) -> bool {
        let (project, mut assigned) = (plan.project.key(), self.assigned.borrow_mut());
        let next = assigned.len();
        let (owner, turn) = assigned.entry(file.to_owned()).or_insert_with(|| (project.to_owned(), next));
        let is_in_shard = context.request.selection.shard.is_none_or(|shard| *turn % shard.count == shard.index - 1);
        let is_repeat = owner != project && plan.repeats_files(context);
        self.repeated.borrow_mut().extend(is_repeat.then(|| file.to_owned()));
        is_in_shard && (owner == project || is_repeat)
    }
}
