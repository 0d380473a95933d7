//! Whether ts-node gives the same code without its type check, which is most of its time.

use std::path::Path;

use super::tsconfig::TsConfig;
use crate::project::files::{entries, paths};
use crate::project::packages::Manifest;

/// Without the check, each file is compiled alone, and so knows nothing of the types in others.
pub fn may_be_skipped(root: &Path) -> bool {
    let config = root.ancestors().map(|folder| folder.join("tsconfig.json")).find(|file| file.is_file());
    let Some(config) = config.filter(|_| root.ancestors().any(|folder| folder.join("node_modules/ts-node").is_dir()))
    else {
        return false;
    };
    let config = TsConfig::read(&config);
    if ["isolatedModules", "verbatimModuleSyntax"].iter().any(|name| *config.option(name) == true) {
        return true;
    }
    // An ES module that re-exports a type would not link.
    let is_module = Manifest::in_folder(root).is_some_and(|manifest| manifest.text("type") == Some("module"));
    // Such an enum exists only where its values are written in.
    let declares_const_enum = |file: &Path| {
        let text = || std::fs::read_to_string(file).unwrap_or_default();
        let name = paths::name_of(file);
        name.ends_with(".ts")
            && text().contains(if name.ends_with(".d.ts") { "const enum" } else { "declare const enum" })
    };
    !is_module
        && *config.option("emitDecoratorMetadata") != true
        && !entries(root).any(|entry| declares_const_enum(entry.path()))
}
