//! The settings of karma-coverage, and those that an Angular project adds to them.

use std::path::Path;

use serde_json::Value;

use super::thresholds::{self, Thresholds};
use super::{ConfigReader, Patterns, Settings, Unreadable, invalid, strings};
use crate::project::page_config::PageConfig;
use crate::project::{Fault, Flavor, Layout, Project, paths};

const ANGULAR_OPTIONS: &[&str] =
    &["codeCoverageExclude", "coverageExclude", "coverageInclude", "coverageThresholds", "karmaConfig", "runnerConfig"];

pub fn read(project: &Project, layout: Option<&Layout>, reader: &dyn ConfigReader) -> Result<Option<Settings>, Fault> {
    let mut settings = Settings { file: project.place().to_owned(), root: project.root.clone(), ..Settings::default() };
    let config = match (&project.flavor, layout.and_then(Layout::page_config).map(|config| &**config)) {
        (Flavor::Karma, _) => layout.map(|layout| layout.first_config().clone()).unwrap_or_default(),
        (_, Some(PageConfig::Angular(target))) => {
            let options = &target.test_options(ANGULAR_OPTIONS, &project.invocation);
            take_angular_options(options, &mut settings).map_err(|cause| invalid(project.place(), cause))?;
            let usual = Path::new(target.definition["root"].as_str().unwrap_or_default()).join("karma.conf.js");
            let named = options["karmaConfig"].as_str().or(options["runnerConfig"].as_str()).map(Path::new);
            let wants_usual = options["runnerConfig"] == true && project.root.join(&usual).is_file();
            let Some(name) = named.or(wants_usual.then_some(&*usual)) else {
                return Ok(Some(settings));
            };
            settings.file = paths::normalize(&project.root.join(name));
            reader
                .module(&settings.file.to_string_lossy(), &project.root, true)
                .map_err(|cause| invalid(&settings.file, cause))?
        }
        _ => return Ok(None),
    };
    take_karma_config(&config, project.flavor == Flavor::Karma, &mut settings)
        .map_err(|cause| invalid(&settings.file, cause))?;
    Ok(Some(settings))
}

/// Whether the project's own command has the tool count.
pub fn is_on(project: &Project, layout: &Layout) -> bool {
    let Some(PageConfig::Angular(target)) = layout.page_config().map(|config| &**config) else {
        return layout.first_config()["coverage"]["isOn"] == true;
    };
    let flag = target.flags(&project.invocation).into_iter().rev().find_map(|(name, value)| match &*name {
        "--code-coverage" | "--codeCoverage" | "--coverage" => Some(value.as_deref() != Some("false")),
        "--no-code-coverage" | "--no-coverage" => Some(false),
        _ => None,
    });
    let written = target.test_options(&["codeCoverage", "coverage"], &project.invocation);
    flag.unwrap_or(written["codeCoverage"] == true || written["coverage"] == true)
}

fn take_angular_options(options: &Value, settings: &mut Settings) -> Result<(), Unreadable> {
    let (root, own) = (&settings.root, &options["coverageThresholds"]);
    let excluded = strings(&options["codeCoverageExclude"]).chain(strings(&options["coverageExclude"]));
    settings.excluded = Patterns::new(root, excluded.map(|pattern| pattern.trim_start_matches('/')));
    settings.included = options.get("coverageInclude").map(|patterns| Patterns::new(root, strings(patterns)));
    settings.thresholds.extend(read_thresholds(own, own["perFile"] == true, root)?);
    Ok(())
}

/// Only where `has_files`, the config's `preprocessors` tell which files count.
fn take_karma_config(config: &Value, has_files: bool, settings: &mut Settings) -> Result<(), Unreadable> {
    let base =
        paths::normalize(&paths::folder_of(&settings.file).join(config["basePath"].as_str().unwrap_or_default()));
    let preprocessors = config["preprocessors"].as_object().into_iter().flatten();
    let is_plain = |names: &Value| strings(names).all(|name| name != "webpack" && name != "browserify");
    let counted: Vec<&str> = preprocessors
        .filter(|(_, names)| has_files && is_plain(names) && strings(names).any(|name| name == "coverage"))
        .map(|(pattern, _)| pattern.as_str())
        .collect();
    if !counted.is_empty() {
        (settings.included, settings.is_complete) = (Some(Patterns::new(&base, counted)), true);
    }
    if settings.root.starts_with(&base) {
        settings.root.clone_from(&base);
    }
    if settings.is_complete && config["coverage"]["includeAllSources"] == true {
        settings.searched.push(settings.root.clone());
    }
    let check = &config["coverage"]["check"];
    if check["emitWarning"] != true {
        let (global, each) = (check.get("global").unwrap_or(check), &check["each"]);
        settings
            .thresholds
            .extend(read_thresholds(global, false, &base)?.into_iter().chain(read_thresholds(each, true, &base)?));
    }
    Ok(())
}

fn read_thresholds(config: &Value, is_per_file: bool, folder: &Path) -> Result<Option<Thresholds>, Unreadable> {
    let limits = thresholds::limits(config, [0.0; 4])?;
    let overrides = config["overrides"].as_object().into_iter().flatten();
    let overrides =
        overrides.map(|(pattern, own)| Ok((Patterns::new(folder, [&**pattern]), thresholds::limits(own, limits)?)));
    let overrides: Vec<_> = overrides.collect::<Result<_, Unreadable>>()?;
    let excluded = Patterns::new(folder, strings(&config["excludes"]));
    Ok((limits != [0.0; 4] || !overrides.is_empty()).then_some(Thresholds { limits, is_per_file, excluded, overrides }))
}
