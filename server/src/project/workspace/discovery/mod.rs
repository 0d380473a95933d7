//! The projects of one folder: one for each script that leads to Jasmine, and one for each config or page that no
//! script uses.

mod pages;
mod reach;
mod scripted;
mod stand_ins;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub use reach::{Reach, Reached};
pub use stand_ins::{RunningScript, is_data, only_narrows};

use crate::project::config::page_config::{angular, nx};
use crate::project::files::{Fault, Sources, paths, read_json};
use crate::project::packages::{Installation, Manifest};
use crate::project::script::{self, Call, Callee, Caller, Invocation, Tool, Wrapping};
use crate::project::{Flavor, Project};

const KARMA_CONFIGS: &[&str] = &["karma.conf.js", "karma.conf.cjs", "karma.conf.ts"];
/// Folders that belong to the project above them, though they hold a config or a page.
const TEST_FOLDERS: &[&str] = &["spec", "specs", "test", "tests", "jasmine", "config", ".config"];

/// The folder whose project this file may be a sign of.
pub fn root_suggested_by(path: &Path) -> Option<&Path> {
    let (name, folder) = (paths::name_of(path), paths::folder_of(path));
    match name {
        "package.json" | "spec" | "jasmine.json" | "angular.json" | nx::WORKSPACE_FILE => Some(folder),
        _ if KARMA_CONFIGS.contains(&name) && is_test_folder(folder) => folder.parent(),
        _ if KARMA_CONFIGS.contains(&name) => Some(folder),
        _ => pages::root_of(path),
    }
}

/// Whether `file` is a page that may run specs.
pub fn is_page(file: &Path) -> bool {
    pages::root_of(file).is_some()
}

fn is_test_folder(folder: &Path) -> bool {
    TEST_FOLDERS.contains(&paths::name_of(folder)) && !folder.join("package.json").is_file()
}

/// `named` takes the place of the configs that would be found.
pub fn projects_in(root: &Path, named: Option<&Path>, running: Option<&RunningScript>) -> Vec<Project> {
    let caller = running.map(|running| &running.caller);
    let manifest = Manifest::in_folder(root);
    let calls = manifest.as_ref().map(|manifest| calls_of(manifest, root)).unwrap_or_default();
    let mut scripted = scripted_projects(&calls, caller);
    let mut projects = match named {
        // The caller has set all that it wants, and another script's variables are not among that.
        Some(config) => named_projects(root, config, if caller.is_some() { Vec::new() } else { scripted }),
        None => {
            if let Some(running) = running.filter(|running| running.home == root) {
                scripted.extend(running.projects(&scripted));
            }
            let unscripted = unscripted_projects(root, manifest.as_ref(), &calls, &scripted);
            scripted.into_iter().chain(unscripted).collect()
        }
    };
    // Of the projects that could run one file, the first gets it.
    projects.sort_by_key(|project| {
        (!project.is_of_caller, project.names.is_empty(), !project.is_named(script::TEST), project.flavor.rank())
    });
    let mut keys = HashSet::new();
    for project in &mut projects {
        while !keys.insert(project.key.clone()) {
            project.key.push(project.script.as_ref().map_or("again", |script| &script.call.script));
        }
    }
    if let Some(first) = projects.first_mut() {
        first.notes.extend(calls.iter().filter_map(scripted::note_if_not_followed));
    }
    projects
}

fn calls_of(manifest: &Manifest, root: &Path) -> Vec<Call> {
    let mut calls = script::calls(&manifest.scripts(), root);
    // Only a process that Yarn's loader has prepared can find the packages.
    if !calls.is_empty() && script::plug_n_play(root).is_some() {
        calls.iter_mut().for_each(|call| call.wrapping = Wrapping::Unknown);
    }
    calls
}

fn scripted_projects(calls: &[Call], caller: Option<&Caller>) -> Vec<Project> {
    let mut projects: Vec<Project> = calls.iter().flat_map(scripted::projects).collect();
    // This process has the arguments of such a call, and has had its steps.
    let is_running = |call: &Call| caller.is_some_and(|it| (&it.package, &it.script) == (&call.package, &call.script));
    let own = calls.iter().filter(|call| !is_running(call)).flat_map(|call| stand_ins::of_call(call, &projects));
    let own: Vec<Project> = own.collect();
    projects.extend(own);
    projects
}

