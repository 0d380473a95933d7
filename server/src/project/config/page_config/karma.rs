//! A Karma config, as `js/harness/page-config.js` reduces it.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::Value;

use super::karma_proxies::{self, Proxy};
use super::{BrowserSetup, Include, IncludeKind, Source, expand, is_url, matches};
use crate::project::config::ConfigContext;
use crate::project::config::error::InvalidConfig;
use crate::project::files::glob::Glob;
use crate::project::files::{Sources, paths};
use crate::project::packages::installed;
use crate::project::script::observation::Found;

/// Preprocessors that change nothing that a spec can see, and so can be done without.
const IDLE_PREPROCESSORS: &[&str] = &["coverage", "sourcemap"];
/// Proxies may lead to each other, and so in a circle.
const MAX_PROXY_HOPS: usize = 20;
pub const USUAL_ORIGIN: &str = "http://localhost:9876";

#[derive(Debug)]
pub struct Karma {
    base: PathBuf,
    patterns: Vec<Pattern>,
    pub(super) excluded: Vec<Glob>,
    proxies: Vec<Proxy>,
    pub client: Value,
    /// The start of every address of Karma's own, with both slashes.
    pub url_root: String,
    pub(super) browser: BrowserSetup,
    pub(super) needs_own_server: bool,
}

#[derive(Debug)]
struct Pattern {
    globs: Vec<Glob>,
    options: FileOptions,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Config {
    base_path: Option<String>,
    files: Vec<Value>,
    exclude: Vec<String>,
    frameworks: Vec<String>,
    preprocessors: BTreeMap<String, Value>,
    proxies: BTreeMap<String, Value>,
    client: Value,
    url_root: String,
    browser: BrowserSetup,
    needs_server: bool,
}

#[derive(Debug, Default, Deserialize)]
struct FileOptions {
    pattern: String,
    included: Option<bool>,
    served: Option<bool>,
    #[serde(rename = "type")]
    kind: Option<String>,
}

impl Karma {
    pub(super) fn read(project: &ConfigContext, config: &Value) -> Result<Self, InvalidConfig> {
        let karma = Self::of_file(project.place, config)?;
        let needs_own_server = karma.needs_own_server
            || matches!(project.found(), Some(Found::KarmaServer { .. }))
            || installed::plug_n_play(project.root).is_some();
        Ok(Self { needs_own_server, ..karma })
    }

    /// `config` is what `file` has evaluated to.
    pub fn of_file(file: &Path, config: &Value) -> Result<Self, InvalidConfig> {
        let config = Config::deserialize(config).map_err(InvalidConfig::Karma)?;
        let base = paths::normalize(&paths::folder_of(file).join(config.base_path.unwrap_or_default()));
        let pattern = |entry: &Value| {
            let plain =
                entry.as_str().map(|pattern| Ok(FileOptions { pattern: pattern.into(), ..FileOptions::default() }));
            let options =
                plain.unwrap_or_else(|| FileOptions::deserialize(entry)).map_err(InvalidConfig::KarmaFiles)?;
            Ok(Pattern {
                globs: if is_url(&options.pattern) { Vec::new() } else { Glob::parse(&base, &options.pattern) },
                options,
            })
        };
        let url_root = format!("/{}/", config.url_root.trim_matches('/')).replace("//", "/");
        let proxies: Vec<_> =
            config.proxies.iter().filter_map(|(from, to)| Proxy::read(from, to, &config.browser.origin)).collect();
        let mut preprocessors = config
            .preprocessors
            .values()
            .flat_map(|names| names.as_array().map_or(std::slice::from_ref(names), Vec::as_slice));
        Ok(Self {
            patterns: config.files.iter().map(pattern).collect::<Result<_, InvalidConfig>>()?,
            // Karma never loads its own config.
            excluded: config
                .exclude
                .iter()
                .flat_map(|pattern| Glob::parse(&base, pattern))
                .chain([Glob::exactly(file)])
                .collect(),
            needs_own_server: config.needs_server
                || config.frameworks != ["jasmine"]
                || proxies.len() < config.proxies.len()
                || preprocessors.any(|name| name.as_str().is_none_or(|name| !IDLE_PREPROCESSORS.contains(&name))),
            base,
            proxies,
            client: config.client,
            url_root,
            browser: config.browser,
        })
    }

