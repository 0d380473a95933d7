//! The files that a tool which is kept running may have built from.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::inputs::folder::{self, Aspect};
use crate::inputs::{Digest, Fingerprint, Snapshot, changed_at, has_changed_since};
use crate::project::{Sources, entries, paths};

/// Folders that builds write to.
const OUTPUT_FOLDERS: &[&str] = &["dist/test-out", "coverage", "out-tsc", ".angular"];

pub struct BuildInputs {
    /// The project's root, and then those of the workspace.
    roots: Vec<PathBuf>,
    /// What the tool has told of.
    learnt: BTreeSet<PathBuf>,
    /// As they were when the tool was last asked to build.
    then: Fingerprint,
    asked_at: SystemTime,
}

pub enum Changes {
    /// With the time of the latest.
    Files(Vec<PathBuf>, SystemTime),
    /// No tool follows a change in a package, or in which file an import finds.
    NeedRestart,
}

impl BuildInputs {
    /// `named` are the files that the config names.
    pub fn new(roots: Vec<PathBuf>, named: &[&Path]) -> Self {
        let mut inputs =
            Self { roots, learnt: BTreeSet::new(), then: Fingerprint::default(), asked_at: SystemTime::now() };
        inputs.take_changes(named);
        inputs
    }

    pub fn learn(&mut self, told: Vec<PathBuf>) {
        let is_input = |input: &PathBuf| {
            !self.is_output(input) && (paths::is_in_node_modules(input) || folder::is_near(input, &self.roots))
        };
        let mut during_build = Snapshot::for_work_since(self.asked_at, Default::default());
        for input in Vec::from_iter(told.into_iter().filter(is_input)) {
            if let Some(lookup) = self.lookup_for(&input).filter(|lookup| self.then.get(lookup).is_none()) {
                self.then.set(lookup.clone(), during_build.digest(&lookup));
            }
            // If it has changed during the build, it will count as new.
            if self.then.get(&input).is_none() && !has_changed_since(&input, self.asked_at) {
                self.then.set(input.clone(), digest(&input));
            }
            self.learnt.insert(input);
        }
    }

    /// What has changed since the last call.
    pub fn take_changes(&mut self, named: &[&Path]) -> Changes {
        self.asked_at = SystemTime::now();
        let found = entries(&self.roots[0]).filter(|entry| entry.file_type().is_some_and(|kind| !kind.is_dir()));
        let mut inputs: BTreeSet<PathBuf> =
            found.map(ignore::DirEntry::into_path).filter(|it| !self.is_output(it)).collect();
        inputs.extend(self.learnt.iter().cloned().chain(named.iter().map(|file| file.to_path_buf())));
        inputs.extend(BTreeSet::from_iter(inputs.iter().filter_map(|input| self.lookup_for(input))));
        let now: Fingerprint =
            inputs.into_iter().map(|input| (digest(&input), input)).map(|(now, input)| (input, now)).collect();

        let (then, mut changed) = (std::mem::replace(&mut self.then, now), Vec::new());
        for input in self.then.differences(&then) {
            let is_old = then.get(&input).is_some() && self.then.get(&input).is_some();
            match Aspect::named_by(&input) {
                Some(Aspect::Lookup) if !is_old => {}
                Some(Aspect::Lookup) => return Changes::NeedRestart,
                _ if paths::is_in_node_modules(&input) => return Changes::NeedRestart,
                Some(_) => changed.push(paths::folder_of(&input).to_owned()),
                None => changed.push(input),
            }
        }
        // A file that is gone has left its time on its folder.
        let latest = changed.iter().filter_map(|path| path.ancestors().find_map(changed_at)).max();
        Changes::Files(changed, latest.map_or(SystemTime::UNIX_EPOCH, |time| time.min(SystemTime::now())))
    }

    /// Those that may have gone into the page.
    pub fn files(&self) -> Vec<PathBuf> {
        let is_source = |file: &Path| {
            let ending = paths::extension_of(file);
            folder::is_code(file) || ending == "html" || folder::STYLE_ENDINGS.contains(&ending)
        };
        self.then.inputs().filter(|file| is_source(file)).chain(&self.learnt).cloned().collect()
    }

    /// What decides whether an import still finds `input`.
    fn lookup_for(&self, input: &Path) -> Option<PathBuf> {
        let is_own = input.starts_with(&self.roots[0]) && !paths::is_in_node_modules(input);
        is_own.then(|| Aspect::Lookup.of(paths::folder_of(input)))
    }

    fn is_output(&self, file: &Path) -> bool {
        file.strip_prefix(&self.roots[0]).is_ok_and(|inside| OUTPUT_FOLDERS.iter().any(|name| inside.starts_with(name)))
    }
}

/// The tool builds whenever a file is written, so a text that has been put back counts as a change too.
fn digest(input: &Path) -> Digest {
    if Aspect::named_by(input).is_some() { Digest::of(input, &Sources::default()) } else { Digest::of_stamp(input) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inputs::CLOCK_SLACK;

    #[test]
    fn restarts_for_a_file_that_hides_one_which_only_the_tool_has_seen() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().join("src/.made");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("a.js"), "").unwrap();
        let mut inputs = BuildInputs::new(vec![scratch.path().to_owned()], &[]);
        inputs.asked_at += 10 * CLOCK_SLACK;
        inputs.learn(vec![folder.join("a.js")]);
        std::fs::write(folder.join("a.ts"), "").unwrap();
        assert!(matches!(inputs.take_changes(&[]), Changes::NeedRestart));
    }
}
