//! What a project adds to Jasmine and takes from it, read from the text of its config, helpers, specs and modules.

mod custom;
mod modules;
mod packages;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use custom::CustomMatcher;

use crate::catalog::Version;
use crate::project::config::Layout;
use crate::project::config::page_config::{self, PageConfig, Role};
use crate::project::files::{Sources, entries, paths};
use crate::project::packages::Manifest;
use crate::project::{Flavor, Project, Workspace};
use crate::syntax::Language;
use crate::syntax::lint::Dialect;
use crate::syntax::survey::{self, Survey};
use custom::Custom;
use modules::{Loader, Module, Modules};

/// A larger file that nothing is known to load is generated.
const MAX_STRAY_BYTES: u64 = 1 << 20;

pub struct Vocabulary {
    pub project: Arc<Project>,
    layout: Option<Arc<Layout>>,
    /// Whether the config names all that is loaded.
    names_all: bool,
    modules: Modules,
    /// Files that nothing is known to load, but that may set Jasmine up: for a launcher, or a bundler's entry point.
    strays: BTreeSet<PathBuf>,
    /// Files that were asked about, and that the config does not load.
    outsiders: HashSet<PathBuf>,
    custom: Custom,
    dialect: Dialect,
    /// The spec files that have each outermost title.
    titles: HashMap<String, Vec<PathBuf>>,
}

/// An earlier vocabulary of the same project, and the files that have changed since.
pub type Earlier<'e> = (&'e Vocabulary, &'e BTreeSet<PathBuf>);

impl Vocabulary {
    /// `also` are files that take part even if the config does not say so.
    pub fn read(
        workspace: &Workspace,
        project: &Arc<Project>,
        sources: &Arc<Sources>,
        also: &[PathBuf],
        earlier: Option<Earlier>,
    ) -> Self {
        let layout = workspace.layout(project, sources).ok();
        let specs: HashSet<PathBuf> = workspace.shown_files(project, sources).into_iter().collect();
        let mut loader = Loader::new(sources, earlier.map(unchanged).unwrap_or_default());
        let config = Config::read(project, &mut loader);
        let mut helpers = config.module.imports.clone();
        helpers.extend(layout.iter().flat_map(|layout| helper_files(layout)).filter(|file| !specs.contains(file)));
        loader.load(helpers.iter().chain(&specs).cloned());
        let is_outsider =
            |file: &&PathBuf| !loader.modules.contains_key(*file) && workspace.owner(file, sources).is_none();
        let outsiders = also.iter().filter(is_outsider).cloned().collect();
        loader.load(also.iter().cloned());

        let names_all =
            layout.as_ref().is_some_and(|layout| layout.names_specs()) && !matches!(project.flavor, Flavor::Angular(_));
        let loaded: HashSet<PathBuf> = loader.modules.keys().cloned().collect();
        let siblings = workspace.siblings(project);
        let is_anothers = |file: &PathBuf| {
            let names = |other: &Arc<Project>| {
                let is_listed = |layout: Arc<Layout>| layout.has_helper(file) || layout.claims(file, sources);
                other.configs.contains(file) || workspace.layout(other, sources).is_ok_and(is_listed)
            };
            !loaded.contains(file) && siblings.iter().any(names)
        };
        let mut strays = match earlier {
            Some((earlier, changed)) => earlier
                .strays
                .union(changed)
                .filter(|file| is_stray(file, project, names_all, sources))
                .cloned()
                .collect(),
            None => entries(&project.root)
                .map(ignore::DirEntry::into_path)
                .filter(|file| !loaded.contains(file) && is_stray(file, project, names_all, sources))
                .collect::<BTreeSet<_>>(),
        };
        strays.retain(|file| !is_anothers(file));
        loader.load(strays.iter().cloned());

        let mut custom = Custom::default();
        for (file, _) in loader.modules.iter().filter(|(_, module)| module.survey.mentions_matchers) {
            let is_loaded = loaded.contains(file) || !names_all;
            custom.read(&loader, file, |is_in_suite| is_loaded && !(is_in_suite && specs.contains(file)));
        }
        let modules = loader.modules;
        let dialect =
            dialect(project, installed_version(project, layout.as_deref()), &config, &modules, &helpers, &custom);
        let mut titles: HashMap<String, Vec<PathBuf>> = HashMap::new();
        for (file, module) in modules.iter().filter(|(file, _)| names_all && specs.contains(*file)) {
            module.survey.titles.iter().for_each(|title| titles.entry(title.clone()).or_default().push(file.clone()));
        }
        Self { project: project.clone(), layout, names_all, modules, strays, outsiders, custom, dialect, titles }
    }

