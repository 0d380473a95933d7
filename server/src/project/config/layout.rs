//! Which files a config names, and in which order Jasmine loads them.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use serde_json::Value;

use super::ConfigContext;
use super::error::InvalidConfig;
use super::page_config::PageConfig;
use crate::catalog::Version;
use crate::project::Flavor;
use crate::project::files::glob::{self, Dots, Glob};
use crate::project::files::{Fault, Sources, lookalike, paths};
use crate::project::script::Step;
use crate::project::script::build_output;
use crate::project::script::observation::Files;
use crate::project::script::shell::Word;
use crate::syntax::Language;

/// The part of one config that names files.
#[derive(Clone, Debug, Default, PartialEq)]
struct ConfigGlobs {
    spec_dir: Option<String>,
    spec_files: Vec<String>,
    helpers: Vec<String>,
}

impl ConfigGlobs {
    fn read(config: &Value) -> Result<Self, InvalidConfig> {
        if !config.is_object() {
            return Err(InvalidConfig::NotAnObject);
        }
        let wrong = |key, wanted| InvalidConfig::WrongType { key, wanted, found: config[key].clone() };
        let list = |key| match &config[key] {
            Value::Null => Ok(Vec::new()),
            value => serde_json::from_value(value.clone()).map_err(|_| wrong(key, "a list of strings")),
        };
        list("requires")?;
        let spec_dir = match &config["spec_dir"] {
            Value::Null => None,
            Value::String(folder) => Some(folder.clone()).filter(|folder| !folder.is_empty()),
            _ => return Err(wrong("spec_dir", "a string")),
        };
        Ok(Self { spec_dir, spec_files: list("spec_files")?, helpers: list("helpers")? })
    }
}

#[derive(Debug)]
pub struct Layout {
    configs: Vec<Value>,
    /// For a browser project, with whether other code loads its specs.
    page_config: Option<(Arc<PageConfig>, bool)>,
    version: Version,
    specs: Vec<List>,
    /// The config's spec files, where the script names others in their place.
    replaced: Vec<List>,
    helpers: Vec<List>,
    spec_dir: PathBuf,
    /// The files that an observation has shown, and its time. They take the place of all the rest.
    observed: Option<(Files, SystemTime)>,
    /// Real paths that only a walk reveals, because a link leads to them.
    linked_specs: OnceLock<HashSet<PathBuf>>,
    /// What the script does before it opens a page, which can load no TypeScript by itself.
    steps_before_page: Vec<Step>,
    page_outputs: OnceLock<HashMap<PathBuf, PathBuf>>,
}

/// One list of patterns from a config. Each included pattern may stand for several globs.
#[derive(Debug)]
struct List {
    included: Vec<Vec<Glob>>,
    excluded: Vec<Glob>,
}

impl Layout {
    /// `configs` are what the project's configs evaluated to.
    pub fn new(project: &ConfigContext, configs: &[Value], sources: &Sources) -> Result<Self, Fault> {
        let lists = configs.iter().filter_map(Value::as_object).flat_map(|config| config.values());
        let entries = lists.filter_map(Value::as_array).flatten();
        let patterns = entries.filter_map(|entry| entry.as_str().or(entry["pattern"].as_str()));
        patterns
            .chain(
                project
                    .invocation
                    .files
                    .iter()
                    .map(|word| &word.text)
                    .chain(&project.invocation.helpers)
                    .map(String::as_str),
            )
            .try_for_each(glob::check)
            .map_err(|error| Fault::in_file(project.place, error.to_string()))?;
        let observed = project.observed_files();
        let page_config = (*project.flavor != Flavor::Jasmine && observed.is_none())
            .then(|| PageConfig::read(project, configs.first().unwrap_or(&Value::Null), sources))
            .transpose()?;
        let read = |(file, config): (&PathBuf, &Value)| {
            ConfigGlobs::read(config).map_err(|error| Fault::in_file(file, error.to_string()))
        };
        let globs: Vec<_> = project
            .configs
            .iter()
            .zip(configs)
            .filter(|_| page_config.is_none())
            .map(read)
            .collect::<Result<_, _>>()?;
        let version =
            project.installation.map_or(Version::new(u32::MAX, 0, 0), |installation| installation.runner_version);
        let list = |folder: &Path, patterns: &[String]| List::new(folder, patterns, version);
        let (mut specs, mut helpers) = (Vec::new(), Vec::new());
        let mut folder = project.root.to_owned();
        for config in &globs {
            if let Some(spec_dir) = &config.spec_dir {
                // Jasmine joins the two, so even a `spec_dir` that starts with a slash lies in the project.
                folder = paths::normalize(&project.root.join(spec_dir.trim_start_matches('/')));
            }
            specs.extend((!config.spec_files.is_empty()).then(|| list(&folder, &config.spec_files)));
            helpers.push(list(&folder, &config.helpers));
        }
        helpers.push(list(&folder, &project.invocation.helpers));
        let mut replaced = Vec::new();
        if !project.invocation.files.is_empty() {
            let patterns: Vec<String> =
                project.invocation.files.iter().map(|word| after_shell(word, project.root)).collect();
            replaced = std::mem::replace(&mut specs, vec![list(project.root, &patterns)]);
        }
        let page_config = page_config
            .map(|page_config| (page_config.loads_specs_indirectly(sources), page_config))
            .map(|(is_indirect, page_config)| (Arc::new(page_config), is_indirect));
        let has_plain_page = page_config.is_some() && !matches!(project.flavor, Flavor::Angular(_));
        Ok(Self {
            steps_before_page: if has_plain_page { project.steps_before.to_vec() } else { Vec::new() },
            page_outputs: OnceLock::new(),
            configs: configs.to_vec(),
            page_config,
            version,
            specs,
            replaced,
            helpers,
            spec_dir: folder,
            observed,
            linked_specs: OnceLock::new(),
        })
    }

