//! Finds the commands in a package's scripts that lead to Jasmine, without running anything.
//!
//! A script that is plainly `jasmine` or `karma start` is known from its text. For any other, this gives a guess, and
//! the command that `run` executes to observe it.

pub mod build_output;
mod callee;
mod caller;
mod command;
pub mod elsewhere;
mod environment;
mod invocation;
pub mod observation;
mod own_command;
mod runner_file;
pub mod shell;
#[cfg(all(test, unix))]
mod tests;
mod unknown_tool;
mod workers;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use callee::{Callee, Tool};
pub use caller::Caller;
pub use command::Wrapping;
pub use environment::Environment;
pub use invocation::{Filter, Invocation};
pub use own_command::OwnCommand;
pub use shell::split_flag;
use shell::{Item, Word};
pub use workers::Workers;

use crate::project::files::paths;
use crate::project::packages::Manifest;
pub use crate::project::packages::installed::plug_n_play;

/// The script that `npm test` runs.
pub const TEST: &str = "test";

/// How deep one script may call another, and how many commands are read for one script in all.
const MAX_DEPTH: usize = 6;
const MAX_COMMANDS: usize = 500;
/// In a layer, it stands for the command that runs the next layer.
pub const NEXT_LAYER: &str = "\u{e000}";
/// The flags with which a package manager runs the script of another package.
const ELSEWHERE: &[&str] = &[
    "--prefix",
    "-C",
    "--cwd",
    "--dir",
    "-w",
    "--workspace",
    "--workspaces",
    "-ws",
    "-r",
    "--recursive",
    "-F",
    "--filter",
];

/// One command that leads to Jasmine.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    /// The script that holds the command. It is empty for a command that we supply.
    pub script: String,
    /// That script, and those that lead to it.
    pub names: Vec<String>,
    /// The scripts that come to just this command when they are run by themselves.
    pub entries: Vec<String>,
    /// The folder of `package.json`.
    pub package: PathBuf,
    /// Where the command runs, as far as the text tells.
    pub folder: PathBuf,
    pub callee: Callee,
    /// The script calls our own command, and `callee` is the tool that this has replaced.
    pub is_stand_in: bool,
    /// The whole command, with its wrappers.
    pub words: Vec<Word>,
    pub wrapping: Wrapping,
    /// The variables and the arguments for Node that can be read from the text.
    pub env: BTreeMap<String, String>,
    pub node_args: Vec<String>,
    /// For the shell: the command with every `cd` and `export` before it. There is one for each script on the way that
    /// adds something, the outermost first.
    pub layers: Vec<String>,
    /// The other commands that the scripts run before it.
    pub before: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub folder: PathBuf,
    pub words: Vec<Word>,
    /// The script goes on if it fails.
    pub may_fail: bool,
    /// The script that holds it, after those that lead there.
    pub scripts: Vec<String>,
}

/// The commands that one script runs, with those of the scripts that it calls.
#[derive(Default)]
pub struct Reading {
    pub calls: Vec<Call>,
    /// All others.
    pub steps: Vec<Step>,
}

impl Step {
    pub fn program(&self) -> &str {
        command::program(&self.words)
    }

    pub fn text(&self) -> String {
        shell::join(&self.words)
    }
}

/// Every call in `scripts`, once each. Those of earlier scripts come first.
pub fn calls(scripts: &[(&str, &str)], package: &Path) -> Vec<Call> {
    let mut found: Vec<Call> = Vec::new();
    for (name, _) in scripts {
        for call in read(scripts, package, name).calls {
            match found.iter_mut().find(|known| known.layers == call.layers) {
                Some(known) => {
                    let new: Vec<String> = call.names.into_iter().filter(|name| !known.names.contains(name)).collect();
                    known.names.extend(new);
                    known.entries.extend(call.entries);
                    known.entries.dedup();
                }
                None => found.push(call),
            }
        }
    }
    found
}

/// What `npm run NAME` does.
pub fn read(scripts: &[(&str, &str)], package: &Path, name: &str) -> Reading {
    let read_with = |guess| {
        let mut reader = Reader { scripts, package, guess, steps: Vec::new(), calls: Vec::new(), commands: 0 };
        reader.script(name, &[], &Scope { folder: package.to_owned(), ..Scope::default() });
        Reading { calls: reader.calls, steps: reader.steps }
    };
    let reading = read_with(None);
    let guess = (name == TEST && reading.calls.is_empty()).then(|| unknown_tool::guess(&reading.steps, package));
    guess.flatten().map_or(reading, |guess| read_with(Some(guess)))
}

