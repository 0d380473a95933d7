//! What the system tells of a file without its being read.

use std::collections::BTreeMap;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

/// The kernel stamps files by a clock that runs this far behind.
pub const CLOCK_SLACK: Duration = Duration::from_millis(10);
/// On the coarsest file systems, two writes this far apart can get the same time.
const COARSEST_TICK: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Hash)]
pub struct Stamp {
    pub changed_at: Option<SystemTime>,
    length: u64,
    inode: u64,
}

impl Stamp {
    /// A checkout or a package manager may give a new file an old time of modification, so that time is not enough.
    #[cfg(unix)]
    pub fn of(found: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let time = u64::try_from(found.ctime()).ok().zip(u32::try_from(found.ctime_nsec()).ok());
        let changed_at = time.map(|(seconds, nanos)| std::time::UNIX_EPOCH + Duration::new(seconds, nanos));
        Self { changed_at, length: found.len(), inode: found.ino() }
    }

    #[cfg(not(unix))]
    pub fn of(found: &Metadata) -> Self {
        Self { changed_at: found.modified().ok().max(found.created().ok()), length: found.len(), inode: 0 }
    }

    /// A time that is still to come is from another machine's clock, and says nothing.
    pub fn is_since(self, time: SystemTime) -> bool {
        self.changed_at.is_some_and(|at| at >= time && at <= SystemTime::now() + CLOCK_SLACK)
    }
}

/// `None` if there is nothing at `path`.
pub fn changed_at(path: &Path) -> Option<SystemTime> {
    Stamp::of(&path.metadata().ok()?).changed_at
}

pub fn has_changed_since(path: &Path, time: SystemTime) -> bool {
    path.metadata().is_ok_and(|found| Stamp::of(&found).is_since(time))
}

/// What was worked out from files, each for as long as its stamp stays the same.
pub struct Memo<T>(Mutex<BTreeMap<PathBuf, (Stamp, T)>>);

impl<T: Clone> Memo<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub fn get(&self, path: &Path, stamp: Stamp) -> Option<T> {
        self.0.lock().unwrap().get(path).filter(|(known, _)| *known == stamp).map(|(_, value)| value.clone())
    }

    pub fn put(&self, path: &Path, stamp: Stamp, value: T) {
        self.0.lock().unwrap().insert(path.to_owned(), (stamp, value));
    }

    /// Nothing is kept of a file so new that the next write could leave its stamp as it is.
    pub fn get_or(&self, path: &Path, stamp: Stamp, read: impl FnOnce() -> T) -> T {
        self.get(path, stamp).unwrap_or_else(|| {
            let is_settled = stamp.changed_at.is_some() && !stamp.is_since(SystemTime::now() - COARSEST_TICK);
            let value = read();
            if is_settled {
                self.put(path, stamp, value.clone());
            }
            value
        })
    }
}
