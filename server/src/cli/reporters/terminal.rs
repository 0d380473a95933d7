//! The reporters for people: `spec` and `dots`.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use anstyle::Style;

use super::styles::{BOLD, DIM, GREEN, RED, YELLOW};
use super::{locate, printable, problem};
use crate::project::script::shell;
use crate::project::{Sources, paths};
use crate::run::report::{Declaration, Problem, Report, SpecResult, Status, Verdict, show_duration};

/// A spec that takes longer has its duration shown.
const SLOW_MS: f64 = 50.0;
/// A worker's order with more files than this is too long to print as a command.
const MAX_REPLAYED_FILES: usize = 12;

pub struct Terminal<'t> {
    is_dots: bool,
    base: &'t Path,
    sources: &'t Sources,
    /// Specs run in random order and read best as written, so each file is printed once it is complete.
    files: HashMap<Arc<Path>, File>,
    /// Gives each file its `order`. The count of `files` would repeat once one is printed.
    lookups: usize,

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
        Self { is_dots, base, sources, files: HashMap::new(), lookups: 0, is_at_line_start: true }
    }

    pub fn begin_attempt(&mut self) {
        self.files.retain(|_, file| !file.results.is_empty());
        self.files.values_mut().for_each(|file| file.awaited = 0);
    }

    /// A file is declared again, with the specs that are left, when a worker takes over from one that has crashed.
    pub fn expect(&mut self, all: &[Arc<Declaration>], selected: &[bool]) {
        let specs = || all.iter().zip(selected).filter(|(_, selected)| **selected).map(|(spec, _)| spec);
        specs().for_each(|spec| self.file_of(spec).awaited = 0);
        specs().for_each(|spec| self.file_of(spec).awaited += 1);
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
        file.results.sort_by_key(|result| result.spec.order);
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

    pub fn slowest(&self, report: &Report, count: usize) -> String {
        if count == 0 || !report.has_specs() {
            return String::new();
        }
        let mut slowest: Vec<(f64, Arc<Declaration>)> = Vec::new();
        for result in report.results() {
            slowest.insert(
                slowest.partition_point(|(ms, _)| *ms >= result.duration_ms),
                (result.duration_ms, result.spec.clone()),
            );
            slowest.truncate(count);
        }
        let rows = slowest.iter().map(|(ms, spec)| {
            let (name, place) = (printable(&spec.path.join(" › ")), locate(&spec.place, self.base));
            format!("{:>9}  {name} {DIM}{place}{DIM:#}\n", show_duration(*ms))
        });
        format!("{BOLD}Slowest specs{BOLD:#}\n{}\n", rows.collect::<String>())
    }

    fn problems(&self, style: Style, title: &str, problems: &[Problem]) -> String {
        let rendered = problems.iter().map(|problem| problem::render(problem, self.base, self.sources));
        format!("{}● {}{:#}\n{}", style.bold(), printable(title), style.bold(), rendered.collect::<String>())
    }

    fn of_spec(&self, style: Style, result: &SpecResult) -> String {
        self.problems(style, &heading(result), &result.failures)
    }

    /// The flaky specs, the errors and the warnings.
    pub fn remarks(&self, report: &Report) -> String {
        let flaky = report.flaky().map(|result| self.of_spec(YELLOW, result));
        let errors = report.errors.chunks(1).map(|error| self.problems(RED, "Error", error));
        flaky
            .chain(errors)
            .chain(report.warnings.chunks(1).map(|warning| self.problems(YELLOW, "Warning", warning)))
            .collect()
    }

    /// For each worker of a parallel run in which a spec has failed: the command that gives its order again.
    fn replays(&self, report: &Report) -> String {
        let failed: HashSet<&Path> =
            report.with_status(Status::Failed).map(|result| &*result.spec.loaded_from).collect();
        let mut text = String::new();
        for mut order in report.workers.iter().cloned() {
            let Some(last) = order.files.iter().rposition(|file| failed.contains(file.as_path())) else { continue };
            order.files.truncate(if order.is_file_by_file { last + 1 } else { usize::MAX });
            if order.files.len() > MAX_REPLAYED_FILES {
                return format!("{DIM}To replay the order of a worker, see \"workers\" in the JSON report.{DIM:#}\n");
            }
            let words = order.replay(report.seed.as_deref(), self.base);
            let command = shell::command_line(words);
            _ = writeln!(
                text,
                "{DIM}Replay worker {} with: jasmine-lsp run {}{DIM:#}",
                order.number,
                printable(&command)
            );
        }
        text
    }

    pub fn summary(&mut self, report: &Report, slowest: &str) -> String {
        let mut text = self.fresh_line() + if self.is_dots && report.has_specs() { "\n" } else { "" } + slowest;
        for result in report.with_status(Status::Failed) {
            text.push_str(&self.of_spec(RED, result));
        }
        text.push_str(&self.remarks(report));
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
        if report.verdict == Verdict::Cancelled {
            _ = writeln!(text, "{YELLOW}The run was stopped before its end.{YELLOW:#}");
        }
        if let Some(seed) = report.seed.as_deref().map(printable).filter(|_| report.has_specs()) {
            let hint = if report.workers.is_empty() { format!(" (replay with --seed {seed})") } else { String::new() };
            _ = writeln!(text, "{DIM}Randomized with seed {seed}{hint}{DIM:#}");
        }
        text.push_str(&self.replays(report));
        text
    }
}

/// The spec's full name, and what running it again has shown.
pub fn heading(result: &SpecResult) -> String {
    let remark = result.reruns.remark().map(|remark| format!(": {remark}")).unwrap_or_default();
    result.spec.path.join(" › ") + &remark
}

/// What to do next, if some specs have failed in a random order.
pub fn bisect_advice(report: &Report, is_of_test: bool) -> Option<String> {
    let failed = report.with_status(Status::Failed).next()?;
    let seed = printable(failed.reruns.failed_seeds.iter().flatten().next().or(report.seed.as_ref())?);
    let scope = if is_of_test { " --test" } else { "" };
    (report.count(Status::Passed) > 0 && report.workers.is_empty()).then(|| {
        format!("{DIM}If the order may be the cause, find out with: jasmine-lsp bisect{scope} --seed {seed}{DIM:#}")
    })
}

fn marks(status: Status) -> (Style, char, char) {
    match status {
        Status::Passed => (GREEN, '✓', '.'),
        Status::Failed => (RED, '✗', 'F'),
        Status::Pending => (YELLOW, '○', '*'),
        Status::NotApplicable => (DIM, '–', '-'),
    }
}
