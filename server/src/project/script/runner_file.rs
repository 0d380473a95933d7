//! Tells from its text whether a file that a script executes leads to Jasmine: a runner, a gulpfile or a shell script.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::callee::{Callee, Tool, is_about_tests};
use super::shell::{self, Item, Word};
use crate::project::files::{encoding, entries, paths, sources};
use crate::syntax::survey::Survey;

/// How many of a runner's own modules are searched.
const MAX_FILES: usize = 40;
const ENDINGS: &[&str] = &["", ".js", ".ts", ".mjs", ".cjs", ".mts", ".babel.js", ".coffee", "/index.js", "/index.ts"];

/// `word` is a word of a command, and `is_launched` tells whether Node or its like stands before it.
/// `tool_of` reads one command of a shell script.
pub fn read(
    word: &Word,
    after: &[Word],
    folder: &Path,
    is_launched: bool,
    is_test_script: bool,
    tool_of: fn(&[Word]) -> Option<Tool>,
) -> Option<Callee> {
    if word.text.starts_with('-') || word.assignment().is_some() {
        return None;
    }
    let tasks: Vec<&str> = after.iter().map(|task| &*task.text).take_while(|task| !task.starts_with('-')).collect();
    let runs_all = matches!(tasks[..], [] | ["default" | "all" | "check" | "ci" | "travis"]);
    let runs_tests = (is_test_script && runs_all) || tasks.iter().any(|task| is_about_tests(task));
    // A task that keeps a browser or a server open for a person is no run.
    let is_session = tasks.iter().any(|task| ["watch", "e2e", "serve"].iter().any(|name| task.contains(name)));
    let named = |names: &[&str]| names.iter().find_map(|name| module(&folder.join(name)));
    // Make marks a quiet command with `@`.
    let shell_tool = |file: &Path| {
        let mut items = shell::parse(&text(file).replace("\t@", "\t")).into_iter();
        items.find_map(|item| if let Item::Command(words) = item { tool_of(&words) } else { None })
    };
    let (file, tool) = match word.program() {
        "gulp" | "grunt" if !runs_tests || is_session => return None,
        "gulp" => with_tool(named(&["gulpfile", "Gulpfile"])?, |file| task_tool(file, folder, "gulp"))?,
        "grunt" => with_tool(named(&["Gruntfile", "gruntfile"])?, |file| task_tool(file, folder, "grunt"))?,
        "make" if runs_tests => with_tool(named(&["Makefile", "makefile"])?, shell_tool)?,
        _ if word.text.ends_with(".sh") && is_test_script => with_tool(named(&[&word.text])?, shell_tool)?,
        _ if (is_launched || word.text.starts_with("./")) && (is_test_script || is_about_tests(&word.text)) => {
            let file = named(&[&word.text]).or_else(|| source_of(Path::new(&word.text), folder))?;
            with_tool(file, imported_tool)?
        }
        _ => return None,
    };
    Some(Callee::Runner { tool, file })
}

fn with_tool(file: PathBuf, find: impl FnOnce(&Path) -> Option<Tool>) -> Option<(PathBuf, Tool)> {
    let tool = find(&file).filter(|_| !paths::is_in_node_modules(&file))?;
    Some((file, tool))
}

fn text(file: &Path) -> String {
    // A script that calls us is not to be started by us.
    let text = sources::read(file).map(|bytes| encoding::decode(&bytes)).unwrap_or_default();
    if text.contains("jasmine-lsp") { String::new() } else { text }
}

fn module(path: &Path) -> Option<PathBuf> {
    let mut candidates = ENDINGS.iter().map(|ending| PathBuf::from(format!("{}{ending}", path.display())));
    candidates.find(|file| file.is_file()).map(|file| paths::canonical(&file))
}

/// The TypeScript of a runner that has not been compiled yet.
fn source_of(output: &Path, folder: &Path) -> Option<PathBuf> {
    let name = output.with_extension("ts");
    if !paths::extension_of(output).ends_with("js") || !folder.join("tsconfig.json").is_file() {
        return None;
    }
    entries(folder).map(ignore::DirEntry::into_path).find(|file| file.file_name() == name.file_name())
}

fn imported_tool(start: &Path) -> Option<Tool> {
    let (mut waiting, mut seen) = (vec![start.to_owned()], HashSet::new());
    while let Some(file) = waiting.pop().filter(|_| seen.len() < MAX_FILES) {
        if !seen.insert(file.clone()) {
            continue;
        }
        let text = text(&file);
        for specifier in Survey::of(&text).imports {
            let spawns = |name: &str| specifier.ends_with("child_process") && text.contains(name);
            match specifier.split('/').next().unwrap_or_default() {
                "jasmine" | "gulp-jasmine" => return Some(Tool::Jasmine),
                "jasmine-core" if text.contains("execute(") => return Some(Tool::Jasmine),
                "karma" => return Some(Tool::Karma),
                "." | ".." => waiting.extend(module(&paths::folder_of(&file).join(&specifier))),
                _ if spawns("karma") => return Some(Tool::Karma),
                _ if spawns("jasmine") => return Some(Tool::Jasmine),
                _ => {}
            }
        }
    }
    None
}

/// Task runners load plugins by patterns, so the package's dependencies count too.
fn task_tool(file: &Path, folder: &Path, runner: &str) -> Option<Tool> {
    let manifest = text(&folder.join("package.json"));
    let depends_on = |names: &[&str]| names.iter().any(|name| manifest.contains(&format!("\"{runner}-{name}")));
    if depends_on(&["karma"]) || text(file).contains("karma") {
        Some(Tool::Karma)
    } else if depends_on(&["jasmine", "contrib-jasmine"]) {
        Some(Tool::Jasmine)
    } else {
        imported_tool(file)
    }
    .filter(|_| manifest.contains("jasmine"))
}
