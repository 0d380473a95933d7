//! The settings of nyc and c8: their config files, their key in `package.json`, and their flags in its scripts.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::{ConfigReader, Patterns, Settings, invalid, strings};
use crate::project::script::shell::{self, Item};
use crate::project::script::split_flag;
use crate::project::{Fault, Manifest, Project, encoding, glob, paths};
use crate::run::coverage::thresholds::{self, MEASURES, Thresholds};

const C8_FILES: &[&str] = &[".c8rc", ".c8rc.json"];
const NYC_FILES: &[&str] =
    &[".nycrc", ".nycrc.json", ".nycrc.yml", ".nycrc.yaml", "nyc.config.js", "nyc.config.cjs", "nyc.config.mjs"];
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
const SWITCHES: &[&str] =
    &["all", "checkCoverage", "perFile", "100", "silent", "s", "clean", "cache", "skipFull", "sourceMap", "instrument"];
const MAX_EXTENDS: usize = 10;

type Config = Map<String, Value>;

pub fn read(project: &Project, reader: ConfigReader) -> Result<Option<Settings>, Fault> {
    let manifest = project.root.ancestors().find_map(Manifest::in_folder);
    let root = manifest.as_ref().map_or(&*project.root, |manifest| paths::folder_of(&manifest.path));
    let own_script = project.script.as_ref().map_or("", |script| &script.call.script);
    let (tool, flags) = manifest.as_ref().map(|manifest| flags_in(manifest, own_script)).unwrap_or_default();
    let names = C8_FILES.iter().filter(|_| tool != "nyc").chain(NYC_FILES);
    let named =
        ["nycrcPath", "config", "c"].iter().find_map(|key| flags.get(*key)?.as_str()).map(|name| root.join(name));
    let found =
        || root.ancestors().find_map(|folder| names.clone().map(|name| folder.join(name)).find(|file| file.is_file()));
    let file = named.or_else(found);

    let mut config = Config::new();
    let keys = if tool == "nyc" { &["nyc"][..] } else { &["c8", "nyc"] };
    if let Some((manifest, own)) = manifest
        .as_ref()
        .and_then(|manifest| Some((manifest, keys.iter().map(|key| manifest.value(key)).find(|own| own.is_object())?)))
    {
        config = extended(own.clone(), root, reader, 0).map_err(|cause| invalid(&manifest.path, cause))?;
    }
    if let Some(file) = &file {
        let own = load(file, reader).and_then(|own| extended(own, paths::folder_of(file), reader, 0));
        config.extend(own.map_err(|cause| invalid(file, cause))?);
    }
    config.extend(flags);
    if config.is_empty() && file.is_none() {
        return Ok(None);
    }
    let file = file.unwrap_or_else(|| root.join("package.json"));
    settings(&Value::Object(config), root, &file).map(Some).map_err(|cause| invalid(&file, cause))
}

fn settings(config: &Value, root: &Path, file: &Path) -> Result<Settings, String> {
    let is_on = |key: &str| config[key] == true || config[key] == "true";
    let usual = Value::from(USUALLY_EXCLUDED);
    let (include, exclude) = (strings(&config["include"]), strings(config.get("exclude").unwrap_or(&usual)));
    include.clone().chain(exclude.clone()).try_for_each(glob::check)?;
    let plain = |pattern: &&str| !pattern.starts_with('!');
    let negated = |pattern| str::strip_prefix(pattern, '!');
    let limits = match (is_on("100"), is_on("checkCoverage")) {
        (true, _) => Some([100.0; 4]),
        (_, true) => Some(thresholds::limits(config, MEASURES.map(|name| if name == "lines" { 90.0 } else { 0.0 }))?),
        _ => None,
    };
    let (is_per_file, (excluded, overrides)) = (is_on("perFile"), Default::default());
    Ok(Settings {
        file: file.to_owned(),
        root: root.to_owned(),
        included: include
            .clone()
            .any(|pattern| plain(&pattern))
            .then(|| Patterns::new(root, include.clone().filter(plain))),
        excluded: Patterns::new(root, exclude.clone().filter(plain).chain(include.filter_map(negated))),
        spared: Patterns::new(root, exclude.filter_map(negated)),
        is_complete: true,
        counts_all: is_on("all"),
        thresholds: Vec::from_iter(limits.map(|limits| Thresholds { limits, is_per_file, excluded, overrides })),
    })
}

