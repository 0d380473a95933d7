//! Which spec files some changed files can affect, going by the text of the project. When in doubt, it is more.

mod importers;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use importers::{Importers, is_code};

use crate::project::modules::{How, Modules, Resolved};
use crate::project::page_config::{self, PageConfig};
use crate::project::{Flavor, Layout, Project, Sources, paths};
use crate::run::JasmineArguments;

/// The starts of the names of files that decide which packages are installed, or how code is compiled and started.
const SET_UP_NAMES: &[&str] = &[
    "package.json",
    "package-lock.json",
    "npm-shrinkwrap.json",
    "yarn.lock",
    "pnpm-",
    "bun.lock",
    "bower.json",
    ".npmrc",
    ".yarnrc",
    ".pnp.",
    ".nvmrc",
    ".node-version",
    ".tool-versions",
    ".env",
    "tsconfig",
    "jsconfig",
    ".babelrc",
    "babel.config.",
    ".swcrc",
    "webpack.",
    "karma.",
    "angular.json",
    "project.json",
    "nx.json",
    ".browserslistrc",
    "postcss.config.",
    "tailwind.config.",
    "Gruntfile.",
    "gulpfile.",
];
/// The starts of the names of files and folders that are for people, or for other tools.
const IDLE_NAMES: &[&str] = &[
    "README",
    "LICENSE",
    "LICENCE",
    "CHANGELOG",
    "AUTHORS",
    "NOTICE",
    "CODEOWNERS",
    ".git",
    ".vscode",
    ".idea",
    ".husky",
    ".editorconfig",
    ".eslint",
    ".prettier",
    ".npmignore",
    ".nyc",
    ".c8rc",
    ".DS_Store",
];
const IDLE_FOLDERS: &[&str] = &["docs", "doc", "coverage", "reports", "test-results"];

pub struct Subject<'s> {
    pub project: &'s Project,
    pub layout: &'s Layout,
    pub arguments: &'s JasmineArguments,
    pub spec_files: &'s [PathBuf],
    /// The run has had the script's `tsc` step, and knows what that makes of each source.
    pub follows_build: bool,
    pub sources: &'s Arc<Sources>,
}

pub enum Affected {
    /// The text follows "because".
    All(String),
    /// With a sentence for each doubt that has added files.
    Files(Vec<PathBuf>, Vec<String>),
}

