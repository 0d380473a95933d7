//! A script that calls `jasmine-lsp` where it once called `jasmine` or `karma`.

use super::shell::Word;
use super::{Call, split_flag};
use crate::syntax::Language;

pub const PROGRAM: &str = "jasmine-lsp";
/// Flags that `jasmine` has too, and that take a value.
const SHARED: &[&str] = &["--helper", "--require", "--random", "--seed", "--filter", "--filter-path", "--parallel"];
/// With one of these, the script runs some part of the specs.
const NARROWING: &[&str] = &["--changed", "--related", "--shard", "--watch", "--file-by-file", "--in-order", "--load"];
const OWN_SWITCHES: &[&str] = &[
    "--all-projects",
    "--changed",
    "--color",
    "--coverage",
    "--file-by-file",
    "--in-order",
    "--list-not-applicable",
    "--no-color",
    "--no-coverage",
    "--show-browser",
    "--verbose",
    "--watch",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct OwnCommand {
    /// From the program's name on. There are none where the command is in a file that the script executes.
    pub words: Vec<Word>,
    /// The arguments that `jasmine` would take, but for `--config`.
    pub arguments: Vec<Word>,
    pub config: Option<String>,
    pub wants_browser: bool,
    pub folders: Vec<String>,
    /// It has `--project` or `--all-projects`.
    pub names_projects: bool,
    pub project: Option<String>,
    /// It runs all that its config names, and gives it something that the config does not say.
    pub defines_project: bool,
}

impl OwnCommand {
    /// `after` starts with the subcommand.
    pub fn read(program: &Word, after: &[Word]) -> Self {
        let mut found = Self { words: [std::slice::from_ref(program), after].concat(), ..Self::default() };
        let (mut is_narrowed, mut adds_something) = (false, false);
        let mut words = after.iter().skip(1).peekable();
        while let Some(word) = words.next() {
            let (flag, inline) = split_flag(&word.text);
            is_narrowed |= NARROWING.contains(&flag);
            found.names_projects |= matches!(flag, "--project" | "--all-projects");
            match flag {
                "--" => found.arguments.extend([word].into_iter().chain(words.by_ref()).cloned()),
                "--fail-fast" => found.arguments.push(word.clone()),
                "--related" => while words.next_if(|next| !next.text.starts_with('-')).is_some() {},
                _ if OWN_SWITCHES.contains(&flag) => {}
                _ if flag.starts_with('-') => {
                    let value = inline.or_else(|| words.next().map(|value| &*value.text)).unwrap_or_default();
                    match flag {
                        "--config" => found.config = Some(value.into()),
                        "--project" => found.project = Some(value.into()),
                        "--runtime" => found.wants_browser = value == "browser",
                        _ if SHARED.contains(&flag) => found.arguments.push(Word::literal(&format!("{flag}={value}"))),
                        _ => {}
                    }
                    adds_something |= matches!(flag, "--helper" | "--require" | "--parallel");
                }
                _ if word.text.contains('*') || word.assignment().is_some() => {
                    adds_something |= word.assignment().is_some() || !word.has_wildcard;
                    found.arguments.push(word.clone());
                }
                _ if word.text.ends_with(".html") => found.config = Some(word.text.clone()),
                _ if Language::of(word.text.as_ref()).is_some() => found.arguments.push(word.clone()),
                _ => found.folders.push(word.text.clone()),
            }
        }
        if found.names_projects && found.folders.is_empty() {
            found.folders.push(".".into());
        }
        found.defines_project = adds_something && !is_narrowed && found.folders.is_empty() && !found.is_test();
        found
    }

    pub fn is_test(&self) -> bool {
        self.words.get(1).is_some_and(|subcommand| subcommand.text == "test")
    }
}

impl Call {
    pub fn asks_us_for_coverage(&self) -> bool {
        self.words.iter().skip_while(|word| word.program() != PROGRAM).any(|word| word.text == "--coverage")
    }
}
