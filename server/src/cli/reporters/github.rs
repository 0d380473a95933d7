//! Workflow commands, with which GitHub Actions shows each problem on its line.

use std::path::{Path, PathBuf};

use super::{message, printable};
use crate::project::paths;
use crate::run::report::{Problem, Report, Status};

pub fn annotations(report: &Report, base: &Path) -> String {
    // GitHub wants paths from the root of the repository.
    let named = std::env::var_os("GITHUB_WORKSPACE").map(|folder| paths::canonical(&PathBuf::from(folder)));
    let repository = base.ancestors().find(|folder| folder.join(".git").exists());
    let root = repository.or(named.as_deref().filter(|folder| base.starts_with(folder))).unwrap_or(base);
    let failures = report.with_status(Status::Failed).chain(report.flaky()).flat_map(|result| {
        let level = if result.reruns.is_flaky { "warning" } else { "error" };
        let title = super::terminal::heading(result);
        result.failures.iter().map(move |problem| annotation(level, &title, problem, root))
    });
    let errors = report.errors.iter().map(|problem| annotation("error", "Jasmine", problem, root));
    let warnings = report.warnings.iter().map(|problem| annotation("warning", "Jasmine", problem, root));
    let incomplete =
        report.verdict.incomplete_reason().map(|reason| format!("::error title=Jasmine::Incomplete: {reason}\n"));
    failures.chain(errors).chain(warnings).chain(incomplete).collect()
}

fn annotation(level: &str, title: &str, problem: &Problem, root: &Path) -> String {
    let escaped = |text: &str| text.replace('%', "%25").replace('\n', "%0A");
    let property = |text: &str| escaped(&printable(text)).replace(':', "%3A").replace(',', "%2C");
    let (file, at) = (property(&paths::relative(&problem.place.file, root)), problem.place.position);
    let (line, column, text) = (at.line + 1, at.column + 1, escaped(&message(problem)));
    format!("::{level} file={file},line={line},col={column},title={}::{text}\n", property(title))
}
