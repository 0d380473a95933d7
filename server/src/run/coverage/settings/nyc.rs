//! The settings of nyc and c8. Where the tool is installed, its own parser reads its flags and its configs.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::thresholds::{self, MEASURES, Thresholds};
use super::tool_calls::{self, Tool, ToolCall, ToolCalls};
use super::{ConfigReader, Patterns, Settings, Unreadable, invalid, strings, uninstalled};
use crate::project::{Fault, Manifest, Project, glob, paths};

/// What both tools exclude unless they are told what to.
const USUALLY_EXCLUDED: &[&str] = &[
    "coverage",
    "{test,tests}",
    "packages/*/{test,tests}",
    "**/__tests__",
    "**/*.d.ts",
    "{test,test-*}.{js,cjs,mjs,ts,tsx,jsx}",
    "**/*{.,-}test.{js,cjs,mjs,ts,tsx,jsx}",
    "**/{ava,babel,jest,nyc}.config.{js,cjs,mjs,ts}",
    "**/{karma,rollup,webpack}.config.js",
    "**/.{eslint,mocha}rc.{js,cjs}",
];

pub fn read(project: &Project, reader: &dyn ConfigReader, is_for_script: bool) -> Result<Option<Settings>, Fault> {
    let manifest = Manifest::nearest(&project.root);
    let root = manifest.as_ref().map_or(&*project.root, Manifest::folder);
    let of_any_script = || Some(tool_calls::of_any_script(project, manifest.as_ref()?));
    let ToolCalls { counting, mut reports } =
        tool_calls::of_own_script(project).or_else(of_any_script).unwrap_or_default();
    if !is_for_script && reports.iter().all(|call| call.subcommand() != Some("check-coverage")) {
        reports.extend(manifest.as_ref().and_then(tool_calls::separate_check));
    }
    let tool = || reports.first().map(|call| call.tool).or_else(|| uninstalled::configured_tool(root));
    let Some(counting) = counting.or_else(|| Some(ToolCall::bare(tool()?, root))) else { return Ok(None) };
    let read_call = |call: &ToolCall| {
        let file = uninstalled::config_file(call, root).unwrap_or_else(|| root.join("package.json"));
        let options = match call.tool.is_installed_for(&call.folder) {
            true => reader.parsed_by(call),
            false => uninstalled::options(call, root, reader),
        };
        options.and_then(|options| settings(call, &options, root, &file)).map_err(|cause| invalid(&file, cause))
    };
    let mut settings = read_call(&counting)?;
    settings.reports = reports.iter().map(read_call).collect::<Result<_, _>>()?;
    settings.do_reports_see_all = counting.tool == Tool::C8;
    // nyc adds the files that were not loaded while it counts, and c8 while it reports.
    for report in settings.reports.iter_mut().filter(|_| counting.tool == Tool::Nyc) {
        report.searched.clone_from(&settings.searched);
    }
    settings.calls = [vec![counting], reports].concat();
    Ok(Some(settings))
}

/// `options` have their names in camel case.
fn settings(call: &ToolCall, options: &Value, package: &Path, file: &Path) -> Result<Settings, Unreadable> {
    let is_on = |key: &str| options[key] == true || options[key] == "true";
    let root = &match call.tool {
        Tool::Nyc => options["cwd"].as_str().map_or(package.to_owned(), |cwd| paths::canonical(&call.folder.join(cwd))),
        Tool::C8 => call.folder.clone(),
    };
    let usual = Value::from(USUALLY_EXCLUDED);
    let (include, exclude) = (strings(&options["include"]), strings(options.get("exclude").unwrap_or(&usual)));
    include.clone().chain(exclude.clone()).try_for_each(glob::check).map_err(Unreadable::from_cause)?;
    let plain = |pattern: &&str| !pattern.starts_with('!');
    let negated = |pattern| str::strip_prefix(pattern, '!');
    let limits =
        match (is_on("100") && call.tool == Tool::C8, is_on("checkCoverage") || options["_"][0] == "check-coverage") {
            (true, _) => Some([100.0; 4]),
            (_, true) => {
                Some(thresholds::limits(options, MEASURES.map(|name| if name == "lines" { 90.0 } else { 0.0 }))?)
            }
            _ => None,
        };
    let named: Vec<PathBuf> = strings(&options["src"]).map(|folder| paths::canonical(&root.join(folder))).collect();
    let searched = if named.is_empty() || call.tool == Tool::Nyc { vec![root.clone()] } else { named };
    let (is_per_file, (excluded, overrides)) = (is_on("perFile"), Default::default());
    Ok(Settings {
        file: file.to_owned(),
        root: root.clone(),
        included: include
            .clone()
            .any(|pattern| plain(&pattern))
            .then(|| Patterns::new(root, include.clone().filter(plain))),
        excluded: Patterns::new(root, exclude.clone().filter(plain).chain(include.filter_map(negated))),
        spared: Patterns::new(root, exclude.filter_map(negated)),
        is_complete: true,
        searched: if is_on("all") { searched } else { Vec::new() },
        thresholds: Vec::from_iter(limits.map(|limits| Thresholds { limits, is_per_file, excluded, overrides })),
        ..Settings::default()
    })
}
