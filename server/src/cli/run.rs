//! `jasmine-lsp run`

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use super::args::{ProgramArgs, RunArgs};
use super::reporters::Printer;
use crate::project::{Sources, paths};
use crate::run::{Cancel, Engine, Event, Options, Part, Target};

pub fn run(args: &RunArgs) -> ExitCode {
    let workspace = super::workspace(args.project.config.as_ref());
    let base = &workspace.roots()[0];
    let targets = if args.targets.is_empty() {
        vec![Target::Folder(base.clone())]
    } else {
        args.targets.iter().map(|text| target(text)).collect()
    };
    let options = Options {
        runtime: args.runtime,
        filter: args.filter.clone(),
        random: args.random,
        seed: args.seed.clone(),
        fail_fast: args.fail_fast,
        shard: args.shard,
        shows_browser: args.show_browser,
        hang_timeout: args.hang_timeout,
        ..program_options(&args.programs)
    };
    let sources = Arc::new(Sources::default());
    let mut printer = Printer::new(args.reporter, base, &sources);
    let mut exit_code = 1;
    let engine = Engine::default();
    engine.run(&targets, &workspace, &sources, &options, &Cancel::default(), &mut |event| {
        if let Event::Finished(report) = &event {
            exit_code = report.verdict.exit_code();
        }
        printer.on_event(&event);
    });
    engine.shut_down();
    ExitCode::from(exit_code)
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
