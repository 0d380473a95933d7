//! The command's side: it finds or starts its session, and prints what that sends.

use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::process::{self, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::link::{Request, Stream, Wish};
use super::records::{self, Record};
use crate::cli::command::{AllArgs, Command, WARM_SESSION};
use crate::cli::frames::{self, Kind};
use crate::cli::{remote, status_line, stdout};
use crate::run::Cancel;

/// A session that does not answer in this time is taken to have crashed.
const PATIENCE: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(10);

/// The exit code, or `None` if the command is to run cold.
pub fn call(command: &Command, cancel: &Cancel) -> Option<u8> {
    let is_set =
        std::env::var_os(records::VARIABLE).is_some_and(|value| !["", "0", "false"].iter().any(|no| value == *no));
    if !command.runner()?.warm && !is_set {
        return None;
    }
    if let Command::Run(AllArgs { args, .. }) | Command::Test(args) = command {
        // A watch is warm by itself, and the level of the log is that of a whole process.
        if args.watch || args.verbose {
            return None;
        }
        args.output.set_colours();
    }
    let arguments = std::env::args_os().map(|argument| argument.into_string().ok()).collect::<Option<Vec<_>>>()?;
    if arguments.iter().skip(1).any(|argument| names_own_stream(argument)) || records::has_passing_index() {
        return None;
    }
    let wish = || Wish::Run { arguments: arguments.clone(), has_terminal: io::stderr().is_terminal() };
    let known = records::own_file().and_then(|file| Record::read(&file));
    let greeted = match known {
        Some(record) if record.build == records::own_build() => {
            greet(&record, wish()).inspect_err(|_| record.remove()).ok()
        }
        // It may take a moment to end, and its record goes at once.
        other => other.and_then(|record| greet(&record, Wish::End).map(|_| record.remove()).ok()).and(None),
    };
    let (stream, answer) = greeted
        .map_or_else(|| greet(&start()?, wish()), Ok)
        .inspect_err(|error| {
            status_line::tell(&format!("No warm session can be started, so this run is cold: {error}."));
        })
        .ok()?;
    (answer == Kind::Accepted).then(|| relay(stream, cancel))
}

/// As in `--output /dev/stdout` and `--output >(jq)`. The name would stand for something else in the session.
fn names_own_stream(argument: &str) -> bool {
    let path = argument.strip_prefix('-').and_then(|flag| flag.split_once('=')).map_or(argument, |(_, value)| value);
    ["/dev/std", "/dev/fd/", "/dev/tty", "/proc/self/"].iter().any(|start| path.starts_with(start))
        || (cfg!(windows) && ["CON", "CONOUT$"].iter().any(|name| path.eq_ignore_ascii_case(name)))
}

/// Sends a request, and returns the first answer.
fn greet(record: &Record, wish: Wish) -> io::Result<(Stream, Kind)> {
    let (address, request) =
        (record.address.clone(), serde_json::to_vec(&Request { token: record.token.clone(), wish })?);
    within_patience(move || {
        let mut stream = Stream::connect(&address)?;
        frames::write(&mut stream, Kind::Request, &request)?;
        frames::read(&mut stream, 0).map(|(kind, _)| (stream, kind))
    })
}

/// A named pipe has no time limit of its own.
fn within_patience<T: Send + 'static>(work: impl FnOnce() -> io::Result<T> + Send + 'static) -> io::Result<T> {
    let (sender, outcome) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()));
    outcome.recv_timeout(PATIENCE).map_err(|_| io::ErrorKind::TimedOut)?
}

pub fn is_alive(record: &Record) -> bool {
    greet(record, Wish::Nothing).is_ok()
}

/// Returns whether it was running.
pub fn end(record: &Record) -> bool {
    let greeted = greet(record, Wish::End);
    record.remove();
    // The stream closes with the process.
    greeted.map(|(mut stream, _)| io::copy(&mut stream, &mut io::sink())).is_ok()
}

/// Returns the exit code. A run whose session dies is not repeated, since its specs may have had their side effects.
fn relay(stream: Stream, cancel: &Cancel) -> u8 {
    let (mut to_session, cancel) = (stream.clone(), cancel.clone());
    std::thread::spawn(move || {
        while !cancel.is_cancelled() {
            std::thread::sleep(POLL);
        }
        frames::write(&mut to_session, Kind::Cancel, &[])
    });
    let mut stream = BufReader::new(stream);
    while let Ok((kind, bytes)) = frames::read(&mut stream, usize::MAX) {
        let text = || String::from_utf8_lossy(&bytes);
        match kind {
            Kind::Print => stdout::print(&text()),
            Kind::PrintVerbatim => stdout::print_bytes(&bytes),
            Kind::Tell => status_line::tell(&text()),
            Kind::Draw => status_line::draw(&text()),
            Kind::Log => _ = remote::Log.write_all(&bytes),
            Kind::Exit => return bytes.first().copied().unwrap_or(1),
            Kind::Request | Kind::Cancel | Kind::Accepted | Kind::Busy => {}
        }
    }
    status_line::draw("");
    status_line::tell("The warm session has ended before the run did. Run the command again.");
    crate::run::report::Verdict::ExitedEarly.exit_code()
}

fn start() -> io::Result<Record> {
    let mut command = process::Command::new(std::env::current_exe()?);
    command.arg(WARM_SESSION).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    records::of_one_commit().iter().for_each(|name| _ = command.env_remove(name));
    let output = detached(&mut command)?.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let line =
        within_patience(|| BufReader::new(output).lines().next().unwrap_or(Err(io::ErrorKind::UnexpectedEof.into())))?;
    serde_json::from_str(&line).map_err(|_| io::Error::other(line))
}

/// Neither Ctrl+C nor the end of the terminal reaches the process.
#[cfg(unix)]
fn detached(command: &mut process::Command) -> io::Result<process::Child> {
    use std::os::unix::process::CommandExt;
    // SAFETY: a plain system call, which is safe between fork and exec.
    unsafe { command.pre_exec(|| Ok(_ = libc::setsid())) }.spawn()
}

#[cfg(windows)]
fn detached(command: &mut process::Command) -> io::Result<process::Child> {
    use std::os::windows::io::AsRawHandle;
    use std::os::windows::process::CommandExt;

    use windows_sys::Win32::Foundation::{HANDLE_FLAG_INHERIT, SetHandleInformation};
    use windows_sys::Win32::System::Threading::{CREATE_BREAKAWAY_FROM_JOB, CREATE_NO_WINDOW};

    // It would inherit our own pipes, and whoever reads those would wait for its end.
    for handle in [io::stdin().as_raw_handle(), io::stdout().as_raw_handle(), io::stderr().as_raw_handle()] {
        // SAFETY: a plain system call, on a handle that stays open.
        unsafe { SetHandleInformation(handle, HANDLE_FLAG_INHERIT, 0) };
    }
    // A console that nobody sees keeps its children from opening windows. Not every job lets a process leave.
    let outside_job = command.creation_flags(CREATE_NO_WINDOW | CREATE_BREAKAWAY_FROM_JOB).spawn();
    outside_job.or_else(|_| command.creation_flags(CREATE_NO_WINDOW).spawn())
}
