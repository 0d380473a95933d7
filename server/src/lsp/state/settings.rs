//! The section `jasmine` of the client's configuration. `docs/settings.md` describes each key.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::project::script::Workers;
use crate::run::{BuildChoice, Concurrency, Loading, Preference, Programs, Record, RunRequest, Selection, Toolchain};
use crate::session::Trigger;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    pub runtime: Preference,
    pub build: BuildChoice,
    pub parallel: Option<Workers>,
    pub config: String,
    pub node_path: String,
    pub node_args: Vec<String>,
    pub browser_path: String,
    pub show_browser: bool,
    pub env: BTreeMap<String, String>,
    pub hang_timeout: f64,
    pub code_lens: bool,
    /// With `None`, each of these two is on unless the client shows results itself.
    pub inlay_hints: Option<bool>,
    pub lens_results: Option<bool>,
    pub inline_logs: bool,
    pub hover_values: bool,
    pub live: Trigger,
    pub live_on_open: bool,
    /// A severity by the code of a lint.
    pub lint: BTreeMap<String, String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            runtime: Preference::Auto,
            build: BuildChoice::Auto,
            parallel: None,
            config: String::new(),
            node_path: String::new(),
            node_args: Vec::new(),
            browser_path: String::new(),
            show_browser: false,
            env: BTreeMap::new(),
            hang_timeout: 60.0,
            code_lens: true,
            inlay_hints: None,
            lens_results: None,
            inline_logs: true,
            hover_values: true,
            live: Trigger::Type,
            live_on_open: false,
            lint: BTreeMap::new(),
        }
    }
}

impl Settings {
    /// Later layers override earlier ones. A bad value is left out, and named in the list that is returned.
    pub fn read(layers: &[&Value]) -> (Self, Vec<String>) {
        let mut accepted = Map::new();
        let mut complaints = Vec::new();
        let sections = layers.iter().filter_map(|layer| layer.get("jasmine").unwrap_or(layer).as_object());
        for (key, value) in sections.flatten().filter(|(_, value)| !value.is_null()) {
            // Lua cannot tell an empty table from an empty list.
            if value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(Map::is_empty) {
                accepted.remove(key);
                continue;
            }
            match Self::deserialize(Value::from_iter([(key.clone(), value.clone())])) {
                Ok(alone) if alone.hang_timeout <= 0.0 => {
                    complaints.push(format!("The setting jasmine.{key} is ignored: it must be above 0."))
                }
                Ok(_) => _ = accepted.insert(key.clone(), value.clone()),
                Err(error) => complaints.push(format!("The setting jasmine.{key} is ignored: {error}.")),
            }
        }
        (Self::deserialize(Value::Object(accepted)).unwrap_or_default(), complaints)
    }

    pub fn named_config(&self) -> Option<PathBuf> {
        let from_environment =
            || self.env.get("JASMINE_CONFIG_PATH").cloned().or_else(|| std::env::var("JASMINE_CONFIG_PATH").ok());
        Some(self.config.clone())
            .filter(|config| !config.is_empty())
            .or_else(from_environment)
            .filter(|config| !config.is_empty())
            .map(PathBuf::from)
    }

    /// A program's path is relative to `root`, unless it is a bare name.
    pub fn request(&self, root: &Path) -> RunRequest {
        let program = |path: &str| {
            (!path.is_empty())
                .then(|| if Path::new(path).components().count() > 1 { root.join(path) } else { path.into() })
        };
        let toolchain = Toolchain {
            runtime: self.runtime,
            build: self.build,
            workers: self.parallel.map_or(Concurrency::AsScript, Concurrency::Workers),
            // The editor shows type errors already.
            loading: Loading::Quick,
            hang_timeout: Duration::try_from_secs_f64(self.hang_timeout).unwrap_or(Duration::MAX),
            programs: Programs {
                node_path: program(&self.node_path),
                node_args: self.node_args.clone(),
                browser_path: program(&self.browser_path),
                env: self.env.clone(),
            },
            shows_browser: self.show_browser,
            ..Toolchain::default()
        };
        RunRequest {
            selection: Selection { is_each_file_once: true, ..Selection::default() },
            record: Record { logs: true, matchers: true, styles: true, ..Record::default() },
            toolchain,
            ..RunRequest::default()
        }
    }
}
