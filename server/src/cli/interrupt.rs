//! Ctrl+C ends the run, and lets its report be printed.

use std::time::{Duration, Instant};

use crate::run::Cancel;

/// What a shell reports for a command that Ctrl+C has ended.
const EXIT_CODE: i32 = 130;
/// One Ctrl+C comes several times within this time: from the terminal, and passed on by npm and by our launcher.
const ECHO: Duration = Duration::from_millis(300);

/// The first Ctrl+C cancels what is returned. The second ends the process at once.
pub fn on_ctrl_c() -> Cancel {
    let (cancel, mut first) = (Cancel::default(), None);
    let own = cancel.clone();
    let handler = move || if first.get_or_insert_with(Instant::now).elapsed() < ECHO { own.cancel() } else { end() };
    if let Err(error) = ctrlc::set_handler(handler) {
        tracing::debug!("Ctrl+C will end the run with no report: {error}");
    }
    cancel
}

pub fn end_if_interrupted(cancel: &Cancel) {
    if cancel.is_cancelled() {
        end();
    }
}

/// Only a process that dies of the signal makes a shell script stop too.
fn end() {
    // SAFETY: plain system calls.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGINT, libc::SIG_DFL);
        libc::raise(libc::SIGINT);
    }
    std::process::exit(EXIT_CODE);
}
