//! The projects that `jasmine-lsp run` stands for in a script: those of the `jasmine` or `karma` that it has replaced.

use std::path::{Path, PathBuf};

use super::{UsualConfig, flavor_of, grunt_projects, scripted, unconfigured, usual_configs};
use crate::project::files::{entries, paths, walker};
use crate::project::packages::Manifest;
use crate::project::script::shell::{self, Word};
use crate::project::script::{self, Call, Callee, Caller, OwnCommand, Tool, Wrapping};
use crate::project::{Flavor, Project};
use crate::syntax::Language;

/// A script with one of these in its name is another way to run the same specs.
const VARIANTS: &[&str] = &["watch", "debug", "dev", "cov", "inspect"];

/// The folder whose configs a command in `folder` finds: that one, or the nearest above it in its package.
fn home_of(folder: &Path) -> &Path {
    let is_home = |folder: &&Path| folder.join("package.json").is_file() || !usual_configs(folder).is_empty();
    folder.ancestors().find(is_home).unwrap_or(folder)
}

/// Whether a package at this path inside a project is data for that project's specs.
pub fn is_data(inside: &Path) -> bool {
    inside.starts_with("spec") || inside.iter().any(|name| name.to_string_lossy().contains("fixture"))
}

/// Whether naming `folder`, in a command that runs in `from`, only narrows the specs of the tool that was replaced.
pub fn only_narrows(folder: &Path, from: &Path) -> bool {
    let home = home_of(from);
    let is_package =
        |file: &Path| file.ends_with("package.json") && !paths::folder_of(file).strip_prefix(home).is_ok_and(is_data);
    folder != home && home_of(folder) == home && !entries(folder).any(|entry| is_package(entry.path()))
}

/// Whether `folder` has code of the package in `home`, beside the packages that it may hold.
fn has_own_code(folder: &Path, home: &Path) -> bool {
    // A config reaches past a `package.json` that only says which kind of modules its files are.
    let has_config = !usual_configs(home).is_empty();
    let is_package = move |folder: &Path| {
        Manifest::in_folder(folder)
            .is_some_and(|it| !has_config || it.text("name").is_some() || !it.scripts().is_empty())
    };
    let mut between = folder.ancestors().take_while(|outer| *outer != home);
    let mut walk = walker(folder);
    walk.filter_entry(move |entry| entry.file_name() != "node_modules" && !is_package(entry.path()));
    folder != home
        && folder.starts_with(home)
        && between.all(|outer| !is_package(outer) && usual_configs(outer).is_empty())
        && walk.build().flatten().any(|entry| Language::of(entry.path()).is_some())
}

fn named_folders(call: &Call, own: &OwnCommand) -> Vec<PathBuf> {
    own.folders.iter().map(|folder| paths::canonical(&call.folder.join(folder))).collect()
}

/// The folders of an own command, unless it names projects and so stands for no tool.
pub fn narrowing_folders(call: &Call, own: &OwnCommand) -> Option<Vec<PathBuf>> {
    let folders = named_folders(call, own);
    (!own.names_projects && folders.iter().all(|folder| only_narrows(folder, &call.folder))).then_some(folders)
}

/// The script that has started this process.
pub struct RunningScript {
    pub(super) caller: Caller,
    /// The folder whose configs its command finds.
    pub(super) home: PathBuf,
    /// No project runs but the ones that it stands for.
    is_alone: bool,
}

impl RunningScript {
    pub fn new(caller: Caller, is_alone: bool) -> Self {
        Self { home: home_of(&caller.folder).to_owned(), caller, is_alone }
    }

    /// `others` are the projects of the other scripts.
    pub(super) fn projects(&self, others: &[Project]) -> Vec<Project> {
        let Self { caller, home: root, is_alone } = self;
        let mut projects: Vec<Project> =
            replaced(root, others, caller.wants_browser).into_iter().map(|usual| usual.project(root)).collect();
        if projects.is_empty() {
            projects = Manifest::in_folder(root).iter().flat_map(grunt_projects).collect();
        }
        if projects.is_empty() && *is_alone {
            projects.push(unconfigured(root));
        }
        let names = vec![caller.script.clone()];
        projects.into_iter().map(|project| Project { is_of_caller: true, names: names.clone(), ..project }).collect()
    }
}

/// For a script that is only read. One that `npm test` does not reach counts only if it adds to a config for Node.
pub fn of_call(call: &Call, others: &[Project]) -> Vec<Project> {
    let Callee::Own(own) = &call.callee else { return Vec::new() };
    let narrowed = |folders: &Vec<PathBuf>| {
        let projects = of_tools(call, own, others).into_iter();
        projects.map(|project| Project { tested_folders: folders.clone(), ..project }).collect()
    };
    match narrowing_folders(call, own) {
        Some(folders) => narrowed(&folders),
        // With all projects, it runs the usual config even if another script has that for other files.
        None if own.project.is_none() && own.folders == ["."] && !usual_configs(&call.folder).is_empty() => {
            of_tools(call, own, others)
        }
        // A folder that holds packages may have specs of this one too.
        None if own.project.is_none() => {
            let (home, mut folders) = (home_of(&call.folder), named_folders(call, own));
            folders.retain(|folder| has_own_code(folder, home));
            if folders.is_empty() { Vec::new() } else { narrowed(&folders) }
        }
        None => Vec::new(),
    }
}

