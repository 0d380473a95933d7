//! `jasmine-lsp lint`

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::args::ProjectArgs;
use super::list::{report_faults, spec_files};
use super::reporters::printable;
use crate::project::vocabulary::Vocabulary;
use crate::project::{Fault, Project, Sources, Workspace, encoding, paths};
use crate::syntax::lint::{self, Dialect, Finding, Severities, Severity};
use crate::syntax::{Language, Unit};

/// As for a run that failed.
const EXIT_FINDINGS: u8 = 3;

#[derive(clap::Args)]
#[command(after_help = "Exit codes: 0 clean, 1 could not read or wrong usage, 3 a warning or an error is left.")]
pub struct LintArgs {
    /// Folders or files. With none, the specs and helpers of every project at or below this folder
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Apply the fixes that are safe, and report what is left
    #[arg(long)]
    fix: bool,
    /// Make a lint an error, a warning, information, a hint, or off. May be repeated
    #[arg(long, value_name = "CODE=LEVEL", value_parser = severity)]
    severity: Vec<(String, String)>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pub project: ProjectArgs,
}

fn severity(text: &str) -> Result<(String, String), Box<dyn std::error::Error + Send + Sync>> {
    let (code, level) = text.split_once('=').ok_or("it must be a code and a level, as in focused=error")?;
    Severities::default().set(code, level)?;
    Ok((code.into(), level.into()))
}

#[derive(Default, Serialize)]
struct Report {
    /// How many were linted.
    files: usize,
    /// How many findings `--fix` removed.
    fixed: usize,
    findings: Vec<Row>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    file: String,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    code: &'static str,
    #[serde(serialize_with = "by_name")]
    severity: Severity,
    message: String,
    /// Whether `--fix` would remove it.
    fixable: bool,
}

fn by_name<S: serde::Serializer>(severity: &Severity, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(severity.name())
}

pub fn lint(args: &LintArgs) -> ExitCode {
    let workspace = super::workspace(&args.project);
    let (base, sources) = (&workspace.roots()[0], Arc::new(Sources::default()));
    let mut severities = Severities::default();
    args.severity.iter().for_each(|(code, level)| severities.set(code, level).expect("the parser has checked it"));

    let (files, mut faults) = spec_files(&args.paths, &workspace, &sources);
    let mut report = Report::default();
    for (project, files) in by_project(files, &args.paths, &workspace, &sources) {
        if let Err(fault) = &project.installation {
            faults.extend((!faults.contains(fault)).then(|| fault.clone()));
            continue;
        }
        let vocabulary = Vocabulary::read(&workspace, &project, &sources, &files, None);
        for file in &files {
            let job = Job { file, base, dialect: vocabulary.dialect_of(file), severities: &severities };
            faults.extend(job.run(args.fix, &sources, &mut report).err());
        }
    }
    report.findings.sort_by(|a, b| a.file.cmp(&b.file));
    if args.json {
        super::print_verbatim(&format!("{:#}\n", serde_json::json!(report)));
    } else if faults.is_empty() || report.files > 0 {
        super::print(&render(&report));
    }
    let has_findings = report.findings.iter().any(|row| row.severity >= Severity::Warning);
    if has_findings && faults.is_empty() { ExitCode::from(EXIT_FINDINGS) } else { report_faults(&faults, base) }
}

/// The JavaScript and TypeScript among `specs`, with the helpers of their projects that lie in the `asked` folders.
fn by_project(
    specs: Vec<PathBuf>,
    asked: &[PathBuf],
    workspace: &Workspace,
    sources: &Arc<Sources>,
) -> Vec<(Arc<Project>, Vec<PathBuf>)> {
    let mut groups: BTreeMap<PathBuf, (Arc<Project>, Vec<PathBuf>)> = BTreeMap::new();
    let mut add = |project: Arc<Project>, files: Vec<PathBuf>| {
        groups.entry(project.key().to_owned()).or_insert((project, Vec::new())).1.extend(files);
    };
    for file in specs {
        add(workspace.runner_of(&file, sources), vec![file]);
    }
    let asked: Vec<PathBuf> = asked.iter().map(|path| paths::canonical(path)).collect();
    for folder in if asked.is_empty() { workspace.roots() } else { &asked }.iter().filter(|path| path.is_dir()) {
        for project in workspace.projects_around(folder, sources) {
            let mut helpers =
                workspace.layout(&project, sources).map(|layout| layout.helper_files()).unwrap_or_default();
            helpers.retain(|file| file.starts_with(folder) && !paths::is_in_node_modules(file));
            add(project, helpers);
        }
    }
    let mut seen = HashSet::new();
    for (_, files) in groups.values_mut() {
        files.retain(|file| Language::of(file).is_some() && seen.insert(file.clone()));
    }
    groups.into_values().filter(|(_, files)| !files.is_empty()).collect()
}

