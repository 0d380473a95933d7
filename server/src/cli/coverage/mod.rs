//! The reports of `run --coverage`.

mod cobertura;
mod lcov;
mod page;
mod summary;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use super::reporters::{CoverageFormat as Format, printable};
use crate::cli::errors::NotWritten;
use crate::project::{Sources, paths};
use crate::run::coverage::{Counted, Coverage, Share};

const FOLDER: &str = "coverage";
const HEADS: [&str; 3] = ["Lines", "Functions", "Branches"];
const MAX_GAPS: usize = 6;

struct File<'c> {
    path: &'c PathBuf,
    name: String,
    counted: Counted,
}

/// Writes the files below `base`, and returns the text to print.
pub fn report(coverage: &Coverage, formats: &[Format], base: &Path, sources: &Sources) -> Result<String, NotWritten> {
    let files: Vec<File> =
        coverage.files().map(|(path, counted)| File { path, name: paths::relative(path, base), counted }).collect();
    let (mut printed, mut written) = (String::new(), Vec::new());
    let mut write = |name: &str, text: String| {
        let (name, path) = (format!("{FOLDER}/{name}"), base.join(FOLDER).join(name));
        let outcome = fs::create_dir_all(paths::folder_of(&path)).and_then(|()| fs::write(&path, text));
        written.extend(Some(name.clone()).filter(|_| !written.contains(&name)));
        outcome.map_err(|error| NotWritten { what: "coverage", path: base.join(FOLDER), error })
    };
    let first_uses = formats.iter().enumerate().filter(|(index, format)| !formats[..*index].contains(format));
    for (_, format) in first_uses {
        match format {
            Format::Text if files.is_empty() => printed += "\nNo source file was covered.\n",
            Format::Text => _ = write!(printed, "\n{}", table(&files)),
            Format::TextSummary => _ = write!(printed, "\n{}", summary::text(&files)),
            Format::Html => write("index.html", page::render(&files, sources))?,
            Format::Lcovonly => write("lcov.info", lcov::render(&files))?,
            Format::Lcov => {
                write("lcov.info", lcov::render(&files))?;
                write("lcov-report/index.html", page::render(&files, sources))?;
            }
            Format::Cobertura => write("cobertura-coverage.xml", cobertura::render(&files, base))?,
            Format::Json => write("coverage-final.json", serde_json::to_string(coverage).unwrap_or_default())?,
            Format::JsonSummary => write("coverage-summary.json", summary::json(&files))?,
        }
    }
    if !written.is_empty() {
        _ = write!(printed, "\nWritten: {}\n", written.join(", "));
    }
    Ok(printed)
}

fn totals(files: &[File]) -> [Share; 3] {
    let shares = files.iter().map(|file| file.counted.shares());
    shares.fold([Share::default(); 3], |sum, more| std::array::from_fn(|index| sum[index] + more[index]))
}

fn table(files: &[File]) -> String {
    let percents = |shares: [Share; 3]| shares.map(|share| format!("{:.1}%", share.percent()));
    let mut rows = vec![("File".to_owned(), HEADS.map(String::from), "Lines that did not run".to_owned())];
    rows.extend(files.iter().map(|file| (printable(&file.name), percents(file.counted.shares()), gaps(&file.counted))));
    rows.push(("All files".into(), percents(totals(files)), String::new()));
    let width = rows.iter().map(|(name, ..)| name.chars().count()).max().unwrap_or(0);
    rows.iter().fold(String::new(), |mut table, (name, [lines, functions, branches], gaps)| {
        let row = format!("{name:width$}  {lines:>6}  {functions:>9}  {branches:>8}  {gaps}");
        _ = writeln!(table, "{}", row.trim_end());
        table
    })
}

/// As in `4, 7-9`.
fn gaps(counted: &Counted) -> String {
    let runs = counted.lines.split(|line| line.count > 0).filter(|run| !run.is_empty());
    let mut gaps: Vec<String> = runs
        .map(|run| match (run[0].line + 1, run[run.len() - 1].line + 1) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}-{last}"),
        })
        .collect();
    if gaps.len() > MAX_GAPS {
        gaps.splice(MAX_GAPS.., ["…".into()]);
    }
    gaps.join(", ")
}