    /// Whether it has to be read again, now that `changed` have changed. Most edits make no difference to it.
    pub fn is_outdated(&self, changed: &BTreeSet<PathBuf>, workspace: &Workspace, sources: &Arc<Sources>) -> bool {
        let layout = workspace.layout(&self.project, sources).ok();
        let matters = |file: &PathBuf| match self.modules.get(file) {
            Some(module) => {
                self.custom.providers.contains(file)
                    || !sources.is_file(file)
                    || module.survey != modules::survey(file, sources)
            }
            None => {
                let takes_part = || {
                    workspace.home_of(file, sources).is_some_and(|home| home.key() == self.project.key())
                        || self.modules.values().any(|module| module.has_gap)
                        || is_stray(file, &self.project, self.names_all, sources)
                };
                self.project.configs.contains(file)
                    || (Language::of(file).is_some() && sources.is_file(file) && takes_part())
            }
        };
        layout.as_ref().map(Arc::as_ptr) != self.layout.as_ref().map(Arc::as_ptr) || changed.iter().any(matters)
    }

    pub fn dialect_of(&self, file: &Path) -> Dialect {
        let own = self.modules.get(file).into_iter().flat_map(|module| &module.survey.titles);
        let twin = |title: &String| {
            let files = self.titles.get(title).filter(|files| files.iter().any(|known| known == file))?;
            Some((title.clone(), paths::relative(files.iter().find(|&other| other != file)?, &self.project.root)))
        };
        // The config's word on twins holds only for the files that it loads.
        let rejects_twins = self.dialect.rejects_twins && !self.outsiders.contains(file);
        Dialect { twins_elsewhere: own.filter_map(twin).collect(), rejects_twins, ..self.dialect.clone() }
    }

    /// Whether the global `name` is Jasmine's in `file`. A replaced `it` or `describe` is a wrapper, and still counts.
    pub fn is_jasmines(&self, name: &str, file: &Path) -> bool {
        // An inner `it` is an iterator in one function, and says nothing of the rest of the file.
        let shadows =
            |survey: &Survey| survey.shadowed.contains(name) || (name != "it" && survey.shadowed_inside.contains(name));
        let is_shadowed = self.modules.get(file).is_some_and(|module| shadows(&module.survey));
        !is_shadowed && (name != "expect" || !self.dialect.replaced.contains(name))
    }

    pub fn matchers(&self) -> &[CustomMatcher] {
        &self.custom.matchers
    }

    /// The project's own files that its specs may load.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.modules.keys().map(PathBuf::as_path).filter(|file| !paths::is_in_node_modules(file))
    }
}

/// An import that found no file may find one now.
fn unchanged((earlier, changed): Earlier) -> Modules {
    let mut modules = earlier.modules.clone();
    let has_new_file = changed.iter().any(|file| !modules.contains_key(file));
    modules.retain(|file, module| !(changed.contains(file) || (has_new_file && module.has_gap)));
    modules
}

fn helper_files(layout: &Layout) -> Vec<PathBuf> {
    let includes = layout.page_config().map(|page_config| page_config.includes()).unwrap_or_default();
    let scripts = includes.iter().filter_map(page_config::Include::file);
    let scripts = scripts.filter(|file| Language::of(file).is_some() && page_config::role(file) == Role::Other);
    scripts.map(Path::to_owned).chain(layout.helper_files()).collect()
}

/// Where the config does not name all that is loaded, a file that is named like set-up counts whatever it holds.
fn is_stray(file: &Path, project: &Project, names_all: bool, sources: &Sources) -> bool {
    let Ok(inside) = file.strip_prefix(&project.root) else { return false };
    let is_small = || file.metadata().map_or(true, |metadata| metadata.len() <= MAX_STRAY_BYTES);
    let is_in_other_package = || {
        file.ancestors()
            .skip(1)
            .take_while(|&folder| folder != project.root)
            .any(|folder| folder.join("package.json").is_file())
    };
    let is_named_so = || {
        let name = inside.to_string_lossy().to_ascii_lowercase();
        ["setup", "helper", "support"].iter().any(|word| name.contains(word))
            || file.file_stem().is_some_and(|stem| stem == "test")
    };
    Language::of(file).is_some()
        && !paths::is_in_node_modules(inside)
        && is_small()
        && ((!names_all && is_named_so()) || survey::mentions_matchers(&modules::text(file, sources)))
        && !is_in_other_package()
}

