//! What `npm test` reaches, in its own package and in those whose scripts it runs. Only text is read.

use std::path::{Path, PathBuf};

use super::{calls_of, scripted, stand_ins};
use crate::project::config::page_config::nx;
use crate::project::files::{Fault, Sources, paths, read_json};
use crate::project::packages::Manifest;
use crate::project::script::build_output;
use crate::project::script::elsewhere::{self, Members};
use crate::project::script::shell::{self, Word};
use crate::project::script::{self, Call, Callee, Step, TEST, split_flag};
use crate::project::{Flavor, Project};

#[derive(Clone, Debug, PartialEq)]
pub enum Reached {
    /// The projects that this script of this package comes to.
    Script { package: PathBuf, name: String },
    /// As by `jasmine-lsp run FOLDER --project NAME`.
    Below { folder: PathBuf, name: Option<String> },
    /// Those of the Nx workspace in `root` that have one of these names.
    Nx { root: PathBuf, names: Vec<String> },
}

#[derive(Clone, Debug)]
pub struct Reach {
    /// The `package.json` that has the script.
    pub manifest: PathBuf,
    /// In the order in which they run.
    pub parts: Vec<Reached>,
    /// The commands that run no Jasmine specs, for people to read.
    pub other_commands: Vec<String>,
    pub warnings: Vec<Fault>,
}

impl Reach {
    /// For `npm test` in `folder`.
    pub fn of_test(folder: &Path) -> Result<Self, Fault> {
        let advice = "To run the specs without one, use `jasmine-lsp run`.";
        let missing =
            || Fault::in_file(folder, format!("There is no package.json here, and so no test script. {advice}"));
        let manifest = Manifest::nearest(folder).ok_or_else(missing)?;
        read_json(&manifest.path, &Sources::default())?;
        if manifest.script(TEST).is_none() {
            return Err(Fault::in_file(&manifest.path, format!("This package has no test script. {advice}")));
        }
        let (parts, other_commands, warnings) = Default::default();
        let mut reach = Self { manifest: manifest.path.clone(), parts, other_commands, warnings };
        reach.script(manifest.folder(), TEST);
        Ok(reach)
    }

    pub fn includes(&self, project: &Project) -> bool {
        self.parts.iter().any(|part| part.includes(project))
    }

    fn script(&mut self, package: &Path, name: &str) {
        let part = Reached::Script { package: package.to_owned(), name: name.to_owned() };
        let Some(manifest) = Manifest::in_folder(package).filter(|_| !self.parts.contains(&part)) else { return };
        self.parts.push(part);
        let mut calls = calls_of(&manifest, package);
        calls.retain(|call| call.entries.iter().any(|entry| entry == name));
        for step in script::read(&manifest.scripts(), package, name).steps {
            self.step(&step, package, &calls);
        }
        for call in &calls {
            match &call.callee {
                Callee::Own(own) if own.is_test() && name != TEST => self.script(package, TEST),
                Callee::Own(own) if stand_ins::narrowing_folders(call, own).is_some() => {}
                Callee::Own(own) => self.parts.extend(own.folders.iter().map(|folder| Reached::Below {
                    folder: paths::canonical(&call.folder.join(folder)),
                    name: own.project.clone(),
                })),
                Callee::Unsupported(tool) if tool == "nx" && self.nx(call, &manifest) => {}
                _ if scripted::projects(call).is_empty() => self.leave_out(&call.words, &call.folder),
                _ => {}
            }
        }
    }

    fn step(&mut self, step: &Step, package: &Path, calls: &[Call]) {
        let is_made =
            || calls.iter().any(|call| call.before.contains(step)) && build_output::compilation(step).is_some();
        match elsewhere::read(step, package) {
            Some(delegation) => {
                let additions = delegation.additions.iter().filter(|word| !is_about_watching(word));
                let additions = shell::join(&Vec::from_iter(additions.cloned()));
                if !additions.is_empty() {
                    let message =
                        format!("The scripts of other packages are given `{additions}`, which has no effect here.");
                    self.warnings.push(Fault::in_file(&package.join("package.json"), message));
                }
                delegation.scripts.iter().for_each(|(package, name)| self.script(package, name));
            }
            None if is_without_verdict(step) || is_made() => {}
            None => self.leave_out(&step.words, &step.folder),
        }
    }

