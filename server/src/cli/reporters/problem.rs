//! One problem on a terminal: its message, a diff, the code around it, and its stack.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use similar::{ChangeTag, TextDiff};

use super::styles::{DIM, GREEN, RED};
use super::{explained, locate, printable, visible};
use crate::project::{Place, Sources};
use crate::run::report::Problem;
use crate::syntax::{Position, Unit};

const CONTEXT_LINES: usize = 2;
/// Longer lines are generated code, which is no help to look at.
const MAX_LINE_BYTES: usize = 300;

pub fn render(problem: &Problem, base: &Path, sources: &Sources) -> String {
    let mut text = explained(problem, base) + "\n";
    text.extend(difference(problem));
    text.push_str(&code_frame(&problem.place, sources).unwrap_or_default());
    let frames = problem.frames.iter().map(|frame| &frame.place);
    for place in frames.chain(problem.frames.is_empty().then_some(&problem.place)) {
        _ = writeln!(text, "{DIM}at {}{DIM:#}", locate(place, base));
    }
    text.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("  {line}\n") }).collect::<String>()
        + "\n"
}

/// A diff, where the values are too long for the message to show what differs.
pub fn difference(problem: &Problem) -> Option<String> {
    let (expected, actual) =
        problem.diff().filter(|(expected, actual)| expected.contains('\n') || actual.contains('\n'))?;
    Some(diff(&visible(expected), &visible(actual)))
}

fn diff(expected: &str, actual: &str) -> String {
    let mut text = format!("\n{GREEN}- expected{GREEN:#}\n{RED}+ actual{RED:#}\n\n");
    let (expected, actual) = (format!("{expected}\n"), format!("{actual}\n"));
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(&expected, &actual);
    for (index, group) in diff.grouped_ops(4).iter().enumerate() {
        if index > 0 {
            _ = writeln!(text, "{DIM}  …{DIM:#}");
        }
        for change in group.iter().flat_map(|op| diff.iter_changes(op)) {
            let (style, sign) = match change.tag() {
                ChangeTag::Equal => (DIM, ' '),
                ChangeTag::Delete => (GREEN, '-'),
                ChangeTag::Insert => (RED, '+'),
            };
            _ = writeln!(text, "{style}{sign} {}{style:#}", change.value().trim_end_matches('\n'));
        }
    }
    text
}

fn code_frame(place: &Place, sources: &Sources) -> Option<String> {
    let document = sources.document(&place.file).ok().filter(|_| place.position != Position::default())?;
    let (source, line) = (document.text(), place.position.line as usize);
    let lines = line.saturating_sub(CONTEXT_LINES)..(line + CONTEXT_LINES + 1).min(source.line_count());
    if !lines.contains(&line) || lines.clone().any(|index| source.line(index).len() > MAX_LINE_BYTES) {
        return None;
    }
    let width = lines.end.to_string().len();
    let mut text = String::from("\n");
    for index in lines.filter(|&index| index == line || source.line(index).start < source.len()) {
        let code = printable(&source.slice(source.line(index)));
        if index == line {
            let before = source.slice(source.line(line).start..source.offset(place.position, Unit::Utf16));
            let padding: String = before.chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
            _ = writeln!(text, "{RED}>{RED:#} {:width$} │ {code}\n  {:width$} │ {padding}{RED}^{RED:#}", index + 1, "");
        } else {
            _ = writeln!(text, "{DIM}  {:width$} │ {code}{DIM:#}", index + 1);
        }
    }
    Some(text + "\n")
}
