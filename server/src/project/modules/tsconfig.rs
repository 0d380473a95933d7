//! A `tsconfig.json`, with all that it extends: the parts that `oxc_resolver` does not read.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::project::files::glob::{Dots, Glob};
use crate::project::files::{encoding, paths, sources};
use crate::project::packages::installed;

const MAX_EXTENDS: usize = 8;

pub struct TsConfig {
    /// Each file with what it says. The first that has a key decides it.
    chain: Vec<(PathBuf, Value)>,
}

/// What holds where a config is silent, which changed with TypeScript 6.
#[derive(Clone, Copy)]
pub struct Defaults {
    pub has_interop: bool,
    pub has_class_fields: bool,
    pub is_strict: bool,
}

impl Defaults {
    pub fn of(file: &Path) -> Self {
        let config = TsConfig::read(file);
        let is_new = config.is_for_version_6();
        let module = config.option("module").as_str().unwrap_or_default().to_ascii_lowercase();
        let is_for_node = module.starts_with("node");
        Self {
            has_interop: config
                .option("esModuleInterop")
                .as_bool()
                .unwrap_or(is_new || is_for_node || module == "preserve"),
            has_class_fields: is_new || is_for_node,
            is_strict: is_new,
        }
    }
}

impl TsConfig {
    /// What cannot be read counts as empty: `tsc` is the one to say what is wrong.
    pub fn read(file: &Path) -> Self {
        let mut config = Self { chain: Vec::new() };
        config.add(file);
        config
    }

    fn add(&mut self, file: &Path) {
        let mut text = sources::read(file).map(|bytes| encoding::decode(&bytes)).unwrap_or_default();
        _ = json_strip_comments::strip(&mut text);
        let json: Value = serde_json::from_str(&text).unwrap_or_default();
        let bases = strings(&json["extends"]);
        self.chain.push((file.to_owned(), json));
        for base in bases.iter().rev().filter_map(|name| find_base(name, paths::folder_of(file))) {
            if self.chain.len() <= MAX_EXTENDS {
                self.add(&base);
            }
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.chain.iter().map(|(file, _)| file.as_path())
    }

    pub fn folder(&self) -> &Path {
        paths::folder_of(&self.chain[0].0)
    }

    pub fn is_for_version_6(&self) -> bool {
        let mut installed = ["typescript", "@typescript/native-preview"].into_iter();
        installed
            .find_map(|name| installed::package(self.folder(), name))
            .is_some_and(|(_, version)| version.major >= 6)
    }

    /// The value at a JSON pointer, and the folder of the file that gives it.
    fn find(&self, pointer: &str) -> Option<(&Value, &Path)> {
        self.chain.iter().find_map(|(file, json)| Some((json.pointer(pointer)?, paths::folder_of(file))))
    }

    pub fn option(&self, name: &str) -> &Value {
        self.find(&format!("/compilerOptions/{name}")).map_or(&Value::Null, |(value, _)| value)
    }

    pub fn path_option(&self, name: &str) -> Option<PathBuf> {
        let (value, folder) = self.find(&format!("/compilerOptions/{name}"))?;
        let (folder, path) = self.start_of(value.as_str()?, folder);
        Some(paths::canonical(&paths::normalize(&folder.join(path))))
    }

    fn start_of<'p>(&'p self, path: &'p str, folder: &'p Path) -> (&'p Path, &'p str) {
        path.strip_prefix("${configDir}/").map_or((folder, path), |rest| (self.folder(), rest))
    }

    /// The configs of the projects that this one refers to.
    pub fn references(&self) -> Vec<PathBuf> {
        let listed = self.chain[0].1["references"].as_array().into_iter().flatten();
        listed.filter_map(|reference| Some(config_at(&self.folder().join(reference["path"].as_str()?)))).collect()
    }

    /// The files that `files`, `include` and `exclude` name, of any kind.
    pub fn named_files(&self) -> Vec<PathBuf> {
        let globs = |key: &str| {
            let (patterns, folder) = self.find(key)?;
            let parse = |pattern: &String| {
                let (folder, pattern) = self.start_of(pattern, folder);
                let is_folder = pattern.ends_with("**") || folder.join(pattern).is_dir();
                Glob::parse(folder, &if is_folder { format!("{pattern}/**/*") } else { pattern.to_owned() })
            };
            Some(strings(patterns).iter().flat_map(parse).collect::<Vec<_>>())
        };
        let listed = globs("/files");
        let all = || if listed.is_some() { Vec::new() } else { Glob::parse(self.folder(), "**/*") };
        let excluded = globs("/exclude").unwrap_or_default();
        let is_excluded =
            |file: &Path| file.ancestors().any(|path| excluded.iter().any(|glob| glob.matches(path, Dots::Matched)));
        let mut files: Vec<PathBuf> = globs("/include").unwrap_or_else(all).iter().flat_map(Glob::files).collect();
        files.retain(|file| !is_excluded(file));
        files.extend(listed.iter().flatten().flat_map(Glob::files));
        files
    }
}

/// The config that `tsc -p path` reads.
pub fn config_at(path: &Path) -> PathBuf {
    paths::canonical(&if path.is_dir() { path.join("tsconfig.json") } else { path.to_owned() })
}

fn strings(value: &Value) -> Vec<String> {
    let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    values.iter().filter_map(Value::as_str).map(String::from).collect()
}

fn find_base(name: &str, folder: &Path) -> Option<PathBuf> {
    let options = oxc_resolver::ResolveOptions {
        extensions: vec![".json".into()],
        condition_names: vec!["node".into(), "require".into()],
        ..Default::default()
    };
    let resolver = oxc_resolver::Resolver::new(options);
    let find = |name: &str| resolver.resolve(folder, name).ok().map(oxc_resolver::Resolution::into_path_buf);
    find(&format!("{name}/tsconfig.json")).or_else(|| find(name))
}
