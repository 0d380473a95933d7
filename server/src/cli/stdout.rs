//! Standard output. What cannot be written there must not be lost in silence.

use std::io::{self, Write};
use std::sync::OnceLock;

use super::status_line;

static FAILURE: OnceLock<String> = OnceLock::new();

/// With colours only on a terminal.
pub fn print(text: &str) {
    if text.is_empty() {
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
    let mut stdout = io::stdout();
    status_line::around(text, || check(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())));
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
