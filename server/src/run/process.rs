//! A child process that ends, with all that it started, when its handle is dropped or this process dies.

use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

pub struct Process {
    child: Child,
    tether: Option<tether::Tether>,
}

impl Process {
    /// For a program that may start others, or that cannot notice that its parent has died.
    /// `scratch` is a folder of its, to remove should this process die first.
    pub fn spawn_tethered(command: &mut Command, scratch: Option<&Path>) -> io::Result<Self> {
        let (child, tether) = tether::spawn(command, scratch)?;
        Ok(Self { child, tether: Some(tether) })
    }

    /// For a program that starts no other, and that watches for its parent's death on Unix.
    pub fn spawn_alone(command: &mut Command) -> io::Result<Self> {
        if cfg!(windows) {
            Self::spawn_tethered(command, None)
        } else {
            Ok(Self { child: command.spawn()?, tether: None })
        }
    }

    /// How the process ended, if it does so within `patience`.
    pub fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let deadline = Instant::now() + patience;
        loop {
            match self.child.try_wait() {
                Ok(None) if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(1)),
                status => return status.ok().flatten(),
            }
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.tether.take();
        _ = self.child.kill();
        _ = self.child.wait();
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

    const SCRIPT: &str =
        r#"trap '' HUP INT TERM; read -r line; kill -s TERM 0; sleep 1; [ -z "$1" ] || rm -rf -- "$1"; kill -s KILL 0"#;

    pub fn spawn(command: &mut Command, scratch: Option<&std::path::Path>) -> io::Result<(Child, Tether)> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT, "jasmine-lsp-tether"]).args(scratch).env("PATH", "/usr/bin:/bin").process_group(0);
        let tether = Tether(shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?);
        Ok((command.process_group(tether.0.id() as i32).spawn()?, tether))
    }

    impl Drop for Tether {
        fn drop(&mut self) {
            // SAFETY: a plain system call. The group is ours for as long as its leader has not been waited for.
            unsafe { libc::killpg(self.0.id() as i32, libc::SIGKILL) };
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
