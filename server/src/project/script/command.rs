//! What one command of a script is: a call of a test tool, of something that may lead to one, or neither.

use std::path::Path;

use super::callee::{Callee, Tool, is_about_tests};
use super::shell::{self, Item, Word};
use super::{OwnCommand, runner_file};

/// How much stands between the shell and the tool, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wrapping {
    /// The text tells all.
    #[default]
    Plain,
    /// It only prepares variables and arguments, so what was observed once can be used again.
    Variables,
    /// It may hold something that the specs need, such as a server, and has to be started for each run.
    Unknown,
}

/// What the words before a tool's name do.
#[derive(Debug, Default)]
pub struct Prefix {
    pub wrapping: Wrapping,
    pub env: Vec<(String, String)>,
    pub node_args: Vec<String>,
}

impl Prefix {
    pub fn unknown() -> Self {
        Self { wrapping: Wrapping::Unknown, ..Self::default() }
    }
}

const LAUNCHERS: &[&str] =
    &["node", "ts-node", "ts-node-esm", "ts-node-script", "tsx", "babel-node", "swc-node", "esno", "esr", "coffee"];
const VARIABLE_WRAPPERS: &[&str] =
    &["env", "cross-env", "cross-env-shell", "dotenv", "dotenvx", "env-cmd", "nyc", "c8", "nodemon", "timeout"];
/// The name of a tool among their arguments is only a name.
const NOT_WRAPPERS: &[&str] = &[
    "cat",
    "chmod",
    "copyfiles",
    "cp",
    "cpy",
    "del",
    "del-cli",
    "echo",
    "eslint",
    "git",
    "grep",
    "grunt",
    "gulp",
    "jshint",
    "ln",
    "ls",
    "make",
    "mkdir",
    "mkdirp",
    "mv",
    "ncp",
    "npm",
    "npm-run-all",
    "open",
    "pnpm",
    "prettier",
    "printf",
    "rimraf",
    "rm",
    "rollup",
    "semistandard",
    "shx",
    "standard",
    "touch",
    "tsc",
    "tslint",
    "webpack",
    "xo",
    "yarn",
];
const UNSUPPORTED: &[&str] = &["web-test-runner", "wtr", "testem", "protractor", "wdio", "nx", "bazel", "bazelisk"];
/// They run the command on another system.
const REMOTE: &[&str] = &["docker", "docker-compose", "podman", "ssh", "vagrant", "kubectl"];
/// Node's flags whose value may be the next word.
const NODE_FLAGS_WITH_VALUE: &[&str] = &[
    "-r",
    "--require",
    "--import",
    "--loader",
    "--experimental-loader",
    "--env-file",
    "--env-file-if-exists",
    "-C",
    "--conditions",
];

/// `npm test` also calls scripts that lint or build.
pub fn is_chore(script: &str) -> bool {
    ["lint", "build", "clean", "compile", "format", "doc"].iter().any(|word| script.contains(word))
}

/// Whether this program only starts another, which its arguments name.
pub fn is_starter(program: &str) -> bool {
    LAUNCHERS.contains(&program) || VARIABLE_WRAPPERS.contains(&program)
}

/// The first word that is no assignment.
pub fn program(words: &[Word]) -> &str {
    words.iter().find(|word| word.assignment().is_none()).map_or("", Word::program)
}

/// Whether a command that is named among the arguments of `words` would be run, here.
pub fn may_wrap(words: &[Word]) -> bool {
    !NOT_WRAPPERS.contains(&program(words)) && !REMOTE.contains(&program(words))
}

/// `is_test_script` tells whether the script's name says that it runs tests. A command that is taken for a call will be
/// executed, so one that is in doubt counts only in such a script.
pub fn read(words: &[Word], folder: &Path, is_test_script: bool) -> Option<(Callee, Prefix)> {
    let unknown = Prefix::unknown;
    let first = program(words);
    if REMOTE.contains(&first) {
        let runs_tests = words.iter().any(|word| is_about_tests(word.program()));
        return runs_tests.then(|| (Callee::Unsupported(first.into()), unknown()));
    }
    for (at, word) in words.iter().enumerate() {
        let (before, after) = (&words[..at], &words[at + 1..]);
        if !may_wrap(before) {
            break;
        }
        let mut prefix = read_prefix(before);
        let follows_flag = before.last().is_some_and(|last| last.text.starts_with('-'));
        let is_announced = before.last().is_some_and(|last| matches!(&*last.text, "--" | "-c" | "--exec"));
        if prefix.wrapping == Wrapping::Unknown && !(is_announced || (is_test_script && !follows_flag)) {
            continue;
        }
        if let Some(callee) = tool(word, after) {
            if word.program() == "jasmine-ts" {
                prefix.wrapping = Wrapping::Unknown;
            } else if after.iter().any(|word| word.is_computed) {
                prefix.wrapping = prefix.wrapping.max(Wrapping::Variables);
            }
            return Some((callee, prefix));
        }
        let is_launched = before.iter().any(|word| LAUNCHERS.contains(&word.program()));
        let is_flags_value = before.last().is_some_and(|last| NODE_FLAGS_WITH_VALUE.contains(&&*last.text));
        if !is_flags_value
            && let Some(callee) = runner_file::read(word, after, folder, is_launched, is_test_script, tool_of)
        {
            return Some((callee, unknown()));
        }
        // As in `sh -c "jasmine --random=false"`.
        if at > 0 && word.text.contains(' ') && word.assignment().is_none() && word.text.len() < word.raw.len() {
            let inner = shell::parse(&word.text).into_iter().find_map(|item| match item {
                Item::Command(inner) => read(&inner, folder, is_test_script),
                _ => None,
            });
            if let Some((callee, _)) = inner {
                return Some((callee, unknown()));
            }
        }
    }
    None
}

