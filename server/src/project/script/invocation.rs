//! What a script tells a tool: its arguments, its variables, and the Node that it runs on.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Workers;
use super::callee::Tool;
use super::shell::{Word, split_flag};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Invocation {
    /// All that follow the tool's name and subcommand.
    pub arguments: Vec<String>,
    pub config: Option<String>,
    /// They take the place of the config's spec files.
    pub files: Vec<Word>,
    pub helpers: Vec<String>,
    pub requires: Vec<String>,
    pub random: Option<bool>,
    pub seed: Option<String>,
    pub fail_fast: bool,
    pub filter: Option<Filter>,
    pub workers: Option<Workers>,
    /// Flags that have no effect here, and may have one under the tool.
    pub ignored: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// Variables of this process that the tool does not get.
    pub unset: Vec<String>,
    /// Known from an observation.
    pub node: Option<PathBuf>,
    pub node_args: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, ts_rs::TS)]
#[serde(untagged)]
pub enum Filter {
    /// A regular expression for full names.
    Pattern(String),
    /// The titles of one suite or spec.
    Path { path: Vec<String> },
}

/// They change only what is printed, or where.
const COSMETIC: &[&str] = &["--color", "--no-color", "--verbose", "--list-not-applicable", "--hideDisabled"];

impl Invocation {
    /// `env` has the variables that the script sets.
    pub fn read(tool: Tool, words: &[Word], env: BTreeMap<String, String>) -> Self {
        let mut found =
            Self { arguments: words.iter().map(|word| word.text.clone()).collect(), env, ..Self::default() };
        match tool {
            Tool::Jasmine | Tool::BrowserRunner => found.read_jasmine_flags(words),
            Tool::Karma => {
                let is_file = |word: &&Word| !word.text.starts_with('-') && word.text.contains('.');
                let is_config = |word: &&Word| word.assignment().is_none() && !word.text.contains([',', '*']);
                let own = words.iter().take_while(|word| word.text != "--");
                found.config = own.filter(is_file).find(is_config).map(|word| word.text.clone());
            }
            Tool::Angular => {}
        }
        if tool == Tool::Jasmine && found.config.is_none() {
            found.config = found.env.get("JASMINE_CONFIG_PATH").cloned();
        }
        found
    }

    fn read_jasmine_flags(&mut self, words: &[Word]) {
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let (flag, inline) = split_flag(&word.text);
            let mut value = || inline.map(String::from).or_else(|| words.next().map(|word| word.text.clone()));
            match flag {
                "--" => break,
                "--config" => self.config = value(),
                "--helper" => self.helpers.extend(value()),
                "--require" => self.requires.extend(value()),
                "--random" => self.random = Some(inline != Some("false")),
                "--no-random" => self.random = Some(false),
                "--seed" => self.seed = value(),
                "--fail-fast" => self.fail_fast = inline != Some("false"),
                "--filter" => self.filter = value().filter(|text| !text.is_empty()).map(Filter::Pattern),
                "--filter-path" => match serde_json::from_str(&value().unwrap_or_default()) {
                    Ok(path) => self.filter = Some(Filter::Path { path }),
                    Err(_) => self.ignored.push(flag.into()),
                },
                "--parallel" => match value().unwrap_or_default().parse() {
                    Ok(workers) => self.workers = Some(workers),
                    Err(_) => self.ignored.push(flag.into()),
                },
                // jasmine-browser-runner's page takes them from `values_of`.
                "--port" | "--hostname" | "--browser" => _ = value(),
                _ if COSMETIC.contains(&flag) => {}
                _ if flag.starts_with('-') => self.ignored.push(flag.into()),
                _ => match word.assignment() {
                    Some((name, value)) => _ = self.env.insert(name.into(), value.into()),
                    None => self.files.push(word.clone()),
                },
            }
        }
    }

    /// The values of a flag that has these names, given as `--name=value` or `--name value`.
    pub fn values_of<'i>(&'i self, names: &'i [&str]) -> impl Iterator<Item = &'i str> {
        self.arguments.iter().enumerate().filter_map(|(index, argument)| match split_flag(argument) {
            (flag, inline) if names.contains(&flag) => inline.or(self.arguments.get(index + 1).map(String::as_str)),
            _ => None,
        })
    }

    /// Each flag, with its value if it has one, and each other argument by itself.
    pub fn grouped(&self, is_name: &dyn Fn(&str) -> bool) -> Vec<&[String]> {
        let is_value = |flag: &String, next: &String| {
            flag.starts_with('-') && !flag.contains('=') && !next.starts_with('-') && !is_name(next)
        };
        self.arguments.chunk_by(is_value).collect()
    }
}