    fn leave_out(&mut self, words: &[Word], folder: &Path) {
        let place = match &*paths::relative(folder, paths::folder_of(&self.manifest)) {
            "." => String::new(),
            inner => format!(" in {inner}"),
        };
        self.other_commands.push(format!("`{}`{place}", shell::join(words)));
    }

    /// Returns whether `call` has Nx run the target `test`.
    fn nx(&mut self, call: &Call, root: &Manifest) -> bool {
        let words = call.words.iter().skip_while(|word| word.program() != "nx").skip(1);
        let words: Vec<&str> = words.map(|word| &*word.text).collect();
        // A list may have commas, or be several words.
        let values = |flags: &[&str]| -> Vec<&str> {
            let groups = words.chunk_by(|_, next| !next.starts_with('-'));
            let groups = groups.filter(|group| flags.contains(&split_flag(group[0]).0));
            let lists = groups.flat_map(|group| split_flag(group[0]).1.into_iter().chain(group[1..].iter().copied()));
            lists.flat_map(|list| list.split(',')).collect()
        };
        let settings = read_json(&root.folder().join(nx::WORKSPACE_FILE), &Sources::default()).unwrap_or_default();
        let named = values(&["-p", "--projects", "--project"]);
        let included = match words[..] {
            ["test", name, ..] if !name.starts_with('-') => vec![name],
            ["test", ..] if named.is_empty() => Vec::from_iter(settings["defaultProject"].as_str()),
            ["test" | "affected:test", ..] => named,
            ["run", target, ..] if target.split(':').nth(1) == Some(TEST) => Vec::from_iter(target.split(':').next()),
            ["run-many" | "affected", ..] if values(&["-t", "--target", "--targets"]).contains(&TEST) => named,
            _ => return false,
        };
        let members = Members { included, excluded: values(&["--exclude"]) };
        let all = super::usual_configs(root.folder());
        let chosen = all.iter().filter_map(|usual| {
            usual.flavor.part().filter(|name| members.has(name, paths::folder_of(&usual.configs[0]), root.folder()))
        });
        self.parts.push(Reached::Nx { root: root.folder().to_owned(), names: chosen.map(String::from).collect() });
        for member in members.of(root).iter().filter(|member| member.script(TEST).is_some()) {
            self.script(member.folder(), TEST);
        }
        true
    }
}

impl Reached {
    /// The folder in which its projects are found.
    pub fn folder(&self) -> &Path {
        let (Self::Script { package: folder, .. } | Self::Below { folder, .. } | Self::Nx { root: folder, .. }) = self;
        folder
    }

    pub fn includes(&self, project: &Project) -> bool {
        match self {
            Self::Script { package, name } => {
                project.entries.contains(name)
                    && (project.package() == package || project.script.is_none())
                    && project.package().starts_with(package)
            }
            Self::Below { folder, name } => {
                project.root.starts_with(folder) && name.as_ref().is_none_or(|name| project.is_named(name))
            }
            Self::Nx { root, names } => {
                project.root == *root && matches!(&project.flavor, Flavor::Angular(name) if names.contains(name))
            }
        }
    }
}

fn is_about_watching(word: &Word) -> bool {
    matches!(split_flag(&word.text).0, "--watch" | "--no-watch" | "--single-run" | "--progress" | "--no-progress")
}

/// Whether leaving it out loses nothing. The thresholds of a report are checked with the coverage.
fn is_without_verdict(step: &Step) -> bool {
    match step.program() {
        "nyc" | "c8" => step.words.iter().any(|word| matches!(&*word.text, "report" | "check-coverage")),
        program => matches!(program, "echo" | "true"),
    }
}