/// The call that `command` makes, for a project that has no script of its own.
pub fn supplied(command: &str, package: &Path) -> Option<Call> {
    let call = calls(&[("test", command)], package).pop()?;
    Some(Call { script: String::new(), names: Vec::new(), entries: Vec::new(), ..call })
}

/// What the commands so far have set up for the next.
#[derive(Clone, Default)]
struct Scope {
    /// The scripts that are being read, the outermost first.
    names: Vec<String>,
    folder: PathBuf,
    env: BTreeMap<String, String>,
    wrapping: Wrapping,
    layers: Vec<String>,
    /// The commands of this script that the next one needs.
    set_up: Vec<String>,
}

impl Scope {
    fn layers_with(&self, command: String) -> Vec<String> {
        // For cmd.exe, a space before the operator would be part of a variable's value.
        let last = [&self.set_up[..], &[command]].concat().join(if cfg!(windows) { "&& " } else { " && " });
        [&self.layers[..], &[last]].concat()
    }

    fn take_in(&mut self, prefix: command::Prefix) {
        self.env.extend(prefix.env);
        self.wrapping = self.wrapping.max(prefix.wrapping);
    }
}

struct Reader<'r> {
    scripts: &'r [(&'r str, &'r str)],
    package: &'r Path,
    /// The number of a step that is to be taken for a call, and what it calls.
    guess: Option<(usize, Callee)>,
    steps: Vec<Step>,
    calls: Vec<Call>,
    commands: usize,
}

impl Reader<'_> {
    fn text_of(&self, name: &str) -> Option<&str> {
        self.scripts.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
    }

    /// Reads a script, between its `pre` and `post` scripts. A package manager puts `arguments` at the end of its text.
    fn script(&mut self, name: &str, arguments: &[Word], outer: &Scope) {
        let is_new = outer.names.len() < MAX_DEPTH && outer.names.iter().all(|known| known != name);
        let Some(text) = self.text_of(name).filter(|_| is_new) else { return };
        let text = format!("{text} {}", shell::join(arguments));
        let mut scope = Scope { folder: self.package.to_owned(), set_up: Vec::new(), ..outer.clone() };
        scope.names.push(name.to_owned());
        self.script(&format!("pre{name}"), &[], &scope);
        self.text(&text, scope.clone());
        self.script(&format!("post{name}"), &[], &scope);
    }

    fn text(&mut self, text: &str, mut scope: Scope) {
        let mut outer = Vec::new();
        // Where the steps of the last command start.
        let mut own_steps = self.steps.len();
        for item in shell::parse(text) {
            match item {
                Item::Open => outer.push(scope.clone()),
                Item::Close => scope = outer.pop().unwrap_or(scope),
                Item::Command(words) if self.commands < MAX_COMMANDS => {
                    self.commands += 1;
                    own_steps = self.steps.len();
                    let inner = (scope.folder != self.package).then(|| Manifest::in_folder(&scope.folder)).flatten();
                    let is_script = |name: &str| {
                        self.text_of(name).or_else(|| inner.as_ref().and_then(|inner| inner.script(name))).is_some()
                    };
                    let words = command::simplify(&words, &is_script);
                    if !take_set_up(&words, &mut scope) && !self.follow_scripts(&words, &scope) {
                        self.command(words, &scope);
                    }
                }
                Item::Command(_) => {}
                Item::Regardless => self.steps[own_steps..].iter_mut().for_each(|step| step.may_fail = true),
            }
        }
    }

    /// Returns whether `words` runs other scripts of this package.
    fn follow_scripts(&mut self, words: &[Word], scope: &Scope) -> bool {
        let is_starter = |word: &Word| {
            ["npm", "pnpm", "yarn", "run-s", "run-p", "npm-run-all", "concurrently"].contains(&word.program())
        };
        let Some(at) = words.iter().position(is_starter) else { return false };
        let (before, starter, after) = (&words[..at], words[at].program(), &words[at + 1..]);
        let mut between = scope.folder.ancestors().take_while(|folder| *folder != self.package);
        if !command::may_wrap(before) || between.any(|folder| folder.join("package.json").is_file()) {
            return false;
        }
        let mut inner = Scope { set_up: Vec::new(), ..scope.clone() };
        inner.take_in(command::read_prefix(before));
        if !before.is_empty() || !scope.set_up.is_empty() {
            inner.layers = scope.layers_with(format!("{} {NEXT_LAYER}", shell::join(before)));
        }
        let operands = after.iter().filter(|word| !word.text.starts_with('-'));
        match starter {
            "npm" | "pnpm" | "yarn" => match called_script(starter, after) {
                Some((name, passed)) if self.text_of(name).is_some() => self.script(name, passed, &inner),
                _ => return false,
            },
            "concurrently" => operands.for_each(|word| match word.text.strip_prefix("npm:") {
                Some(pattern) => self.matching_scripts(pattern, &inner),
                None => self.text(&word.text, inner.clone()),
            }),
            _ => operands.for_each(|word| self.matching_scripts(&word.text, &inner)),
        }
        true
    }

    /// `pattern` is a name, or one like `test:*`.
    fn matching_scripts(&mut self, pattern: &str, scope: &Scope) {
        let start = pattern.trim_end_matches('*');
        for (name, _) in self.scripts {
            if *name == pattern || (start != pattern && name.starts_with(start)) {
                self.script(name, &[], scope);
            }
        }
    }

    fn command(&mut self, words: Vec<Word>, scope: &Scope) {
        let script = scope.names.last().cloned().unwrap_or_default();
        let is_test_script = !command::is_chore(&script) && scope.names.iter().any(|name| callee::is_about_tests(name));
        let known = command::read(&words, &scope.folder, is_test_script);
        let guessed = self.guess.take_if(|(number, _)| *number == self.steps.len());
        let Some((callee, mut prefix)) = known.or(guessed.map(|(_, callee)| (callee, command::Prefix::unknown())))
        else {
            let (folder, scripts) = (scope.folder.clone(), scope.names.clone());
            return self.steps.push(Step { folder, words, may_fail: false, scripts });
        };
        let node_args = std::mem::take(&mut prefix.node_args);
        let mut scope = scope.clone();
        scope.take_in(prefix);
        self.calls.push(Call {
            script,
            package: self.package.to_owned(),
            layers: scope.layers_with(shell::join(&words)),
            before: self.steps.clone(),
            entries: Vec::from_iter(scope.names.first().cloned()),
            names: scope.names,
            folder: scope.folder,
            wrapping: scope.wrapping,
            env: scope.env,
            callee,
            is_stand_in: false,
            words,
            node_args,
        });
    }
}

