//! The Jasmine that a project has installed.

use std::path::{Path, PathBuf};

use super::Manifest;
use super::installed::{package, plug_n_play};
use crate::catalog::Version;
use crate::project::Flavor;
use crate::project::files::{Fault, bundled, paths};

#[derive(Clone, Debug, PartialEq)]
pub struct Installation {
    /// The folder of `jasmine-core`, or `None` for the built-in copy.
    pub core: Option<PathBuf>,
    pub core_version: Version,
    /// The folder of the `jasmine` package.
    pub runner: Option<PathBuf>,
    /// The version of the `jasmine` package, which decides how configs and files are read.
    pub runner_version: Version,
}

impl Installation {
    pub fn built_in() -> Self {
        let version = Version::parse(bundled::CORE_VERSION).expect("packages.json pins an exact version");
        Self::without_runner(None, version)
    }

    fn without_runner(core: Option<PathBuf>, version: Version) -> Self {
        Self { core, core_version: version, runner: None, runner_version: version }
    }

    /// `version_in_page` tells which Jasmine a standalone page loads.
    pub fn find(
        root: &Path,
        flavor: &Flavor,
        config: &Path,
        version_in_page: impl FnOnce() -> Option<Version>,
    ) -> Result<Self, Fault> {
        let adapter = match flavor {
            Flavor::Jasmine => return Self::of_node(root),
            Flavor::Page => {
                let version = version_in_page().unwrap_or(Self::built_in().core_version);
                let own = Self::without_runner(Some(paths::folder_of(config).to_owned()), version);
                return if version.major < 2 { Err(too_old(config)) } else { Ok(own) };
            }
            Flavor::BrowserRunner => package(root, "jasmine-browser-runner"),
            Flavor::Karma | Flavor::Angular(_) => package(root, "karma-jasmine"),
            Flavor::Grunt(_) => package(root, "grunt-contrib-jasmine"),
        };
        if *flavor == Flavor::Karma && adapter.as_ref().is_some_and(|(_, version)| !version.at_least(0, 2)) {
            return Err(too_old(config));
        }
        let core = adapter
            .and_then(|(folder, _)| package(&folder, "jasmine-core").or_else(|| vendored(&folder)))
            .or_else(|| package(root, "jasmine-core"));
        if matches!(flavor, Flavor::Grunt(_)) && core.as_ref().is_some_and(|(_, version)| version.major < 2) {
            return Err(too_old(config));
        }
        Ok(core.map_or_else(Self::built_in, |(folder, version)| Self::without_runner(Some(folder), version)))
    }

    /// Finds the packages as Node would from `root`.
    pub fn of_node(root: &Path) -> Result<Self, Fault> {
        let runner = package(root, "jasmine");
        let core = runner
            .as_ref()
            .and_then(|(folder, _)| package(folder, "jasmine-core"))
            .or_else(|| package(root, "jasmine-core"));
        let manifest = Manifest::in_folder(root);
        let wants_node_runner = manifest.as_ref().is_some_and(|manifest| manifest.depends_on("jasmine-node"));
        let is_too_old = core.as_ref().is_some_and(|(_, version)| version.major < 2);
        if is_too_old
            || (runner.is_none() && (wants_node_runner || (core.is_none() && package(root, "jasmine-node").is_some())))
        {
            return Err(too_old(&root.join("package.json")));
        }
        let Some((folder, core_version)) = core else { return Ok(Self::built_in()) };
        Ok(Self {
            core: Some(folder),
            core_version,
            runner_version: runner.as_ref().map_or(core_version, |(_, version)| *version),
            runner: runner.map(|(folder, _)| folder),
        })
    }

    /// Says so when the built-in copy stands in for one that the project asks for.
    pub fn caveat(&self, root: &Path) -> Option<Fault> {
        let manifest = Manifest::in_folder(root).filter(|manifest| {
            self.core.is_none()
                && plug_n_play(root).is_none()
                && (manifest.depends_on("jasmine") || manifest.depends_on("jasmine-core"))
        })?;
        let message = format!(
            "Jasmine is not installed here, so the built-in jasmine-core {} runs the specs. Install the project's packages to use its own.",
            self.core_version
        );
        Some(Fault::in_file(&manifest.path, message))
    }

    /// The core's one script, for a page.
    pub fn script(&self) -> PathBuf {
        if let Some(folder) = self.core.as_ref().filter(|folder| vendored_version(folder).is_some()) {
            return folder.join("jasmine.js");
        }
        let built_in = || format!("{}/node_modules/jasmine-core", bundled::ROOT).into();
        format!("{}/lib/jasmine-core/jasmine.js", self.core.clone().unwrap_or_else(built_in).display()).into()
    }

    /// The file that `require('jasmine-core')` loads. The built-in copy is looked for below `bundle_root`.
    pub fn entry_point(&self, bundle_root: &Path) -> PathBuf {
        match &self.core {
            None => format!("{}/node_modules/jasmine-core/lib/jasmine-core.js", bundle_root.display()).into(),
            Some(folder) => Some(folder.join("lib").join("jasmine-core.js"))
                .filter(|entry| entry.is_file())
                .unwrap_or_else(|| folder.join("lib/jasmine-core/jasmine.js")),
        }
    }
}

/// The newest Jasmine among the files of `package`. grunt-contrib-jasmine has it there before version 0.9.
fn vendored(package: &Path) -> Option<(PathBuf, Version)> {
    let folders = std::fs::read_dir(package.join("vendor")).ok()?.flatten().map(|entry| entry.path());
    folders
        .filter_map(|folder| Some((vendored_version(&folder)?, folder)))
        .max()
        .map(|(version, folder)| (folder, version))
}

fn vendored_version(folder: &Path) -> Option<Version> {
    Version::parse(
        paths::name_of(folder).strip_prefix("jasmine-").filter(|_| paths::folder_of(folder).ends_with("vendor"))?,
    )
}

fn too_old(file: &Path) -> Fault {
    Fault::in_file(
        file,
        "This project uses Jasmine 1.3 (as jasmine-node does), which is not supported. Move it to Jasmine 2 or later.",
    )
}
