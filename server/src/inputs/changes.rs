//! Which spec files some changed files can affect, going by the text of the project. When in doubt, it is more.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::{self, STYLE_ENDINGS, is_code};
use super::graph::Graph;
use super::scan::{self, Scanned};
use super::set_up::SetUp;
use super::store::Store;
use crate::project::modules::Modules;
use crate::project::page_config::{self, PageConfig};
use crate::project::{Flavor, Layout, Manifest, Project, Sources, entries, paths};

/// By the project's key: what runs were seen to load. It adds what a package has loaded for the project.
pub static LOADS: Store<Graph> = Store::new("loads");

/// Folders that hold what a build has made of other files.
const OUTPUT_FOLDERS: &[&str] = &["dist", "build", "out", "out-tsc", ".tmp", "compiled"];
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
    /// From `always_loaded`.
    pub always_loaded: HashSet<PathBuf>,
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

type FilesByName = HashMap<String, Vec<PathBuf>>;

impl Subject<'_> {
    pub fn affected_by(&self, changed: &BTreeSet<PathBuf>) -> Affected {
        let (project, set_up) = (self.project, SetUp::of(self.project));
        let name = |file: &Path| paths::relative(file, &project.root);
        let spec_files: HashSet<&Path> = self.spec_files.iter().map(PathBuf::as_path).collect();
        if changed.is_empty() {
            return Affected::Files(Vec::new(), Vec::new());
        }
        let is_for_all = |file: &Path| set_up.includes(file) || self.layout.has_helper(file);
        if let Some(file) = changed.iter().find(|file| !spec_files.contains(file.as_path()) && is_for_all(file)) {
            return Affected::All(format!("{} has changed", name(file)));
        }
        let by_name = LazyCell::new(|| files_by_name(&project.root, changed));
        let (graph, built, may_read) = self.scan(changed, &by_name);
        let (importers, known) = (graph.reversed(), HashSet::<&Path>::from_iter(graph.inputs()));
        let mut reached = HashSet::new();
        let mut spread = |starts: Vec<PathBuf>| -> Vec<PathBuf> {
            let all = importers.reach(starts.iter().map(PathBuf::as_path)).into_iter().map(Path::to_owned);
            all.filter(|file| reached.insert(file.clone())).collect()
        };
        for file in changed {
            let readers = may_read.loaded_by(file).map(Path::to_owned);
            let starts = folder::touched_by(file).chain(stand_ins(file, &known)).chain(readers).collect();
            match spread(starts).into_iter().filter(|file| self.always_loaded.contains(file)).min() {
                Some(_) if self.always_loaded.contains(file) => {
                    return Affected::All(format!("{} has changed", name(file)));
                }
                Some(loader) => {
                    return Affected::All(format!("{} loads {}, which has changed", name(&loader), name(file)));
                }
                None => {}
            }
        }

        let is_known = |file: &Path| known.contains(file) || spec_files.contains(file);
        let is_spec_file = |file: &Path| spec_files.contains(file) || self.layout.claims(file, self.sources);
        let others: Vec<&PathBuf> = changed.iter().filter(|file| !is_spec_file(file) && !self.is_idle(file)).collect();
        let is_stray = |file: &Path| !is_known(file) || is_imported_style(file, &by_name);
        let is_dependency =
            |name: String| Manifest::in_folder(project.package()).is_some_and(|it| it.depends_on(&name));
        let is_inside =
            |file: &Path| file.starts_with(project.package()) || linked_as(file, project).is_some_and(is_dependency);
        let mut strays = others.iter().filter(|file| is_inside(file) && is_stray(file));
        if let Some(why) = strays.find_map(|file| self.doubt_about(file)) {
            return Affected::All(why);
        }
        let may_be_built_from =
            others.iter().find(|file| !is_known(file) && is_code(file)).filter(|_| !self.follows_build);
        let built = built.iter().filter_map(|output| {
            Some((output, format!("{} may be built from {}", name(output), name(may_be_built_from?))))
        });
        let is_near = |file: &Path| file.starts_with(project.package()) || linked_as(file, project).is_some();
        let has_other_change = others.iter().any(|file| is_known(file) || is_near(file));
        let doubts = graph.doubts.iter().filter(|(file, _)| has_other_change && !project.configs.contains(file));
        let mut notes = Vec::new();
        for (file, why) in doubts.map(|(file, why)| (file, why.clone())).chain(built) {
            let new = spread(vec![file.clone()]);
            if new.iter().any(|file| self.always_loaded.contains(file)) {
                return Affected::All(why);
            }
            match new.iter().filter(|file| spec_files.contains(file.as_path())).collect::<Vec<_>>()[..] {
                [] => {}
                [one] => notes.push(format!("{} runs too, because {why}.", name(one))),
                ref more => notes.push(format!("{} more spec files run, because {why}.", more.len())),
            }
        }
        Affected::Files(self.spec_files.iter().filter(|file| reached.contains(*file)).cloned().collect(), notes)
    }

    /// All that the specs lead to, those of these files that a build seems to have made, and for each changed data file
    /// the code that may put its name together.
    fn scan(
        &self,
        changed: &BTreeSet<PathBuf>,
        by_name: &LazyCell<FilesByName, impl FnOnce() -> FilesByName>,
    ) -> (Graph, Vec<PathBuf>, Graph) {
        let (project, mut built, mut may_read) = (self.project, Vec::new(), Graph::default());
        // A spec may read one of these by a name that it puts together.
        let in_idle_folders = Vec::from_iter(changed.iter().filter_map(|file| {
            Some((file, IDLE_FOLDERS.iter().find(|name| file.starts_with(project.package().join(name)))?))
        }));
        let is_data = |file: &&PathBuf| project.flavor == Flavor::Jasmine && !is_code(file) && !self.is_idle(file);
        let data = Vec::from_iter(changed.iter().filter(is_data).map(|file| (file, signs_of_computed_name(file))));
        let loads = LOADS.get(&project.key()).unwrap_or_default();
        let starts = self.spec_files.iter().chain(&self.always_loaded).cloned().collect();
        let graph = scan::scan(starts, &project.root, self.sources, |mut found: Scanned| {
            let code = found.code();
            let mut folders = found.file.strip_prefix(&project.root).into_iter().flatten();
            if code.contains("\n//# sourceMappingURL=")
                || folders.any(|name| OUTPUT_FOLDERS.iter().any(|own| name == *own))
            {
                built.push(found.file.to_owned());
            }
            let mut more: Vec<PathBuf> = loads.loaded_by(found.file).map(Path::to_owned).collect();
            // A config names the spec files, and does not load them.
            if !project.configs.iter().any(|config| config == found.file) {
                let is_named = |folder: &str| {
                    ["'", "\"", "`", "./"].iter().any(|start| code.contains(&format!("{start}{folder}")))
                };
                more.extend(
                    in_idle_folders.iter().filter(|(_, folder)| is_named(folder)).map(|(file, _)| file.to_path_buf()),
                );
                let has_sign = |signs: &[String]| signs.iter().any(|sign| code.contains(sign));
                data.iter().filter(|(_, signs)| has_sign(signs)).for_each(|(file, _)| may_read.add(file, found.file));
                for name in std::mem::take(&mut found.names) {
                    more.extend(found.module_named(name).map_or_else(|| named(name, by_name), |file| vec![file]));
                }
            }
            more
        });
        (graph, built, may_read)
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
}

