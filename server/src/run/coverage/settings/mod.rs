//! What a project has told its coverage tool: which files count, and how much of them has to be covered.

mod karma;
mod nyc;
pub(super) mod thresholds;
mod tool_calls;
mod uninstalled;

use std::error::Error;
use std::path::{Path, PathBuf};

use serde_json::Value;
pub use tool_calls::ToolCall;

use crate::project::glob::{Dots, Glob};
use crate::project::{Fault, Flavor, Layout, Project, paths};
use thresholds::Thresholds;

/// Does what needs Node.
pub trait ConfigReader {
    /// Evaluates a config that is a script, or a package's. `name` is resolved from `folder`.
    fn module(&self, name: &str, folder: &Path, is_karma: bool) -> Result<Value, Unreadable>;

    /// The options that the installed tool makes of its arguments and its configs.
    fn parsed_by(&self, call: &ToolCall) -> Result<Value, Unreadable>;
}

/// Why settings cannot be read, as the end of a sentence.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("they must be an object")]
    NotAnObject,
    #[error("\"extends\" goes in a circle")]
    CircularExtends,
    #[error("\"{name}\" must be a number up to 100, but is {found}")]
    Limit { name: &'static str, found: Value },
    /// With the last line that its process printed.
    #[error("{}", .0.as_deref().unwrap_or("the config ended with no result"))]
    NoResult(Option<String>),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A parser's error, or the reason why Node did not answer.
    #[error(transparent)]
    Other(Box<dyn Error>),
}

impl Unreadable {
    pub fn from_cause(cause: impl Error + 'static) -> Self {
        Self::Other(cause.into())
    }
}

#[derive(Default)]
pub struct Settings {
    /// Where they are written.
    pub file: PathBuf,
    pub root: PathBuf,
    /// With none, all files are included.
    included: Option<Patterns>,
    excluded: Patterns,
    /// Included though `excluded` matches them.
    spared: Patterns,
    /// They decide alone. Otherwise specs, helpers and configs are left out as well.
    pub is_complete: bool,
    /// In these folders, files that no spec has loaded count too.
    pub(super) searched: Vec<PathBuf>,
    pub(super) thresholds: Vec<Thresholds>,
    /// Those of the script's later steps, such as `nyc report`, which may have thresholds of their own.
    reports: Vec<Settings>,
    /// Whether those see every file that ran, as c8's do. nyc's see only what these settings include.
    do_reports_see_all: bool,
    /// The commands that they come from.
    calls: Vec<ToolCall>,
}

impl Settings {
    /// `None` if the project has no such tool. With `is_for_script`, scripts that its own does not reach have no say.
    pub fn read(
        project: &Project,
        layout: Option<&Layout>,
        reader: &dyn ConfigReader,
        is_for_script: bool,
    ) -> Result<Option<Self>, Fault> {
        match project.flavor {
            Flavor::Jasmine => nyc::read(project, reader, is_for_script),
            _ => karma::read(project, layout, reader),
        }
    }

    /// Whether the project's own script counts coverage.
    pub fn are_used_by_script(project: &Project, layout: Option<&Layout>) -> bool {
        match project.flavor {
            _ if project.script.as_ref().is_some_and(|script| script.call.asks_us_for_coverage()) => true,
            Flavor::Jasmine => tool_calls::of_own_script(project).is_some(),
            _ => layout.is_some_and(|layout| karma::is_on(project, layout)),
        }
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        let arguments = |settings: &Self| Vec::from_iter(settings.calls.iter().map(ToolCall::flags));
        self.file == other.file && arguments(self) == arguments(other)
    }

    /// Whether `file` is to be counted.
    pub fn includes(&self, file: &Path) -> bool {
        self.matches(file) || (self.do_reports_see_all && self.reports.iter().any(|report| report.matches(file)))
    }

    pub(super) fn matches(&self, file: &Path) -> bool {
        file.strip_prefix(&self.root).is_ok_and(|inside| !paths::is_in_node_modules(inside))
            && self.included.as_ref().is_none_or(|included| included.matches(file))
            && (!self.excluded.matches(file) || self.spared.matches(file))
    }

    pub(super) fn with_reports(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.reports)
    }

    /// Where files count that no spec has loaded.
    pub fn searched_folders(&self) -> impl Iterator<Item = &Path> {
        self.with_reports().flat_map(|settings| &settings.searched).map(PathBuf::as_path)
    }

    pub fn has_thresholds(&self) -> bool {
        self.with_reports().any(|settings| !settings.thresholds.is_empty())
    }
}

#[derive(Default)]
pub struct Patterns(Vec<Glob>);

impl Patterns {
    /// The name of a folder stands for all that is in it.
    fn new<'p>(folder: &Path, patterns: impl IntoIterator<Item = &'p str>) -> Self {
        let both = |pattern: &str| [Glob::parse(folder, pattern), Glob::parse(folder, &format!("{pattern}/**"))];
        Self(patterns.into_iter().flat_map(both).flatten().collect())
    }

    pub fn matches(&self, file: &Path) -> bool {
        self.0.iter().any(|glob| glob.matches(file, Dots::Matched))
    }
}

/// A list of strings, or one alone.
fn strings(value: &Value) -> impl Iterator<Item = &str> + Clone {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().filter_map(Value::as_str)
}

fn invalid(file: &Path, cause: Unreadable) -> Fault {
    Fault::in_file(file, format!("The coverage settings cannot be read: {}.", cause.to_string().trim_end_matches('.')))
}
