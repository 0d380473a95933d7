//! A script that calls `jasmine-lsp run` where it once called `jasmine`.

use super::shell::Word;
use super::{Call, split_flag};

const PROGRAM: &str = "jasmine-lsp";
/// Flags that `jasmine` has too, and that take a value.
const SHARED: &[&str] =
    &["--config", "--helper", "--require", "--random", "--seed", "--filter", "--filter-path", "--parallel"];
/// With one of these, the script runs some part of the specs, and so does not define the project.
const NARROWING: &[&str] =
    &["--changed", "--related", "--shard", "--watch", "--project", "--file-by-file", "--in-order", "--load"];
const OWN_SWITCHES: &[&str] =
    &["--coverage", "--show-browser", "--color", "--no-color", "--verbose", "--list-not-applicable"];

/// The arguments that `jasmine` would take in place of `words`, which follow `run`. It is `None` where they add nothing
/// that the config does not say.
pub fn jasmine_arguments(words: &[Word]) -> Option<Vec<Word>> {
    let (mut kept, mut adds_something) = (Vec::new(), false);
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let (flag, inline) = split_flag(&word.text);
        match flag {
            "--" => kept.extend([word].into_iter().chain(words.by_ref()).cloned()),
            "--fail-fast" => kept.push(word.clone()),
            _ if NARROWING.contains(&flag) => return None,
            _ if OWN_SWITCHES.contains(&flag) => {}
            _ if flag.starts_with('-') => {
                let value = inline.or_else(|| words.next().map(|value| &*value.text))?;
                if SHARED.contains(&flag) {
                    kept.push(Word::literal(&format!("{flag}={value}")));
                }
                adds_something |= matches!(flag, "--helper" | "--require" | "--parallel");
            }
            _ => {
                let is_pattern = word.text.contains('*');
                // A folder or a line means nothing to `jasmine`.
                if !is_pattern
                    && word.assignment().is_none()
                    && crate::syntax::Language::of(word.text.as_ref()).is_none()
                {
                    return None;
                }
                adds_something |= word.assignment().is_some() || (is_pattern && !word.has_wildcard);
                kept.push(word.clone());
            }
        }
    }
    adds_something.then_some(kept)
}

impl Call {
    pub fn is_of_own_command(&self) -> bool {
        let words = self.layers.last().into_iter().flat_map(|layer| layer.split_whitespace());
        words.clone().zip(words.skip(1)).any(|(program, next)| program.ends_with(PROGRAM) && next == "run")
    }
}

/// Whether such a script has started this process, which then has its arguments and has had its steps.
pub fn has_started_this_process() -> bool {
    std::env::var("npm_lifecycle_script").is_ok_and(|script| script.contains(PROGRAM))
}
