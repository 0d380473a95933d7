//! `jasmine-lsp run` and `jasmine-lsp test`

mod args;
mod extent;
mod keys;
mod targets;
mod watch;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

pub use args::{RunArgs, SharedArgs};
pub use extent::Extent;
use extent::Projects;
use targets::Operands;

use super::args::{ProgramArgs, ProjectArgs};
use super::reporters::{Advice, Printer, Reporters, printable};
use super::{interrupt, results};
use crate::project::{Sources, Workspace, git, glob, paths};
use crate::run::{Cancel, Changes, Engine, Event, Gates, JasmineArguments, Mode, Options, Part, Preference, Target};

pub struct Runner {
    projects: Projects,
    reporters: Reporters,
    options: Options,
    engine: Engine,
}

pub fn run(args: &RunArgs, extent: Extent) -> ExitCode {
    let (runner, targets) = match Runner::new(args, extent) {
        Ok(both) => both,
        Err(message) => {
            eprintln!("{}", printable(&message));
            return ExitCode::FAILURE;
        }
    };
    let cancel = interrupt::on_ctrl_c();
    // A mistyped path is reported, and not waited for.
    let exit_code = if args.watch && !targets.is_empty() && targets.iter().all(|target| target.path().exists()) {
        watch::watch(&runner, &targets, &cancel)
    } else {
        runner.run(&targets, &runner.options, &runner.workspace(), &Arc::default(), &cancel, &mut |_| {})
    };
    runner.engine.shut_down();
    interrupt::end_if_interrupted(&cancel);
    exit_code
}

/// What `SharedArgs` ask for.
pub struct Request {
    pub targets: Vec<Target>,
    pub projects: Projects,
    pub options: Options,
}

impl Request {
    pub fn read(args: &SharedArgs, extent: Extent) -> Result<Self, String> {
        let folder = paths::canonical(".".as_ref());
        let Operands { targets, is_bare, env, in_vain } = Operands::read(args, &folder)?;
        in_vain.iter().for_each(|pattern| eprintln!("No file matches {}.", printable(pattern)));
        args.helper.iter().try_for_each(|pattern| glob::check(pattern))?;
        let config = args.project.config.clone().or_else(|| env.get("JASMINE_CONFIG_PATH").map(PathBuf::from));
        let dashes = args.passed_on.first().map(|_| "--".to_owned());
        let options = Options {
            runtime: args.runtime,
            build: args.build,
            filter: args.filter.clone(),
            jasmine: JasmineArguments {
                requires: args.require.iter().map(|name| module_in(&folder, name)).collect(),
                helpers: args.helper.clone(),
                reporter: None,
                passed_on: dashes.into_iter().chain(args.passed_on.iter().cloned()).collect(),
            },
            random: args.random,
            seed: args.seed.clone(),
            hang_timeout: args.hang_timeout,
            env,
            ..program_options(&args.programs)
        };
        let project = ProjectArgs { config, name: args.project.name.clone() };
        let named = if is_bare { &[][..] } else { &targets };
        let projects = Projects::new(project, extent, &folder, named, args.runtime == Preference::Browser);
        Ok(Self { targets: projects.targets(extent, targets, is_bare), projects, options })
    }
}

impl Runner {
    fn new(args: &RunArgs, extent: Extent) -> Result<(Self, Vec<Target>), String> {
        let folder = paths::canonical(".".as_ref());
        let Request { mut targets, projects, mut options } = Request::read(&args.shared, extent)?;
        targets.extend(args.load.iter().map(|file| Target::Part(paths::canonical(file), Part::Nothing)));
        let reporters = args.output.reporters()?;
        options.jasmine.reporter = reporters.module().map(|name| module_in(&folder, name));
        let repeats = args.repeat.map_or(1, NonZeroUsize::get);
        if repeats > 1 && reporters.module().is_some() {
            return Err("--repeat makes one report of several runs, which a module as --reporter cannot.".into());
        }
        let changes = changes(args, &folder)?;
        let is_all_of_test = matches!(targets[..], [Target::Test(_)])
            && (args.shared.filter.is_none() && args.filter_path.is_none() && args.shared.project.name.is_none());
        let gates = match () {
            () if changes.is_some() || args.watch => Gates::None,
            () if args.coverage => Gates::All,
            () if is_all_of_test && !args.no_coverage && repeats == 1 => Gates::OfScripts,
            () => Gates::None,
        };
        let options = Options {
            mode: if args.coverage { Mode::Coverage } else { Mode::Plain },
            filter_path: args.filter_path.clone(),
            fail_fast: args.fail_fast,
            shard: args.shard,
            workers: args.parallel,
            is_file_by_file: args.file_by_file,
            is_in_order: args.in_order,
            retries: args.retry.unwrap_or(0),
            repeats,
            gates,
            changes,
            is_verbose: args.verbose,
            shows_browser: args.show_browser,
            is_session: args.watch,
            ..options
        };
        Ok((Self { projects, reporters, options, engine: Engine::default() }, targets))
    }

    pub fn workspace(&self) -> Workspace {
        self.projects.workspace()
    }

    /// Runs once, and prints the results.
    fn run(
        &self,
        targets: &[Target],
        options: &Options,
        workspace: &Workspace,
        sources: &Arc<Sources>,
        cancel: &Cancel,
        listener: &mut dyn FnMut(&Event),
    ) -> ExitCode {
        let base = &workspace.roots()[0];
        let advice = Advice::Bisect { is_of_test: self.projects.are_of_test(), is_replay: options.seed.is_some() };
        let mut printer = Printer::new(&self.reporters, base, sources, advice);
        let mut exit_code = 1;
        self.engine.run(targets, workspace, sources, options, cancel, &mut |event| {
            listener(&event);
            printer.on_event(&event);
            if let Event::Finished(report) = event {
                exit_code = results::conclude(report, &printer);
            }
        });
        ExitCode::from(exit_code)
    }
}

fn changes(args: &RunArgs, folder: &Path) -> Result<Option<Changes>, String> {
    if args.changed.is_none() && args.related.is_empty() {
        return Ok(None);
    }
    let of_git = args.changed.as_ref().map(|reference| git::changed_files(folder, reference.as_deref()));
    let mut changes = Changes { files: of_git.transpose()?.unwrap_or_default(), ..Changes::default() };
    // An earlier run has written it.
    args.output.output.iter().for_each(|file| _ = changes.files.remove(&paths::canonical(file)));
    for name in &args.related {
        match targets::target(name) {
            Target::Part(file, Part::Line(line)) => changes.lines.push((file, line)),
            other => {
                if !other.path().exists() {
                    eprintln!("{} does not exist, and is taken to have been deleted.", printable(name));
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

pub fn program_options(args: &ProgramArgs) -> Options {
    Options {
        node_path: args.node_path.clone(),
        node_args: args.node_arg.clone(),
        browser_path: args.browser_path.clone(),
        ..Options::default()
    }
}
