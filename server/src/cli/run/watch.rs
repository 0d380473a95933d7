//! `jasmine-lsp run --watch`: passes keys to a session, and prints its runs.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::Runner;
use super::keys::{self, Key, Keyboard};
use crate::cli::status_line;
use crate::project::Sources;
use crate::run::report::Verdict;
use crate::run::{self, Cancel};
use crate::session::{Event, Named, Rerun, RunEvent, Session, Settings, Subject};

/// How often the wait for a change looks for Ctrl+C.
const POLL: Duration = Duration::from_millis(100);

enum Input {
    Run(RunEvent),
    Key(Key),
}

/// Returns when the user quits or `interrupt` is cancelled, or if the disk cannot be watched.
pub fn watch(runner: &Runner, interrupt: &Cancel) -> u8 {
    let (sender, inputs) = mpsc::channel();
    let (keys, projects, request) = (sender.clone(), runner.projects.clone(), runner.request.clone());
    let subject = Subject::Named(request.selection.targets.iter().cloned().map(Named::Target).collect());
    let settings = Settings { request, search: runner.search.clone(), is_trusted: true, ..Settings::default() };
    let listener = move |event| {
        if let Event::Run(_, event) = event {
            _ = sender.send(Input::Run(event));
        }
    };
    let session = Session::new(settings, move || projects.workspace(), listener);
    let _keyboard = Keyboard::listen(move |key| _ = keys.send(Input::Key(key)));
    let filter = runner.request.selection.filter.clone();
    let mut terminal = Terminal { runner, session: &session, inputs, filter, has_quit: false };
    if session.start().is_ok() && session.watch(subject, None, interrupt).is_ok() {
        while !terminal.has_quit && !interrupt.is_cancelled() {
            match terminal.inputs.recv_timeout(POLL) {
                Ok(Input::Run(RunEvent::Started { sources, .. })) => terminal.print_run(&sources),
                Ok(Input::Key(key)) => terminal.on_key(key),
                _ => {}
            }
        }
    }
    session.shut_down();
    u8::from(!terminal.has_quit)
}

struct Terminal<'t> {
    runner: &'t Runner,
    session: &'t Session,
    inputs: Receiver<Input>,
    filter: Option<String>,
    has_quit: bool,
}

impl Terminal<'_> {
    fn on_key(&mut self, key: Key) {
        let Key::Rerun(rerun) = key else {
            self.has_quit = true;
            return self.session.stop();
        };
        if let Rerun::Filtered(pattern) = &rerun {
            self.filter.clone_from(pattern);
        }
        if let Err(refusal) = self.session.rerun_watched(&None, &rerun) {
            status_line::tell(&refusal.to_string());
        }
    }

    /// Returns when the run is over.
    fn print_run(&mut self, sources: &Arc<Sources>) {
        let base = self.session.base_for(None);
        let mut printer = self.runner.printer(&base, sources);
        let report = loop {
            match self.inputs.recv() {
                Ok(Input::Key(key)) => self.on_key(key),
                Ok(Input::Run(RunEvent::Engine(event))) => printer.on_event(&event),
                Ok(Input::Run(RunEvent::Finished(conclusion))) => break conclusion.report,
                Ok(Input::Run(_)) => {}
                Err(_) => return,
            }
        };
        let is_cancelled = report.verdict == Verdict::Cancelled;
        super::print(&mut printer, &run::Event::Finished(Box::new(report)));
        if !is_cancelled {
            let filter = self.filter.as_ref().map(|pattern| format!(" The filter is {pattern}."));
            status_line::tell(&format!("\n{}{}\n", keys::HELP, filter.unwrap_or_default()));
        }
    }
}
