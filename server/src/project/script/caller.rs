//! The script that has started this process, as package managers tell it in their variables.

use std::path::{Path, PathBuf};

use super::own_command::PROGRAM;
use super::{TEST, read};
use crate::project::files::paths;
use crate::project::packages::Manifest;

#[derive(Clone, Debug)]
pub struct Caller {
    pub package: PathBuf,
    pub script: String,
    /// The working folder of this process.
    pub folder: PathBuf,
    /// It has asked for the runtime "browser".
    pub wants_browser: bool,
}

impl Caller {
    /// `None` in a shell, also under `npx`.
    pub fn find(folder: &Path, wants_browser: bool) -> Option<Self> {
        let variable = |name: &str| std::env::var(name).ok();
        // `node --run` leaves the variables of an outer package manager as they are.
        let sets =
            [("NODE_RUN_SCRIPT_NAME", "NODE_RUN_PACKAGE_JSON_PATH"), ("npm_lifecycle_event", "npm_package_json")];
        sets.into_iter().find_map(|(name, manifest)| {
            let (name, named) = (variable(name)?, variable(manifest).map(|file| paths::canonical(file.as_ref())));
            let nearest = Manifest::nearest(folder);
            let is_nearest = named.as_ref().is_none_or(|file| nearest.as_ref().is_some_and(|own| own.path == *file));
            let manifest = if is_nearest { nearest } else { Manifest::in_folder(paths::folder_of(&named?)) }?;
            let script = if name == "npx" { script_around_npx(&manifest)? } else { &name };
            // A tool that another package's script has started passes these variables on to all that it starts.
            manifest.script(script).filter(|text| is_nearest || text.contains(PROGRAM))?;
            let (package, script) = (manifest.folder().to_owned(), script.to_owned());
            Some(Self { package, script, folder: folder.to_owned(), wants_browser })
        })
    }

    /// Whether `npm test` comes to this script.
    pub fn is_part_of_test(&self) -> bool {
        let reading = Manifest::in_folder(&self.package).map(|manifest| read(&manifest.scripts(), &self.package, TEST));
        self.script == TEST
            || reading.is_some_and(|reading| reading.calls.iter().any(|call| call.script == self.script))
    }
}

/// `npx` overwrites the name of the script that calls it. But npm adds one folder to `PATH` for each command that it
/// starts, so two of those show that there is a script.
fn script_around_npx(manifest: &Manifest) -> Option<&str> {
    let path = std::env::var_os("PATH")?;
    let depth = std::env::split_paths(&path).filter(|folder| folder.ends_with("node-gyp-bin")).count();
    let calls_us = |text: &str| text.contains(PROGRAM) && (text.contains("npx ") || text.contains("npm exec "));
    manifest.scripts().into_iter().find(|(_, text)| depth > 1 && calls_us(text)).map(|(name, _)| name)
}
