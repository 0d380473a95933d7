//! The keys of `--watch`.

use std::io::{BufRead, Read};

use crate::session::Rerun;

pub const HELP: &str =
    "Watching for changes. Press a to run all, f for those that failed, t to filter by name, q to quit.";

pub enum Key {
    Rerun(Rerun),
    Quit,
}

/// Has the terminal pass on each key at once, for as long as it lives. Where it cannot, a key needs Enter after it.
pub struct Keyboard(());

impl Keyboard {
    pub fn listen(on_key: impl Fn(Key) + Send + 'static) -> Self {
        let is_instant = terminal::set_instant(true);
        let read_keys = move || {
            let mut stdin = std::io::stdin().lock();
            while let Some(Ok(byte)) = stdin.by_ref().bytes().next() {
                match byte {
                    b'a' => on_key(Key::Rerun(Rerun::All)),
                    b'f' => on_key(Key::Rerun(Rerun::Failed)),
                    b'q' => return on_key(Key::Quit),
                    b't' => {
                        let mut line = String::new();
                        if !is_instant {
                            _ = stdin.read_line(&mut line);
                        }
                        if line.trim().is_empty() {
                            eprint!("Filter by name (a regular expression, or nothing for all): ");
                            terminal::set_instant(false);
                            _ = stdin.read_line(&mut line);
                            terminal::set_instant(true);
                        }
                        let pattern = Some(line.trim().to_owned()).filter(|pattern| !pattern.is_empty());
                        on_key(Key::Rerun(Rerun::Filtered(pattern)));
                    }
                    _ => {}
                }
            }
        };
        if !terminal::is_in_background() {
            std::thread::spawn(read_keys);
        }
        Self(())
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        terminal::set_instant(false);
    }
}

#[cfg(unix)]
mod terminal {
    use libc::{ECHO, ICANON, STDIN_FILENO, TCSANOW};

    /// Such a job would be stopped if it touched the terminal.
    pub fn is_in_background() -> bool {
        // SAFETY: plain system calls.
        let (foreground, own) = unsafe { (libc::tcgetpgrp(STDIN_FILENO), libc::getpgrp()) };
        foreground >= 0 && foreground != own
    }

    /// Ctrl+C and the output stay as they are, which a library's raw mode would change. Returns whether it is a terminal.
    pub fn set_instant(is_on: bool) -> bool {
        // SAFETY: all zeroes are a valid `termios`, and the pointers are to it.
        unsafe {
            let mut mode: libc::termios = std::mem::zeroed();
            if is_in_background() || libc::tcgetattr(STDIN_FILENO, &mut mode) != 0 {
                return false;
            }
            mode.c_lflag = if is_on { mode.c_lflag & !(ICANON | ECHO) } else { mode.c_lflag | ICANON | ECHO };
            libc::tcsetattr(STDIN_FILENO, TCSANOW, &mode) == 0
        }
    }
}

#[cfg(not(unix))]
mod terminal {
    pub fn is_in_background() -> bool {
        false
    }

    pub fn set_instant(_: bool) -> bool {
        false
    }
}