fn tool(word: &Word, after: &[Word]) -> Option<Callee> {
    let is_installed = !word.text.contains(['/', '\\', '.']) || word.text.contains("node_modules");
    let subcommand = after.first().map_or("", |word| &word.text);
    let call = |tool, skipped: usize| Some(Callee::Tool(tool, after[skipped..].to_vec()));
    match (word.program(), subcommand) {
        _ if !is_installed || word.assignment().is_some() => None,
        ("jasmine" | "jasmine-browser-runner", "init" | "examples" | "enumerate" | "help" | "version") => None,
        ("jasmine" | "jasmine-ts", _) => call(Tool::Jasmine, 0),
        ("jasmine-lsp", "run" | "test") => Some(Callee::Own(OwnCommand::read(word, after))),
        ("karma", "start") => call(Tool::Karma, 1),
        ("ng", "test" | "t") => call(Tool::Angular, 1),
        ("ng", "run") => {
            let mut target = after.get(1)?.text.split(':');
            let (project, "test") = (target.next()?, target.next()?) else { return None };
            let configuration = target.next().map(|name| format!("--configuration={name}"));
            let named = [project.to_owned()].into_iter().chain(configuration).map(|text| Word::literal(&text));
            Some(Callee::Tool(Tool::Angular, named.chain(after[2..].iter().cloned()).collect()))
        }
        ("jasmine-browser-runner", "runSpecs" | "serve") => call(Tool::BrowserRunner, 1),
        ("jasmine-browser-runner", _) => call(Tool::BrowserRunner, 0),
        (name, _) if UNSUPPORTED.contains(&name) => Some(Callee::Unsupported(name.into())),
        _ => None,
    }
}

/// The tool that a command of a shell script calls.
fn tool_of(words: &[Word]) -> Option<Tool> {
    // With no folder, no further file is read, so a script that names itself is no loop.
    match read(&simplify(words, &|_| false), Path::new("\0"), true)? {
        (Callee::Tool(tool, _), _) => Some(tool),
        _ => None,
    }
}

pub fn read_prefix(words: &[Word]) -> Prefix {
    let mut prefix = Prefix::default();
    let (mut program, mut previous) = ("", "");
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let is_read = prefix.wrapping == Wrapping::Plain;
        let is_value = (previous.starts_with('-') && previous != "--" && !previous.contains('='))
            || matches!((previous, &*word.text), ("timeout", _) | ("dotenvx", "run"));
        previous = &word.text;
        let wrapping = match (word.assignment(), word.program()) {
            (Some((name, value)), _) => {
                if !word.is_computed {
                    prefix.env.push((name.into(), value.into()));
                }
                Wrapping::Plain
            }
            _ if word.text.starts_with('-') && is_read && program == "node" => {
                prefix.node_args.push(word.text.clone());
                let value = if NODE_FLAGS_WITH_VALUE.contains(&&*word.text) { words.next() } else { None };
                prefix.node_args.extend(value.map(|value| value.text.clone()));
                if value.is_some_and(|value| value.is_computed) { Wrapping::Variables } else { Wrapping::Plain }
            }
            (_, name @ ("node" | "env" | "cross-env")) => {
                program = name;
                Wrapping::Plain
            }
            (_, "tsx") => {
                program = "tsx";
                prefix.node_args.extend(["--import".into(), "tsx".into()]);
                Wrapping::Plain
            }
            (_, name) if VARIABLE_WRAPPERS.contains(&name) || LAUNCHERS.contains(&name) => {
                program = name;
                Wrapping::Variables
            }
            _ if !program.is_empty() && (word.text.starts_with('-') || is_value) => Wrapping::Variables,
            _ => Wrapping::Unknown,
        };
        let least = if word.is_computed { Wrapping::Variables } else { Wrapping::Plain };
        prefix.wrapping = prefix.wrapping.max(wrapping).max(least);
    }
    prefix
}

/// The command as it is to be executed: with no detour through a package manager, and no wait for a debugger.
pub fn simplify(words: &[Word], is_script: &dyn Fn(&str) -> bool) -> Vec<Word> {
    let mut kept: Vec<Word> = Vec::new();
    let mut rest = words;
    while let [word, after @ ..] = rest {
        rest = after;
        let next = after.first().map_or("", |next| &next.text);
        let is_npx = word.text == "npx";
        let is_manager = matches!(&*word.text, "npm" | "pnpm" | "yarn");
        let is_tool = |name: &str| !is_script(name) && (is_about_tests(name) || is_known_program(name));
        let waits_for_person =
            word.text.starts_with("--inspect") || (word.text == "--watch" && program(&kept) == "node");
        if !may_wrap(&kept) {
            kept.push(word.clone());
        } else if is_npx || (is_manager && next == "exec") {
            rest = &after[usize::from(!is_npx)..];
            rest = &rest[rest.iter().take_while(|flag| flag.text.starts_with('-')).count()..];
        } else if is_manager && word.text != "npm" && next != "test" && is_tool(next) {
            // Yarn and pnpm take the name of a program for that of a script.
        } else if word.text == "yarn" && next == "run" && after.get(1).is_some_and(|name| is_tool(&name.text)) {
            rest = &after[1..];
        } else if !waits_for_person {
            kept.push(word.clone());
        }
    }
    kept
}

fn is_known_program(name: &str) -> bool {
    [LAUNCHERS, VARIABLE_WRAPPERS, UNSUPPORTED, &["ng", "tsc", "gulp", "grunt"]].iter().any(|list| list.contains(&name))
}
