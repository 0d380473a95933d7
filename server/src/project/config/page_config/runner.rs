//! A config of jasmine-browser-runner.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::lists::{Mount, Order};
use super::{BrowserSetup, Include, IncludeKind, Source, is_url};
use crate::project::config::ConfigContext;
use crate::project::config::error::InvalidConfig;
use crate::project::files::paths;
use crate::project::packages::installed;

/// Keys that change nothing that a spec can see. A key that is neither followed nor here needs the tool's own server.
const OF_THE_REPORT: &[&str] = &[
    "alwaysListPendingSpecs",
    "color",
    "consoleReporter",
    "listenAddress",
    "reporters",
    "useConsoleReporter",
    "useHtmlReporter",
];

#[derive(Debug)]
pub struct Runner {
    sources: Mount,
    specs: Mount,
    modules: Mount,
    config: Config,
    /// The major version of jasmine-browser-runner.
    version: u32,
    pub(super) browser: BrowserSetup,
    pub(super) needs_own_server: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Config {
    project_base_dir: String,
    src_dir: String,
    src_files: Vec<String>,
    css_files: Vec<String>,
    spec_dir: String,
    spec_files: Vec<String>,
    helpers: Vec<String>,
    esm_filename_extension: Option<String>,
    enable_top_level_await: bool,
    modules_with_side_effects_in_src_files: bool,
    import_map: Value,
    env: Value,
    hostname: Option<String>,
    port: Option<u16>,
    /// A name, or an object that has one.
    browser: Value,
    #[serde(flatten)]
    others: serde_json::Map<String, Value>,
}

impl Runner {
    pub(super) fn read(project: &ConfigContext, config: &Value) -> Result<Self, InvalidConfig> {
        let config = Config::deserialize(config).map_err(InvalidConfig::BrowserRunner)?;
        let base = project.root.join(&config.project_base_dir);
        let mount = |url, name: &str| Mount { url, folder: paths::normalize(&base.join(name)) };
        let flag = |name| project.invocation.values_of(&[name]).last().map(String::from);
        let hostname = flag("--hostname").or(config.hostname.clone()).unwrap_or("localhost".into());
        let port = flag("--port").and_then(|port| port.parse().ok()).or(config.port).filter(|&port| port > 0);
        let name = flag("--browser").or(config.browser.as_str().or(config.browser["name"].as_str()).map(String::from));
        let browser = BrowserSetup {
            origin: format!("http://{hostname}:{}", port.unwrap_or(8888)),
            flags: Vec::from_iter((name.as_deref() == Some("headlessChrome")).then(|| "--window-size=1024,768".into())),
            names: Vec::from_iter(name),
            ..BrowserSetup::default()
        };
        let installed = installed::package(project.root, "jasmine-browser-runner");
        Ok(Self {
            sources: mount("/__src__/", &config.src_dir),
            specs: mount("/__spec__/", &config.spec_dir),
            modules: mount("/__moduleRoot__/", config.import_map["moduleRootDir"].as_str().unwrap_or_default()),
            version: installed.map_or(u32::MAX, |(_, version)| version.major),
            needs_own_server: !config.others.keys().all(|key| OF_THE_REPORT.contains(&&**key))
                || installed::plug_n_play(project.root).is_some(),
            browser,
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

    /// Whether source modules are loaded by the page. Classic scripts are then deferred, to keep their place among them.
    pub fn loads_source_modules(&self) -> bool {
        self.config.modules_with_side_effects_in_src_files && self.version >= 3
    }

    fn module_ending(&self) -> String {
        format!(".{}", self.config.esm_filename_extension.as_deref().unwrap_or("mjs").trim_start_matches('.'))
    }

    pub fn import_map(&self) -> Option<Value> {
        let mut map = self.config.import_map.as_object()?.clone();
        map.retain(|key, _| key == "imports" || key == "scopes");
        Some(self.with_addresses(&map.into()))
    }

    fn with_addresses(&self, value: &Value) -> Value {
        match value {
            Value::String(target) if !is_url(target) => {
                let file = paths::normalize(&self.modules.folder.join(target.trim_start_matches('/')));
                // From version 3 a source has one address, so that it is one module however it is imported.
                let sources = paths::normalize(&self.modules.folder.join(&self.config.src_dir));
                let (url, folder) = if self.version >= 3 && file.starts_with(&sources) {
                    (self.sources.url, &sources)
                } else {
                    (self.modules.url, &self.modules.folder)
                };
                let slash = if target.ends_with('/') { "/" } else { "" };
                format!(".{url}{}{slash}", paths::relative(&file, folder)).into()
            }
            Value::Object(members) => {
                members.iter().map(|(key, member)| (key.clone(), self.with_addresses(member))).collect()
            }
            other => other.clone(),
        }
    }

    pub(super) fn includes(&self) -> Vec<Include> {
        let order = if self.version >= 2 { Order::Walked } else { Order::Sorted };
        let ending = self.module_ending();
        let code = |source: Source| {
            let is_module = matches!(&source, Source::File { url, .. } | Source::Remote(url) if url.ends_with(&ending));
            Include { source, kind: if is_module { IncludeKind::Module } else { IncludeKind::Script } }
        };
        let styles = self.sources.list(&self.config.css_files, order).into_iter();
        let styles = styles.map(|source| Include { source, kind: IncludeKind::Style });
        // A source module is loaded by the specs that import it.
        let scripts = self.sources.list(&self.config.src_files, order).into_iter().map(code);
        let scripts = scripts.filter(|include| include.kind == IncludeKind::Script || self.loads_source_modules());
        let specs = [&self.config.helpers, &self.config.spec_files].into_iter();
        styles.chain(scripts).chain(specs.flat_map(|patterns| self.specs.list(patterns, order)).map(code)).collect()
    }

    pub(super) fn includes_as_spec(&self, file: &Path) -> bool {
        self.specs.has(&self.config.spec_files, file)
    }

    /// The file that is served under a decoded path.
    pub fn file_at(&self, url: &str) -> Option<PathBuf> {
        let modules = Some(&self.modules).filter(|_| self.config.import_map.is_object());
        [&self.sources, &self.specs].into_iter().chain(modules).find_map(|mount| mount.file_at(url))
    }
}