/// The project of a package whose specs no config names.
pub fn unconfigured(root: &Path) -> Project {
    let manifest = Manifest::in_folder(root);
    let calls = manifest.as_ref().map(|manifest| calls_of(manifest, root)).unwrap_or_default();
    let mut project = Project::new(root, Flavor::Jasmine, Vec::new(), "no config: files named like specs".into());
    project.notes.extend(calls.iter().filter_map(scripted::note_if_not_followed));
    let workspace = angular_workspace(root);
    let in_script = calls.iter().find_map(|call| match &call.callee {
        Callee::Unsupported(tool) if !matches!(&**tool, "nx" | "protractor" | "wdio") || call.script == "test" => {
            Some(tool.clone())
        }
        _ => None,
    });
    let is_installed = manifest.is_some_and(|manifest| manifest.depends_on("web-test-runner-jasmine"));
    let tool = in_script.or(angular::other_builder(&workspace)).or(is_installed.then(|| "web-test-runner".into()));
    project.refusal = tool.map(|tool| {
        let message = format!(
            "This project runs its specs with {tool}, which is not supported. If they need nothing but Node, choose the runtime \"node\"."
        );
        Fault::in_file(&root.join("package.json"), message)
    });
    project
}

fn named_projects(root: &Path, config: &Path, mut scripted: Vec<Project>) -> Vec<Project> {
    let flavor = flavor_of(config);
    if let Flavor::Angular(_) = flavor {
        return projects_in(paths::folder_of(config), None, None)
            .into_iter()
            .filter(|one| one.place() == config)
            .collect();
    }
    // The script gives its variables. Its files would take the place of those that the user asks for.
    scripted.retain(|project| project.configs == [config] && !project.is_guess());
    let mut project = scripted.into_iter().next().unwrap_or_else(|| unscripted(root, flavor, &[config.into()], ""));
    project.invocation.files.clear();
    project.origin = "named by you".into();
    vec![project]
}

fn flavor_of(config: &Path) -> Flavor {
    let (name, text) = (paths::name_of(config), read(config));
    match paths::extension_of(config) {
        "html" | "htm" => Flavor::Page,
        _ if name == "angular.json" => Flavor::Angular(String::new()),
        _ if name.contains("karma") || text.contains("config.set(") => Flavor::Karma,
        _ if name.contains("jasmine-browser") || text.contains("specFiles") => Flavor::BrowserRunner,
        _ => Flavor::Jasmine,
    }
}

fn read(file: &Path) -> String {
    Sources::default().peek(file).map(|document| document.text().to_string()).unwrap_or_default()
}

fn unscripted(root: &Path, flavor: Flavor, configs: &[PathBuf], origin: &str) -> Project {
    let with_loader = || {
        script::plug_n_play(root).filter(|_| flavor == Flavor::Jasmine)?;
        let config = script::shell::quote(&format!("--config={}", configs.first()?.display()));
        let call = script::supplied(&format!("jasmine {config}"), root)?;
        scripted::projects(&Call { wrapping: Wrapping::Unknown, ..call }).pop()
    };
    let configs = configs.iter().map(|config| paths::canonical(config)).collect();
    let project = with_loader().unwrap_or_else(|| Project::new(root, flavor, configs, String::new()));
    Project { origin: origin.into(), ..project }
}

/// A config or a page that is found with no script to name it.
struct UsualConfig {
    flavor: Flavor,
    configs: Vec<PathBuf>,
    origin: String,
}

impl UsualConfig {
    fn project(self, root: &Path) -> Project {
        unscripted(root, self.flavor, &self.configs, &self.origin)
    }
}

const BESIDE_MANIFEST: &str = "beside package.json";

fn usual_configs(root: &Path) -> Vec<UsualConfig> {
    let mut found = Vec::new();
    let mut add = |flavor: Flavor, configs: &[PathBuf], origin: &str| {
        let configs: Vec<PathBuf> = configs.iter().map(|config| paths::canonical(config)).collect();
        found.extend((!configs.is_empty()).then(|| UsualConfig { flavor, configs, origin: origin.into() }));
    };
    let (defaults, beside) = (default_configs(root), root.join("jasmine.json"));
    if !defaults.is_empty() {
        add(Flavor::Jasmine, &defaults, "in Jasmine's default place");
    } else if beside.is_file() && root.join("package.json").is_file() {
        add(Flavor::Jasmine, &[beside], BESIDE_MANIFEST);
    }
    if !is_test_folder(root) {
        let karma = default_karma_config(root).filter(|config| is_karma_with_jasmine(config, root));
        add(Flavor::Karma, karma.as_slice(), "found by its name");
        add(Flavor::BrowserRunner, default_runner_config(root).as_slice(), "found by its name");
    }
    for page in pages::below(root) {
        add(Flavor::Page, &[page], "a page that loads Jasmine");
    }
    for name in angular::karma_projects(&angular_workspace(root)) {
        let origin = format!("its project \"{name}\"");
        add(Flavor::Angular(name), &[root.join("angular.json")], &origin);
    }
    for (name, file) in angular::karma_projects_of_nx(root) {
        add(Flavor::Angular(name), &[file], "a project of this Nx workspace");
    }
    found
}