impl Subject<'_> {
    pub fn affected_by(&self, changed: &BTreeSet<PathBuf>) -> Affected {
        let project = self.project;
        let name = |file: &Path| paths::relative(file, &project.root);
        let spec_files: HashSet<&Path> = self.spec_files.iter().map(PathBuf::as_path).collect();
        if changed.is_empty() {
            return Affected::Files(Vec::new(), Vec::new());
        }
        if let Some(file) = changed.iter().find(|file| !spec_files.contains(file.as_path()) && self.is_set_up(file)) {
            return Affected::All(format!("{} has changed", name(file)));
        }
        let set_up = self.set_up_files();
        let starts = self.spec_files.iter().chain(&set_up).cloned().collect();
        let importers = Importers::scan(starts, changed, project, self.sources);
        let mut reached = HashSet::new();
        for file in changed {
            // Git names a submodule, and not the files in it.
            let files = if file.is_dir() { importers.below(file).collect() } else { vec![file.as_path()] };
            let new: Vec<&Path> = files.into_iter().flat_map(|file| importers.spread(file, &mut reached)).collect();
            match new.into_iter().find(|file| set_up.contains(*file)) {
                Some(loader) if loader == file => return Affected::All(format!("{} has changed", name(file))),
                Some(loader) => {
                    return Affected::All(format!("{} loads {}, which has changed", name(loader), name(file)));
                }
                None => {}
            }
        }

        let is_known = |file: &Path| importers.knows(file) || spec_files.contains(file);
        let others: Vec<&PathBuf> =
            changed.iter().filter(|file| !self.is_spec_file(file, &spec_files) && !self.is_idle(file)).collect();
        let strays: Vec<&PathBuf> =
            others.iter().copied().filter(|file| !is_known(file) && file.starts_with(project.package())).collect();
        if let Some(why) = strays.iter().find_map(|file| self.doubt_about(file)) {
            return Affected::All(why);
        }
        let may_be_built_from =
            others.iter().find(|file| !is_known(file) && is_code(file)).filter(|_| !self.follows_build);
        let built = importers.built.iter().filter_map(|output| {
            Some((output, format!("{} may be built from {}", name(output), name(may_be_built_from?))))
        });
        let has_other_change = others.iter().any(|file| is_known(file) || file.starts_with(project.package()));
        let doubts = importers.doubts.iter().filter(|_| has_other_change).map(|(file, why)| (file, why.clone()));
        let mut notes = Vec::new();
        for (file, why) in doubts.chain(built) {
            let new = importers.spread(file, &mut reached);
            if new.iter().any(|file| set_up.contains(*file)) {
                return Affected::All(why);
            }
            match new.iter().filter(|file| spec_files.contains(*file)).collect::<Vec<_>>()[..] {
                [] => {}
                [one] => notes.push(format!("{} runs too, because {why}.", name(one))),
                ref more => notes.push(format!("{} more spec files run, because {why}.", more.len())),
            }
        }
        Affected::Files(
            self.spec_files.iter().filter(|file| reached.contains(file.as_path())).cloned().collect(),
            notes,
        )
    }

    /// Also one that was deleted, or that is in another shard.
    fn is_spec_file(&self, file: &Path, wanted: &HashSet<&Path>) -> bool {
        wanted.contains(file) || self.layout.claims(file, self.sources)
    }

    fn is_set_up(&self, file: &Path) -> bool {
        let name = paths::name_of(file);
        let is_beside_or_above = self.project.root.starts_with(paths::folder_of(file));
        let is_for_compiler =
            file.starts_with(&self.project.root) && (name == "package.json" || name.starts_with("tsconfig"));
        self.layout.has_helper(file)
            || is_for_compiler
            || (is_beside_or_above && SET_UP_NAMES.iter().any(|start| name.starts_with(start)))
    }

    fn is_idle(&self, file: &Path) -> bool {
        let inside = file.strip_prefix(self.project.package()).unwrap_or(paths::name_of(file).as_ref());
        let first = inside.iter().next().unwrap_or_default().to_string_lossy();
        let is_among_specs =
            self.layout.spec_folders().any(|folder| folder != self.project.root && file.starts_with(folder));
        paths::is_in_node_modules(file)
            || IDLE_FOLDERS.contains(&&*first)
            || IDLE_NAMES.iter().any(|start| first.starts_with(start))
            || (paths::extension_of(file) == "md" && !is_among_specs)
    }

    /// Why any spec may depend on `file`, though none imports or names it.
    fn doubt_about(&self, file: &Path) -> Option<String> {
        let has_steps = self.project.script.as_ref().is_some_and(|script| !script.call.before.is_empty());
        let what = match self.project.flavor {
            _ if !is_code(file) => "any spec may read it",
            _ if has_steps && !self.follows_build => "the test script may build something from it",
            Flavor::Jasmine | Flavor::Angular(_) => return None,
            _ => "the page may load it",
        };
        Some(format!("{} has changed, and {what}", paths::relative(file, &self.project.root)))
    }

    /// The files that are loaded whichever spec file runs.
    fn set_up_files(&self) -> HashSet<PathBuf> {
        let (project, layout) = (self.project, self.layout);
        let mut files: HashSet<PathBuf> = layout.helper_files_with(&self.arguments.helpers).into_iter().collect();
        files.extend(project.configs.iter().cloned().chain([project.place().to_owned()]).filter(|file| file.is_file()));
        files.extend(project.observation().into_iter().flat_map(|seen| seen.inputs()).map(|file| file.to_path_buf()));

        let given = [&project.invocation.requires, &project.invocation.node_args, &self.arguments.requires];
        let given = given.into_iter().flatten().map(|word| word.rsplit('=').next().unwrap_or_default());
        let (mut modules, from) = (Modules::new(self.sources.clone()), project.root.join("package.json"));
        for name in layout.requires().chain(given).filter(|name| !name.starts_with('-')) {
            let mut resolve = |name: &str| modules.resolve(name, &from, How::Require).ok();
            if let Some(Resolved::File(file)) = resolve(name).or_else(|| resolve(&format!("./{name}"))) {
                files.insert(file);
            }
        }

        match layout.page_config().map(|config| &**config) {
            Some(PageConfig::Angular(target)) => files.extend(target.named_files(&project.root)),
            Some(config) => {
                let scripts = config.includes().into_iter().filter_map(|include| Some(include.file()?.to_owned()));
                files.extend(scripts.filter(|file| !page_config::is_self_contained(file, self.sources)));
            }
            None => {}
        }
        files.retain(|file| !paths::is_in_node_modules(file));
        files
    }
}
