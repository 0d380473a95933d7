//! Judges the system calls that the filter holds. Whatever is not known to be harmless is refused.

use std::path::PathBuf;

use libc::*;

use super::call::{Caller, Ruling};
use super::sockets;
use crate::project::paths;

pub struct Judge {
    caches: Vec<PathBuf>,
    /// The guarded process, once it has become Node.
    node: Option<u32>,
    /// The folder that a script's process makes when it has come to Jasmine, until one has.
    claim: Option<PathBuf>,
}

impl Judge {
    pub fn new(caches: Vec<PathBuf>, claim: Option<PathBuf>) -> Self {
        Self { caches, node: None, claim }
    }

    pub fn rule(&mut self, thread: u32, call: c_long, args: [u64; 6]) -> Ruling {
        // Until then, it runs only our own code.
        let Some(node) = self.node else {
            self.node = (call == SYS_execve).then_some(thread);
            return Ruling::Allow;
        };
        // A program that is started stays under the guard.
        if call == SYS_execve && self.claim.is_some() {
            return Ruling::Allow;
        }
        self.try_rule(&Caller(thread), node, call, args)
            .unwrap_or_else(|| Ruling::Refuse(format!("to make system call {call}")))
    }

    #[expect(non_upper_case_globals, reason = "these are the C library's names")]
    fn try_rule(&mut self, caller: &Caller, node: u32, call: c_long, args: [u64; 6]) -> Option<Ruling> {
        let here = AT_FDCWD as u64;
        Some(match call {
            SYS_openat | SYS_unlinkat | SYS_fchmodat | SYS_fchownat | SYS_utimensat => {
                self.write([caller.path(args[0], args[1])?])
            }
            SYS_mkdirat => self.make_folder(caller, caller.path(args[0], args[1])?),
            SYS_renameat2 => self.write([caller.path(args[0], args[1])?, caller.path(args[2], args[3])?]),
            #[cfg(target_arch = "x86_64")]
            SYS_open | SYS_unlink | SYS_rmdir | SYS_chmod => self.write([caller.path(here, args[0])?]),
            #[cfg(target_arch = "x86_64")]
            SYS_mkdir => self.make_folder(caller, caller.path(here, args[0])?),
            #[cfg(target_arch = "x86_64")]
            SYS_rename => self.write([caller.path(here, args[0])?, caller.path(here, args[1])?]),
            // The C library's `rename`, for which the `libc` crate has no name there.
            #[cfg(target_arch = "aarch64")]
            38 => self.write([caller.path(args[0], args[1])?, caller.path(args[2], args[3])?]),
            // Only a descriptor that was allowed for writing takes these.
            SYS_pwrite64 | SYS_pwritev | SYS_ftruncate => Ruling::Allow,
            SYS_execve => match caller.path(here, args[0])? {
                // tsx compiles through it. It is under the same guard.
                file if file.ends_with("bin/esbuild") && paths::is_in_node_modules(&file) => Ruling::Allow,
                // A search of `PATH` tries each folder.
                file if !file.exists() => Ruling::Fail(ENOENT),
                file => Ruling::Refuse(format!("to run {}", file.display())),
            },
            SYS_kill if args[1] as c_int == 0 => Ruling::Allow,
            SYS_kill | SYS_tgkill if caller.is_in_process(args[0]) => Ruling::Allow,
            // A wrapper such as nyc ends a watchdog of its own, which is under the same guard.
            SYS_kill if caller.is_parent_of(args[0]) => Ruling::Allow,
            SYS_kill | SYS_tgkill => Ruling::Refuse("to signal another process".into()),
            SYS_flock => match std::fs::read_link(format!("/proc/{}/fd/{}", caller.0, args[0] as c_int)).ok()? {
                file if self.caches.iter().any(|cache| file.starts_with(cache)) => Ruling::Allow,
                file => Ruling::Refuse(format!("to lock {}", file.display())),
            },
            SYS_ioctl if [TCGETS, TCGETS2, TIOCGWINSZ, FIONREAD, FIOCLEX].contains(&(args[1] as _)) => Ruling::Allow,
            _ => sockets::rule(caller, node, &self.caches, call, args)?,
        })
    }

    fn write<const N: usize>(&self, files: [PathBuf; N]) -> Ruling {
        let is_open = |file: &&PathBuf| *file == "/dev/null" || self.caches.iter().any(|cache| file.starts_with(cache));
        match files.iter().find(|file| !is_open(file)) {
            Some(file) => Ruling::Refuse(format!("to write to {}", file.display())),
            None => Ruling::Allow,
        }
    }

    /// Much code makes sure of a folder by making it.
    fn make_folder(&mut self, caller: &Caller, folder: PathBuf) -> Ruling {
        if self.claim.take_if(|claim| *claim == folder).is_some() {
            self.node = Some(caller.0);
        }
        if folder.exists() { Ruling::Fail(EEXIST) } else { self.write([folder]) }
    }
}
