//! Workflow commands, with which GitHub Actions shows each problem on its line.

use std::path::{Path, PathBuf};

use super::{explained, printable};
use crate::project::paths;
use crate::run::report::{Problem, Report, Status};

/// A failure, an error or a warning, as GitHub is told of it.
pub struct Finding<'r> {
    pub level: &'static str,
    pub title: String,
    pub problem: &'r Problem,
}

pub fn findings(report: &Report) -> impl Iterator<Item = Finding<'_>> {
    let failures = report.with_status(Status::Failed).chain(report.flaky()).flat_map(|result| {
        let level = if result.reruns.is_flaky { "warning" } else { "error" };
        result.failures.iter().map(move |problem| Finding { level, title: super::terminal::heading(result), problem })
    });
    let others =
        [("error", &report.errors), ("warning", &report.warnings)].into_iter().flat_map(|(level, problems)| {
            problems.iter().map(move |problem| Finding { level, title: "Jasmine".into(), problem })
        });
    failures.chain(others)
}

/// GitHub wants paths from the root of the repository.
pub fn repository_root(base: &Path) -> PathBuf {
    let named = std::env::var_os("GITHUB_WORKSPACE").map(|folder| paths::canonical(&PathBuf::from(folder)));
    let repository = base.ancestors().find(|folder| folder.join(".git").exists());
    repository.or(named.as_deref().filter(|folder| base.starts_with(folder))).unwrap_or(base).to_owned()
}

pub fn annotations(report: &Report, base: &Path) -> String {
    let root = repository_root(base);
    let incomplete =
        report.verdict.incomplete_reason().map(|reason| format!("::error title=Jasmine::Incomplete: {reason}\n"));
    findings(report).map(|finding| annotation(&finding, &root)).chain(incomplete).collect()
}

fn annotation(Finding { level, title, problem }: &Finding, root: &Path) -> String {
    let escaped = |text: &str| text.replace('%', "%25").replace('\n', "%0A");
    let property = |text: &str| escaped(&printable(text)).replace(':', "%3A").replace(',', "%2C");
    let (file, at) = (property(&paths::relative(&problem.place.file, root)), problem.place.position);
    let (line, column, text) = (at.line + 1, at.column + 1, escaped(&explained(problem, root)));
    format!("::{level} file={file},line={line},col={column},title={}::{text}\n", property(title))
}
