//! The reporters for people: `spec` and `dots`.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use anstyle::{AnsiColor, Style};

use super::{printable, problem};
use crate::project::{Sources, paths};
use crate::run::report::{Declaration, Report, SpecResult, Status, show_duration};

pub const GREEN: Style = AnsiColor::Green.on_default();
pub const RED: Style = AnsiColor::Red.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();
pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();

/// A spec that takes longer has its duration shown.
const SLOW_MS: f64 = 50.0;

pub struct Terminal<'t> {
    is_dots: bool,
    base: &'t Path,
    sources: &'t Sources,
    /// Specs run in random order and read best as written, so each file is printed once it is complete.
    files: HashMap<Arc<Path>, File>,
    /// Gives each file its `order`. The count of `files` would repeat once one is printed.
    lookups: usize,
    /// The place of each declaration in the order of writing.
    ranks: HashMap<*const Declaration, usize>,
    is_at_line_start: bool,
}

struct File {
    path: Arc<Path>,
    order: usize,
    awaited: usize,
    results: Vec<SpecResult>,
}

impl<'t> Terminal<'t> {
    pub fn new(is_dots: bool, base: &'t Path, sources: &'t Sources) -> Self {
        Self {
            is_dots,
            base,
            sources,
            files: HashMap::new(),
            lookups: 0,
            ranks: HashMap::new(),
            is_at_line_start: true,
        }
    }

    pub fn expect(&mut self, all: &[Arc<Declaration>], selected: &[bool]) {
        self.files.retain(|_, file| !file.results.is_empty());
        self.files.values_mut().for_each(|file| file.awaited = 0);
        for (rank, (spec, _)) in all.iter().zip(selected).enumerate().filter(|(_, (_, selected))| **selected) {
            self.ranks.insert(Arc::as_ptr(spec), rank);
            self.file_of(spec).awaited += 1;
        }
    }

    fn file_of(&mut self, spec: &Declaration) -> &mut File {
        self.lookups += 1;
        let (path, order) = (spec.place.file.clone(), self.lookups);
        self.files.entry(path.clone()).or_insert(File { path, order, awaited: 0, results: Vec::new() })
    }

    pub fn spec(&mut self, result: SpecResult) -> String {
        if self.is_dots {
            let (style, _, dot) = marks(result.status);
            let output = self.output(&result.output);
            self.is_at_line_start = false;
            return format!("{output}{style}{dot}{style:#}");
        }
        let path = result.spec.place.file.clone();
        let file = self.file_of(&result.spec);
        file.results.push(result);
        file.awaited = file.awaited.saturating_sub(1);
        let complete = (file.awaited == 0).then(|| self.files.remove(&path)).flatten();
        complete.map(|file| self.file(file)).unwrap_or_default()
    }

    pub fn output(&mut self, text: &str) -> String {
        if !text.is_empty() {
            self.is_at_line_start = text.ends_with('\n');
        }
        printable(text)
    }

    /// The files that will get no more results.
    pub fn flush(&mut self) -> String {
        let mut files: Vec<File> =
            self.files.drain().map(|(_, file)| file).filter(|file| !file.results.is_empty()).collect();
        files.sort_by_key(|file| file.order);
        files.into_iter().map(|file| self.file(file)).collect()
    }

    fn fresh_line(&mut self) -> String {
        if std::mem::replace(&mut self.is_at_line_start, true) { String::new() } else { "\n".into() }
    }

    fn file(&mut self, mut file: File) -> String {
        let mut text = self.fresh_line();
        _ = writeln!(text, "{BOLD}{}{BOLD:#}", printable(&paths::relative(&file.path, self.base)));
        file.results.sort_by_key(|result| self.ranks.get(&Arc::as_ptr(&result.spec)).copied());
        let mut open: &[String] = &[];
        for result in &file.results {
            let Some((title, suites)) = result.spec.path.split_last() else { continue };
            let shared = open.iter().zip(suites).take_while(|(a, b)| a == b).count();
            for (depth, suite) in suites.iter().enumerate().skip(shared) {
                _ = writeln!(text, "{}{}", "  ".repeat(depth + 1), printable(suite));
            }
            open = suites;
            let indent = "  ".repeat(suites.len() + 1);
            let (style, mark, _) = marks(result.status);
            let note = if result.duration_ms >= SLOW_MS {
                show_duration(result.duration_ms)
            } else {
                printable(&result.reason)
            };
            let note = if note.is_empty() { note } else { format!(" {DIM}({note}){DIM:#}") };
            _ = writeln!(text, "{indent}{style}{mark}{style:#} {}{note}", printable(title));
            printable(&result.output).lines().for_each(|line| _ = writeln!(text, "{indent}  {DIM}│{DIM:#} {line}"));
        }
        text + "\n"
    }

    pub fn summary(&mut self, report: &Report) -> String {
        let mut text = self.fresh_line() + if self.is_dots && !report.specs.is_empty() { "\n" } else { "" };
        let failed = report.specs.iter().filter(|result| result.status == Status::Failed);
        let failed = failed.map(|result| (RED, result.spec.path.join(" › "), &result.failures[..]));
        let others = [(RED, "Error", &report.errors), (YELLOW, "Warning", &report.warnings)];
        let others = others.into_iter().flat_map(|(style, title, problems)| {
            problems.chunks(1).map(move |problem| (style, title.to_owned(), problem))
        });
        for (style, title, problems) in failed.chain(others) {
            _ = writeln!(text, "{}● {}{:#}", style.bold(), printable(&title), style.bold());
            problems.iter().for_each(|problem| text.push_str(&problem::render(problem, self.base, self.sources)));
        }
        let style = match report.verdict.exit_code() {
            0 => GREEN,
            2 => YELLOW,
            _ => RED,
        };
        _ = writeln!(
            text,
            "{}{}{:#} {DIM}in {}{DIM:#}",
            style.bold(),
            report.tally(),
            style.bold(),
            show_duration(report.duration.as_secs_f64() * 1000.0)
        );
        if let Some(reason) = report.verdict.incomplete_reason() {
            _ = writeln!(text, "{YELLOW}Incomplete: {reason}{YELLOW:#}");
        }
        if let Some(seed) = report.seed.as_deref().map(printable).filter(|_| !report.specs.is_empty()) {
            _ = writeln!(text, "{DIM}Randomized with seed {seed} (replay with --seed {seed}){DIM:#}");
        }
        text
    }
}

fn marks(status: Status) -> (Style, char, char) {
    match status {
        Status::Passed => (GREEN, '✓', '.'),
        Status::Failed => (RED, '✗', 'F'),
        Status::Pending => (YELLOW, '○', '*'),
        Status::NotApplicable => (DIM, '–', '-'),
    }
}
