//! A child process that ends, with all that it started, when its handle is dropped or this process dies.

pub mod answer;
mod idle_cache;
pub mod node;
mod not_found;
pub mod parent;
mod program;
pub mod script;
pub mod shim;

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex, RwLock};
use std::time::{Duration, Instant};

pub use idle_cache::{IDLE_LIMIT, IdleCache};
pub use not_found::NotFound;
pub use program::Program;
use tempfile::TempDir;

/// For the project's own code before Jasmine has it: a build, a loader, or the start of its test command.
pub const BUILD_LIMIT: Duration = Duration::from_secs(15 * 60);
/// How often a wait checks whether it was cancelled.
pub const POLL: Duration = Duration::from_millis(10);

/// A start holds the read lock, so that `end_all` misses no process.
static MAY_START: RwLock<bool> = RwLock::new(true);
static LIVE: Mutex<Vec<Arc<Mutex<Live>>>> = Mutex::new(Vec::new());

pub struct Process(Arc<Mutex<Live>>);

struct Live {
    child: Child,
    tether: Option<tether::Tether>,
    scratch: Option<PathBuf>,
    /// It is removed after the process has ended.
    _owned: Option<TempDir>,
}

impl Process {
    /// For a program that may start others, or that cannot notice that its parent has died.
    /// `scratch` is a folder of its, to remove should this process end first.
    pub fn spawn_tethered(command: &mut Command, scratch: Option<&Path>) -> io::Result<Self> {
        Self::start(|| {
            let (child, tether) = tether::spawn(command, scratch)?;
            Ok(Live { child, tether: Some(tether), scratch: scratch.map(Path::to_owned), _owned: None })
        })
    }

    /// Like `spawn_tethered`, with a folder that lasts as long as the process.
    pub fn spawn_owning(command: &mut Command, scratch: TempDir) -> io::Result<Self> {
        let process = Self::spawn_tethered(command, Some(scratch.path()))?;
        process.0.lock().unwrap()._owned = Some(scratch);
        Ok(process)
    }

    /// For a program that starts no other, and that watches for its parent's death on Unix.
    pub fn spawn_alone(command: &mut Command) -> io::Result<Self> {
        if cfg!(windows) {
            Self::spawn_tethered(command, None)
        } else {
            Self::start(|| Ok(Live { child: command.spawn()?, tether: None, scratch: None, _owned: None }))
        }
    }

    fn start(spawn: impl FnOnce() -> io::Result<Live>) -> io::Result<Self> {
        let may_start = MAY_START.read().unwrap();
        if !*may_start {
            return Err(io::Error::other("jasmine-lsp is shutting down"));
        }
        let live = Arc::new(Mutex::new(spawn()?));
        LIVE.lock().unwrap().push(live.clone());
        Ok(Self(live))
    }

    /// Stops the process where it is, or lets it go on. Windows has no such thing.
    pub fn set_paused(&self, _is_paused: bool) {
        #[cfg(unix)]
        if let Ok(mut live) = self.0.lock()
            && matches!(live.child.try_wait(), Ok(None))
        {
            // SAFETY: a plain system call. The id is ours for as long as the process has not been waited for.
            unsafe { libc::kill(live.child.id() as i32, if _is_paused { libc::SIGSTOP } else { libc::SIGCONT }) };
        }
    }

    /// How the process ended, if it does so within `patience`.
    pub fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        self.0.lock().unwrap().wait(patience)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.lock().unwrap().end();
        LIVE.lock().unwrap().retain(|live| !Arc::ptr_eq(live, &self.0));
    }
}

impl Live {
    fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let deadline = Instant::now() + patience;
        loop {
            match self.child.try_wait() {
                Ok(None) if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(1)),
                status => return status.ok().flatten(),
            }
        }
    }

    fn end(&mut self) {
        self.tether.take();
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Ends the processes that other threads still hold, such as a worker in its boot, and lets no more start.
/// They would notice this one's end by themselves, but may write files until they do.
pub fn end_all() {
    *MAY_START.write().unwrap() = false;
    for live in std::mem::take(&mut *LIVE.lock().unwrap()) {
        let mut live = live.lock().unwrap();
        // A build tool that is asked removes what it has written.
        if live.tether.as_ref().is_some_and(tether::Tether::ask_to_end) {
            live.wait(Duration::from_secs(1));
        }
        live.end();
        if let Some(folder) = &live.scratch {
            _ = std::fs::remove_dir_all(folder);
        }
    }
}

#[cfg(unix)]
mod tether {
    use std::io;
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};

    /// A shell that leads the child's process group, and kills the group when its input closes.
    /// The kernel closes that pipe however this process ends, `SIGKILL` included.
    pub struct Tether(Child);

    const SCRIPT: &str = r#"trap '' HUP INT TERM; read -r line; kill -s TERM 0; kill -s CONT 0; sleep 1; [ -z "$1" ] || rm -rf -- "$1"; kill -s KILL 0"#;

    pub fn spawn(command: &mut Command, scratch: Option<&std::path::Path>) -> io::Result<(Child, Tether)> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT, "jasmine-lsp-tether"]).args(scratch).env("PATH", "/usr/bin:/bin").process_group(0);
        let tether = Tether(shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?);
        Ok((command.process_group(tether.0.id() as i32).spawn()?, tether))
    }

    impl Tether {
        /// Returns whether the system has a way to ask.
        pub fn ask_to_end(&self) -> bool {
            self.signal(libc::SIGTERM);
            self.signal(libc::SIGCONT);
            true
        }

        fn signal(&self, signal: i32) {
            // SAFETY: a plain system call. The group is ours for as long as its leader has not been waited for.
            unsafe { libc::killpg(self.0.id() as i32, signal) };
        }
    }

    impl Drop for Tether {
        fn drop(&mut self) {
            self.signal(libc::SIGKILL);
            _ = self.0.wait();
        }
    }
}

#[cfg(windows)]
mod tether {
    use std::io;
    use std::os::windows::io::AsRawHandle;
    use std::process::{Child, Command};

    /// A job object, which kills its processes when its last handle closes.
    pub struct Tether {
        _job: win32job::Job,
    }

    impl Tether {
        /// Returns whether the system has a way to ask.
        pub fn ask_to_end(&self) -> bool {
            false
        }
    }

    pub fn spawn(command: &mut Command, _: Option<&std::path::Path>) -> io::Result<(Child, Tether)> {
        let job = win32job::Job::create_with_limit_info(win32job::ExtendedLimitInfo::new().limit_kill_on_job_close())
            .map_err(io::Error::other)?;
        let mut child = command.spawn()?;
        if let Err(error) = job.assign_process(child.as_raw_handle() as isize) {
            _ = child.kill();
            return Err(io::Error::other(error));
        }
        Ok((child, Tether { _job: job }))
    }
}
