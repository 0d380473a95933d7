//! Projects whose specs run in a page: a `SpecRunner.html`, Karma, jasmine-browser-runner, Angular, or Grunt's task.

pub mod angular;
mod grunt;
mod html;
mod karma;
mod karma_proxies;
mod lists;
pub mod nx;
mod runner;

use std::path::{Path, PathBuf};

use serde_json::Value;

pub use grunt::Grunt;
pub use html::Html;
pub use karma::Karma;
pub use runner::Runner;

use super::ConfigContext;
use crate::project::Flavor;
use crate::project::files::glob::{Dots, Glob};
use crate::project::files::{Fault, Sources, lookalike, paths};
use crate::project::packages::Installation;
use crate::syntax::{Language, Position};

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "a project has one, behind an `Arc`")]
pub enum PageConfig {
    Page(Html),
    Karma(Karma),
    Runner(Runner),
    Angular(angular::Target),
    Grunt(Grunt),
}

/// What a tool's config says of the browser, and of the page's address.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize, ts_rs::TS)]
#[serde(default, rename_all = "camelCase")]
pub struct BrowserSetup {
    /// As in `http://localhost:9876`.
    pub origin: String,
    /// The browsers that it asks for.
    pub names: Vec<String>,
    pub flags: Vec<String>,
    /// Those of the variables that the config has set which a browser reads, such as `CHROME_BIN` and `TZ`.
    #[ts(type = "Record<string, string | undefined>")]
    pub env: std::collections::BTreeMap<String, String>,
    pub fails_on_skipped: bool,
}

