//! What the operands of `jasmine-lsp run` stand for.

use std::collections::BTreeMap;
use std::path::Path;

use super::SharedArgs;
use crate::cli::errors::UsageError;
use crate::project::{files_of_arguments, glob, paths};
use crate::run::{Part, Target};
use crate::syntax::Language;

pub struct Operands {
    pub targets: Vec<Target>,
    /// No file, folder or glob is named, so `targets` is the working folder.
    pub is_bare: bool,
    pub env: BTreeMap<String, String>,
    /// The globs that match no file.
    pub not_found: Vec<String>,
}

impl Operands {
    pub fn read(args: &SharedArgs, folder: &Path) -> Result<Self, UsageError> {
        let assignment = |text: &&String| {
            let (name, value) = text.split_once('=').filter(|_| !target(text).path().exists())?;
            let is_name = !name.is_empty() && !name.starts_with('-') && !name.contains(['/', '\\', '*']);
            is_name.then(|| (name.to_owned(), value.to_owned()))
        };
        let env = args.targets.iter().chain(&args.passed_on).filter_map(|text| assignment(&text)).collect();
        let mut named: Vec<&String> = args.targets.iter().filter(|text| assignment(text).is_none()).collect();
        // `run -- spec/a.spec.js` names a target, as it does for most commands.
        let is_target = |text: &String| {
            let path = target(text).path().to_owned();
            path.is_dir() || (path.is_file() && (Language::of(&path).is_some() || paths::extension_of(&path) == "html"))
        };
        if named.is_empty() && args.passed_on.iter().all(is_target) {
            named.extend(&args.passed_on);
        }

        let is_glob = |text: &String| text.contains(['*', '?', '[', '{', '(', '!']) && !target(text).path().exists();
        named.iter().filter(|text| is_glob(text)).try_for_each(|text| glob::check(text))?;
        let (negated, named): (Vec<&String>, Vec<&String>) =
            named.into_iter().partition(|text| is_glob(text) && text.starts_with('!'));
        let (mut targets, mut not_found) = (Vec::new(), Vec::new());
        let is_bare = named.is_empty() && negated.is_empty();
        if is_bare {
            targets.push(Target::Folder(folder.to_owned()));
        }
        let without: Vec<String> = negated.iter().map(|pattern| pattern[1..].to_owned()).collect();
        let excluded = files_of_arguments(folder, &without);
        for text in named {
            if is_glob(text) {
                let files = files_of_arguments(folder, std::slice::from_ref(text));
                not_found.extend(files.is_empty().then(|| text.clone()));
                targets.extend(files.into_iter().map(Target::File));
            } else {
                targets.push(target(text));
            }
        }
        targets.retain(|target| !excluded.iter().any(|file| file == target.path()));
        Ok(Self { targets, is_bare, env, not_found })
    }
}

/// Reads `PATH`, `PATH:LINE`, the `PATH:LINE:COLUMN` that a stack trace has, or `PATH:LINE#N` for one spec of a line.
pub fn target(text: &str) -> Target {
    if let Some((before, Ok(nth @ 1..))) = text.rsplit_once('#').map(|(before, nth)| (before, nth.parse::<u32>()))
        && let Target::Part(file, Part::Line(line)) = target(before)
    {
        return Target::Part(file, Part::Nth { line, nth: nth - 1 });
    }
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