    /// A page also depends on the files that it names, so it is never taken to be unchanged.
    pub fn is_from(&self, configs: &[Value]) -> bool {
        self.page_config.is_none() && self.configs == configs
    }

    pub fn page_config(&self) -> Option<&Arc<PageConfig>> {
        self.page_config.as_ref().map(|(page_config, _)| page_config)
    }

    pub fn names_specs(&self) -> bool {
        self.page_config
            .as_ref()
            .map_or(!self.specs.is_empty() || self.observed.is_some(), |(_, is_indirect)| !is_indirect)
    }

    pub fn spec_files(&self, sources: &Sources) -> Vec<PathBuf> {
        match (&self.observed, self.page_config()) {
            (Some((files, _)), _) => files.specs.clone(),
            (None, Some(page_config)) => page_config.named_spec_files(sources),
            (None, None) => self.expand(&self.specs),
        }
    }

    pub fn helper_files(&self) -> Vec<PathBuf> {
        self.observed.as_ref().map_or_else(|| self.expand(&self.helpers), |(files, _)| files.helpers.clone())
    }

    /// Those, and then the files that the patterns of `--helper` name.
    pub fn helper_files_with(&self, patterns: &[String]) -> Vec<PathBuf> {
        let mut files = self.helper_files();
        let more = self.expand(&[List::new(&self.spec_dir, patterns, self.version)]);
        files.extend(Vec::from_iter(more.into_iter().filter(|file| !files.contains(file))));
        files
    }

    /// Whether a config has reporters, or hooks that are to run once, however many workers there are.
    pub fn needs_primary(&self) -> bool {
        self.configs.iter().any(|config| config["needsPrimary"] == true)
    }

    /// What the first config evaluated to.
    pub fn first_config(&self) -> &Value {
        self.configs.first().unwrap_or(&Value::Null)
    }

    /// The `requires` of the configs.
    pub fn requires(&self) -> impl Iterator<Item = &str> {
        self.configs.iter().filter_map(|config| config["requires"].as_array()).flatten().filter_map(Value::as_str)
    }

    /// The folders below which spec files can appear.
    pub fn spec_folders(&self) -> impl Iterator<Item = &Path> {
        self.specs.iter().flat_map(|list| list.included.iter().flatten()).map(Glob::folder)
    }

    /// Whether `file`, which need not be saved yet, is a spec file.
    pub fn claims(&self, file: &Path, sources: &Sources) -> bool {
        if let Some(page_config) = self.page_config() {
            return page_config.names_spec_file(file, sources);
        }
        if let Some((files, at)) = &self.observed {
            // The next run will tell whether a file that has come since is one.
            let is_new = || file.metadata().and_then(|found| found.modified()).ok().is_none_or(|time| time > *at);
            let has_sibling = || files.specs.iter().any(|known| known.parent() == file.parent());
            return files.specs.iter().any(|known| known == file)
                || (lookalike::has_spec_name(file) && has_sibling() && is_new());
        }
        let linked = || self.expand(&self.specs).into_iter().filter(|file| !self.matches(file)).collect();
        self.matches(file) || self.linked_specs.get_or_init(linked).contains(file)
    }