/// What the configs say. Their text is read, since a script may not be evaluated yet.
struct Config {
    /// As if it imported all that it has loaded before the specs.
    module: Module,
    forbids_twins: Option<bool>,
}

impl Config {
    fn read(project: &Project, loader: &mut Loader) -> Self {
        let text: Vec<String> = project.configs.iter().map(|config| modules::text(config, loader.sources)).collect();
        let text = text.join("\n");
        let listed = |key: &str| survey::listed_under(&text, key);
        let mut requires = listed("requires");
        requires.extend(project.invocation.requires.iter().cloned());
        let node_args = project.invocation.node_args.iter().filter_map(|argument| argument.rsplit('=').next());
        requires.extend(node_args.filter(|argument| !argument.starts_with('-')).map(str::to_owned));
        let mut module = loader.importing(requires.iter().map(String::as_str), &project.root.join("package.json"));

        let frameworks = listed("frameworks");
        let named = ["helpers", "files", "srcFiles", "scripts"]
            .into_iter()
            .flat_map(listed)
            .filter(|name| name.contains("node_modules/"));
        module.imports_add_on |= frameworks.iter().cloned().chain(named).any(|name| packages::is_add_on(&name));
        module.imports_other_expect |= frameworks.iter().any(|name| packages::replaces_expect(name, true));
        Self { module, forbids_twins: Survey::of(&text).forbids_twins }
    }
}

fn dialect(
    project: &Project,
    version: Option<Version>,
    config: &Config,
    modules: &Modules,
    helpers: &[PathBuf],
    custom: &Custom,
) -> Dialect {
    let all = || modules.values().map(|module| &**module).chain([&config.module]);
    let helpers = || helpers.iter().filter_map(|file| modules.get(file));
    let names = |is_async: bool| {
        custom
            .matchers
            .iter()
            .filter(|matcher| matcher.is_async == is_async)
            .map(|matcher| matcher.definition.name.clone())
            .collect()
    };
    let mut replaced: BTreeSet<&str> = all().flat_map(|module| &module.survey.replaced).copied().collect();
    replaced.extend(all().any(|module| module.imports_other_expect).then_some("expect"));
    if project.flavor != Flavor::Jasmine {
        // What a plain script declares at its top level is global.
        replaced.extend(
            helpers().filter(|module| module.survey.imports.is_empty()).flat_map(|module| &module.survey.shadowed),
        );
    }

    let forbids_twins = all().filter_map(|module| module.survey.forbids_twins).min().or(config.forbids_twins);
    Dialect {
        version,
        replaced,
        matchers: names(false),
        async_matchers: names(true),
        extensions: all().flat_map(|module| &module.survey.extensions).cloned().collect(),
        is_partial: custom.is_partial
            || all().any(|module| module.imports_add_on || module.survey.has_unseen_extensions)
            || helpers().any(|module| module.survey.has_computed_import || module.has_gap),
        uninstalls_clock: all().any(|module| module.survey.uninstalls_clock),
        rejects_twins: version
            .is_some_and(|version| version.at_least(5, 5) && forbids_twins.unwrap_or(version.at_least(6, 0))),
        twins_elsewhere: Default::default(),
    }
}

/// `None` where the built-in copy only stands in for one that the project asks for, or a page does not tell its own.
fn installed_version(project: &Project, layout: Option<&Layout>) -> Option<Version> {
    if let Some(PageConfig::Page(page)) = layout.and_then(Layout::page_config).map(|page_config| &**page_config) {
        return page.jasmine_version();
    }
    let installation = project.installation.as_ref().ok()?;
    let asks = || project.root.ancestors().filter_map(Manifest::in_folder).any(|manifest| manifest.uses_jasmine());
    (installation.core.is_some() || !asks()).then_some(installation.core_version)
}
