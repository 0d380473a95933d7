//! One page with no script: a table of the files, each of which opens its source.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use super::{File, HEADS, totals};
use crate::project::Sources;
use crate::run::coverage::Share;

const STYLE: &str = include_str!("page.css");

pub fn render(files: &[File], sources: &Sources) -> String {
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8><title>Coverage</title><style>{STYLE}</style>\n\
         <h1>Coverage</h1><table id=files><tr><th>File<th>{}\n",
        HEADS.join("<th>")
    );
    for (index, file) in files.iter().enumerate() {
        _ = writeln!(page, "<tr><td><a href=#f{index}>{}</a>{}", escape(&file.name), cells(file.counted.shares()));
    }
    _ = writeln!(page, "<tr><th>All files{}</table>", cells(totals(files)));
    for (index, file) in files.iter().enumerate() {
        _ = writeln!(page, "<section id=f{index}><h2>{}</h2><a href=#>All files</a><table>", escape(&file.name));
        page.extend([&rows(file, sources), "</table></section>\n"]);
    }
    page
}

fn cells(shares: [Share; 3]) -> String {
    let cell = |share: Share| {
        let Share { covered, total } = share;
        format!("<td><meter value={0} max=100></meter> {0:.1}% <small>{covered}/{total}</small>", share.percent())
    };
    shares.map(cell).concat()
}

fn rows(file: &File, sources: &Sources) -> String {
    let Ok(document) = sources.document(file.path) else { return String::new() };
    let counts: HashMap<u32, u32> = file.counted.lines.iter().map(|line| (line.line, line.count)).collect();
    let branches = file.counted.branches.iter().filter(|branch| branch.counts.contains(&0)).map(|branch| branch.line);
    let functions = file.counted.functions.iter().filter(|function| function.count == 0).map(|function| function.line);
    let partly: HashSet<u32> = branches.chain(functions).collect();
    (0..document.text().line_count()).fold(String::new(), |mut rows, line| {
        let count = counts.get(&(line as u32));
        let class = match count {
            Some(0) => " class=missed",
            _ if partly.contains(&(line as u32)) => " class=partly title='A branch or function here did not run'",
            Some(_) => " class=ran",
            None => "",
        };
        let (count, code) = (count.map(|count| format!("{count}×")), document.slice(document.text().line(line)));
        _ = writeln!(
            rows,
            "<tr{class}><td>{}<td>{}<td>{}</tr>",
            line + 1,
            count.unwrap_or_default(),
            escape(code.trim_end())
        );
        rows
    })
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
