//! Prints a run.

pub mod brief;
mod choice;
mod github;
mod job_summary;
mod junit;
mod problem;
mod progress;
pub mod styles;
mod terminal;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use choice::{CoverageFormat, Reporter, Reporters};
use progress::Progress;

use super::status_line::tell;
use crate::cli::errors::NotWritten;
use crate::project::{Place, Sources, paths};
use crate::run::Event;
use crate::run::report::{Problem, Report, SpecResult, Status, Verdict, without_colours};

pub struct Printer<'p> {
    pub reporters: &'p Reporters,
    pub base: &'p Path,
    pub sources: &'p Sources,
    terminal: terminal::Terminal<'p>,
    progress: Progress,
    /// What a provisional attempt has produced. It is printed only if the attempt stands.
    held: Option<Vec<Held>>,
    /// Those that have been printed.
    phases: HashSet<String>,
    advice: Advice,
}

/// What to say after a failure that the order may have caused.
#[derive(Clone, Copy)]
pub enum Advice {
    None,
    Bisect {
        /// The run is of what `npm test` reaches.
        is_of_test: bool,
        /// The user has named the seed. People compare the output of such runs, so advice stays out of it.
        is_replay: bool,
    },
}

enum Held {
    Spec(Box<SpecResult>),
    Output(String),
}

impl<'p> Printer<'p> {
    pub fn new(reporters: &'p Reporters, base: &'p Path, sources: &'p Sources, advice: Advice) -> Self {
        Self {
            reporters,
            base,
            sources,
            terminal: terminal::Terminal::new(reporters.printed == Reporter::Dots, base, sources),
            progress: if reporters.module().is_some() { Progress::default() } else { Progress::start() },
            held: None,
            phases: HashSet::new(),
            advice,
        }
    }

    pub fn on_event(&mut self, event: &Event) {
        self.progress.on_event(event);
        match event {
            Event::Project(project) => {
                tell(&format!("Running {}", printable(&project.title_from(self.base))));
            }
            Event::Note(note) if self.reporters.prints_for_people() => super::print(&format!("{}\n", printable(note))),
            Event::Note(note) => tell(&printable(note)),
            Event::Finished(report) => self.finish(report),
            _ if self.reporters.printed.is_document() || self.reporters.printed == Reporter::Brief => {}
            Event::Attempt { is_provisional, .. } => {
                self.held = is_provisional.then(Vec::new);
                self.terminal.begin_attempt();
            }
            Event::Phase(phase) if super::remote::has_terminal() && self.phases.insert(phase.to_string()) => {
                tell(&format!("… {phase}"));
            }
            Event::Confirming => {
                for held in self.held.iter().flatten() {
                    if let Held::Spec(result) = held
                        && result.status == Status::Failed
                    {
                        let (place, name) =
                            (locate(&result.spec.place, self.base), printable(&result.spec.path.join(" ")));
                        tell(&format!("{place}: \"{name}\" has failed. The project's own build is to confirm that."));
                        result.failures.iter().for_each(|problem| tell(&format!("  {}", message(problem))));
                    }
                }
            }
            Event::Declared { all, selected, .. } => self.terminal.expect(all, selected),
            Event::SpecFinished(result) if self.reporters.prints_for_people() => self.show(Held::Spec(result.clone())),
            Event::Output(text) => self.show(Held::Output(text.clone())),
            Event::Settled => {
                self.held.take().into_iter().flatten().for_each(|held| self.show(held));
                super::print(&self.terminal.flush());
            }
            _ => {}
        }
    }

    fn show(&mut self, item: Held) {
        match (&mut self.held, item) {
            (Some(held), item) => held.push(item),
            (None, Held::Spec(result)) => super::print(&self.terminal.spec(*result)),
            (None, Held::Output(text)) if self.reporters.module().is_some() => super::print_verbatim(&text),
            (None, Held::Output(text)) => super::print(&self.terminal.output(&text)),
        }
    }

    pub fn finish(&mut self, report: &Report) {
        let slowest = self.terminal.slowest(report, self.reporters.slowest);
        let aside = |text: &str| text.lines().for_each(tell);
        match &self.reporters.printed {
            Reporter::Spec | Reporter::Dots => super::print(&self.terminal.summary(report, &slowest)),
            Reporter::Brief => {
                aside(&(slowest + &brief::warnings(report, self.base)));
                super::print(&brief::text(report, self.base, &self.reporters.rerun));
            }
            Reporter::Github => {
                super::print(&self.terminal.summary(report, &slowest));
                super::print_verbatim(&github::annotations(report, self.base));
            }
            // The module has not heard of these endings.
            Reporter::Module(_)
                if report.has_broken_off || report.verdict == Verdict::Cancelled || !report.has_specs() =>
            {
                aside(&self.terminal.summary(report, &slowest))
            }
            Reporter::Module(_) => aside(&(slowest + &self.terminal.remarks(report))),
            document => {
                super::stdout::check(write_document(document, report, self.base, super::stdout::Verbatim));
                aside(&slowest);
            }
        }
        let Advice::Bisect { is_of_test, is_replay } = self.advice else { return };
        match terminal::bisect_advice(report, is_of_test).filter(|_| self.reporters.prints_for_people()) {
            Some(advice) if is_replay => tell(&advice),
            Some(advice) => super::print(&format!("{advice}\n")),
            None => {}
        }
    }

    /// GitHub shows only ten annotations of a kind for a step, and the summary has all.
    pub fn write_job_summary(&self, report: &Report) -> Result<(), NotWritten> {
        let file = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|file| !file.is_empty());
        let Some(file) = file.filter(|_| self.reporters.printed == Reporter::Github) else { return Ok(()) };
        job_summary::append(report, self.base, file.as_ref()).map_err(|error| NotWritten {
            what: "job summary",
            path: file.into(),
            error,
        })
    }

    /// That of `--output`.
    pub fn write_file(&self, report: &Report) -> Result<(), NotWritten> {
        let Some((reporter, file)) = &self.reporters.written else { return Ok(()) };
        let created = fs::create_dir_all(paths::folder_of(file)).and_then(|()| File::create(file));
        let written = created.and_then(|created| write_document(reporter, report, self.base, created));
        written.map_err(|error| NotWritten { what: "report", path: file.clone(), error })
    }
}

fn write_document(reporter: &Reporter, report: &Report, base: &Path, to: impl Write) -> io::Result<()> {
    let mut to = BufWriter::new(to);
    if *reporter == Reporter::Json {
        serde_json::to_writer_pretty(&mut to, &report.to_json(base))?;
        writeln!(to)?;
    } else {
        junit::write(report, base, *reporter == Reporter::Jenkins, &mut to)?;
    }
    to.flush()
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

/// The message, and for a late failure a line that names the spec that started the work.
fn explained(problem: &Problem, base: &Path) -> String {
    let Some(starter) = &problem.started_by else { return message(problem) };
    let (file, line) = (paths::relative(&starter.place.file, base), starter.place.position.line + 1);
    format!("{}\n{}", message(problem), printable(&format!("{} at {file}:{line}", starter.label())))
}

/// Colours stay, as text, where they are among what was compared.
fn message(problem: &Problem) -> String {
    let compares_colours =
        [&problem.expected, &problem.actual].into_iter().flatten().any(|value| value.contains('\x1b'));
    if compares_colours { visible(&problem.message) } else { printable(&problem.message) }
}