/// The code that is loaded whichever spec file runs. The run adds `helpers` and the words that name preloads.
pub fn always_loaded(
    project: &Project,
    layout: &Layout,
    [helpers, requires]: [&[String]; 2],
    sources: &Arc<Sources>,
) -> HashSet<PathBuf> {
    let mut files: HashSet<PathBuf> = layout.helper_files_with(helpers).into_iter().collect();
    files.extend(project.configs.iter().cloned().chain([project.place().to_owned()]).filter(|file| file.is_file()));
    files.extend(project.observation().iter().flat_map(|seen| seen.inputs.iter().cloned()));
    files.extend(preloads(project, layout, requires, sources));
    match layout.page_config().map(|config| &**config) {
        Some(PageConfig::Angular(target)) => files.extend(target.named_files(&project.root)),
        Some(config) => {
            let scripts = config.includes().into_iter().filter_map(|include| Some(include.file()?.to_owned()));
            files.extend(scripts.filter(|file| !page_config::is_self_contained(file, sources)));
        }
        None => {}
    }
    files.retain(|file| !paths::is_in_node_modules(file));
    files
}

/// Whether a file that no run has loaded yet will be loaded with every spec file.
pub fn is_always_loaded(file: &Path, layout: &Layout, sources: &Sources) -> bool {
    let is_included = |config: &PageConfig| config.includes().iter().any(|include| include.file() == Some(file));
    layout.has_helper(file)
        || layout
            .page_config()
            .is_some_and(|config| is_included(config) && !page_config::is_self_contained(file, sources))
}

/// The project's own files that Node or Jasmine is told to load before the helpers. The run adds `words` to the script's.
pub fn preloads(project: &Project, layout: &Layout, words: &[String], sources: &Arc<Sources>) -> Vec<PathBuf> {
    let given = project.invocation.requires.iter().chain(words).map(String::as_str);
    let of_jasmine = named_files(layout.requires().chain(given), project, sources);
    [of_jasmine, node_preloads(project, &[], sources)].concat()
}