    /// Each file, with the options of the first pattern that names it.
    fn files(&self) -> Vec<(Option<PathBuf>, &FileOptions)> {
        let mut seen = HashSet::new();
        let mut files = Vec::new();
        for Pattern { globs, options } in &self.patterns {
            files.extend(globs.is_empty().then_some((None, options)));
            let matched =
                expand(globs).into_iter().filter(|file| !matches(&self.excluded, file) && seen.insert(file.clone()));
            files.extend(matched.map(|file| (Some(file), options)));
        }
        files
    }

    pub fn includes(&self) -> Vec<Include> {
        let include = |(file, options): (Option<PathBuf>, &FileOptions)| {
            let extension = paths::extension_of(file.as_deref().unwrap_or(Path::new(&options.pattern)));
            let kind = match options.kind.as_deref().unwrap_or(extension) {
                "css" => IncludeKind::Style,
                "module" => IncludeKind::Module,
                "dom" => IncludeKind::Markup,
                // Karma makes it an HTML import, which no browser has any more.
                "html" => return None,
                _ => IncludeKind::Script,
            };
            let source = file.map_or_else(
                || Source::Remote(options.pattern.clone()),
                |file| Source::File { url: self.url_of(&file), path: paths::canonical(&file) },
            );
            Some(Include { source, kind })
        };
        self.files().into_iter().filter(|(_, options)| options.included != Some(false)).filter_map(include).collect()
    }

    pub(super) fn includes_file(&self, file: &Path) -> bool {
        self.options_of(file).is_some_and(|options| options.included != Some(false))
    }

    fn options_of(&self, file: &Path) -> Option<&FileOptions> {
        self.patterns
            .iter()
            .find(|pattern| matches(&pattern.globs, file) && !matches(&self.excluded, file))
            .map(|pattern| &pattern.options)
    }

    pub fn served_urls(&self) -> Vec<String> {
        self.files()
            .into_iter()
            .filter(|(_, options)| options.served != Some(false))
            .filter_map(|(file, _)| Some(self.url_of(&file?)))
            .collect()
    }

    fn url_of(&self, file: &Path) -> String {
        match file.strip_prefix(&self.base) {
            Ok(_) => format!("{}base/{}", self.url_root, paths::relative(file, &self.base)),
            Err(_) => format!("{}absolute{}", self.url_root, file.to_string_lossy().replace('\\', "/")),
        }
    }

    /// The file that Karma serves for a request's path and query, as they were sent. Its own files come before its
    /// proxies, and what a proxy asks for is a request like any other.
    pub fn file_at(&self, target: &str, sources: &Sources) -> Option<PathBuf> {
        let spellings = |target: String| [target.clone(), percent_decode_str(&target).decode_utf8_lossy().into_owned()];
        let urls = self.requests_for(target).flat_map(spellings);
        let mut named = urls.filter_map(|url| self.own_file_at(&url));
        // What a preprocessor serves need not be on the disk.
        named.clone().find(|file| sources.is_file(&paths::canonical(file))).or_else(|| named.next())
    }

    /// `target`, and then what each proxy in turn asks for.
    pub fn requests_for(&self, target: &str) -> impl Iterator<Item = String> + Clone {
        std::iter::successors(Some(target.to_owned()), |it| karma_proxies::forward(&self.proxies, it))
            .take(MAX_PROXY_HOPS)
    }

    fn own_file_at(&self, url: &str) -> Option<PathBuf> {
        self.path_at(url).filter(|file| self.options_of(file).is_some_and(|options| options.served != Some(false)))
    }

    /// The path that an address stands for. A preprocessor may serve a file under another name, which no pattern matches.
    pub fn path_at(&self, url: &str) -> Option<PathBuf> {
        let with_slashes = |path: &Path| path.to_string_lossy().replace('\\', "/");
        let url = url.split('?').next()?.replacen(&self.url_root, "/", 1);
        // A file's whole path is an address of it too, which a proxy to `path.resolve(…)` relies on.
        let url = url.strip_prefix("/absolute").unwrap_or(&url);
        let name = url.strip_prefix("/base").map_or(url.to_owned(), |rest| with_slashes(&self.base) + rest);
        // Karma compares texts, so a second slash or a `..` finds nothing.
        Some(paths::normalize(name.as_ref())).filter(|file| with_slashes(file) == name)
    }
}
