//! The arguments of `jasmine-lsp run`, which include those of `jasmine`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

use crate::cli::args::{ProgramArgs, ProjectArgs};
use crate::cli::results::OutputArgs;
use crate::project::script::{Filter, Workers};
use crate::run::{BuildChoice, Preference, RunRequest, Shard};

/// What `bisect` takes too.
#[derive(Args)]
pub struct SharedArgs {
    /// Folders, files, globs, or the spec or suite around a line. With none, every project at or below this folder.
    /// NAME=value sets an environment variable
    #[arg(value_name = "PATH[:LINE]")]
    pub targets: Vec<String>,
    /// Arguments for the specs to find in process.argv
    #[arg(last = true, value_name = "ARG")]
    pub passed_on: Vec<String>,
    #[command(flatten)]
    pub runner: RunnerArgs,
}

/// How specs run, whichever they are.
#[derive(Args, Clone)]
pub struct RunnerArgs {
    /// Where specs run. `auto` starts in the embedded engine and hands over to Node or a browser when it has to
    #[arg(long, value_enum, default_value_t)]
    pub runtime: Preference,
    /// What compiles Angular specs. `auto` builds only what the files import, and confirms a first failure with `ng test`
    #[arg(long, value_enum, default_value_t)]
    pub build: BuildChoice,
    /// Load this module before the helpers. May be repeated
    #[arg(long, value_name = "MODULE")]
    pub require: Vec<String>,
    /// Load these helpers too, relative to the config's spec_dir. May be repeated
    #[arg(long, value_name = "GLOB")]
    pub helper: Vec<String>,
    #[command(flatten)]
    pub project: ProjectArgs,
    /// Run only specs whose full name matches this JavaScript regular expression
    #[arg(long, value_name = "REGEX")]
    pub filter: Option<String>,
    /// Run specs in random order, or not
    #[arg(long, value_name = "true|false", hide_possible_values = true)]
    pub random: Option<bool>,
    /// Replay the random order of an earlier run
    #[arg(long, value_name = "N")]
    pub seed: Option<String>,
    /// Fail a spec that is stuck this long in code that never yields
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub hang_timeout: Duration,
    /// Use a session that stays in the background, and so makes the next command quick [env: JASMINE_LSP_WARM=1]
    #[arg(long)]
    pub warm: bool,
    #[command(flatten)]
    pub programs: ProgramArgs,
}

impl RunnerArgs {
    /// Those of the arguments that a command needs to repeat a part of `request`. They come last in it.
    pub fn to_repeat(&self, request: &RunRequest) -> Vec<String> {
        let path =
            |name: &str, path: &Option<PathBuf>| path.as_ref().map(|path| format!("--{name}={}", path.display()));
        let choice =
            |name: &str, value: Option<clap::builder::PossibleValue>| Some(format!("--{name}={}", value?.get_name()));
        let singles = [
            path("config", &self.project.config),
            self.project.name.as_ref().map(|name| format!("--project={name}")),
            choice("runtime", self.runtime.to_possible_value()).filter(|_| self.runtime != Preference::Auto),
            choice("build", self.build.to_possible_value()).filter(|_| self.build != BuildChoice::Auto),
            path("node-path", &self.programs.node_path),
            path("browser-path", &self.programs.browser_path),
        ];
        let lists = [("require", &self.require), ("helper", &self.helper), ("node-arg", &self.programs.node_arg)];
        let lists =
            lists.into_iter().flat_map(|(name, values)| values.iter().map(move |value| format!("--{name}={value}")));
        singles
            .into_iter()
            .flatten()
            .chain(lists)
            .chain(request.toolchain.programs.env.iter().map(|(name, value)| format!("{name}={value}")))
            .chain(request.toolchain.jasmine.passed_on.clone())
            .collect()
    }
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub shared: SharedArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    /// Tell which configs, helpers and spec files are loaded, and where they run
    #[arg(long)]
    pub verbose: bool,
    /// Jasmine has it. Such specs are listed in any case.
    #[arg(long, hide = true)]
    pub list_not_applicable: bool,
    /// Run only the spec or suite with these titles, as in '["Cart", "adds"]'
    #[arg(long, value_name = "JSON", value_parser = filter_path)]
    pub filter_path: Option<Filter>,
    /// Run only the spec files that uncommitted changes can affect, and with REF those since this branch left it
    #[arg(long, value_name = "REF", require_equals = true)]
    pub changed: Option<Option<String>>,
    /// Run only the spec files that these files can affect, or the specs that execute a line
    #[arg(long, value_name = "FILE[:LINE]", num_args = 1..)]
    pub related: Vec<String>,
    /// Run the spec files in this many workers at once. `auto` is one for each core
    #[arg(long, value_name = "N|auto")]
    pub parallel: Option<Workers>,
    /// Run the files one after another in the order given, as a worker of a parallel run did
    #[arg(long)]
    pub file_by_file: bool,
    /// Run the specs that are named by their lines in the order given
    #[arg(long)]
    pub in_order: bool,
    /// Load this spec file too, and run none of its specs. May be repeated
    #[arg(long, value_name = "FILE")]
    pub load: Vec<PathBuf>,
    /// Run failed specs again in a fresh worker, up to N times. One that then passes is marked as flaky
    #[arg(long, value_name = "N", conflicts_with = "fail_fast")]
    pub retry: Option<usize>,
    /// Run everything N times with new seeds, and tell how often each spec fails
    #[arg(long, value_name = "N", conflicts_with_all = ["retry", "coverage", "coverage_reporter", "watch"])]
    pub repeat: Option<NonZeroUsize>,
    /// Stop at the first failure
    #[arg(long)]
    pub fail_fast: bool,
    /// Keep running, and rerun the spec files that a saved change affects
    #[arg(long, conflicts_with = "shard")]
    pub watch: bool,
    /// Print the coverage, write coverage/lcov.info and coverage/index.html, and check the project's thresholds
    #[arg(long, overrides_with = "no_coverage")]
    pub coverage: bool,
    /// Count no coverage, even if the test script checks it
    #[arg(long, overrides_with = "coverage", conflicts_with = "coverage_reporter")]
    pub no_coverage: bool,
    /// Show the browser, which otherwise runs headless
    #[arg(long)]
    pub show_browser: bool,
    /// Run part I of N of the spec files
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|time| !time.is_zero())
        .ok_or("expected a number of seconds, above 0 and below 10^19")
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parsed = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    parsed.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("expected I/N, with I from 1 to N, as in 2/4")
}

fn filter_path(text: &str) -> Result<Filter, &'static str> {
    let path = serde_json::from_str(text).map_err(|_| r#"expected a JSON list of titles, as in ["Cart", "adds"]"#)?;
    Ok(Filter::Path { path })
}
