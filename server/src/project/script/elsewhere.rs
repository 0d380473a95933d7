//! Commands that run the scripts of other packages, such as `npm test --workspaces` or `cd client && yarn test`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::shell::Word;
use super::{Step, TEST, command, split_flag};
use crate::project::files::glob::{Dots, Glob};
use crate::project::files::{encoding, paths, sources};
use crate::project::packages::Manifest;

const MANAGERS: &[&str] = &["npm", "pnpm", "yarn", "bun", "lerna", "turbo"];
const FOLDER_FLAGS: &[&str] = &["--prefix", "-C", "--cwd", "--dir"];
const INCLUDING: &[&str] = &["--workspace", "-F", "--filter", "--scope", "--include", "--from"];
const EXCLUDING: &[&str] = &["--ignore", "--exclude"];
const FOR_ALL: &[&str] = &["--workspaces", "-ws", "--ws", "-r", "--recursive"];
const OTHERS_WITH_VALUE: &[&str] = &["--concurrency", "--workspace-concurrency", "--jobs", "-j", "--loglevel"];

#[derive(Debug, PartialEq)]
pub struct Delegation {
    /// Each package, with the name of the script that is run in it.
    pub scripts: Vec<(PathBuf, String)>,
    /// The variables, wrappers and arguments that those scripts are given.
    pub additions: Vec<Word>,
}

/// The packages of a workspace that a command chooses, by their names or their folders.
#[derive(Default)]
pub struct Members<'w> {
    pub included: Vec<&'w str>,
    pub excluded: Vec<&'w str>,
}

/// `None` unless `step`, of a script in `package`, runs some script of another package.
pub fn read(step: &Step, package: &Path) -> Option<Delegation> {
    let at = step.words.iter().position(|word| MANAGERS.contains(&word.program()))?;
    let (before, manager, after) = (&step.words[..at], step.words[at].program(), &step.words[at + 1..]);
    let (own, passed) = after.split_at(after.iter().position(|word| word.text == "--").unwrap_or(after.len()));
    let (mut folder, mut members, mut operands) = (step.folder.clone(), Members::default(), Vec::new());
    let mut is_for_members = matches!(manager, "lerna" | "turbo");
    let mut words = own.iter().map(|word| &*word.text);
    while let Some(word) = words.next() {
        let (flag, inline) = split_flag(word);
        let mut value = || inline.or_else(|| words.next());
        match flag {
            _ if FOLDER_FLAGS.contains(&flag) => folder = paths::canonical(&folder.join(value()?)),
            _ if INCLUDING.contains(&flag) || (flag, manager) == ("-w", "npm") => members.included.extend(value()),
            _ if EXCLUDING.contains(&flag) => members.excluded.extend(value()),
            _ if OTHERS_WITH_VALUE.contains(&flag) => _ = value(),
            _ if flag.starts_with('-') => is_for_members |= FOR_ALL.contains(&flag),
            "workspace" if operands.is_empty() => members.included.extend(words.next()),
            "workspaces" | "foreach" | "recursive" if operands.is_empty() => is_for_members = true,
            _ => operands.push(word),
        }
    }
    let names = match operands[..] {
        ["run" | "run-script", ref names @ ..] => names,
        ["test" | "t" | "tst", ..] => &[TEST],
        _ if matches!(manager, "npm" | "lerna") => return None,
        ref names => names,
    };
    // Only Turborepo takes several names.
    let names = names.get(..if manager == "turbo" { names.len() } else { 1 })?;
    let root = Manifest::nearest(&folder).filter(|_| command::may_wrap(before))?;
    let packages = if is_for_members || !members.included.is_empty() { members.of(&root) } else { vec![root] };
    let mut scripts = Vec::new();
    for manifest in packages.iter().filter(|manifest| manifest.folder() != package) {
        let present = names.iter().filter(|name| manifest.script(name).is_some());
        scripts.extend(present.map(|name| (manifest.folder().to_owned(), name.to_string())));
    }
    let additions = [before, passed.get(1..).unwrap_or_default()].concat();
    (!scripts.is_empty()).then_some(Delegation { scripts, additions })
}

impl Members<'_> {
    /// In the order of the workspace's patterns.
    pub fn of(&self, root: &Manifest) -> Vec<Manifest> {
        let mut found: Vec<Manifest> = Vec::new();
        for pattern in patterns(root) {
            let plain = pattern.trim_start_matches('!').trim_end_matches('/');
            let files =
                Glob::parse(root.folder(), &format!("{plain}/package.json")).into_iter().flat_map(|glob| glob.files());
            let files = files.filter(|file| !file.strip_prefix(root.folder()).is_ok_and(paths::is_in_node_modules));
            for folder in files.map(|file| paths::canonical(paths::folder_of(&file))) {
                found.retain(|known| known.folder() != folder);
                found.extend(Manifest::in_folder(&folder).filter(|_| !pattern.starts_with('!')));
            }
        }
        found.retain(|member| self.has(member.text("name").unwrap_or_default(), member.folder(), root.folder()));
        found
    }

    /// Whether the member with this name and folder is chosen.
    pub fn has(&self, name: &str, folder: &Path, root: &Path) -> bool {
        let matches = |selector: &str| {
            // pnpm and Turborepo can add a package's dependencies, or take those that git says have changed.
            let selector = selector.trim_start_matches("...").trim_end_matches("...").trim_matches('^');
            let globs = Glob::parse(root, selector.trim_end_matches('/'));
            let unscoped = name.rsplit('/').next().unwrap_or_default();
            let spellings = [root.join(name), root.join(unscoped)];
            let mut paths = spellings.iter().map(PathBuf::as_path).chain(folder.ancestors());
            selector.starts_with('[') || paths.any(|path| globs.iter().any(|glob| glob.matches(path, Dots::Matched)))
        };
        let (negated, included): (Vec<&str>, Vec<&str>) = self.included.iter().partition(|text| text.starts_with('!'));
        let mut excluded = negated.into_iter().map(|text| &text[1..]).chain(self.excluded.iter().copied());
        (included.is_empty() || included.into_iter().any(matches)) && !excluded.any(matches)
    }
}

/// Where the packages of a workspace are, as npm, Yarn, pnpm or Lerna is told.
fn patterns(root: &Manifest) -> Vec<String> {
    let read = |name: &str| {
        let text = encoding::decode(&sources::read(&root.folder().join(name)).ok()?);
        serde_saphyr::from_str::<Value>(&text).ok()
    };
    let (own, pnpm, lerna) = (root.value("workspaces"), read("pnpm-workspace.yaml"), read("lerna.json"));
    let lists = [pnpm.as_ref(), lerna.as_ref(), Some(own)].into_iter().flatten().map(|config| &config["packages"]);
    match lists.chain([own]).find_map(Value::as_array) {
        Some(list) => list.iter().filter_map(Value::as_str).map(String::from).collect(),
        None => Vec::from_iter(lerna.is_some().then(|| "packages/*".into())),
    }
}
