//! Picks the command to observe, in a `test` script whose text shows no way to Jasmine.

use std::path::Path;

use super::callee::{self, Callee, Tool};
use super::command;
use super::own_command::PROGRAM;
use super::shell::Word;
use super::{OwnCommand, Step, elsewhere};
use crate::project::files::{encoding, sources};
use crate::project::packages::Manifest;

/// Programs that run no Jasmine, besides those that wrap no command: the shell's own, checks, and other frameworks.
const OTHER_PROGRAMS: &[&str] = &[
    ":",
    "[",
    "ava",
    "babel",
    "biome",
    "bun",
    "check-coverage",
    "codecov",
    "coveralls",
    "cypress",
    "deno",
    "esbuild",
    "exit",
    "false",
    "flow",
    "jasmine",
    "jasmine-node",
    "jasmine-lsp",
    "jest",
    "karma",
    "mocha",
    "_mocha",
    "ng",
    "oxlint",
    "playwright",
    "qunit",
    "react-scripts",
    "report",
    "sleep",
    "stylelint",
    "tap",
    "tape",
    "test",
    "true",
    "ts-mocha",
    "tsd",
    "tsup",
    "uvu",
    "vite",
    "vitest",
];
/// They wrap no command that their arguments name, and may still run any.
const TASK_RUNNERS: &[&str] = &["grunt", "gulp", "make"];

/// The number of the step that most likely runs the specs, and what it calls.
///
/// The step will be executed, so there is only one: the last that speaks of tests, or else the last of all.
pub fn guess(steps: &[Step], package: &Path) -> Option<(usize, Callee)> {
    if steps.iter().any(|step| elsewhere::read(step, package).is_some()) {
        return None;
    }
    let candidates = || steps.iter().enumerate().rev().filter(|(_, step)| may_run_specs(step));
    if let Some((number, _)) = candidates().find(|(_, step)| executes_file_that_calls_us(step)) {
        return Some((number, Callee::Own(OwnCommand::default())));
    }
    let speaks_of_tests = |step: &Step| step.words.iter().any(|word| callee::is_about_tests(&word.text));
    let (number, _) = candidates().find(|(_, step)| speaks_of_tests(step)).or_else(|| candidates().next())?;
    let manifest = Manifest::in_folder(package).filter(Manifest::depends_on_jasmine)?;
    let uses_karma = manifest.depends_on("karma-jasmine") && !manifest.depends_on("jasmine");
    Some((number, Callee::Runner { tool: if uses_karma { Tool::Karma } else { Tool::Jasmine }, file: manifest.path }))
}

fn may_run_specs(step: &Step) -> bool {
    let is_hook = |pair: &[String]| ["pre", "post"].iter().any(|when| pair[1].strip_prefix(when) == Some(&pair[0]));
    if step.scripts.windows(2).any(is_hook) || step.scripts.iter().any(|name| command::is_chore(name)) {
        return false;
    }
    let is_other = |word: &Word| {
        let name = word.program();
        OTHER_PROGRAMS.contains(&name)
            || !(command::may_wrap(std::slice::from_ref(word)) || TASK_RUNNERS.contains(&name))
    };
    match step.words.iter().position(|word| word.assignment().is_none()) {
        // What a starter runs is somewhere among its arguments. A file of the project's may have any name.
        Some(at) if command::is_starter(step.words[at].program()) => {
            let is_program =
                |word: &&Word| word.text.contains("node_modules") || !step.folder.join(&word.text).exists();
            !step.words[at + 1..].iter().filter(is_program).any(|word| word.text == "--test" || is_other(word))
        }
        Some(at) => {
            step.words[at].text.starts_with("./") && !step.words[at].text.contains("node_modules")
                || !is_other(&step.words[at])
        }
        None => false,
    }
}

fn executes_file_that_calls_us(step: &Step) -> bool {
    let task_files: &[&str] = match step.program() {
        "make" => &["Makefile", "makefile"],
        "gulp" => &["gulpfile.js"],
        "grunt" => &["Gruntfile.js"],
        _ => &[],
    };
    let names = step.words.iter().map(|word| &*word.text).chain(task_files.iter().copied());
    let files = names.filter(|name| !name.ends_with(".json")).map(|name| step.folder.join(name));
    files.filter_map(|file| sources::read(&file).ok()).any(|bytes| encoding::decode(&bytes).contains(PROGRAM))
}