fn load(file: &Path, reader: ConfigReader) -> Result<Value, String> {
    let text = || std::fs::read(file).map(|bytes| encoding::decode(&bytes)).map_err(|error| error.to_string());
    match paths::extension_of(file) {
        "js" | "cjs" | "mjs" => reader(&file.to_string_lossy(), paths::folder_of(file), false),
        "yml" | "yaml" => serde_saphyr::from_str(&text()?).map_err(|error| error.to_string()),
        _ => serde_json::from_str(&text()?).map_err(|error| error.to_string()),
    }
}

/// With all that it extends, and with its keys in camel case.
fn extended(config: Value, folder: &Path, reader: ConfigReader, depth: usize) -> Result<Config, String> {
    let Value::Object(own) = config else { return Err("they must be an object".into()) };
    let mut all = Config::new();
    for name in own.get("extends").into_iter().flat_map(strings) {
        let file: PathBuf = folder.join(name);
        let base = match file.is_file() {
            _ if depth == MAX_EXTENDS => Err("\"extends\" goes in a circle".into()),
            true => load(&file, reader),
            false => reader(name, folder, false),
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

/// The tool that the scripts call, and its flags: those of the call that runs the specs, and of `check-coverage`.
fn flags_in(manifest: &Manifest, own_script: &str) -> (String, Config) {
    let mut scripts = manifest.scripts();
    scripts.sort_by_key(|(name, _)| (*name != own_script, *name != "test", !name.contains("cov")));
    let commands = scripts.iter().flat_map(|(_, text)| shell::parse(text)).filter_map(|item| match item {
        Item::Command(words) => {
            let at = words.iter().position(|word| matches!(word.program(), "nyc" | "c8"))?;
            Some((words[at].program().to_owned(), words[at + 1..].iter().map(|word| word.text.clone()).collect()))
        }
        _ => None,
    });
    let commands: Vec<(String, Vec<String>)> = commands.collect();
    let is_call_of = |words: &[String], names: &[&str]| words.first().is_some_and(|first| names.contains(&&**first));
    let run =
        commands.iter().find(|(_, words)| !is_call_of(words, &["report", "check-coverage", "merge", "instrument"]));
    let check = commands.iter().find(|(_, words)| is_call_of(words, &["check-coverage"]));
    let mut flags = run.map(|(_, words)| read_flags(words)).unwrap_or_default();
    if let Some((_, words)) = check {
        flags.extend(read_flags(&words[1..]));
        flags.insert("checkCoverage".into(), true.into());
    }
    (run.or(check).map(|(tool, _)| tool.clone()).unwrap_or_default(), flags)
}

/// They end where the command starts that the tool is to run.
fn read_flags(words: &[String]) -> Config {
    let (mut flags, mut words) = (Config::new(), words.iter().peekable());
    while let Some(word) = words.next_if(|word| word.starts_with('-') && *word != "--") {
        let (flag, inline) = split_flag(word.trim_start_matches('-'));
        let name = match camel_case(flag.trim_start_matches("no-")) {
            short if short == "a" => "all".into(),
            short if short == "n" => "include".into(),
            short if short == "x" => "exclude".into(),
            name => name,
        };
        let takes_next =
            |next: &&String| !next.starts_with('-') && !SWITCHES.contains(&&*name) && !flag.starts_with("no-");
        let value = inline.or_else(|| words.next_if(takes_next).map(String::as_str));
        match (&*name, value) {
            ("include" | "exclude", Some(pattern)) => flags
                .entry(name)
                .or_insert(json!([]))
                .as_array_mut()
                .into_iter()
                .for_each(|list| list.push(pattern.into())),
            // How the tool prints says nothing of what counts.
            ("reporter" | "r" | "silent" | "s", _) => {}
            _ => _ = flags.insert(name, value.map_or((!flag.starts_with("no-")).into(), Value::from)),
        }
    }
    flags
}