/// Returns whether `words` changes the shell's folder or variables.
fn take_set_up(words: &[Word], scope: &mut Scope) -> bool {
    let Some((first, rest)) = words.split_first() else { return true };
    let name = if cfg!(windows) { first.text.to_ascii_lowercase() } else { first.text.clone() };
    let is_read = match (&*name, rest) {
        ("cd", [folder]) if !folder.is_computed => {
            scope.folder = paths::canonical(&paths::normalize(&scope.folder.join(&folder.text)));
            true
        }
        // Only cmd.exe's `set` makes a variable. Other shells take `set A=1` for a list of arguments.
        ("export" | "set", [_, ..]) if rest.iter().all(|word| word.assignment().is_some()) => {
            if first.text == "export" || cfg!(windows) {
                scope.take_in(command::read_prefix(rest));
            }
            true
        }
        ("cd" | "export" | "set" | "unset" | "source" | "." | "eval" | "ulimit" | "umask", _) => false,
        _ if words.iter().all(|word| word.assignment().is_some()) => false,
        _ => return false,
    };
    if !is_read {
        scope.wrapping = scope.wrapping.max(Wrapping::Variables);
    }
    scope.set_up.push(shell::join(words));
    true
}

/// The script that a package manager is told to run, and the arguments that it passes on.
fn called_script<'w>(manager: &str, words: &'w [Word]) -> Option<(&'w str, &'w [Word])> {
    let is_elsewhere = |word: &Word| ELSEWHERE.contains(&split_flag(&word.text).0);
    let mut operands = (0..words.len()).filter(|&index| !words[index].text.starts_with('-'));
    let first = operands.next()?;
    let at = match &*words[first].text {
        "run" | "run-script" => operands.next()?,
        "test" => first,
        "t" | "tst" if manager != "yarn" => first,
        _ if manager == "npm" => return None,
        _ => first,
    };
    let dashes = words.iter().position(|word| word.text == "--");
    // npm keeps for itself the flags that come before `--`.
    let own = if manager == "npm" { dashes.unwrap_or(words.len()) } else { at };
    if words[..own].iter().any(is_elsewhere) {
        return None;
    }
    let has_only_flags = words[at + 1..].iter().all(|word| word.text.starts_with('-'));
    let passed = match dashes {
        Some(dashes) if dashes > at => &words[dashes + 1..],
        _ if manager == "npm" && has_only_flags => &[],
        _ => &words[at + 1..],
    };
    let is_short = at == first && manager != "yarn" && matches!(&*words[at].text, "t" | "tst");
    Some((if is_short { TEST } else { &words[at].text }, passed))
}