/// Those that Node itself loads. It reads them from the disk. The run adds `words` to the script's.
pub fn node_preloads(project: &Project, words: &[String], sources: &Arc<Sources>) -> Vec<PathBuf> {
    let options = project.invocation.env.get("NODE_OPTIONS").cloned().or_else(|| std::env::var("NODE_OPTIONS").ok());
    let given = project.invocation.node_args.iter().chain(words).map(String::as_str);
    named_files(given.chain(options.iter().flat_map(|options| options.split_whitespace())), project, sources)
}

/// The project's own modules among the words of a command.
fn named_files<'w>(words: impl Iterator<Item = &'w str>, project: &Project, sources: &Arc<Sources>) -> Vec<PathBuf> {
    let names = words.map(|word| word.rsplit('=').next().unwrap_or_default().trim_matches('"'));
    let (mut modules, from) = (None, project.root.join("package.json"));
    let mut find =
        |name: &str| scan::file_of(name, &from, modules.get_or_insert_with(|| Modules::new(sources.clone())));
    let files = names
        .filter(|name| !name.starts_with('-'))
        .filter_map(|name| find(name).or_else(|| find(&format!("./{name}"))));
    files.filter(|file| !paths::is_in_node_modules(file)).collect()
}

/// The name under which the project can import the package of `file`, through a link to its folder.
fn linked_as(file: &Path, project: &Project) -> Option<String> {
    let manifest = Manifest::nearest(paths::folder_of(file))?;
    let name = manifest.text("name")?;
    let is_linked = |folder: &Path| paths::canonical(&folder.join("node_modules").join(name)) == manifest.folder();
    project.root.ancestors().any(is_linked).then(|| name.into())
}

/// What code has in it that puts the name of `file` together, from its folder or from its ending.
fn signs_of_computed_name(file: &Path) -> Vec<String> {
    let (folder, ending) = (paths::name_of(paths::folder_of(file)), paths::extension_of(file));
    let of_folder = ["/${", "/'", "/\"", "',", "\","].map(|after| format!("{folder}{after}"));
    let of_ending = ["}", "'", "\""].map(|before| format!("{before}.{ending}"));
    of_folder.into_iter().chain(of_ending.into_iter().filter(|_| !ending.is_empty())).collect()
}

/// The `known` files that a change at `path` stands for.
fn stand_ins(path: &Path, known: &HashSet<&Path>) -> Vec<PathBuf> {
    let stem = path.with_extension("");
    let is_meant: &dyn Fn(&Path) -> bool = match path.metadata() {
        // Git names a submodule, and not the files in it.
        Ok(found) if found.is_dir() => &|file| file.starts_with(path),
        Ok(_) => return Vec::new(),
        // An import that found a deleted file finds one of these now.
        Err(_) => &|file| [&stem, &stem.join("index")].contains(&&file.with_extension("")),
    };
    known.iter().filter(|file| is_meant(file)).map(|file| file.to_path_buf()).collect()
}

/// The imports of stylesheets are not followed, so one that another may import can have a bearing on any spec.
fn is_imported_style(file: &Path, by_name: &LazyCell<FilesByName, impl FnOnce() -> FilesByName>) -> bool {
    let is_style = |file: &Path| STYLE_ENDINGS.contains(&paths::extension_of(file));
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let imports_it = |line: &str| line.trim_start().starts_with('@') && line.contains(stem.trim_start_matches('_'));
    let texts = || by_name.values().flatten().filter(|other| is_style(other)).flat_map(std::fs::read);
    is_style(file) && texts().any(|text| String::from_utf8_lossy(&text).lines().any(imports_it))
}

/// The files among `changed` may no longer exist.
fn files_by_name(root: &Path, changed: &BTreeSet<PathBuf>) -> FilesByName {
    let files = entries(root).filter(|entry| entry.file_type().is_some_and(|kind| !kind.is_dir()));
    let mut by_name = FilesByName::new();
    for file in files.map(ignore::DirEntry::into_path).chain(changed.iter().cloned()) {
        by_name.entry(paths::name_of(&file).into()).or_default().push(file);
    }
    by_name
}

/// The files whose paths end as `name` does. It may be joined to any folder.
fn named(name: &str, by_name: &FilesByName) -> Vec<PathBuf> {
    let last = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let candidates = by_name.get(last).map_or(&[][..], Vec::as_slice);
    let tail = Path::new(name.trim_start_matches(['.', '/']));
    let has_match = candidates.iter().any(|file| file.ends_with(tail));
    candidates.iter().filter(|file| !has_match || file.ends_with(tail)).cloned().collect()
}
