//! Runs a short command for what it prints.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::{POLL, Process};
use crate::run::Cancel;

pub struct Answer {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

#[derive(Debug, thiserror::Error)]
pub enum NoAnswer {
    #[error("the command did not start: {0}")]
    NotStarted(#[from] io::Error),
    #[error("it took more than {} seconds", .0.as_secs_f64())]
    TooSlow(Duration),
    #[error("the run was cancelled")]
    Cancelled,
}

/// All that the command has started ends with it. Its output goes to files, since a child of its may hold a pipe open.
/// `scratch` is as for `Process::spawn_tethered`.
pub fn ask(
    command: &mut Command,
    scratch: Option<&Path>,
    limit: Duration,
    cancel: &Cancel,
) -> Result<Answer, NoAnswer> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let (mut process, started) = (Process::spawn_tethered(command, scratch)?, Instant::now());
    loop {
        match process.wait(POLL) {
            Some(status) => return Ok(Answer { status, stdout: read(stdout)?, stderr: read(stderr)? }),
            None if cancel.is_cancelled() => return Err(NoAnswer::Cancelled),
            None if started.elapsed() > limit => return Err(NoAnswer::TooSlow(limit)),
            None => {}
        }
    }
}

fn read(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