fn of_tools(call: &Call, own: &OwnCommand, others: &[Project]) -> Vec<Project> {
    let is_tested = call.entries.iter().any(|entry| entry == script::TEST);
    if !(is_tested || (own.defines_project && call.wrapping == Wrapping::Plain)) {
        return Vec::new();
    }
    let root = if own.config.is_some() { &call.folder } else { home_of(&call.folder) };
    let named = own.config.as_ref().map(|config| paths::canonical(&root.join(config)));
    let usual = match named {
        Some(config) if paths::name_of(&config) == "angular.json" => {
            usual_configs(paths::folder_of(&config)).into_iter().filter(|usual| usual.configs == [&*config]).collect()
        }
        Some(config) => vec![UsualConfig { flavor: flavor_of(&config), configs: vec![config], origin: String::new() }],
        None => replaced(root, others, own.wants_browser),
    };
    let named = |project: Project| Project { names: call.names.clone(), entries: call.entries.clone(), ..project };
    if usual.is_empty() {
        let of_grunt: Vec<Project> = Manifest::in_folder(root).iter().flat_map(grunt_projects).map(named).collect();
        return if of_grunt.is_empty() {
            as_tool(call, own, root, Tool::Jasmine, own.arguments.clone())
        } else {
            of_grunt
        };
    }
    let projects = |usual: UsualConfig| {
        let config = paths::relative(&usual.configs[0], root);
        let flag = Word::literal(&format!("--config={config}"));
        let is_default = own.config.is_none() && config.starts_with("spec/support/");
        let (tool, arguments) = match &usual.flavor {
            Flavor::Jasmine if is_default => (Tool::Jasmine, own.arguments.clone()),
            Flavor::Jasmine => (Tool::Jasmine, [&[flag], &own.arguments[..]].concat()),
            _ if !is_tested => return Vec::new(),
            Flavor::Karma => (Tool::Karma, vec![Word::literal(&config)]),
            Flavor::BrowserRunner => (Tool::BrowserRunner, vec![flag]),
            Flavor::Angular(name) if config == "angular.json" => (Tool::Angular, vec![Word::literal(name)]),
            _ => return vec![named(usual.project(root))],
        };
        as_tool(call, own, root, tool, arguments)
    };
    usual.into_iter().flat_map(projects).collect()
}

/// The configs that the tool would have found in `root`. Of several tools, one that another script runs is not meant.
fn replaced(root: &Path, others: &[Project], wants_browser: bool) -> Vec<UsualConfig> {
    let mut all = usual_configs(root);
    all.sort_by_key(|usual| usual.flavor.rank());
    let mut prefer = |is_wanted: &dyn Fn(&UsualConfig, &[UsualConfig]) -> bool| {
        let verdicts: Vec<bool> = all.iter().map(|usual| is_wanted(usual, &all)).collect();
        let (has_any, mut verdicts) = (verdicts.contains(&true), verdicts.into_iter());
        all.retain(|_| verdicts.next() == Some(true) || !has_any);
        has_any
    };
    let has_script = |usual: &UsualConfig| {
        others.iter().any(|other| {
            let script = other.script.as_ref().map_or("", |script| &script.call.script);
            (&other.flavor, &other.configs) == (&usual.flavor, &usual.configs)
                && (other.invocation.files.is_empty() && other.invocation.filter.is_none())
                && !VARIANTS.iter().any(|word| script.contains(word))
        })
    };
    prefer(&|usual, _| !wants_browser || usual.flavor != Flavor::Jasmine);
    prefer(&|usual, _| usual.flavor != Flavor::Page);
    // `ng test` runs all projects of its workspace, also those that have a script of their own.
    if !prefer(&|usual, all| all.iter().any(|one| one.flavor.rank() == usual.flavor.rank() && !has_script(one))) {
        prefer(&|usual, all| usual.flavor.rank() == all[0].flavor.rank());
    }
    all
}

/// The projects of `call`, had it called `tool`.
fn as_tool(call: &Call, own: &OwnCommand, root: &Path, tool: Tool, arguments: Vec<Word>) -> Vec<Project> {
    let (program, subcommand) = match tool {
        Tool::Jasmine => ("jasmine", ""),
        Tool::Karma => ("karma", "start"),
        Tool::Angular => ("ng", "test"),
        Tool::BrowserRunner => ("jasmine-browser-runner", "runSpecs"),
    };
    // A wrapper can be observed only around the tool itself.
    let with_tool = || {
        let is_installed = script::plug_n_play(root).is_some()
            || root.ancestors().any(|folder| folder.join("node_modules/.bin").join(program).exists());
        let (last, outer) = call.layers.split_last().filter(|_| is_installed && root == call.folder)?;
        let program = own.words.first()?.raw.replace("jasmine-lsp", program);
        let start = last.strip_suffix(&shell::join(&own.words))?;
        Some([outer, &[format!("{start}{program} {subcommand} {}", shell::join(&arguments))]].concat())
    };
    let layers = (call.wrapping != Wrapping::Plain).then(with_tool).flatten();
    let wrapping = if layers.is_some() { call.wrapping } else { Wrapping::Plain };
    let (layers, callee) = (layers.unwrap_or_else(|| call.layers.clone()), Callee::Tool(tool, arguments));
    let mut projects = scripted::projects(&Call {
        callee,
        folder: root.to_owned(),
        layers,
        wrapping,
        is_stand_in: true,
        ..call.clone()
    });
    if wrapping != call.wrapping {
        let note = scripted::note(call, "sets something up around jasmine-lsp, which only `npm test` itself can do");
        projects.iter_mut().for_each(|project| project.notes.push(note.clone()));
    }
    projects
}
