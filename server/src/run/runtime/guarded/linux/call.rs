//! The maker of a system call that the filter holds, and the answers that it can get.

use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use libc::{AT_FDCWD, PATH_MAX, c_int};

use crate::project::paths;

pub enum Ruling {
    Allow,
    /// The call is not made, and gives the error number that it would have given.
    Fail(c_int),
    /// With what the process wanted, as in "it needs …".
    Refuse(String),
}

/// The thread that has made a call.
pub struct Caller(pub u32);

impl Caller {
    /// Fewer than `length` bytes where its memory ends.
    pub fn bytes(&self, address: u64, length: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        let read = File::open(format!("/proc/{}/mem", self.0)).ok()?.read_at(&mut bytes, address).ok()?;
        bytes.truncate(read);
        Some(bytes)
    }

    /// The real path of `name`, which starts at the descriptor `folder` or at the working folder.
    pub fn resolve(&self, folder: c_int, name: &[u8]) -> Option<PathBuf> {
        let start = if folder == AT_FDCWD { "cwd".into() } else { format!("fd/{folder}") };
        let name = OsStr::from_bytes(name.split(|&byte| byte == 0).next()?);
        Some(paths::canonical(&std::fs::read_link(format!("/proc/{}/{start}", self.0)).ok()?.join(name)))
    }

    pub fn path(&self, folder: u64, address: u64) -> Option<PathBuf> {
        self.resolve(folder as c_int, &self.bytes(address, PATH_MAX as usize)?)
    }

    pub fn is_parent_of(&self, process: u64) -> bool {
        let status = std::fs::read_to_string(format!("/proc/{}/status", process as i32)).unwrap_or_default();
        let parent = status.lines().find_map(|line| line.strip_prefix("PPid:")?.trim().parse().ok());
        parent.is_some_and(|parent| self.is_in_process(parent))
    }

    pub fn is_in_process(&self, process: u64) -> bool {
        Path::new(&format!("/proc/{}/task/{}", process as i32, self.0)).exists()
    }
}