fn unscripted_projects(root: &Path, manifest: Option<&Manifest>, calls: &[Call], scripted: &[Project]) -> Vec<Project> {
    let has_node_script = scripted.iter().any(|project| project.flavor == Flavor::Jasmine && project.names_files());
    let is_used = |UsualConfig { flavor, configs, origin }: &UsualConfig| {
        // A runner of the project's own may load any config, and its specs may need what the runner does.
        let covers = |project: &Project| project.configs.contains(&configs[0]) || project.hides_config_of(flavor);
        match flavor {
            Flavor::Angular(_) => scripted.iter().any(|project| project.flavor == *flavor && covers(project)),
            _ if origin == BESIDE_MANIFEST && has_node_script => true,
            _ => scripted.iter().any(covers) || is_run_from_above(root, flavor),
        }
    };
    let unused = usual_configs(root).into_iter().filter(|usual| !is_used(usual));
    let mut found: Vec<Project> = unused.map(|usual| usual.project(root)).collect();
    let has_task = calls.iter().any(|call| matches!(call.callee, Callee::Runner { .. }));
    if !has_task && !scripted.iter().any(Project::is_supplied) {
        found.extend(manifest.into_iter().flat_map(grunt_projects));
    }
    found
}

fn grunt_projects(manifest: &Manifest) -> Vec<Project> {
    let uses_grunt = manifest.depends_on("grunt-contrib-jasmine");
    let call = uses_grunt.then(|| script::supplied("grunt jasmine", manifest.folder())).flatten();
    call.iter().flat_map(scripted::projects).collect()
}

/// Whether `root` has no package of its own, and a script of the one around it goes there to run this kind of project.
fn is_run_from_above(root: &Path, flavor: &Flavor) -> bool {
    let Some(manifest) = Manifest::nearest(root) else { return false };
    let package = manifest.folder();
    let runs_here = |project: Project| project.root == root && project.flavor == *flavor;
    package != root && scripted_projects(&calls_of(&manifest, package), None).into_iter().any(runs_here)
}

fn angular_workspace(root: &Path) -> serde_json::Value {
    let file = root.join("angular.json");
    file.is_file().then(|| read_json(&file, &Sources::default()).ok()).flatten().unwrap_or_default()
}

fn default_karma_config(root: &Path) -> Option<PathBuf> {
    let nested =
        TEST_FOLDERS.iter().map(|name| root.join(name)).filter(|folder| folder.is_dir() && is_test_folder(folder));
    let folders = [root.to_owned()].into_iter().chain(nested);
    folders.flat_map(|folder| KARMA_CONFIGS.iter().map(move |name| folder.join(name))).find(|file| file.is_file())
}

/// An Angular workspace's Karma config works only under `ng test`.
fn is_karma_with_jasmine(config: &Path, root: &Path) -> bool {
    let text = read(config);
    let is_angulars = text.contains("@angular-devkit")
        || text.contains("@angular/cli")
        || root.ancestors().any(|folder| {
            folder.join("angular.json").is_file()
                || (folder.join(nx::WORKSPACE_FILE).is_file() && !text.contains("files:"))
        });
    let is_installed = || root.ancestors().filter_map(Manifest::in_folder).any(|one| one.depends_on("karma-jasmine"));
    config.is_file() && !is_angulars && (text.contains("jasmine") || (!text.contains("frameworks") && is_installed()))
}

fn default_runner_config(root: &Path) -> Option<PathBuf> {
    let candidates = ["mjs", "js", "json"].map(|ending| root.join(format!("spec/support/jasmine-browser.{ending}")));
    candidates.into_iter().find(|config| config.is_file())
}

/// The config that `tool` reads in `root`, given these arguments.
fn configs_for(tool: Tool, root: &Path, invocation: &Invocation) -> Vec<PathBuf> {
    let configs = match (tool, &invocation.config) {
        (Tool::Angular, _) => vec![root.join("angular.json")],
        (_, Some(config)) => vec![root.join(config)],
        (Tool::Jasmine, None) => default_configs(root),
        (Tool::Karma, None) => Vec::from_iter(default_karma_config(root)),
        (Tool::BrowserRunner, None) => Vec::from_iter(default_runner_config(root)),
    };
    configs.iter().map(|config| paths::canonical(config)).collect()
}

/// `.js` is read from Jasmine 4 and `.mjs` from 5.5. Until 6, a `.json` and a `.js` both apply.
fn default_configs(root: &Path) -> Vec<PathBuf> {
    if !root.join("spec/support").is_dir() {
        return Vec::new();
    }
    let installation = Installation::of_node(root).ok();
    let since = |major, minor| installation.as_ref().is_none_or(|found| found.runner_version.at_least(major, minor));
    let readable =
        [("mjs", since(5, 5)), ("json", true), ("js", since(4, 0))].into_iter().filter(|&(_, is_read)| is_read);
    let mut found: Vec<PathBuf> = readable
        .map(|(extension, _)| root.join(format!("spec/support/jasmine.{extension}")))
        .filter(|config| config.is_file())
        .collect();
    if since(6, 0) || found.first().is_some_and(|first| paths::extension_of(first) == "mjs") {
        found.truncate(1);
    }
    found.iter().map(|config| paths::canonical(config)).collect()
}
