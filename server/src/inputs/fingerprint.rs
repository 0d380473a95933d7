//! The one test of whether files are as they were.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::folder::{self, Aspect, Names};
use super::stamp::{Memo, Stamp};
use crate::project::{Sources, entries, paths};
use crate::syntax::Text;

/// A larger file is judged by its stamp, as are those of packages.
const MAX_HASHED_BYTES: u64 = 8 << 20;

/// Stands for the state of one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Digest(u64);

impl Digest {
    pub const MISSING: Self = Self(0);
    /// The input has changed while it was in use. No input is ever in this state, so what rests on it is stale.
    pub const UNKNOWN: Self = Self(1);
    const FOLDER: Self = Self(2);

    /// Of the editor's buffer, or else of what is on disk.
    pub fn of(input: &Path, sources: &Sources) -> Self {
        Self::unless_changed(input, sources, None)
    }

    pub fn of_text(text: &Text) -> Self {
        let mut hasher = DefaultHasher::new();
        text.chunks(0..text.len()).for_each(|chunk| hasher.write(chunk.as_bytes()));
        Self(hasher.finish())
    }

    /// It changes with every write, even one that leaves the text as it was.
    pub fn of_stamp(file: &Path) -> Self {
        file.metadata().map_or(Self::MISSING, |found| Self::hashing(&Stamp::of(&found)))
    }

    pub fn hashing(value: &impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        Self(hasher.finish())
    }

    fn unless_changed(input: &Path, sources: &Sources, since: Option<SystemTime>) -> Self {
        static CONTENTS: Memo<Digest> = Memo::new();
        if let Some(aspect) = Aspect::named_by(input) {
            return Self::of_folder(paths::folder_of(input), aspect, since);
        }
        if let Some(buffer) = sources.buffer(input) {
            return Self::of_text(buffer.text());
        }
        let Ok(found) = input.metadata() else { return Self::MISSING };
        match Stamp::of(&found) {
            _ if found.is_dir() => Self::FOLDER,
            stamp if since.is_some_and(|time| stamp.is_since(time)) => Self::UNKNOWN,
            stamp if !found.is_file() || found.len() > MAX_HASHED_BYTES || paths::is_in_node_modules(input) => {
                Self::hashing(&stamp)
            }
            stamp => CONTENTS.get_or(input, stamp, || {
                let Ok(bytes) = std::fs::read(input) else { return Self::MISSING };
                // An editor's buffer has no byte order mark.
                let mut hasher = DefaultHasher::new();
                hasher.write(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes));
                Self(hasher.finish())
            }),
        }
    }

    fn of_folder(folder: &Path, aspect: Aspect, since: Option<SystemTime>) -> Self {
        let Some(names) = Names::of(folder) else { return Self::MISSING };
        let is_new = |path: &Path| {
            since.zip(path.symlink_metadata().ok()).is_some_and(|(time, found)| Stamp::of(&found).is_since(time))
        };
        // A folder's own time moves whenever anything is put into it.
        let is_new_file = |path: PathBuf| is_new(&path) && !path.symlink_metadata().is_ok_and(|found| found.is_dir());
        let has_new_name = || is_new(folder) && names.deciding.iter().any(|(name, _)| is_new_file(folder.join(name)));
        match aspect {
            Aspect::Listing if since.is_some() && is_new(folder) => Self::UNKNOWN,
            Aspect::Listing => Self::hashing(&names.all),
            Aspect::Lookup if since.is_some() && has_new_name() => Self::UNKNOWN,
            Aspect::Lookup => Self::hashing(&names.deciding),
            Aspect::AllCode => {
                let files = entries(folder).map(ignore::DirEntry::into_path);
                Fingerprint::of(files.filter(|file| folder::is_code(file)), &Sources::default()).digest()
            }
        }
    }
}

/// Inputs, each with the state that it had.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint(BTreeMap<PathBuf, Digest>);

impl Fingerprint {
    pub fn of(inputs: impl IntoIterator<Item = PathBuf>, sources: &Sources) -> Self {
        inputs.into_iter().map(|input| (Digest::of(&input, sources), input)).map(|(now, input)| (input, now)).collect()
    }

    /// One that never holds.
    pub fn unknown() -> Self {
        Self([(PathBuf::new(), Digest::UNKNOWN)].into())
    }

    pub fn holds(&self, sources: &Sources) -> bool {
        self.first_change(sources).is_none()
    }

    pub fn first_change(&self, sources: &Sources) -> Option<&Path> {
        self.iter().find(|&(input, then)| Digest::of(input, sources) != then).map(|(input, _)| input.as_path())
    }

    /// The inputs that only one of the two has, or that they have in different states.
    pub fn differences(&self, other: &Self) -> BTreeSet<PathBuf> {
        self.inputs().chain(other.inputs()).filter(|input| self.get(input) != other.get(input)).cloned().collect()
    }

