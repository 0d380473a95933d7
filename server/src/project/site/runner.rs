//! A config of jasmine-browser-runner.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::{Include, IncludeKind, Source, expand, is_url, matches};
use crate::project::glob::Glob;
use crate::project::paths;

const MODULE_ROOT: &str = "/__moduleRoot__/";

#[derive(Debug)]
pub struct Runner {
    /// The start of an address, and the folder that is served there.
    mounts: [(&'static str, PathBuf); 3],
    config: Config,
    pub(super) needs_own_server: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Config {
    src_dir: String,
    src_files: Vec<String>,
    css_files: Vec<String>,
    spec_dir: String,
    spec_files: Vec<String>,
    helpers: Vec<String>,
    esm_filename_extension: Option<String>,
    enable_top_level_await: bool,
    import_map: Value,
    env: Value,
    needs_server: bool,
}

impl Runner {
    pub(super) fn read(root: &Path, config: &Value) -> Result<Self, String> {
        let config = Config::deserialize(config).map_err(|error| error.to_string())?;
        let folder = |name: &str| paths::normalize(&root.join(name));
        let modules = folder(config.import_map["moduleRootDir"].as_str().unwrap_or_default());
        Ok(Self {
            mounts: [
                ("/__src__/", folder(&config.src_dir)),
                ("/__spec__/", folder(&config.spec_dir)),
                (MODULE_ROOT, modules),
            ],
            needs_own_server: config.needs_server,
            config,
        })
    }

    pub fn env(&self) -> &Value {
        &self.config.env
    }

    /// How the names of ES modules end, if they are to be loaded one by one, so that they can use top-level `await`.
    pub fn awaited_ending(&self) -> Option<String> {
        self.config.enable_top_level_await.then(|| self.module_ending())
    }

    fn module_ending(&self) -> String {
        format!(".{}", self.config.esm_filename_extension.as_deref().unwrap_or("mjs").trim_start_matches('.'))
    }

    /// With every relative target put below the module root.
    pub fn import_map(&self) -> Option<Value> {
        fn rooted(value: &Value) -> Value {
            match value {
                Value::String(target) if !is_url(target) => {
                    format!("{MODULE_ROOT}{}", target.trim_start_matches("./").trim_start_matches('/')).into()
                }
                Value::Object(members) => members
                    .iter()
                    .filter(|(key, _)| *key != "moduleRootDir")
                    .map(|(key, member)| (key.clone(), rooted(member)))
                    .collect(),
                other => other.clone(),
            }
        }
        self.config.import_map.is_object().then(|| rooted(&self.config.import_map))
    }

    pub(super) fn includes(&self) -> Vec<Include> {
        let [sources, specs, _] = &self.mounts;
        let ending = self.module_ending();
        let code = |source: Source| {
            let is_module = matches!(&source, Source::File { url, .. } | Source::Remote(url) if url.ends_with(&ending));
            Include { source, kind: if is_module { IncludeKind::Module } else { IncludeKind::Script } }
        };
        let styles = list(sources, &self.config.css_files)
            .into_iter()
            .map(|source| Include { source, kind: IncludeKind::Style });
        // A source module is loaded by the specs that import it.
        let scripts = list(sources, &self.config.src_files)
            .into_iter()
            .map(code)
            .filter(|include| include.kind == IncludeKind::Script);
        styles
            .chain(scripts)
            .chain(list(specs, &self.config.helpers).into_iter().chain(list(specs, &self.config.spec_files)).map(code))
            .collect()
    }

    pub(super) fn includes_as_spec(&self, file: &Path) -> bool {
        let (excluded, included) = globs(&self.mounts[1].1, &self.config.spec_files);
        included.iter().any(|(_, globs)| matches(globs, file)) && !matches(&excluded, file)
    }

    /// The file that is served under a decoded path, and the folder that it must lie in.
    pub fn file_at(&self, url: &str) -> Option<PathBuf> {
        let mut mounts =
            self.mounts.iter().filter(|(prefix, _)| *prefix != MODULE_ROOT || self.config.import_map.is_object());
        mounts.find_map(|(prefix, folder)| {
            Some(paths::normalize(&folder.join(url.strip_prefix(prefix)?))).filter(|file| file.starts_with(folder))
        })
    }
}

type Patterns<'p> = Vec<(&'p String, Vec<Glob>)>;

fn globs<'p>(folder: &Path, patterns: &'p [String]) -> (Vec<Glob>, Patterns<'p>) {
    let excluded = patterns
        .iter()
        .filter_map(|pattern| pattern.strip_prefix('!'))
        .flat_map(|pattern| Glob::parse(folder, pattern));
    (
        excluded.collect(),
        patterns
            .iter()
            .filter(|pattern| !pattern.starts_with('!'))
            .map(|pattern| (pattern, Glob::parse(folder, pattern)))
            .collect(),
    )
}

fn list((prefix, folder): &(&str, PathBuf), patterns: &[String]) -> Vec<Source> {
    let (excluded, included) = globs(folder, patterns);
    let mut sources = Vec::new();
    for (pattern, globs) in included {
        let files = expand(&globs).into_iter().filter(|file| !matches(&excluded, file));
        let files = files.map(|file| Source::File {
            url: format!("{prefix}{}", paths::relative(&file, folder)),
            path: paths::canonical(&file),
        });
        let found: Vec<_> = if is_url(pattern) {
            vec![Source::Remote(pattern.clone())]
        } else {
            files.filter(|source| !sources.contains(source)).collect()
        };
        sources.extend(found);
    }
    sources
}
