//! Reads how an npm script calls `jasmine`, without running the script.

use std::collections::BTreeMap;
use std::path::Path;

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

/// How deep one script may call another.
const MAX_DEPTH: usize = 4;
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

/// Every call of `jasmine` in a shell command, and in the `scripts` to which it passes arguments or variables.
/// `root` is the folder that it runs in.
pub fn invocations(command: &str, scripts: &[(&str, &str)], root: &Path) -> Vec<Invocation> {
    let command =
        ["${PWD}", "$PWD", "$(pwd)"].iter().fold(command.to_owned(), |command, name| command.replace(name, HERE));
    let words = words(&command).into_iter().map(|word| word.replace(HERE, &root.to_string_lossy())).collect();
    in_words(words, scripts, 0)
}

/// Stands for the working folder, whose name may hold spaces, until the command is split.
const HERE: &str = "\u{e000}";

fn words(command: &str) -> Vec<String> {
    shlex::split(&command.replace("&&", " && ").replace("; ", " ; ")).unwrap_or_default()
}

fn in_words(all: Vec<String>, scripts: &[(&str, &str)], depth: usize) -> Vec<Invocation> {
    let mut exported: Vec<String> = Vec::new();
    let (mut found, mut is_elsewhere) = (Vec::new(), false);
    for call in all.split(|word| matches!(word.as_str(), "&&" | "||" | "|" | "&" | ";")) {
        let call = &call[..call
            .iter()
            .position(|word| word.trim_start_matches(['1', '2', '&']).starts_with(['>', '<']))
            .unwrap_or(call.len())];
        let nested = called_script(call);
        match (call, nested) {
            ([keyword, assignments @ ..], _) if keyword == "export" || keyword == "set" => {
                exported.extend_from_slice(assignments)
            }
            ([keyword, folder], _) if keyword.trim_start_matches('(') == "cd" => {
                is_elsewhere = !folder.starts_with("..")
            }
            (_, Some(_)) if is_elsewhere => {}
            (_, Some((at, name_at))) => {
                let Some((_, inner)) = scripts.iter().find(|(name, _)| *name == call[name_at] && depth < MAX_DEPTH)
                else {
                    continue;
                };
                let variables = exported.iter().chain(&call[..at]).filter(|word| word.contains('='));
                let passed = call[name_at + 1..].iter().filter(|word| *word != "--").cloned();
                let head = ["export".to_owned()].into_iter().chain(variables.cloned()).chain([";".to_owned()]);
                found.extend(in_words(head.chain(words(inner)).chain(passed).collect(), scripts, depth + 1));
            }
            _ => found.extend(invocation(&exported.iter().chain(call).map(String::as_str).collect::<Vec<_>>())),
        }
    }
    found
}

/// Where a package manager stands in `call`, and where the name of the script that it runs.
fn called_script(call: &[String]) -> Option<(usize, usize)> {
    let at = call.iter().position(|word| matches!(word.as_str(), "npm" | "pnpm" | "yarn"))?;
    let mut own = call[at..].iter().take_while(|word| *word != "--");
    if own.any(|word| ELSEWHERE.contains(&word.split('=').next().unwrap_or_default())) {
        return None;
    }
    let mut words = (at + 1..call.len()).filter(|&index| !call[index].starts_with('-'));
    let first = words.next()?;
    match call[first].as_str() {
        "run" | "run-script" => Some((at, words.next()?)),
        "test" => Some((at, first)),
        _ => None,
    }
}

/// The configs that a shell command gives to `karma start`, or to a program that takes `--config`.
pub fn config_arguments(command: &str, program: &str) -> Vec<String> {
    let words = words(command);
    let config = |call: &[String]| {
        let arguments = &call[1 + call.iter().position(|word| base_name(word) == program)?..];
        let is_file = |word: &&String| !word.starts_with('-') && word.contains('.') && !word.contains('=');
        arguments
            .iter()
            .find_map(|word| word.strip_prefix("--config="))
            .or(arguments.iter().find(is_file).map(String::as_str))
            .map(String::from)
    };
    words.split(|word| matches!(word.as_str(), "&&" | "||" | "|" | ";")).filter_map(config).collect()
}

fn invocation(words: &[&str]) -> Option<Invocation> {
    let program = words.iter().position(|word| matches!(base_name(word), "jasmine" | "jasmine.js" | "jasmine-ts"))?;
    let mut found = Invocation::default();
    found.read_launcher(&words[..=program])?;
    let mut arguments = words[program + 1..].iter();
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
                "-r"
                | "--require"
                | "--import"
                | "--loader"
                | "--experimental-loader"
                | "--env-file"
                | "--env-file-if-exists"
                | "-C"
                | "--conditions"
                    if is_under_node =>
                {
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
            Some((name, value)) => self.env.extend(with_default(value).map(|value| (name.to_owned(), value))),
            None => {}
        }
    }
}

/// The value of `${NAME:-default}`.
fn with_default(word: &str) -> Option<String> {
    let (name, default) = word.strip_prefix("${")?.strip_suffix('}')?.split_once(":-")?;
    std::env::var(name).ok().filter(|value| !value.is_empty()).or((!default.contains('$')).then(|| default.into()))
}

fn base_name(word: &str) -> &str {
    word.rsplit('/').next().unwrap_or(word)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    fn invocations(command: &str) -> Vec<Invocation> {
        super::invocations(command, &[("unit", "jasmine"), ("again", "npm run again")], Path::new("/a b"))
    }

    #[test]
    fn follows_variables_and_arguments_into_other_scripts() {
        let [found] =
            &invocations("export A=1&&B=$PWD/lib npm run unit -- --config=u.json 2>&1 | cat; npm run again")[..]
        else {
            panic!()
        };
        assert_eq!((found.config.as_deref(), &found.files[..]), (Some("u.json"), &[][..]));
        assert_eq!((&*found.env["A"], &*found.env["B"]), ("1", "/a b/lib"));
    }

    #[test]
    fn follows_a_quiet_call_with_a_default() {
        let [found] = &invocations("A=${NOT_SET_ANYWHERE:-test} B=$C npm run -s unit")[..] else { panic!() };
        assert_eq!(found.env, [("A".to_owned(), "test".to_owned())].into());
    }

    #[test]
    fn does_not_take_the_script_of_another_package_for_its_own() {
        for command in ["npm run unit --prefix a", "npm -w=a run unit", "pnpm -r run unit", "cd a && npm run unit"] {
            assert_eq!(invocations(command), [], "{command}");
        }
        assert_eq!(invocations("cd a && cd .. && npm run unit -- --filter=x").len(), 1);
    }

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
        assert_eq!(arguments("node --inspect-brk --env-file .env ./node_modules/.bin/jasmine"), "--env-file .env");
    }

    #[test]
    fn ignores_other_uses_of_the_word() {
        assert_eq!(invocations("npm run jasmine; grunt jasmine; jasmine init"), []);
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn finds_jasmine_only_where_it_is_named(
            command in soup(&["jasmine", " ", " ", "&&", ";", "'", "\"", "npm run a", "A=1", "--config", "=", "node", "-r", "cd", "$PWD", "export"]),
        ) {
            let found = super::invocations(&command, &[("a", &command)], Path::new("/none"));
            proptest::prop_assert!(found.is_empty() || command.contains("jasmine"));
        }
    }
}
