//! The projects that one call in a script stands for: as it was observed, or else as its text reads.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{angular_workspace, configs_for, default_configs, is_karma_with_jasmine};
use crate::project::config::page_config::angular;
use crate::project::files::Fault;
use crate::project::script::observation::{Found, Observation};
use crate::project::script::shell::Word;
use crate::project::script::{Call, Callee, Invocation, Tool, Wrapping};
use crate::project::{Flavor, Project, Script};

pub fn projects(call: &Call) -> Vec<Project> {
    let observation = if call.wrapping == Wrapping::Plain { None } else { Observation::recall(call) };
    let mut projects = match (&observation, &call.callee) {
        (Some(observation), _) => observed(call, observation),
        (None, Callee::Tool(tool, words)) => {
            let known: Vec<Word> = words.iter().filter(|word| !word.is_computed).cloned().collect();
            let invocation = Invocation::read(*tool, &known, call.env.clone());
            of_tool(*tool, &call.folder, Invocation { node_args: call.node_args.clone(), ..invocation })
        }
        (None, Callee::Runner { tool, file }) => {
            let mut configs = if *tool == Tool::Jasmine { default_configs(&call.folder) } else { Vec::new() };
            configs.retain(|config| config != file);
            vec![Project::new(&call.folder, Flavor::Jasmine, configs, String::new())]
        }
        (None, Callee::Own(_) | Callee::Unsupported(_)) => Vec::new(),
    };
    for project in &mut projects {
        let part = project.flavor.part().map(String::from);
        project.origin = match &part {
            _ if call.script.is_empty() => format!("run by `{}`", call.layers.join(" ")),
            Some(part) => format!("its part \"{part}\", run by the npm script \"{}\"", call.script),
            None => format!("run by the npm script \"{}\"", call.script),
        };
        // What is observed must not change a project's key, since a run holds it.
        if call.wrapping != Wrapping::Plain || project.configs.is_empty() {
            project.key = call.package.join("package.json").join(&call.script);
            project.key.extend(part.filter(|_| matches!(project.flavor, Flavor::Angular(_))));
        }
        project.names.clone_from(&call.names);
        project.entries.clone_from(&call.entries);
        project.script = Some(Script { call: call.clone(), observation: observation.clone() });
        if !project.invocation.ignored.is_empty() {
            let flags = project.invocation.ignored.join(" and ");
            project.notes.push(note(call, &format!("gives {flags}, which has no effect here")));
        }
    }
    projects
}

fn observed(call: &Call, observation: &Arc<Observation>) -> Vec<Project> {
    let root = &observation.folder;
    let one = |flavor, configs: Vec<PathBuf>| Project::new(root, flavor, configs, String::new());
    match &observation.found {
        Found::Command { tool, arguments } => {
            // The script's own patterns also match the files that come later.
            let words = match &call.callee {
                Callee::Tool(_, words) if words.iter().all(|word| !word.is_computed) => words.clone(),
                _ => arguments.iter().map(|argument| Word::literal(argument)).collect(),
            };
            let Some(process) = observation.process.clone() else {
                return of_tool(*tool, root, Invocation::read(*tool, &words, call.env.clone()));
            };
            let invocation = Invocation::read(*tool, &words, process.env);
            let (node, node_args, unset) = (Some(process.node), process.node_args, process.unset);
            of_tool(*tool, root, Invocation { node, node_args, unset, ..invocation })
        }
        Found::Runner { requires, .. } => {
            let invocation = Invocation { requires: requires.clone(), ..Invocation::default() };
            vec![Project { invocation, ..one(Flavor::Jasmine, Vec::new()) }]
        }
        Found::KarmaServer { config_file, .. } => vec![one(Flavor::Karma, Vec::from_iter(config_file.clone()))],
        Found::Grunt { targets } => {
            targets.iter().map(|(name, _)| one(Flavor::Grunt(name.clone()), Vec::new())).collect()
        }
        Found::Nothing => Vec::new(),
    }
}

fn of_tool(tool: Tool, folder: &Path, invocation: Invocation) -> Vec<Project> {
    let workspace = folder.ancestors().find(|folder| tool == Tool::Angular && folder.join("angular.json").is_file());
    let root = workspace.unwrap_or(folder);
    let configs = configs_for(tool, root, &invocation);
    let flavors = match tool {
        Tool::Jasmine => vec![Flavor::Jasmine],
        Tool::Karma if configs.iter().any(|config| is_karma_with_jasmine(config, root)) => vec![Flavor::Karma],
        Tool::BrowserRunner if configs.iter().any(|config| config.is_file()) => vec![Flavor::BrowserRunner],
        Tool::Karma | Tool::BrowserRunner => Vec::new(),
        Tool::Angular => {
            angular::tested_by(&angular_workspace(root), &invocation).into_iter().map(Flavor::Angular).collect()
        }
    };
    let project = |flavor| Project {
        invocation: invocation.clone(),
        ..Project::new(root, flavor, configs.clone(), String::new())
    };
    flavors.into_iter().map(project).collect()
}

/// Says so if `npm test` runs specs that no project has.
pub fn note_if_not_followed(call: &Call) -> Option<Fault> {
    match &call.callee {
        Callee::Unsupported(tool) if call.names.iter().any(|name| name == "test") => {
            Some(note(call, &format!("runs {tool}, which is not supported")))
        }
        Callee::Runner { .. } if Observation::recall(call)?.found == Found::Nothing => {
            Some(note(call, "ended without coming to Jasmine, and is not followed"))
        }
        _ => None,
    }
}

pub fn note(call: &Call, what: &str) -> Fault {
    Fault::in_file(&call.package.join("package.json"), format!("The script \"{}\" {what}.", call.script))
}