struct Job<'j> {
    file: &'j Path,
    base: &'j Path,
    dialect: Dialect,
    severities: &'j Severities,
}

impl Job<'_> {
    fn run(&self, fixes: bool, sources: &Sources, report: &mut Report) -> Result<(), Fault> {
        let fault = |verb: &str, error| Fault::in_file(self.file, format!("This file cannot be {verb}: {error}."));
        let mut document = sources.peek(self.file).map_err(|error| fault("read", error))?;
        let mut written = Ok(());
        if let Some((fixed, count)) = fixes.then(|| lint::fix_all(&document, &self.dialect, self.severities)).flatten()
        {
            written = encoding::replace_text(self.file, &document.text().to_string(), &fixed.text().to_string());
            if written.is_ok() {
                report.fixed += count;
                document = Arc::new(fixed);
            }
        }
        let findings = lint::lint(&document, &self.dialect, self.severities)
            .unwrap_or_else(|why| Vec::from_iter(self.severities.apply(Finding::unparsed(why))));
        report.files += 1;
        report.findings.extend(findings.into_iter().map(|finding| {
            let [start, end] =
                [finding.span.start, finding.span.end].map(|at| document.text().position(at, Unit::Utf16));
            Row {
                file: paths::relative(self.file, self.base),
                line: start.line + 1,
                column: start.column + 1,
                end_line: end.line + 1,
                end_column: end.column + 1,
                code: finding.code.name(),
                severity: finding.severity,
                message: finding.message,
                fixable: finding.fix.is_some_and(|fix| fix.is_safe),
            }
        }));
        written.map_err(|error| fault("fixed", error))
    }
}

fn render(report: &Report) -> String {
    const DIM: Style = Style::new().dimmed();
    let mut text = String::new();
    for Row { file, line, column, code, severity, message, .. } in &report.findings {
        let style = match severity {
            Severity::Error => AnsiColor::Red.on_default(),
            Severity::Warning => AnsiColor::Yellow.on_default(),
            _ => AnsiColor::Cyan.on_default(),
        };
        let (file, severity, message) = (printable(file), severity.name(), printable(message));
        _ = writeln!(text, "{file}:{line}:{column}: {style}{severity}{style:#}: {message} {DIM}[{code}]{DIM:#}");
    }
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let of = |wanted: &[Severity]| report.findings.iter().filter(|row| wanted.contains(&row.severity)).count();
    let counts = [
        (of(&[Severity::Error]), "error"),
        (of(&[Severity::Warning]), "warning"),
        (of(&[Severity::Information, Severity::Hint]), "note"),
    ];
    let counts: Vec<String> =
        counts.iter().filter(|(count, _)| *count > 0).map(|&(count, noun)| counted(count, noun)).collect();
    _ = match (report.files, counts.is_empty()) {
        (0, _) => write!(text, "There is no JavaScript or TypeScript spec file to lint."),
        (files, true) => write!(text, "No findings in {}.", counted(files, "file")),
        (files, false) => write!(text, "\n{} in {}.", counts.join(", "), counted(files, "file")),
    };
    if report.fixed > 0 {
        _ = write!(text, " Fixed {}.", report.fixed);
    }
    match report.findings.iter().filter(|row| row.fixable).count() {
        0 => text + "\n",
        fixable => format!("{text} --fix can fix {fixable}.\n"),
    }
}