    pub fn digest(&self) -> Digest {
        Digest::hashing(&self.0)
    }

    pub fn get(&self, input: &Path) -> Option<Digest> {
        self.0.get(input).copied()
    }

    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&PathBuf, Digest)> {
        self.0.iter().map(|(input, digest)| (input, *digest))
    }

    /// Returns whether that is news.
    pub fn set(&mut self, input: PathBuf, digest: Digest) -> bool {
        self.0.insert(input, digest) != Some(digest)
    }

    pub fn remove(&mut self, input: &Path) {
        self.0.remove(input);
    }
}

impl FromIterator<(PathBuf, Digest)> for Fingerprint {
    fn from_iter<I: IntoIterator<Item = (PathBuf, Digest)>>(inputs: I) -> Self {
        Self(inputs.into_iter().collect())
    }
}

/// Takes and checks many fingerprints that share inputs, and looks at each input once.
pub struct Snapshot {
    sources: Arc<Sources>,
    since: Option<SystemTime>,
    seen: HashMap<PathBuf, Digest>,
    around: HashMap<PathBuf, Vec<PathBuf>>,
}

impl Snapshot {
    pub fn new(sources: Arc<Sources>) -> Self {
        Self { sources, since: None, seen: HashMap::new(), around: HashMap::new() }
    }

    /// For work that began at `time`. Of an input that has changed since, nobody knows which state the work has used.
    pub fn for_work_since(time: SystemTime, sources: Arc<Sources>) -> Self {
        Self { since: Some(time), ..Self::new(sources) }
    }

    /// Takes `input` as it is now, because the work is known to have read it after its last change.
    pub fn trust(&mut self, input: &Path) {
        self.seen.insert(input.to_owned(), Digest::of(input, &self.sources));
    }

    pub fn digest(&mut self, input: &Path) -> Digest {
        self.seen.get(input).copied().unwrap_or_else(|| {
            let digest = Digest::unless_changed(input, &self.sources, self.since);
            self.seen.insert(input.to_owned(), digest);
            digest
        })
    }

    pub fn fingerprint(&mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Fingerprint {
        inputs.into_iter().map(|input| (self.digest(&input), input)).map(|(now, input)| (input, now)).collect()
    }

    /// As `folder::around`.
    pub fn around(&mut self, folder: &Path) -> &[PathBuf] {
        self.around.entry(folder.to_owned()).or_insert_with(|| folder::around(folder))
    }

    pub fn confirms(&mut self, fingerprint: &Fingerprint) -> bool {
        fingerprint.iter().all(|(input, then)| then != Digest::UNKNOWN && self.digest(input) == then)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::inputs::CLOCK_SLACK;

    /// Whether a fingerprint of `input` holds after `written` is written, in a folder with `a.js` and `b/index.js`.
    fn survives(input: &str, written: &str) -> bool {
        let (scratch, disk) = (tempfile::tempdir().unwrap(), Sources::default());
        let path = |name: &str| scratch.path().join(name);
        fs::create_dir(path("b")).unwrap();
        ["a.js", "b/index.js"].iter().for_each(|name| fs::write(path(name), "1").unwrap());
        let (before, time) = (Fingerprint::of([path(input)], &disk), path("a.js").metadata().unwrap().modified());
        fs::write(path(written), "2").unwrap();
        fs::File::options().write(true).open(path(written)).unwrap().set_modified(time.unwrap()).unwrap();
        before.holds(&disk)
    }

    #[test]
    fn tells_the_changes_that_matter() {
        let cases = [
            ("a.js", "a.js", false),
            ("a.js", "c.js", true),
            ("c.js", "c.js", false),
            ("*", "c.txt", false),
            ("*", "a.js", true),
            ("?", "a.ts", false),
            ("?", "b.js", false),
            ("?", ".babelrc", false),
            ("?", "c.js", true),
            ("?", "a.html", true),
            ("?", ".env.swp", true),
            ("**", "b/index.js", false),
            ("**", "out.log", true),
        ];
        for (input, written, holds) in cases {
            assert_eq!(survives(input, written), holds, "{input} after a write to {written}");
        }
    }

    #[test]
    fn does_not_vouch_for_a_file_that_changed_during_the_work() {
        let (began, file) = (SystemTime::now() - 10 * CLOCK_SLACK, tempfile::NamedTempFile::new().unwrap());
        let (mut snapshot, input) = (Snapshot::for_work_since(began, Arc::default()), || [file.path().to_owned()]);
        assert!(!snapshot.fingerprint(input()).holds(&Sources::default()));
        snapshot.trust(file.path());
        assert!(snapshot.fingerprint(input()).holds(&Sources::default()));
    }
}
