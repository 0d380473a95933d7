//! `jasmine-lsp list`

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use serde::Serialize;

use super::args::ListArgs;
use super::reporters::{locate, printable};
use crate::project::{Fault, Sources, Workspace, paths};
use crate::syntax::{Document, Kind, Lines, Mode, Unit};

#[derive(Serialize)]
struct File {
    file: String,
    children: Vec<Node>,
}

#[derive(Serialize)]
struct Node {
    kind: Kind,
    title: String,
    mode: Mode,
    line: u32,
    column: u32,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    children: Vec<Node>,
}

pub fn list(args: &ListArgs) -> ExitCode {
    let workspace = super::workspace(&args.project);
    let base = &workspace.roots()[0];
    let sources = Arc::new(Sources::default());
    let (paths, mut faults) = spec_files(&args.paths, &workspace, &sources);
    let read = |path: &PathBuf| {
        read(path, &sources).map(|it| File { file: paths::relative(path, base), children: nodes(&it) })
    };
    let share = paths.len().div_ceil(std::thread::available_parallelism().map_or(1, usize::from)).max(1);
    let files: Vec<File> = std::thread::scope(|scope| {
        let readers: Vec<_> =
            paths.chunks(share).map(|paths| scope.spawn(|| paths.iter().map(read).collect::<Vec<_>>())).collect();
        let all = readers.into_iter().flat_map(|reader| reader.join().expect("a reader has panicked"));
        all.filter_map(|file| file.map_err(|fault| faults.push(fault)).ok()).collect()
    });
    if args.json {
        super::print_verbatim(&format!("{:#}\n", serde_json::json!({ "files": files })));
    } else {
        let mut text = String::new();
        for file in &files {
            _ = writeln!(text, "{}", printable(&file.file));
            write_nodes(&mut text, &file.children, 1);
        }
        super::print(&text);
    }
    report_faults(&faults, base)
}

pub fn read(file: &Path, sources: &Sources) -> Result<Arc<Document>, Fault> {
    sources.peek(file).map_err(|error| Fault::in_file(file, format!("This file cannot be read: {error}.")))
}

/// The spec files at `paths`, or else in the whole workspace, and what is wrong with the paths or their projects.
pub fn spec_files(paths: &[PathBuf], workspace: &Workspace, sources: &Arc<Sources>) -> (Vec<PathBuf>, Vec<Fault>) {
    let paths = if paths.is_empty() {
        workspace.roots().to_vec()
    } else {
        paths.iter().map(|path| paths::canonical(path)).collect()
    };
    let (mut files, mut faults) = (Vec::new(), Vec::new());
    for path in paths {
        if path.is_file() {
            files.push(path);
        } else if !path.is_dir() {
            faults.push(Fault::in_file(&path, "There is no such file."));
        } else {
            for project in workspace.projects_around(&path, sources) {
                let broken = workspace.check_config(&project, sources).and(project.installation.clone()).err();
                faults.extend(
                    broken.or_else(|| workspace.layout(&project, sources).err().filter(|fault| !fault.is_deferred())),
                );
                files.extend(
                    workspace
                        .shown_files(&project, sources)
                        .into_iter()
                        .filter(|file| project.root.starts_with(&path) || file.starts_with(&path)),
                );
            }
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.clone()));
    (files, faults)
}

pub fn report_faults(faults: &[Fault], base: &Path) -> ExitCode {
    for fault in faults {
        eprintln!("{}: {}", locate(&fault.place, base), printable(&fault.message));
    }
    ExitCode::from(u8::from(!faults.is_empty()))
}

fn nodes(document: &Document) -> Vec<Node> {
    let lines = Lines::new(document.text(), Unit::Utf16);
    document.outline().fold(|_, item, children| {
        let position = lines.position(item.span.start);
        Node {
            kind: item.kind,
            title: item.title.text.to_string(),
            mode: item.mode,
            line: position.line + 1,
            column: position.column + 1,
            children,
        }
    })
}

fn write_nodes(text: &mut String, nodes: &[Node], depth: usize) {
    for node in nodes {
        let mode = match node.mode {
            Mode::Normal => "",
            Mode::Focused => " (focused)",
            Mode::Disabled => " (disabled)",
        };
        _ = writeln!(text, "{:>5}{}{}{mode}", node.line, "  ".repeat(depth), printable(&node.title));
        write_nodes(text, &node.children, depth + 1);
    }
}