/// What a page includes.
#[derive(Clone, Debug, PartialEq)]
pub struct Include {
    pub source: Source,
    pub kind: IncludeKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// With the address under which the page asks for it.
    File {
        path: PathBuf,
        url: String,
    },
    /// With the place in the page at which it starts.
    Inline(String, Position),
    Remote(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IncludeKind {
    Script,
    Module,
    Style,
    /// HTML to put into the page.
    Markup,
}

impl Include {
    pub fn file(&self) -> Option<&Path> {
        if let Source::File { path, .. } = &self.source { Some(path) } else { None }
    }

    fn is_code(&self) -> bool {
        matches!(self.kind, IncludeKind::Script | IncludeKind::Module)
    }
}

impl PageConfig {
    /// `config` is what the project's config evaluated to. A page needs none.
    pub(super) fn read(project: &ConfigContext, config: &Value, sources: &Sources) -> Result<Self, Fault> {
        let file = project.place;
        let read = match project.flavor {
            Flavor::Page => Ok(Self::Page(Html::read(file, project.root, sources)?)),
            Flavor::Karma => Karma::read(project, config).map(Self::Karma),
            Flavor::Angular(name) => {
                Ok(Self::Angular(angular::Target::read(project.root, file, config, name, project.invocation)))
            }
            Flavor::Grunt(_) => Grunt::read(project.root, config).map(Self::Grunt),
            _ => Runner::read(project, config).map(Self::Runner),
        };
        read.map_err(|error| Fault::in_file(file, error.to_string()))
    }

    /// In order. For Angular this is not known before its build.
    pub fn includes(&self) -> Vec<Include> {
        match self {
            Self::Page(page) => page.includes.clone(),
            Self::Karma(karma) => karma.includes(),
            Self::Runner(runner) => runner.includes(),
            Self::Grunt(grunt) => grunt.includes(),
            Self::Angular(_) => Vec::new(),
        }
    }

    /// Whether the project's own tool has to serve the page, and so reads the files from the disk.
    pub fn needs_own_server(&self) -> bool {
        match self {
            Self::Page(_) | Self::Grunt(_) => false,
            Self::Karma(karma) => karma.needs_own_server,
            Self::Runner(runner) => runner.needs_own_server,
            Self::Angular(_) => true,
        }
    }

    /// Where the project's own tool serves the page, that tool has the last word on this.
    pub fn browser_setup(&self) -> BrowserSetup {
        match self {
            Self::Karma(karma) => karma.browser.clone(),
            Self::Runner(runner) => runner.browser.clone(),
            Self::Angular(_) => BrowserSetup { origin: karma::USUAL_ORIGIN.into(), ..BrowserSetup::default() },
            Self::Page(_) | Self::Grunt(_) => BrowserSetup::default(),
        }
    }

    /// How the page that we make differs from the tool's.
    pub fn differences(&self, installation: &Installation) -> Vec<String> {
        if let Self::Grunt(grunt) = self {
            grunt.differences(&installation.core_version.to_string())
        } else {
            Vec::new()
        }
    }

    /// The spec files that the config or the page names itself.
    pub(super) fn named_spec_files(&self, sources: &Sources) -> Vec<PathBuf> {
        let named =
            self.includes().into_iter().filter(Include::is_code).filter_map(|include| match (include.source, self) {
                (Source::File { path, .. }, _) => Some(path).filter(|file| declares_specs(file, sources)),
                (Source::Inline(code, _), Self::Page(page)) => {
                    lookalike::declaration_depth(&code).map(|_| page.file.clone())
                }
                _ => None,
            });
        let mut files: Vec<PathBuf> = match self {
            Self::Angular(target) => target.spec_files(),
            _ => named.collect(),
        };
        let mut seen = std::collections::HashSet::new();
        files.retain(|file| seen.insert(file.clone()));
        files
    }

    /// Whether `file`, which need not be saved yet, is one of those.
    pub(super) fn names_spec_file(&self, file: &Path, sources: &Sources) -> bool {
        self.includes_as_spec(file)
            && (matches!(self, Self::Angular(_)) || lookalike::has_spec_name(file) || declares_specs(file, sources))
    }

    /// Whether `file`, which need not exist, lies where the page takes its specs from.
    pub(super) fn includes_as_spec(&self, file: &Path) -> bool {
        match self {
            Self::Angular(target) => target.has(file),
            Self::Page(page) => page.includes.iter().any(|include| include.file() == Some(file)),
            Self::Karma(karma) => karma.includes_file(file),
            Self::Runner(runner) => runner.includes_as_spec(file),
            Self::Grunt(grunt) => grunt.includes_as_spec(file),
        }
    }

    /// Whether specs may be loaded by other code, as through a bundler's index of specs or a module loader.
    pub(super) fn loads_specs_indirectly(&self, sources: &Sources) -> bool {
        !matches!(self, Self::Angular(_)) && self.named_spec_files(sources).is_empty()
    }

    /// Whether the config names `file` as a spec file, though the script leaves it out.
    pub fn leaves_out(&self, file: &Path) -> bool {
        matches!(self, Self::Angular(target) if target.leaves_out(file))
    }

    pub fn excludes(&self, file: &Path) -> bool {
        matches!(self, Self::Karma(karma) if matches(&karma.excluded, file))
    }
}

fn declares_specs(file: &Path, sources: &Sources) -> bool {
    let is_library = paths::is_in_node_modules(file) || html::role(file) != Role::Other;
    !is_library
        && Language::of(file).is_some()
        && sources.peek(file).is_ok_and(|document| lookalike::declaration_depth(&document.text().to_string()).is_some())
}

/// Whether a spec file can be left out of a page that runs other files, because it declares its specs at its top level.
/// One that declares them in a function may hold shared examples.
pub fn is_self_contained(file: &Path, sources: &Sources) -> bool {
    sources.peek(file).is_ok_and(|document| lookalike::declaration_depth(&document.text().to_string()) == Some(0))
}

/// What a script is to Jasmine's standalone distribution.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum Role {
    Core,
    HtmlReporter,
    Other,
}

pub use html::role;

fn matches(globs: &[Glob], file: &Path) -> bool {
    globs.iter().any(|glob| glob.matches(file, Dots::Hidden))
}

/// The files that one pattern names, sorted, with the paths by which they were reached.
fn expand(globs: &[Glob]) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = globs.iter().flat_map(Glob::files).collect();
    files.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    files.dedup();
    files
}

fn is_url(pattern: &str) -> bool {
    ["http://", "https://", "//"].iter().any(|scheme| pattern.starts_with(scheme))
}
