//! A line at the bottom of a terminal that is drawn again and again, and gives way to all other output.

use std::io::Write;
use std::sync::Mutex;

use super::frames::Kind;
use super::remote;

const CLEAR: &str = "\r\x1b[K";

static SCREEN: Mutex<Screen> = Mutex::new(Screen { is_drawn: false, is_at_line_start: true });

struct Screen {
    is_drawn: bool,
    is_at_line_start: bool,
}

impl Screen {
    fn write(&mut self, line: &str) {
        if self.is_drawn || !line.is_empty() {
            // The stream makes an old Windows console understand the codes. A line that wrapped could not be cleared.
            let mut stderr = anstream::AutoStream::always(std::io::stderr());
            _ = write!(stderr, "{CLEAR}\x1b[?7l{line}\x1b[?7h");
        }
        self.is_drawn = !line.is_empty();
    }
}

/// An empty `line` clears it.
pub fn draw(line: &str) {
    if remote::forward(Kind::Draw, line.as_bytes()) {
        return;
    }
    let mut screen = SCREEN.lock().unwrap();
    if screen.is_at_line_start {
        screen.write(line);
    }
}

/// Calls `print`, which writes `text`, with the line out of the way.
pub fn around(text: &str, print: impl FnOnce()) {
    let mut screen = SCREEN.lock().unwrap();
    screen.write("");
    print();
    screen.is_at_line_start = text.ends_with('\n');
}

/// Prints a line to standard error.
pub fn tell(line: &str) {
    if !remote::forward(Kind::Tell, line.as_bytes()) {
        around("\n", || _ = writeln!(anstream::stderr(), "{line}"));
    }
}
