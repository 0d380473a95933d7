//! `jasmine-lsp run`

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use super::args::{ProgramArgs, Reporter, RunArgs};
use super::coverage;
use super::reporters::{Printer, printable};
use crate::project::{Sources, Workspace, paths};
use crate::run::{Cancel, Engine, Event, Mode, Options, Part, Target};

pub struct Runner<'a> {
    args: &'a RunArgs,
    options: Options,
    engine: Engine,
}

pub fn run(args: &RunArgs) -> ExitCode {
    let options = Options {
        mode: if args.coverage { Mode::Coverage } else { Mode::Plain },
        runtime: args.runtime,
        build: args.build,
        filter: args.filter.clone(),
        random: args.random,
        seed: args.seed.clone(),
        fail_fast: args.fail_fast,
        shard: args.shard,
        shows_browser: args.show_browser,
        hang_timeout: args.hang_timeout,
        is_session: args.watch,
        ..program_options(&args.programs)
    };
    let runner = Runner { args, options, engine: Engine::default() };
    let workspace = runner.workspace();
    let targets = if args.targets.is_empty() {
        vec![Target::Folder(workspace.roots()[0].clone())]
    } else {
        args.targets.iter().map(|text| target(text)).collect()
    };
    // A mistyped path is reported, and not waited for.
    let exit_code = if args.watch && targets.iter().all(|target| target.path().exists()) {
        super::watch::watch(&runner, &targets)
    } else {
        runner.run(&targets, &workspace, &Arc::default(), &mut |_| {})
    };
    runner.engine.shut_down();
    exit_code
}

impl Runner<'_> {
    pub fn workspace(&self) -> Workspace {
        super::workspace(&self.args.project)
    }

    /// Runs once, and prints the results.
    pub fn run(
        &self,
        targets: &[Target],
        workspace: &Workspace,
        sources: &Arc<Sources>,
        listener: &mut dyn FnMut(&Event),
    ) -> ExitCode {
        let base = &workspace.roots()[0];
        let mut printer = Printer::new(self.args.reporter, base, sources);
        let mut exit_code = 1;
        self.engine.run(targets, workspace, sources, &self.options, &Cancel::default(), &mut |event| {
            listener(&event);
            printer.on_event(&event);
            if let Event::Project(project) = event {
                let name = format!("{} in {}", project.title(), paths::relative(&project.root, base));
                eprintln!("Running {}", printable(name.trim_end_matches(" in .")));
            }
            let Event::Finished(report) = event else { return };
            exit_code = report.verdict.exit_code();
            match report.coverage.as_ref().map(|coverage| coverage::report(coverage, base, sources)) {
                Some(Ok(table)) if matches!(self.args.reporter, Reporter::Spec | Reporter::Dots) => {
                    super::print(&table)
                }
                Some(Ok(table)) => eprint!("{table}"),
                Some(Err(trouble)) => {
                    eprintln!("{trouble}");
                    exit_code = exit_code.max(1);
                }
                None => {}
            }
        });
        ExitCode::from(exit_code)
    }
}

pub fn program_options(args: &ProgramArgs) -> Options {
    Options {
        node_path: args.node_path.clone(),
        node_args: args.node_arg.clone(),
        browser_path: args.browser_path.clone(),
        ..Options::default()
    }
}

/// Reads `PATH`, `PATH:LINE`, or the `PATH:LINE:COLUMN` that a stack trace has.
fn target(text: &str) -> Target {
    let (mut path, mut line) = (text, None);
    for _ in 0..2 {
        if let Some((before, Ok(number))) = path
            .rsplit_once(':')
            .filter(|_| !Path::new(path).exists())
            .map(|(before, number)| (before, number.parse::<u32>()))
        {
            (path, line) = (before, Some(number));
        }
    }
    let path = paths::canonical(path.as_ref());
    match line {
        Some(line) => Target::Part(path, Part::Line(line.saturating_sub(1))),
        None if path.is_dir() => Target::Folder(path),
        None => Target::File(path),
    }
}
