//! The process in the background. It carries out one command at a time, and is asleep between them.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use clap::Parser;

use super::link::{self, Listener, Request, Stream, Wish};
use super::records::{self, Record};
use crate::cli::command::{Cli, Command};
use crate::cli::frames::{self, Kind, MAX_REQUEST_BYTES};
use crate::cli::host::{self, Host, Turn};
use crate::cli::{remote, status_line};
use crate::project::paths;
use crate::run::{Cancel, IDLE_LIMIT};

/// How often it looks whether it is still wanted.
const CHECK_EVERY: Duration = Duration::from_secs(1);
/// For a command that was cancelled to print its report.
const PATIENCE: Duration = Duration::from_secs(3);

/// Carries out a command, and returns its exit code.
type Work = fn(&Command, Turn) -> u8;

struct Session {
    record: Record,
    host: Host,
    work: Work,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    /// That of the command under way.
    running: Option<Cancel>,
    /// Its caller has its exit code.
    is_answered: bool,
    used_at: Instant,
}

/// Prints its record as one line, for the command that has started it, and never returns after that.
pub fn serve(work: Work) -> ExitCode {
    close_inherited();
    let random = || format!("{:016x}", RandomState::new().hash_one(0));
    let open = || {
        let (file, (listener, address)) =
            (records::own_file().ok_or(io::ErrorKind::NotFound)?, Listener::open(&random())?);
        let (folder, process, token) = (paths::canonical(".".as_ref()), std::process::id(), random() + &random());
        let record = Record { folder, process, address, token, build: records::own_build(), file };
        record.publish().inspect_err(|_| record.remove())?;
        _ = writeln!(io::stdout(), "{}", serde_json::to_string(&record)?);
        io::Result::Ok((listener, record))
    };
    let (listener, record) = match open() {
        Ok(opened) => opened,
        Err(error) => {
            _ = writeln!(io::stdout(), "{error}");
            return ExitCode::FAILURE;
        }
    };
    let state = Mutex::new(State { running: None, is_answered: false, used_at: Instant::now() });
    let session = Arc::new(Session { record, host: Host::warm(), work, state, changed: Condvar::new() });
    let watched = session.clone();
    std::thread::spawn(move || watched.end_when_unwanted());
    loop {
        let Ok(stream) = Stream::accept(&listener) else { session.end(session.state.lock().unwrap()) };
        let session = session.clone();
        host::spawn(move || session.answer(stream));
    }
}

/// Whoever waits for the end of a pipe that the caller was given must not wait for this process.
fn close_inherited() {
    // SAFETY: plain system calls. Nothing of this process's own is open yet.
    #[cfg(unix)]
    (3..1024).for_each(|descriptor| _ = unsafe { libc::close(descriptor) });
}

impl Session {
    fn end_when_unwanted(&self) {
        let Record { folder, address, .. } = &self.record;
        let known = records::identity(folder);
        loop {
            std::thread::sleep(CHECK_EVERY);
            let is_wanted = records::identity(folder) == known && self.record.is_published() && link::is_there(address);
            let state = self.state.lock().unwrap();
            if state.running.is_none() && (!is_wanted || state.used_at.elapsed() > *IDLE_LIMIT) {
                self.end(state);
            }
        }
    }

    /// It keeps the lock, so that no command starts any more.
    fn end(&self, state: MutexGuard<State>) -> ! {
        self.record.remove();
        state.running.iter().for_each(Cancel::cancel);
        let _state = self.changed.wait_timeout_while(state, PATIENCE, |state| state.running.is_some());
        self.host.engine.shut_down();
        std::process::exit(0)
    }

    fn answer(&self, mut stream: Stream) {
        let Ok((Kind::Request, bytes)) = frames::read(&mut stream, MAX_REQUEST_BYTES) else { return };
        match serde_json::from_slice(&bytes) {
            Ok(Request { token, wish }) if token == self.record.token => match wish {
                Wish::Run { arguments, has_terminal } => self.run(stream, arguments, has_terminal),
                Wish::Nothing => _ = frames::write(&mut stream, Kind::Accepted, &[]),
                Wish::End => {
                    _ = frames::write(&mut stream, Kind::Accepted, &[]);
                    self.end(self.state.lock().unwrap())
                }
            },
            _ => {}
        }
    }

    fn run(&self, mut stream: Stream, arguments: Vec<String>, has_terminal: bool) {
        let is_ending =
            |state: &mut State| state.running.as_ref().is_some_and(|it| state.is_answered || it.is_cancelled());
        let mut state = self.changed.wait_timeout_while(self.state.lock().unwrap(), PATIENCE, is_ending).unwrap().0;
        // The caller then runs cold. To make it wait could be to wait for ever, if a spec has called it.
        let (None, Ok(Cli { command: Some(command), .. })) = (&state.running, Cli::try_parse_from(arguments)) else {
            _ = frames::write(&mut stream, Kind::Busy, &[]);
            return;
        };
        let cancel = Cancel::default();
        (state.running, state.is_answered) = (Some(cancel.clone()), false);
        drop(state);
        _ = frames::write(&mut stream, Kind::Accepted, &[]);
        remote::attach(stream.clone(), has_terminal);
        // The one thing that a caller says from now on is Ctrl+C, and its death means the same.
        let heard = cancel.clone();
        std::thread::spawn(move || {
            _ = frames::read(&mut stream, 0);
            heard.cancel();
        });
        let on_answer = &|exit_code| {
            self.state.lock().unwrap().is_answered = true;
            remote::detach(exit_code);
        };
        let ran = catch_unwind(AssertUnwindSafe(|| {
            (self.work)(&command, Turn { host: &self.host, cancel: &cancel, on_answer })
        }));
        if let Err(panic) = &ran {
            let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            status_line::tell(&format!(
                "jasmine-lsp has failed, and its warm session ends: {}",
                said.unwrap_or_default()
            ));
        }
        on_answer(*ran.as_ref().unwrap_or(&1));
        self.record.note_use();
        // glibc keeps what a large run has freed, unless it is asked.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: it only gives back free memory.
        unsafe {
            libc::malloc_trim(0)
        };
        let mut state = self.state.lock().unwrap();
        (state.running, state.used_at) = (None, Instant::now());
        self.changed.notify_all();
        if ran.is_err() {
            self.end(state);
        }
    }
}