    /// Whether `file` is TypeScript whose compiled output the config would name, in a project that runs only such output.
    pub fn claims_output_of(&self, file: &Path) -> bool {
        if let Some(page) = self.page_config() {
            return !page.includes_as_spec(file)
                && self.page_outputs().get(file).is_some_and(|output| page.includes_as_spec(output));
        }
        let globs = || self.specs.iter().flat_map(|list| list.included.iter().flatten());
        let observed = self.observed.iter().flat_map(|(files, _)| &files.specs);
        let names = |file: &Path| {
            globs().any(|glob| glob.matches_file_name(paths::name_of(file)))
                || observed.clone().any(|known| known.file_name() == file.file_name())
        };
        Language::of(file).is_some_and(|language| language != Language::JavaScript)
            && !names(file)
            && names(&file.with_extension("js"))
    }

    /// For a browser project: what the script's `tsc` writes for each source.
    pub fn page_outputs(&self) -> &HashMap<PathBuf, PathBuf> {
        self.page_outputs.get_or_init(|| {
            let compilations = self.steps_before_page.iter().filter_map(build_output::compilation);
            compilations.flat_map(|it| it.sources).map(|(output, source)| (source, output)).collect()
        })
    }

    /// Whether the config names `file` as a spec file, though the script leaves it out.
    pub fn leaves_out(&self, file: &Path) -> bool {
        self.replaced.iter().any(|list| list.matches(file))
            || self.page_config().is_some_and(|page_config| page_config.leaves_out(file))
    }

    pub fn has_helper(&self, file: &Path) -> bool {
        self.helpers.iter().any(|list| list.matches(file))
            || self.observed.iter().any(|(files, _)| files.helpers.iter().any(|known| known == file))
    }

    fn matches(&self, file: &Path) -> bool {
        self.specs.iter().any(|list| list.matches(file))
    }

    fn expand(&self, lists: &[List]) -> Vec<PathBuf> {
        expand(lists, self.version)
    }
}

fn expand(lists: &[List], version: Version) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for list in lists {
        for pattern in &list.included {
            let mut found: Vec<PathBuf> =
                pattern.iter().flat_map(Glob::files).filter(|file| !list.excludes(file)).collect();
            found.sort_by_cached_key(|file| sort_key(&file.to_string_lossy(), version));
            files.extend(found.iter().map(|file| paths::canonical(file)));
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.clone()));
    files
}

/// The files that the `jasmine` command finds for its arguments, of which those that start with `!` exclude.
pub fn files_of_arguments(folder: &Path, patterns: &[String]) -> Vec<PathBuf> {
    let version = Version::new(u32::MAX, 0, 0);
    expand(&[List::new(folder, patterns, version)], version)
}

/// The pattern that matches what Jasmine loads for a file argument. A Unix shell expands a wildcard outside quotes, and
/// reads `**` as `*`. Jasmine gets the pattern itself only if that matches nothing.
fn after_shell(word: &Word, folder: &Path) -> String {
    let shallow = word.text.replace("**", "*");
    let is_expanded = word.has_wildcard
        && !word.text.contains(['{', '('])
        && Glob::parse(folder, &shallow).iter().any(|glob| !glob.files().is_empty());
    if is_expanded { shallow } else { word.text.clone() }
}

impl List {
    fn new(folder: &Path, patterns: &[String], version: Version) -> Self {
        let mut list = Self { included: Vec::new(), excluded: Vec::new() };
        for pattern in patterns {
            match pattern.strip_prefix('!').filter(|_| version.at_least(3, 3)) {
                Some(pattern) => list.excluded.extend(Glob::parse(folder, pattern)),
                None => {
                    let mut globs = Glob::parse(folder, pattern);
                    let shuns_links = version.at_least(5, 0) && pattern.starts_with("**/");
                    globs.iter_mut().for_each(|glob| glob.enters_links = !shuns_links);
                    list.included.push(globs);
                }
            }
        }
        list
    }

    fn matches(&self, file: &Path) -> bool {
        self.included.iter().flatten().any(|glob| glob.matches(file, Dots::Hidden)) && !self.excludes(file)
    }

    fn excludes(&self, file: &Path) -> bool {
        self.excluded.iter().any(|glob| glob.matches(file, Dots::Matched))
    }
}

/// Jasmine sorts paths by UTF-16 unit, except that from 2.5.1 to 4 its `glob` sorted them as an English dictionary does:
/// signs, digits, then letters without regard to case, and lower case first in a tie.
fn sort_key(path: &str, version: Version) -> Vec<u32> {
    const SIGNS: &str = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";
    let path = path.replace('\\', "/");
    if version.at_least(5, 0) || version < Version::new(2, 5, 1) {
        return path.encode_utf16().map(u32::from).collect();
    }
    let rank = |c: char| SIGNS.find(c).map_or(64 + u32::from(c.to_ascii_lowercase()), |index| 1 + index as u32);
    path.chars().map(rank).chain([0]).chain(path.chars().map(|c| c.is_uppercase().into())).collect()
}
