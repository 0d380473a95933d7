//! The projects that have one folder as their working folder: one for each config that is named or found there.

use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::site::angular;
use super::{Flavor, Installation, Invocation, Project, Sources, layout, paths, script};

const KARMA_CONFIGS: &[&str] = &["karma.conf.js", "karma.conf.cjs", "karma.conf.ts"];
/// Folders that belong to the project above them, though they hold a config or a page.
const TEST_FOLDERS: &[&str] = &["spec", "specs", "test", "tests", "jasmine", "config", ".config"];

/// The folder whose project a file of this name may be a sign of.
pub fn root_suggested_by(path: &Path) -> Option<&Path> {
    let (name, folder) = (paths::name_of(path), paths::folder_of(path));
    let may_be_nested = KARMA_CONFIGS.contains(&name) || name.eq_ignore_ascii_case("SpecRunner.html");
    match name {
        _ if may_be_nested && is_test_folder(folder) => folder.parent(),
        "package.json" | "spec" | "jasmine.json" | "angular.json" => Some(folder),
        _ => may_be_nested.then_some(folder),
    }
}

fn is_test_folder(folder: &Path) -> bool {
    TEST_FOLDERS.contains(&paths::name_of(folder)) && !folder.join("package.json").is_file()
}

/// `named` takes the place of the configs that would be found.
pub fn projects_in(root: &Path, named: Option<&Path>) -> Vec<Project> {
    let manifest = Manifest::in_folder(root);
    let named_flavor = named.map(flavor_of);
    match named.zip(named_flavor) {
        Some((config, Flavor::Angular(_))) => angular_projects(paths::folder_of(config)),
        Some((_, Flavor::Jasmine)) => node_projects(root, manifest.as_ref(), named),
        Some((config, flavor)) => vec![site(root, flavor, config, "named by you")],
        None => {
            let mut projects = node_projects(root, manifest.as_ref(), None);
            projects.extend(angular_projects(root));
            projects.extend(browser_projects(root, manifest.as_ref()));
            projects
        }
    }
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

fn site(root: &Path, flavor: Flavor, config: &Path, origin: &str) -> Project {
    Project::new(root, flavor, vec![paths::canonical(config)], origin.into(), Invocation::default())
}

fn angular_projects(root: &Path) -> Vec<Project> {
    let file = root.join("angular.json");
    let workspace =
        file.is_file().then(|| layout::read_json(&file, &Sources::default()).ok()).flatten().unwrap_or_default();
    let project = |name: String| site(root, Flavor::Angular(name.clone()), &file, &format!("its project \"{name}\""));
    angular::karma_projects(&workspace).into_iter().map(project).collect()
}

fn browser_projects(root: &Path, manifest: Option<&Manifest>) -> Vec<Project> {
    if is_test_folder(root) {
        return Vec::new();
    }
    let scripts = manifest.map(Manifest::scripts).unwrap_or_default();
    let scripted = |program: &str| -> Vec<PathBuf> {
        scripts
            .iter()
            .flat_map(|(_, command)| script::config_arguments(command, program))
            .map(|config| root.join(config))
            .collect()
    };
    let nested: Vec<PathBuf> = TEST_FOLDERS
        .iter()
        .map(|name| root.join(name))
        .filter(|folder| folder.is_dir() && is_test_folder(folder))
        .collect();
    let first_of = |names: &[&str]| {
        [root]
            .into_iter()
            .chain(nested.iter().map(PathBuf::as_path))
            .flat_map(|folder| names.iter().map(|name| folder.join(name)))
            .find(|file| file.is_file())
    };
    // An Angular workspace's Karma config works only under `ng test`.
    let uses_jasmine = |config: &PathBuf| {
        let text = read(config);
        let is_angulars =
            text.contains("@angular") || root.ancestors().any(|folder| folder.join("angular.json").is_file());
        !is_angulars
            && (text.contains("jasmine")
                || (!text.contains("frameworks")
                    && manifest.is_some_and(|manifest| manifest.depends_on("karma-jasmine"))))
    };
    let karma = scripted("karma")
        .into_iter()
        .chain(first_of(KARMA_CONFIGS))
        .filter(uses_jasmine)
        .map(|config| (Flavor::Karma, config));
    let default_runner = ["mjs", "js", "json"]
        .map(|extension| root.join(format!("spec/support/jasmine-browser.{extension}")))
        .into_iter()
        .find(|config| config.is_file());
    let runner = scripted("jasmine-browser-runner")
        .into_iter()
        .chain(default_runner)
        .map(|config| (Flavor::BrowserRunner, config));
    let page = first_of(&["SpecRunner.html", "specRunner.html", "specrunner.html"]).map(|page| (Flavor::Page, page));

    let mut projects: Vec<Project> = Vec::new();
    for (flavor, config) in karma.chain(runner).chain(page).filter(|(_, config)| config.is_file()) {
        if projects.iter().all(|known| known.place() != paths::canonical(&config)) {
            projects.push(site(root, flavor, &config, "found by its name, or in an npm script"));
        }
    }
    projects
}

pub fn scripted(manifest: &Manifest) -> Vec<(String, Invocation)> {
    let (scripts, root) = (manifest.scripts(), paths::folder_of(&manifest.path));
    let from_npm = |key| Some((format!("npm_package_{key}"), manifest.text(key)?.to_owned()));
    let calls = |&(name, command): &(&str, &str)| {
        let mut calls = script::invocations(command, &scripts, root);
        calls.iter_mut().for_each(|call| call.env.extend(["name", "version"].into_iter().filter_map(from_npm)));
        calls.into_iter().map(|call| (name.to_owned(), call)).collect::<Vec<_>>()
    };
    scripts.iter().flat_map(calls).collect()
}

fn node_projects(root: &Path, manifest: Option<&Manifest>, named: Option<&Path>) -> Vec<Project> {
    let scripts = manifest.map(scripted).unwrap_or_default();
    if named.is_none()
        && scripts.is_empty()
        && !root.join("spec/support").is_dir()
        && !root.join("jasmine.json").is_file()
    {
        return Vec::new();
    }
    let installation = Installation::of_node(root);
    let defaults = default_configs(root, installation.as_ref().ok());
    let mut ways: Vec<(Vec<PathBuf>, String, Invocation)> = Vec::new();
    for (name, invocation) in scripts {
        let configs = invocation
            .config
            .as_ref()
            .map_or_else(|| defaults.clone(), |config| vec![paths::canonical(&root.join(config))]);
        if let Some((.., first)) = ways.iter_mut().find(|(known, ..)| *known == configs) {
            first.files.extend(invocation.files);
        } else if !configs.is_empty() || !invocation.files.is_empty() {
            ways.push((configs, format!("run by the npm script \"{name}\""), invocation));
        }
    }
    if let Some(config) = named {
        let invocation = ways
            .into_iter()
            .find(|(configs, ..)| *configs == [config])
            .map(|(.., invocation)| Invocation { files: Vec::new(), ..invocation });
        ways = vec![(vec![config.to_owned()], "named by you".into(), invocation.unwrap_or_default())];
    } else if !defaults.is_empty() && ways.iter().all(|(known, ..)| *known != defaults) {
        ways.push((defaults, "in Jasmine's default place".into(), Invocation::default()));
    } else if ways.is_empty() && root.join("jasmine.json").is_file() && root.join("package.json").is_file() {
        ways.push((vec![root.join("jasmine.json")], "beside package.json".into(), Invocation::default()));
    }
    ways.into_iter()
        .map(|(configs, origin, invocation)| Project::new(root, Flavor::Jasmine, configs, origin, invocation))
        .collect()
}

/// `.js` is read from Jasmine 4 and `.mjs` from 5.5. Until 6, a `.json` and a `.js` both apply.
fn default_configs(root: &Path, installation: Option<&Installation>) -> Vec<PathBuf> {
    let since =
        |major, minor| installation.is_none_or(|installation| installation.runner_version.at_least(major, minor));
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
