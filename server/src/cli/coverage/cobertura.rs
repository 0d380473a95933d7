//! Cobertura's XML, which GitLab, Azure Pipelines and Jenkins read. A folder is a package, and a file is a class.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::time::UNIX_EPOCH;

use super::File;
use crate::cli::reporters::printable;
use crate::run::coverage::{Counted, Share};

pub fn render(files: &[File], base: &Path) -> String {
    let mut by_folder: BTreeMap<&str, Vec<&File>> = BTreeMap::new();
    for file in files {
        by_folder.entry(file.name.rsplit_once('/').map_or("main", |(folder, _)| folder)).or_default().push(file);
    }
    let all = Vec::from_iter(files);
    let (lines, branches) = sums(&all);
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<coverage lines-valid=\"{}\" lines-covered=\"{}\" branches-valid=\"{}\" \
         branches-covered=\"{}\" {} timestamp=\"{}\" version=\"0.1\">\n  <sources><source>{}</source></sources>\n  <packages>\n",
        lines.total,
        lines.covered,
        branches.total,
        branches.covered,
        rates(&all),
        UNIX_EPOCH.elapsed().unwrap_or_default().as_millis(),
        escape(&base.to_string_lossy()),
    );
    for (folder, files) in by_folder {
        _ = writeln!(
            xml,
            "    <package name=\"{}\" {}>\n      <classes>",
            escape(&folder.replace('/', ".")),
            rates(&files)
        );
        files.iter().for_each(|file| xml += &class(file));
        xml += "      </classes>\n    </package>\n";
    }
    xml + "  </packages>\n</coverage>\n"
}

fn class(file: &File) -> String {
    let (name, path) = (escape(file.name.rsplit('/').next().unwrap_or_default()), escape(&file.name));
    let mut xml =
        format!("        <class name=\"{name}\" filename=\"{path}\" {}>\n          <methods>\n", rates(&[file]));
    for function in &file.counted.functions {
        let (name, line, hits, rate) =
            (escape(&function.name), function.line + 1, function.count, function.count.min(1));
        _ = writeln!(
            xml,
            "            <method name=\"{name}\" signature=\"()V\" hits=\"{hits}\" line-rate=\"{rate}\" branch-rate=\"{rate}\">\
             <lines><line number=\"{line}\" hits=\"{hits}\"/></lines></method>"
        );
    }
    xml += "          </methods>\n          <lines>\n";
    for line in &file.counted.lines {
        let (number, hits, branch) = (line.line + 1, line.count, branch(&file.counted, line.line));
        _ = writeln!(xml, "            <line number=\"{number}\" hits=\"{hits}\" {branch}/>");
    }
    xml + "          </lines>\n        </class>\n"
}

fn branch(counted: &Counted, line: u32) -> String {
    let on_line = counted.branches.iter().filter(|branch| branch.line == line);
    let Share { covered, total } = Share::of(on_line.flat_map(|branch| branch.counts.iter().copied()));
    (covered * 100).checked_div(total).map_or("branch=\"false\"".into(), |percent| {
        format!("branch=\"true\" condition-coverage=\"{percent}% ({covered}/{total})\"")
    })
}

/// Of lines and of branches.
fn sums(files: &[&File]) -> (Share, Share) {
    let shares = files.iter().map(|file| file.counted.shares());
    shares.fold(Default::default(), |sum: (Share, Share), [lines, _, branches]| (sum.0 + lines, sum.1 + branches))
}

fn rates(files: &[&File]) -> String {
    let rate = |share: Share| (share.covered * 10_000).checked_div(share.total).map_or(1.0, |parts| parts as f64 / 1e4);
    let (lines, branches) = sums(files);
    format!("line-rate=\"{}\" branch-rate=\"{}\" complexity=\"0\"", rate(lines), rate(branches))
}

fn escape(text: &str) -> String {
    super::page::escape(&printable(text))
}
