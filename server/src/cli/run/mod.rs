//! `jasmine-lsp run` and `jasmine-lsp test`

mod args;
mod extent;
mod keys;
mod targets;
mod watch;

use std::path::{Path, PathBuf};

pub use args::{RunArgs, RunnerArgs, SharedArgs};
pub use extent::Extent;
pub use extent::Projects;
use targets::Operands;
pub use targets::target;

use super::args::{ProgramArgs, ProjectArgs};
use super::errors::UsageError;
use super::host::Turn;
use super::reporters::{Advice, Printer, Reporters, printable};
use super::{results, status_line};
use crate::project::{Sources, git, glob, paths};
use crate::run::{
    Changes, Concurrency, Counting, Event, JasmineArguments, JasmineReporters, Order, Part, Preference, Programs,
    Record, RunRequest, Selection, Stop, Target, Toolchain,
};
use crate::search::{Reruns, Search};

pub struct Runner {
    projects: Projects,
    reporters: Reporters,
    request: RunRequest,
    search: Search,
}

pub fn run(args: &RunArgs, extent: Extent, turn: Turn) -> Result<u8, UsageError> {
    let runner = Runner::new(args, extent)?;
    let targets = &runner.request.selection.targets;
    // A mistyped path is reported, and not waited for.
    if args.watch && !targets.is_empty() && targets.iter().all(|target| target.path().exists()) {
        return Ok(watch::watch(&runner, turn.cancel));
    }
    Ok(runner.run_once(turn))
}

/// The request that `args` make, and the projects that it is about.
pub fn read_request(args: &SharedArgs, extent: Extent) -> Result<(RunRequest, Projects), UsageError> {
    let folder = paths::canonical(".".as_ref());
    let Operands { targets, is_bare, env, not_found } = Operands::read(args, &folder)?;
    not_found.iter().for_each(|pattern| status_line::tell(&format!("No file matches {}.", printable(pattern))));
    let (passed_on, args) = (&args.passed_on, &args.runner);
    args.helper.iter().try_for_each(|pattern| glob::check(pattern))?;
    let config = args.project.config.clone().or_else(|| env.get("JASMINE_CONFIG_PATH").map(PathBuf::from));
    let dashes = passed_on.first().map(|_| "--".to_owned());
    let toolchain = Toolchain {
        runtime: args.runtime,
        build: args.build,
        jasmine: JasmineArguments {
            requires: args.require.iter().map(|name| module_in(&folder, name)).collect(),
            helpers: args.helper.clone(),
            reporters: JasmineReporters::OfConfig,
            passed_on: dashes.into_iter().chain(passed_on.iter().cloned()).collect(),
        },
        hang_timeout: args.hang_timeout,
        programs: Programs { env, ..programs(&args.programs) },
        ..Toolchain::default()
    };
    let project = ProjectArgs { config, name: args.project.name.clone() };
    let named = if is_bare { &[][..] } else { &targets };
    let projects = Projects::new(project, extent, &folder, named, args.runtime == Preference::Browser);
    let targets = projects.targets(extent, targets, is_bare);
    let selection = Selection { targets, filter: args.filter.clone(), ..Selection::default() };
    let order = Order::of(args.random, args.seed.clone());
    Ok((RunRequest { selection, order, toolchain, ..RunRequest::default() }, projects))
}

