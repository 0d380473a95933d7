//! The one list of the files that decide how all of a project's specs run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fingerprint::{Digest, Fingerprint, Snapshot};
use super::folder::{self, Aspect};
use super::scan::{Scanned, scan};
use super::stamp::CLOCK_SLACK;
use crate::project::tsconfig::TsConfig;
use crate::project::{Project, Sources, encoding, paths};
use crate::syntax::imports::Imports;

/// A package manager writes one of these in `node_modules` whenever it installs.
pub const INSTALL_MARKS: &[&str] = &[".package-lock.json", ".modules.yaml", ".yarn-integrity", ".yarn-state.yml"];

/// A project's configs, manifests and lock files, and what they extend or require. The tools that read them read the disk.
#[derive(Clone)]
pub struct SetUp {
    root: PathBuf,
    /// As they were when the project was found.
    fingerprint: Fingerprint,
    /// The files of packages that the configs load. They are checked before a run, and not watched.
    packages: Fingerprint,
    /// Whatever was started with another has to be started again.
    pub digest: Digest,
}

impl SetUp {
    pub fn of(project: &Project) -> Arc<Self> {
        let mut known = project.set_up.lock().unwrap();
        let known = known.get_or_insert_with(|| {
            let files = files_of(project);
            let fingerprint = Self::snapshot(project).fingerprint(files.iter().cloned());
            let digest = Fingerprint::of(files, &Sources::default()).digest();
            Arc::new(Self { root: project.root.clone(), fingerprint, packages: Fingerprint::default(), digest })
        });
        known.clone().downcast().expect("only this module sets it")
    }

    /// Adds what the project's configs were seen to read as they were evaluated.
    pub fn learn<'i>(project: &Project, inputs: impl Iterator<Item = &'i Path>, packages: Vec<PathBuf>) {
        let (mut set_up, mut snapshot) = (Self::clone(&Self::of(project)), Self::snapshot(project));
        let new: Vec<&Path> = inputs.filter(|input| set_up.fingerprint.get(input).is_none()).collect();
        new.into_iter().for_each(|input| _ = set_up.fingerprint.set(input.to_owned(), snapshot.digest(input)));
        if set_up.packages == Fingerprint::default() && !packages.is_empty() {
            set_up.packages = snapshot.fingerprint(packages);
            set_up.digest = Digest::hashing(&(set_up.digest, set_up.packages.digest()));
        }
        *project.set_up.lock().unwrap() = Some(Arc::new(set_up));
    }

    /// If not, what is known of the project is out of date, and it has to be found again.
    pub fn holds(&self) -> bool {
        let changed =
            [&self.fingerprint, &self.packages].into_iter().find_map(|it| it.first_change(&Sources::default()));
        changed.inspect(|input| tracing::debug!("the set-up has changed at {}", input.display())).is_none()
    }

    /// Whether a change that the system tells of at `path` is one of the set-up.
    pub fn has_changed_at(&self, path: &Path) -> bool {
        let differs = |input: PathBuf| {
            self.fingerprint.get(&input).is_some_and(|then| then != Digest::of(&input, &Sources::default()))
        };
        self.fingerprint.get(path).is_some() || folder::touched_by(path).any(differs)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.fingerprint.inputs()
    }

    /// Also for a file that is new, or gone.
    pub fn includes(&self, file: &Path) -> bool {
        let is_in_reach =
            self.root.starts_with(paths::folder_of(file)) || (file.starts_with(&self.root) && !folder::is_code(file));
        self.fingerprint.get(file).is_some() || (is_in_reach && folder::is_set_up_name(paths::name_of(file)))
    }

    fn snapshot(project: &Project) -> Snapshot {
        Snapshot::for_work_since(project.found_at - CLOCK_SLACK, Arc::default())
    }
}

fn files_of(project: &Project) -> BTreeSet<PathBuf> {
    let (root, home) = (&project.root, dirs::home_dir());
    let is_package = |folder: &&Path| Some(*folder) != home.as_deref() && folder.join("package.json").is_file();
    let folders: BTreeSet<&Path> = root.ancestors().filter(is_package).chain([root, project.package()]).collect();
    let mut files: BTreeSet<PathBuf> = folders.iter().flat_map(|folder| folder::around(folder)).collect();
    files.extend(project.configs.iter().cloned().chain(Some(project.place().to_owned()).filter(|file| file.is_file())));
    // Such as the file of `--env-file`, or the tsconfig that ts-node is given.
    let words = project.invocation.node_args.iter().chain(project.invocation.env.values());
    let named = words.filter_map(|word| word.rsplit('=').next()).map(|name| paths::normalize(&root.join(name)));
    files.extend(named.filter(|file| file.starts_with(project.package()) && file.is_file() && !folder::is_code(file)));
    let tsconfigs = files.iter().filter(|file| is_named(file, &["tsconfig", "jsconfig"]));
    let extended = Vec::from_iter(tsconfigs.map(|file| TsConfig::read(file)));
    files.extend(extended.iter().flat_map(TsConfig::files).map(Path::to_owned));
    let plugins = Vec::from_iter(files.iter().filter(|file| !folder::is_code(file)).flat_map(|file| plugins_in(file)));
    files.extend(plugins);

    let required = scan(Vec::from_iter(files.iter().cloned()), root, &Arc::default(), |found: Scanned| {
        // A config of tests or bundles names their code, and does not load it.
        let is_data = |file: &PathBuf| !folder::is_code(file) && !is_for_pages(file);
        let data = found.names.iter().filter_map(|name| found.beside(name)).filter(is_data);
        data.chain(plugins_in(found.file)).collect()
    });
    files.extend(required.inputs().filter(|input| Aspect::named_by(input).is_none()).map(Path::to_owned));
    files.extend(project.observation().iter().flat_map(|seen| seen.inputs.iter().cloned()));
    let marks =
        folders.iter().flat_map(|folder| INSTALL_MARKS.iter().map(|name| folder.join("node_modules").join(name)));
    files.extend(marks.filter(|mark| mark.is_file()));
    files
}

/// The project's own plugins, presets and bases that a compiler's config names.
fn plugins_in(config: &Path) -> Vec<PathBuf> {
    if !is_named(config, &[".babelrc", "babel.config.", ".swcrc", ".postcssrc", "postcss.config."]) {
        return Vec::new();
    }
    let text = std::fs::read(config).map(|bytes| encoding::decode(&bytes)).unwrap_or_default();
    let names = Imports::of(&text).names.into_iter().filter(|name| name.starts_with('.'));
    let files = names.flat_map(|name| ["", ".js", "/index.js"].map(|ending| format!("{name}{ending}")));
    files.map(|name| paths::normalize(&paths::folder_of(config).join(name))).filter(|file| file.is_file()).collect()
}

fn is_for_pages(file: &Path) -> bool {
    let ending = paths::extension_of(file);
    matches!(ending, "html" | "htm" | "svg" | "xml" | "md") || folder::STYLE_ENDINGS.contains(&ending)
}

fn is_named(file: &Path, starts: &[&str]) -> bool {
    starts.iter().any(|start| paths::name_of(file).starts_with(start))
}
