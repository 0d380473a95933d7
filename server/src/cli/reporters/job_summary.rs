//! The Markdown that GitHub Actions shows on the page of a run.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::Path;

use super::github::{self, Finding};
use super::{explained, printable};
use crate::project::paths;
use crate::run::report::{Report, Verdict, cut_at, show_duration};

/// GitHub drops the whole summary of a step that writes more.
const MAX_BYTES: usize = 1024 * 1024;
/// Messages get shorter until all findings fit.
const MESSAGE_BYTES: [usize; 3] = [4000, 300, 0];
/// Room for the line that counts what did not fit.
const LAST_LINE_BYTES: usize = 100;

/// Other commands of the step may have written to `file` already.
pub fn append(report: &Report, base: &Path, file: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().create(true).append(true).open(file)?;
    let room = MAX_BYTES.saturating_sub(file.metadata()?.len() as usize);
    let text = render(report, &github::repository_root(base), room.saturating_sub(LAST_LINE_BYTES));
    if text.len() <= room { file.write_all(text.as_bytes()) } else { Ok(()) }
}

fn render(report: &Report, root: &Path, room: usize) -> String {
    let (status, time) = (report.verdict.status(), show_duration(report.duration.as_secs_f64() * 1000.0));
    let mark = if report.verdict == Verdict::Passed { '✅' } else { '❌' };
    let reason = report.verdict.incomplete_reason().map(|reason| format!(": {reason}")).unwrap_or_default();
    let mut text = format!("\n### {mark} Jasmine {status}{reason}\n\n{} in {time}.\n\n", report.tally());
    let mut entries = Vec::new();
    for max_bytes in MESSAGE_BYTES {
        entries = github::findings(report).map(|finding| entry(&finding, root, max_bytes)).collect();
        if text.len() + entries.iter().map(String::len).sum::<usize>() <= room {
            break;
        }
    }
    for (index, entry) in entries.iter().enumerate() {
        if text.len() + entry.len() > room {
            return format!("{text}{} more do not fit here. The log has them.\n", entries.len() - index);
        }
        text.push_str(entry);
    }
    text
}

/// Titles and messages are the user's text. In a block of HTML with no empty line, Markdown means nothing.
fn entry(Finding { level, title, problem }: &Finding, root: &Path, max_bytes: usize) -> String {
    let escaped = |text: &str| {
        printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\n', "&#10;")
    };
    let place = format!("{}:{}", paths::relative(&problem.place.file, root), problem.place.position.line + 1);
    let mark = if *level == "error" { '❌' } else { '⚠' };
    let head = format!("<p>{mark} <b>{}</b> <code>{}</code></p>", escaped(title), escaped(&place));
    match max_bytes {
        0 => format!("{head}\n\n"),
        _ => format!("{head}<pre>{}</pre>\n\n", escaped(&cut_at(explained(problem, root), max_bytes))),
    }
}
