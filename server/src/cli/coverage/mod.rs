//! The reports of `run --coverage`.

mod lcov;
mod page;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::reporters::printable;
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

/// Writes the files below `base`, and returns the table to print.
pub fn report(coverage: &Coverage, base: &Path, sources: &Sources) -> Result<String, NotWritten> {
    let files: Vec<File> =
        coverage.files().map(|(path, counted)| File { path, name: paths::relative(path, base), counted }).collect();
    let folder = base.join(FOLDER);
    let write = || -> io::Result<()> {
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("lcov.info"), lcov::render(&files))?;
        fs::write(folder.join("index.html"), page::render(&files, sources))
    };
    write().map_err(|error| NotWritten { what: "coverage", path: folder.clone(), error })?;
    let table = if files.is_empty() { "No source file was covered.\n".into() } else { table(&files) };
    Ok(format!("\n{table}\nWritten: {FOLDER}/lcov.info, {FOLDER}/index.html\n"))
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
