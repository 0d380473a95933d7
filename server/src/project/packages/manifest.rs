//! What a `package.json` says about testing.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::project::files::{encoding, paths, sources};

/// Frameworks whose tests look like Jasmine's.
const OTHER_FRAMEWORKS: &[&str] = &[
    "jest",
    "vitest",
    "mocha",
    "ava",
    "react-scripts",
    "cypress",
    "@playwright/test",
    "ts-jest",
    "ts-mocha",
    "tap",
    "@web/test-runner",
];
const SECTIONS: [&str; 2] = ["devDependencies", "dependencies"];
const OTHER_CONFIGS: &[&str] = &["jest.config.", "vitest.config.", ".mocharc."];
const JASMINES: &[&str] = &[
    "jasmine",
    "jasmine-core",
    "jasmine-node",
    "karma-jasmine",
    "jasmine-browser-runner",
    "gulp-jasmine",
    "grunt-contrib-jasmine",
    "jasmine-ts",
];

#[derive(Debug)]
pub struct Manifest {
    pub path: PathBuf,
    json: Value,
}

impl Manifest {
    /// A manifest that is no JSON still marks its folder as a package.
    pub fn in_folder(folder: &Path) -> Option<Self> {
        let path = folder.join("package.json");
        let json = serde_json::from_str(&encoding::decode(&sources::read(&path).ok()?)).unwrap_or_default();
        Some(Self { path, json })
    }

    /// That of the package which `folder` is in.
    pub fn nearest(folder: &Path) -> Option<Self> {
        folder.ancestors().find_map(Self::in_folder)
    }

    pub fn folder(&self) -> &Path {
        paths::folder_of(&self.path)
    }

    pub fn script(&self, name: &str) -> Option<&str> {
        self.json["scripts"][name].as_str()
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.json[key].as_str()
    }

    pub fn value(&self, key: &str) -> &Value {
        &self.json[key]
    }

    /// Names and commands, with `test` first, and those that are meant to stay open last.
    pub fn scripts(&self) -> Vec<(&str, &str)> {
        let scripts = self.json["scripts"].as_object().into_iter().flatten();
        let mut scripts: Vec<_> =
            scripts.filter_map(|(name, command)| Some((name.as_str(), command.as_str()?))).collect();
        scripts.sort_by_key(|&(name, _)| {
            (name != "test", ["watch", "debug", "dev"].iter().any(|word| name.contains(word)))
        });
        scripts
    }

    pub fn has_workspaces(&self) -> bool {
        !self.json["workspaces"].is_null()
    }

    pub fn depends_on(&self, package: &str) -> bool {
        SECTIONS.iter().any(|section| self.json[section].get(package).is_some())
    }

    pub fn depends_on_jasmine(&self) -> bool {
        JASMINES.iter().any(|package| self.depends_on(package))
    }

    pub fn dependencies(&self) -> impl Iterator<Item = &str> {
        let lists = SECTIONS.iter().filter_map(|section| self.json[section].as_object());
        lists.flat_map(|list| list.keys()).map(String::as_str)
    }

    pub fn uses_jasmine(&self) -> bool {
        self.uses_any(JASMINES)
    }

    pub fn uses_other_framework(&self) -> bool {
        let runs_built_in = |(_, command): &(&str, &str)| {
            ["node --test", "bun test", "deno test"].iter().any(|runner| command.contains(runner))
        };
        self.uses_any(OTHER_FRAMEWORKS)
            || self.json.get("jest").or(self.json.get("mocha")).is_some()
            || self.scripts().iter().any(runs_built_in)
    }

    fn uses_any(&self, packages: &[&str]) -> bool {
        let runs = |command: &str| command.split_whitespace().any(|word| packages.contains(&word));
        packages.iter().any(|package| self.depends_on(package))
            || self.scripts().iter().any(|(_, command)| runs(command))
    }
}

pub fn has_other_framework_config(folder: &Path) -> bool {
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| OTHER_CONFIGS.iter().any(|prefix| entry.file_name().to_string_lossy().starts_with(prefix)))
}
