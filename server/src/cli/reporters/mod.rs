//! Prints a run.

mod junit;
mod problem;
mod terminal;

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::Path;

use super::args::Reporter;
use crate::project::{Place, Sources, paths};
use crate::run::Event;
use crate::run::report::{Problem, SpecResult, Status, without_colours};

pub struct Printer<'p> {
    reporter: Reporter,
    base: &'p Path,
    terminal: terminal::Terminal<'p>,
    /// What a provisional attempt has produced. It is printed only if the attempt stands.
    held: Option<Vec<Held>>,
    /// Those that have been printed.
    phases: HashSet<String>,
}

enum Held {
    Spec(SpecResult),
    Output(String),
}

impl<'p> Printer<'p> {
    pub fn new(reporter: Reporter, base: &'p Path, sources: &'p Sources) -> Self {
        Self {
            reporter,
            base,
            terminal: terminal::Terminal::new(reporter == Reporter::Dots, base, sources),
            held: None,
            phases: HashSet::new(),
        }
    }

    pub fn on_event(&mut self, event: &Event) {
        match (self.reporter, event) {
            (Reporter::Json, Event::Finished(report)) => super::print_verbatim(
                &(serde_json::to_string_pretty(&report.to_json(self.base)).expect("a report is plain data") + "\n"),
            ),
            (Reporter::Junit, Event::Finished(report)) => super::print_verbatim(&junit::render(report, self.base)),
            (Reporter::Json | Reporter::Junit, _) => {}
            (_, Event::Attempt { is_provisional, .. }) => self.held = is_provisional.then(Vec::new),
            (_, Event::Phase(phase)) if std::io::stderr().is_terminal() && self.phases.insert(phase.to_string()) => {
                eprintln!("… {phase}");
            }
            (_, Event::Confirming) => {
                for held in self.held.iter().flatten() {
                    if let Held::Spec(result @ SpecResult { status: Status::Failed, .. }) = held {
                        let (place, name) =
                            (locate(&result.spec.place, self.base), printable(&result.spec.path.join(" ")));
                        eprintln!("{place}: \"{name}\" has failed. The project's own build is to confirm that.");
                        result.failures.iter().for_each(|problem| eprintln!("  {}", message(problem)));
                    }
                }
            }
            (_, Event::Declared { all, selected, .. }) => self.terminal.expect(all, selected),
            (_, Event::SpecFinished(result)) => self.show(Held::Spec((*result).clone())),
            (_, Event::Output(text)) => self.show(Held::Output((*text).to_owned())),
            (_, Event::Settled) => {
                self.held.take().into_iter().flatten().for_each(|held| self.show(held));
                super::print(&self.terminal.flush());
            }
            (_, Event::Finished(report)) => super::print(&self.terminal.summary(report)),
            _ => {}
        }
    }

    fn show(&mut self, item: Held) {
        match (&mut self.held, item) {
            (Some(held), item) => held.push(item),
            (None, Held::Spec(result)) => super::print(&self.terminal.spec(result)),
            (None, Held::Output(text)) => super::print(&self.terminal.output(&text)),
        }
    }
}

/// `file:line:column`, which terminals and editors turn into a link. The start of a file is the file alone.
pub fn locate(place: &Place, base: &Path) -> String {
    let file = printable(&paths::relative(&place.file, base));
    match (place.position.line, place.position.column) {
        (0, 0) => file,
        (line, column) => format!("{file}:{}:{}", line + 1, column + 1),
    }
}

/// Text from a project, made unable to steer the terminal. Its own colours are dropped.
pub fn printable(text: &str) -> String {
    visible(&without_colours(text))
}

/// With a picture, such as `␛`, for each control character.
fn visible(text: &str) -> String {
    let show = |c: char| match c {
        '\n' | '\t' => c,
        '\0'..' ' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        // XML has no way to write the last two.
        '\x7f'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.replace("\r\n", "\n").chars().map(show).collect()
}

/// Colours stay, as text, where they are among what was compared.
fn message(problem: &Problem) -> String {
    let compares_colours =
        [&problem.expected, &problem.actual].into_iter().flatten().any(|value| value.contains('\x1b'));
    if compares_colours { visible(&problem.message) } else { printable(&problem.message) }
}
