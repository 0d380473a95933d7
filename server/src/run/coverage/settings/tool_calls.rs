//! The calls of nyc and c8 in a package's scripts.

use std::path::{Path, PathBuf};

use crate::project::script::shell::{self, Item, Word};
use crate::project::script::{self, Call, NEXT_LAYER, Reading, Step, TEST};
use crate::project::{Manifest, Project, installed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Nyc,
    C8,
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nyc => "nyc",
            Self::C8 => "c8",
        }
    }

    pub fn is_installed_for(self, folder: &Path) -> bool {
        installed::package(folder, self.name()).is_some()
    }
}

#[derive(Clone, Debug)]
pub struct ToolCall {
    pub tool: Tool,
    /// All that follow its name, with the command that it runs.
    pub arguments: Vec<Word>,
    pub folder: PathBuf,
    pub package: PathBuf,
    /// It is empty for a call that no script makes.
    pub script: String,
}

/// What one script does for coverage.
#[derive(Default)]
pub struct ToolCalls {
    /// The call around the specs.
    pub counting: Option<ToolCall>,
    /// The later calls of `report` and `check-coverage` whose failure fails the script.
    pub reports: Vec<ToolCall>,
}

impl ToolCall {
    /// The tool as it would run with no flags.
    pub fn bare(tool: Tool, package: &Path) -> Self {
        let (folder, package) = (package.to_owned(), package.to_owned());
        Self { tool, arguments: vec![Word::literal("jasmine")], folder, package, script: String::new() }
    }

    fn find(words: &[Word], folder: &Path, package: &Path, script: &str) -> Option<Self> {
        let tool_of = |word: &Word| [Tool::Nyc, Tool::C8].into_iter().find(|tool| tool.name() == word.program());
        let (at, tool) = words.iter().enumerate().find_map(|(at, word)| Some((at, tool_of(word)?)))?;
        let plain = |word: &Word| if word.text == NEXT_LAYER { Word::literal("npm") } else { word.clone() };
        let arguments = words[at + 1..].iter().map(plain).collect();
        Some(Self { tool, arguments, folder: folder.to_owned(), package: package.to_owned(), script: script.into() })
    }

    fn of_step(step: &Step, package: &Path) -> Option<Self> {
        Self::find(&step.words, &step.folder, package, step.scripts.last()?)
    }

    fn around(call: &Call) -> Option<Self> {
        call.layers.iter().flat_map(|layer| shell::parse(layer)).find_map(|item| match item {
            Item::Command(words) => Self::find(&words, &call.folder, &call.package, &call.script),
            _ => None,
        })
    }

    pub fn subcommand(&self) -> Option<&str> {
        let is_subcommand = |text: &&str| matches!(*text, "report" | "check-coverage" | "merge" | "instrument");
        self.arguments.iter().map(|word| &*word.text).find(is_subcommand)
    }

    /// Its arguments up to the test tool's name, if that is among them.
    pub fn flags(&self) -> Vec<String> {
        self.arguments.iter().take_while(|word| word.program() != "jasmine").map(|word| word.text.clone()).collect()
    }
}

/// Those of the script that runs `project`, if that counts coverage.
pub fn of_own_script(project: &Project) -> Option<ToolCalls> {
    let call = &project.script.as_ref()?.call;
    let (counting, manifest) = (ToolCall::around(call)?, Manifest::in_folder(&call.package)?);
    let entry = call.entries.iter().find(|entry| *entry == TEST).unwrap_or(&call.names[0]);
    let steps = script::read(&manifest.scripts(), &call.package, entry).steps;
    Some(ToolCalls { counting: Some(counting), reports: reports_in(steps.get(call.before.len()..)?, &call.package) })
}

/// Those of the first script that counts coverage. One that runs `project` in some way comes first.
pub fn of_any_script(project: &Project, manifest: &Manifest) -> ToolCalls {
    let (package, own) = (manifest.folder(), project.script.as_ref().map(|script| &script.call.callee));
    let mut readings = readings(manifest);
    readings.sort_by_key(|reading| !reading.calls.iter().any(|call| Some(&call.callee) == own));
    let calls = readings.iter().find_map(|Reading { calls, steps }| {
        let mut others = steps.iter().filter_map(|step| ToolCall::of_step(step, package));
        let counting =
            calls.iter().find_map(ToolCall::around).or_else(|| others.find(|it| it.subcommand().is_none()))?;
        Some(ToolCalls { counting: Some(counting), reports: reports_in(steps, package) })
    });
    calls.unwrap_or_default()
}

/// A `check-coverage` that has a script of its own, which CI runs after the specs.
pub fn separate_check(manifest: &Manifest) -> Option<ToolCall> {
    let all = readings(manifest).into_iter().flat_map(|reading| reports_in(&reading.steps, manifest.folder()));
    all.into_iter().find(|call| call.subcommand() == Some("check-coverage"))
}

fn readings(manifest: &Manifest) -> Vec<Reading> {
    let scripts = manifest.scripts();
    let mut names: Vec<&str> = scripts.iter().map(|(name, _)| *name).collect();
    names.sort_by_key(|name| (*name != TEST, !name.contains("cov")));
    names.into_iter().map(|name| script::read(&scripts, manifest.folder(), name)).collect()
}

fn reports_in(steps: &[Step], package: &Path) -> Vec<ToolCall> {
    let calls = steps.iter().filter(|step| !step.may_fail).filter_map(|step| ToolCall::of_step(step, package));
    calls.filter(|call| matches!(call.subcommand(), Some("report" | "check-coverage"))).collect()
}
