//! Standard output. What cannot be written there must not be lost in silence.

use std::io::{self, Write};
use std::sync::OnceLock;

use super::frames::Kind;
use super::{remote, status_line};

static FAILURE: OnceLock<String> = OnceLock::new();

/// With colours only on a terminal.
pub fn print(text: &str) {
    if text.is_empty() || remote::forward(Kind::Print, text.as_bytes()) {
        return;
    }
    let mut stdout = anstream::stdout().lock();
    // The stream would strip the colours itself, but with a write for each line.
    let is_plain = stdout.current_choice() == anstream::ColorChoice::Never;
    let text = if is_plain { &anstream::adapter::strip_str(text).to_string() } else { text };
    status_line::around(text, || check(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())));
}

/// Like `print`, for text that another program reads.
pub fn print_verbatim(text: &str) {
    print_bytes(text.as_bytes());
}

pub fn print_bytes(bytes: &[u8]) {
    let ending = if bytes.ends_with(b"\n") { "\n" } else { "" };
    status_line::around(ending, || check(Verbatim.write_all(bytes).and_then(|()| Verbatim.flush())));
}

/// Like `print_verbatim`, for a document that is written piece by piece.
pub struct Verbatim;

impl Write for Verbatim {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if remote::forward(Kind::PrintVerbatim, bytes) { Ok(bytes.len()) } else { io::stdout().write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// Takes the outcome of a write. A reader that has left, such as `head`, is no error.
pub fn check(written: io::Result<()>) {
    if let Some(error) = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        _ = FAILURE.set(format!("Standard output cannot be written to: {error}."));
    }
}

/// What to tell the user, if some output was lost.
pub fn failure() -> Option<&'static str> {
    FAILURE.get().map(String::as_str)
}
