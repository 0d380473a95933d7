//! Reads the settings of nyc or c8 for a project that has kept them, and does not have the tool.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::tool_calls::{Tool, ToolCall};
use super::{ConfigReader, Unreadable, strings};
use crate::project::script::split_flag;
use crate::project::{Manifest, encoding, paths};

const C8_FILES: &[&str] = &[".c8rc", ".c8rc.json", ".nycrc", ".nycrc.json"];
const NYC_FILES: &[&str] =
    &[".nycrc", ".nycrc.json", ".nycrc.yml", ".nycrc.yaml", "nyc.config.js", "nyc.config.cjs", "nyc.config.mjs"];
/// Flags that take no value, or else `true` or `false`.
const SWITCHES: &[&str] = &[
    "all",
    "checkCoverage",
    "perFile",
    "100",
    "silent",
    "s",
    "clean",
    "cache",
    "skipFull",
    "skipEmpty",
    "sourceMap",
    "instrument",
    "excludeAfterRemap",
    "excludeNodeModules",
    "produceSourceMap",
    "esModules",
    "compact",
    "eager",
];
const MAX_EXTENDS: usize = 10;

type Config = Map<String, Value>;

/// The tool that the package in `root` has settings for, where no script calls one.
pub fn configured_tool(root: &Path) -> Option<Tool> {
    let has_key =
        |tool: Tool| Manifest::in_folder(root).is_some_and(|manifest| manifest.value(tool.name()).is_object());
    let has_only_c8 = || Tool::C8.is_installed_for(root) && !Tool::Nyc.is_installed_for(root);
    match nearest(&[C8_FILES, NYC_FILES].concat(), root).as_deref().map(paths::name_of) {
        Some(".c8rc" | ".c8rc.json") => Some(Tool::C8),
        _ if has_key(Tool::C8) => Some(Tool::C8),
        Some(".nycrc" | ".nycrc.json") if !has_key(Tool::Nyc) && has_only_c8() => Some(Tool::C8),
        found => (found.is_some() || has_key(Tool::Nyc)).then_some(Tool::Nyc),
    }
}

pub fn config_file(call: &ToolCall, root: &Path) -> Option<PathBuf> {
    let (flags, names) = match call.tool {
        Tool::Nyc => (&["nycrcPath"][..], NYC_FILES),
        Tool::C8 => (&["config", "c"][..], C8_FILES),
    };
    let given = read_flags(call);
    flags
        .iter()
        .find_map(|flag| given.get(*flag)?.as_str())
        .map(|name| root.join(name))
        .or_else(|| nearest(names, root))
}

fn nearest(names: &[&str], root: &Path) -> Option<PathBuf> {
    root.ancestors().find_map(|folder| names.iter().map(|name| folder.join(name)).find(|file| file.is_file()))
}

/// The tool's key in `package.json`, overruled by its config, and that by its flags.
pub fn options(call: &ToolCall, root: &Path, reader: &dyn ConfigReader) -> Result<Value, Unreadable> {
    let in_manifest = Manifest::in_folder(root).map(|manifest| manifest.value(call.tool.name()).clone());
    let mut config = extended(in_manifest.filter(Value::is_object).unwrap_or(json!({})), root, reader, 0)?;
    if let Some(file) = config_file(call, root) {
        config.extend(extended(load(&file, reader)?, paths::folder_of(&file), reader, 0)?);
    }
    config.extend(read_flags(call));
    config.insert("_".into(), json!([call.subcommand()]));
    Ok(config.into())
}

fn load(file: &Path, reader: &dyn ConfigReader) -> Result<Value, Unreadable> {
    let text = || std::fs::read(file).map(|bytes| encoding::decode(&bytes));
    match paths::extension_of(file) {
        "js" | "cjs" | "mjs" => reader.module(&file.to_string_lossy(), paths::folder_of(file), false),
        "yml" | "yaml" => serde_saphyr::from_str(&text()?).map_err(Unreadable::from_cause),
        _ => serde_json::from_str(&text()?).map_err(Unreadable::from_cause),
    }
}

/// With all that it extends, and with its keys in camel case.
fn extended(config: Value, folder: &Path, reader: &dyn ConfigReader, depth: usize) -> Result<Config, Unreadable> {
    let Value::Object(own) = config else { return Err(Unreadable::NotAnObject) };
    let mut all = Config::new();
    for name in own.get("extends").into_iter().flat_map(strings) {
        let file: PathBuf = folder.join(name);
        let base = match file.is_file() {
            _ if depth == MAX_EXTENDS => Err(Unreadable::CircularExtends),
            true => load(&file, reader),
            false => reader.module(name, folder, false),
        };
        all.extend(extended(base?, paths::folder_of(&file), reader, depth + 1)?);
    }
    all.extend(own.into_iter().map(|(key, value)| (camel_case(&key), value)));
    Ok(all)
}

fn camel_case(key: &str) -> String {
    let capital =
        |word: &str| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>();
    key.split('-').take(1).map(String::from).chain(key.split('-').skip(1).map(capital)).collect()
}

/// They end where the command starts that the tool is to run.
fn read_flags(call: &ToolCall) -> Config {
    let words = call.arguments.iter().map(|word| &*word.text).filter(|word| Some(*word) != call.subcommand());
    let (mut flags, mut words) = (Config::new(), words.peekable());
    while let Some(word) = words.next_if(|word| word.starts_with('-') && *word != "--") {
        let (flag, inline) = split_flag(word.trim_start_matches('-'));
        let name = match camel_case(flag.trim_start_matches("no-")) {
            short if short == "a" => "all".into(),
            short if short == "n" => "include".into(),
            short if short == "x" => "exclude".into(),
            name => name,
        };
        let is_value = |next: &&str| match SWITCHES.contains(&&*name) {
            true => matches!(*next, "true" | "false"),
            false => !next.starts_with('-') && !flag.starts_with("no-"),
        };
        match (&*name, inline.or_else(|| words.next_if(is_value))) {
            ("include" | "exclude", Some(pattern)) => {
                let list = flags.entry(name).or_insert(json!([])).as_array_mut();
                list.into_iter().for_each(|list| list.push(pattern.into()));
            }
            (_, value) => _ = flags.insert(name, value.map_or((!flag.starts_with("no-")).into(), Value::from)),
        }
    }
    flags
}
