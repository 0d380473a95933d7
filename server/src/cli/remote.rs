//! In a warm session, all output goes to the command that has called it. That prints it as a cold run would, so its
//! terminal decides on colours and on the status line.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;

use super::frames::{self, Kind};

static CALLER: Mutex<Option<Caller>> = Mutex::new(None);

struct Caller {
    stream: Box<dyn Write + Send>,
    has_terminal: bool,
}

/// From now on, output goes to `stream`.
pub fn attach(stream: impl Write + Send + 'static, has_terminal: bool) {
    *CALLER.lock().unwrap() = Some(Caller { stream: Box::new(stream), has_terminal });
}

/// Lets the caller go, if it is still there.
pub fn detach(exit_code: u8) {
    if let Some(mut caller) = CALLER.lock().unwrap().take() {
        _ = frames::write(&mut caller.stream, Kind::Exit, &[exit_code]);
    }
}

/// Returns whether there is a caller. That one has gone is noticed where its messages are read.
pub fn forward(kind: Kind, bytes: &[u8]) -> bool {
    CALLER.lock().unwrap().as_mut().map(|caller| _ = frames::write(&mut caller.stream, kind, bytes)).is_some()
}

/// Whether standard error is a terminal.
pub fn has_terminal() -> bool {
    CALLER.lock().unwrap().as_ref().map_or_else(|| io::stderr().is_terminal(), |caller| caller.has_terminal)
}

/// Standard error, with the text as it is.
pub struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if forward(Kind::Log, bytes) { Ok(bytes.len()) } else { io::stderr().write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