impl Runner {
    fn new(args: &RunArgs, extent: Extent) -> Result<Self, UsageError> {
        let folder = paths::canonical(".".as_ref());
        let (mut request, projects) = read_request(&args.shared, extent)?;
        let reporters = Reporters { rerun: args.shared.runner.to_repeat(&request), ..args.output.reporters()? };
        let reruns = match (args.repeat.map(usize::from), args.retry) {
            (Some(2..), _) if reporters.module().is_some() => {
                return Err(UsageError::RepeatWithModule);
            }
            (Some(times @ 2..), _) => Reruns::Repeat(times),
            (_, Some(times @ 1..)) => Reruns::Retry(times),
            _ => Reruns::None,
        };
        let mut search = Search { lines: Vec::new(), reruns };
        let RunRequest { selection, order, stop, record, toolchain, .. } = &mut request;
        selection.targets.extend(args.load.iter().map(|file| Target::Part(paths::canonical(file), Part::Nothing)));
        selection.changes = changes(args, &folder, &mut search.lines)?;
        (selection.filter_path, selection.shard) = (args.filter_path.clone(), args.shard);
        if args.in_order {
            *order = Order::Exactly;
        }
        if args.fail_fast {
            *stop = Stop::AtFirstFailure;
        }
        let is_all_of_test = matches!(selection.targets[..], [Target::Test(_)])
            && (args.shared.runner.filter.is_none()
                && args.filter_path.is_none()
                && args.shared.runner.project.name.is_none());
        let is_of_some = selection.changes.is_some() || args.watch;
        let coverage = match (args.coverage || !args.output.coverage_reporter.is_empty(), is_of_some) {
            (true, true) => Counting::Unchecked,
            (true, false) => Counting::Checked,
            (false, false) if is_all_of_test && !args.no_coverage && !matches!(reruns, Reruns::Repeat(_)) => {
                Counting::AsScripts
            }
            (false, _) => Counting::Off,
        };
        *record = Record { coverage, file_names: args.verbose, may_spill: !args.watch, ..Record::default() };
        toolchain.workers = match args.parallel {
            _ if args.file_by_file => Concurrency::FileByFile,
            workers => workers.map_or(Concurrency::AsScript, Concurrency::Workers),
        };
        toolchain.shows_browser = args.show_browser;
        if let Some(name) = reporters.module() {
            toolchain.jasmine.reporters = JasmineReporters::Module(module_in(&folder, name));
        }
        Ok(Self { projects, reporters, request, search })
    }

    fn printer<'p>(&'p self, base: &'p Path, sources: &'p Sources) -> Printer<'p> {
        let (is_of_test, is_replay) = (self.projects.are_of_test(), self.request.order.seed().is_some());
        Printer::new(&self.reporters, base, sources, Advice::Bisect { is_of_test, is_replay })
    }

    /// No result outlives this run, so it needs no `Session`.
    fn run_once(&self, turn: Turn) -> u8 {
        let workspace = self.projects.workspace();
        let (mut printer, mut exit_code) = (self.printer(&workspace.roots()[0], &self.request.sources), None);
        turn.run(self.request.clone(), &self.search, &workspace, &mut |event| {
            exit_code = print(&mut printer, &event).inspect(|code| (turn.on_answer)(*code)).or(exit_code);
        });
        exit_code.unwrap_or(1)
    }
}

/// Returns the exit code, once the run is over.
fn print(printer: &mut Printer, event: &Event) -> Option<u8> {
    printer.on_event(event);
    if let Event::Finished(report) = event { Some(results::conclude(report, printer)) } else { None }
}

/// The lines that `--related` names go to `lines`.
fn changes(args: &RunArgs, folder: &Path, lines: &mut Vec<(PathBuf, u32)>) -> Result<Option<Changes>, UsageError> {
    if args.changed.is_none() && args.related.is_empty() {
        return Ok(None);
    }
    let of_git = args.changed.as_ref().map(|reference| git::changed_files(folder, reference.as_deref()));
    let mut changes = Changes { files: of_git.transpose()?.unwrap_or_default(), ..Changes::default() };
    // An earlier run has written it.
    args.output.output.iter().for_each(|file| _ = changes.files.remove(&paths::canonical(file)));
    for name in &args.related {
        match target(name) {
            Target::Part(file, Part::Line(line)) => lines.push((file, line)),
            other => {
                if !other.path().exists() {
                    status_line::tell(&format!(
                        "{} does not exist, and is taken to have been deleted.",
                        printable(name)
                    ));
                }
                changes.files.insert(other.path().to_owned());
            }
        }
    }
    Ok(Some(changes))
}

/// A relative path starts at the working folder, which need not be the project's root.
pub fn module_in(folder: &Path, name: &str) -> String {
    let is_path = ["./", "../", ".\\", "..\\"].iter().any(|start| name.starts_with(start));
    if is_path { paths::normalize(&folder.join(name)).to_string_lossy().into_owned() } else { name.into() }
}

pub fn programs(args: &ProgramArgs) -> Programs {
    Programs {
        node_path: args.node_path.clone(),
        node_args: args.node_arg.clone(),
        browser_path: args.browser_path.clone(),
        ..Programs::default()
    }
}
