//! Reads how an npm script calls `jasmine`, without running the script.

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Invocation {
    pub config: Option<String>,
    pub files: Vec<String>,
    pub helpers: Vec<String>,
    pub requires: Vec<String>,
    pub random: Option<bool>,
    pub env: BTreeMap<String, String>,
    /// Arguments for Node, with those that stand for a launcher such as `ts-node`.
    pub node_args: Vec<String>,
}

/// Every call of `jasmine` in a shell command.
pub fn invocations(command: &str) -> Vec<Invocation> {
    let words = shlex::split(command).unwrap_or_default();
    let commands = words
        .split_inclusive(|word| word.ends_with(';') || matches!(word.as_str(), "&&" | "||" | "|" | "&" | ">" | "2>"));
    commands
        .filter_map(|words| {
            invocation(&words.iter().map(|word| word.trim_end_matches([';', '&', '|', '>'])).collect::<Vec<_>>())
        })
        .collect()
}

fn invocation(words: &[&str]) -> Option<Invocation> {
    let program = words.iter().position(|word| matches!(base_name(word), "jasmine" | "jasmine.js" | "jasmine-ts"))?;
    let mut found = Invocation::default();
    found.read_launcher(&words[..=program])?;
    let mut arguments = words[program + 1..].iter().filter(|word| !matches!(**word, "" | "2"));
    while let Some(&word) = arguments.next() {
        let (flag, inline) = word.split_once('=').map_or((word, None), |(flag, value)| (flag, Some(value)));
        let mut value = || inline.or_else(|| arguments.next().copied()).map(String::from);
        match flag {
            "init" | "examples" | "enumerate" | "help" | "version" => return None,
            "--config" => found.config = value(),
            "--helper" => found.helpers.extend(value()),
            "--require" => found.requires.extend(value()),
            "--random" => found.random = Some(inline == Some("true")),
            _ if flag.starts_with('-') => {}
            _ if inline.is_some() => found.read_variable(word),
            _ => found.files.push(word.to_owned()),
        }
    }
    Some(found)
}

impl Invocation {
    /// `None` when `jasmine` is a mere argument of some other command.
    fn read_launcher(&mut self, words: &[&str]) -> Option<()> {
        let mut is_under_node = false;
        let mut words = words.iter().copied();
        while let Some(word) = words.next() {
            let stands_for: &[&str] = match base_name(word) {
                "ts-node" | "jasmine-ts" => &["--require", "ts-node/register"],
                "ts-node-esm" => &["--loader", "ts-node/esm"],
                "tsx" => &["--import", "tsx"],
                "babel-node" => &["--require", "@babel/register"],
                _ => &[],
            };
            self.node_args.extend(stands_for.iter().map(|&argument| argument.to_owned()));
            match word {
                "run" | "run-script" | "run-s" | "run-p" | "npm-run-all" | "grunt" | "gulp" | "echo" | "install" => {
                    return None;
                }
                "-T" | "--transpile-only" => self.read_variable("TS_NODE_TRANSPILE_ONLY=true"),
                "-P" | "--project" => self.read_variable(&format!("TS_NODE_PROJECT={}", words.next()?)),
                "-r" | "--require" | "--import" | "--loader" | "--experimental-loader" if is_under_node => {
                    self.node_args.extend([word, words.next()?].map(String::from));
                }
                _ if word.starts_with("--inspect") || word.starts_with("--watch") => {}
                _ if word.starts_with("--") && is_under_node && self.is_plain_node() => {
                    self.node_args.push(word.to_owned())
                }
                _ if !word.starts_with('-') && word.contains('=') => self.read_variable(word),
                _ => is_under_node |= word == "node" || !stands_for.is_empty(),
            }
        }
        Some(())
    }

    /// The flags that follow `ts-node` and its like are their own, and mean nothing to Node.
    fn is_plain_node(&self) -> bool {
        !self.node_args.iter().any(|argument| matches!(argument.as_str(), "ts-node/register" | "@babel/register"))
    }

    fn read_variable(&mut self, assignment: &str) {
        match assignment.split_once('=') {
            Some(("JASMINE_CONFIG_PATH", path)) => self.config = Some(path.to_owned()),
            Some((name, value)) if !value.contains('$') => _ = self.env.insert(name.to_owned(), value.to_owned()),
            _ => {}
        }
    }
}

fn base_name(word: &str) -> &str {
    word.rsplit('/').next().unwrap_or(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_call_among_other_commands() {
        let [found] = &invocations(
            "eslint . && cross-env NODE_ENV=test nyc -r text jasmine --config test/unit.json --require=a 'x/*.js' && echo ok",
        )[..] else {
            panic!()
        };
        assert_eq!(found.config.as_deref(), Some("test/unit.json"));
        assert_eq!(
            (&found.files[..], &found.requires[..], &found.node_args[..]),
            (&["x/*.js".into()][..], &["a".into()][..], &[][..])
        );
        assert_eq!(found.env["NODE_ENV"], "test");
    }

    #[test]
    fn turns_launchers_into_node_arguments() {
        let arguments = |command| invocations(command).remove(0).node_args.join(" ");
        assert_eq!(
            arguments("ts-node --files -r tsconfig-paths/register node_modules/jasmine/bin/jasmine"),
            "--require ts-node/register -r tsconfig-paths/register"
        );
        assert_eq!(arguments("node --inspect-brk --expose-gc ./node_modules/.bin/jasmine"), "--expose-gc");
    }

    #[test]
    fn ignores_other_uses_of_the_word() {
        assert_eq!(invocations("npm run jasmine; grunt jasmine; jasmine init"), []);
    }
}
