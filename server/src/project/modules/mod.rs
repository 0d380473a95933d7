//! The modules of one run: where they are, the code to run for each, and the way back from that code to its source.

mod format;
pub(super) mod resolve;
pub mod sandbox;
pub mod source_map;
pub(super) mod transform;
pub mod tsconfig;
pub(super) mod type_check;

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::project::files::{Fault, FaultKind, Place, Sources, bundled, encoding, paths};
use crate::project::packages::Manifest;
use crate::syntax::imports::Imports;
use crate::syntax::{Language, Position, Text, Unit, lexer};
pub use format::Format;
use resolve::Resolver;
pub use resolve::{How, Resolved, Unresolved};
use source_map::SourceMap;
pub use transform::is_needed as needs_transform;
use tsconfig::Defaults;

const NEEDS_TYPESCRIPT: &str =
    "Standard decorators need the typescript package. Install it, or set experimentalDecorators in tsconfig.json.";

#[derive(serde::Serialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub struct Loaded {
    pub code: String,
    pub format: Format,
    /// The file is an ES module by its syntax alone, which only newer versions of Node notice.
    pub is_detected: bool,
}

pub struct Modules {
    pub sources: Arc<Sources>,
    /// Files that are not UTF-8, with the names of their encodings.
    pub foreign: BTreeMap<PathBuf, &'static str>,
    /// Compiled code is to carry its source map, for a debugger.
    pub inlines_maps: bool,
    /// The size of all the code that was loaded as a module of the project's.
    pub loaded_bytes: usize,
    resolver: Resolver,
    /// The `type` of the package that a folder is in.
    package_types: HashMap<PathBuf, Option<Format>>,
    /// By `tsconfig.json`.
    defaults: HashMap<PathBuf, Defaults>,
    maps: HashMap<PathBuf, Option<SourceMap>>,
    source_of: HashMap<PathBuf, PathBuf>,
    inferred: HashSet<PathBuf>,
}

pub fn parses(file: &Path, code: &str) -> bool {
    transform::survey(file, code).fault.is_none()
}

impl Modules {
    pub fn new(sources: Arc<Sources>) -> Self {
        Self {
            sources,
            foreign: BTreeMap::new(),
            resolver: Resolver::new(),
            package_types: HashMap::new(),
            defaults: HashMap::new(),
            maps: HashMap::new(),
            source_of: HashMap::new(),
            inferred: HashSet::new(),
            inlines_maps: false,
            loaded_bytes: 0,
        }
    }

    /// Others over the same texts, for work whose source maps are of no use to a run.
    pub fn fork(&self) -> Self {
        Self::new(self.sources.clone())
    }

    /// Goes on with newer texts. What was loaded so far must be unchanged.
    pub fn continue_with(&mut self, sources: Arc<Sources>) {
        (self.sources, self.resolver) = (sources, Resolver::new());
    }

    pub fn resolve(&mut self, specifier: &str, from: &Path, how: How) -> Result<Resolved, Unresolved> {
        let aliased = || {
            needs_transform(from)
                .then(|| self.resolver.resolve_outside_include(specifier, from, how))
                .flatten()
                .map(Resolved::File)
        };
        self.resolver.resolve(specifier, from, how, &self.sources).or_else(|error| aliased().ok_or(error))
    }

    /// The paths that `specifier` stands for as it is written, with no ending added, in the order in which they are tried.
    pub fn written_paths(&self, specifier: &str, from: &Path) -> Vec<PathBuf> {
        match specifier.starts_with('.') {
            true => vec![paths::normalize(&paths::folder_of(from).join(specifier))],
            false if needs_transform(from) => self.resolver.alias_targets(specifier, from),
            false => Vec::new(),
        }
    }

    /// The file's text as Node would read it.
    pub fn text(&mut self, file: &Path) -> Result<String, Fault> {
        let bytes = self
            .sources
            .bytes(file)
            .map_err(|error| Fault::in_file(file, format!("This file cannot be read: {error}.")))?;
        if let Some(name) = encoding::foreign(&bytes).filter(|_| !paths::is_in_node_modules(file)) {
            self.foreign.insert(file.to_owned(), name);
        }
        Ok(encoding::decode_as_node(&bytes))
    }

    /// For compiled output that may have no source map: the source of each file.
    pub fn learn_sources(&mut self, sources: HashMap<PathBuf, PathBuf>) {
        self.source_of = sources;
    }

    /// For a file that a runtime compiled by itself.
    pub fn learn_map(&mut self, file: &Path, json: &str) {
        let map = oxc_sourcemap::SourceMap::from_json_string(json).ok().map(|map| SourceMap::onto(file, &map));
        self.maps.insert(file.to_owned(), map);
    }

    /// TypeScript and JSX become what their package's `type` says, or `forced` if that is given.
    /// `rewrite` may give other code for the file's text.
    pub fn load(
        &mut self,
        file: &Path,
        forced: Option<Format>,
        rewrite: impl FnOnce(&str) -> Option<String>,
    ) -> Result<Loaded, Fault> {
        let code = self.text(file)?;
        self.loaded_bytes += code.len();
        let code = rewrite(&code).unwrap_or(code);
        if forced == Some(Format::Script) {
            return Ok(Loaded { code, format: Format::Script, is_detected: false });
        }
        let declared = match paths::extension_of(file) {
            "json" => Some(Format::Json),
            "mjs" | "mts" => Some(Format::Module),
            "cjs" | "cts" => Some(Format::CommonJs),
            _ => self.package_type(paths::folder_of(file)),
        };
        if needs_transform(file) {
            let config = self.resolver.tsconfig(file).map_err(|cause| {
                Fault::in_file(file, format!("The tsconfig.json for this file cannot be read: {cause}"))
            })?;
            let format = forced.or(declared).unwrap_or(Format::CommonJs);
            let done = transform::transform(
                file,
                &code,
                format,
                config.as_deref().map(|config| transform::Config {
                    options: &config.compiler_options,
                    defaults: *self.defaults.entry(config.path.clone()).or_insert_with(|| Defaults::of(&config.path)),
                }),
                self.inlines_maps,
            );
            let done = done.map_err(|refusal| match refusal {
                transform::Refusal::Syntax(fault) => syntax_fault(file, &code, fault),
                transform::Refusal::StandardDecorator(offset) => Fault {
                    kind: FaultKind::NeedsTypeScript,
                    ..syntax_fault(file, &code, (NEEDS_TYPESCRIPT.into(), offset))
                },
            })?;
            self.maps.insert(file.to_owned(), Some(done.map));
            return Ok(Loaded { code: done.code, format: done.format, is_detected: false });
        }
        let may_be_module = || ["import", "export ", "export{", "await "].iter().any(|word| code.contains(word));
        let survey = LazyCell::new(|| transform::survey(file, &code));
        let is_detected =
            declared.is_none() && forced != Some(Format::CommonJs) && may_be_module() && survey.has_module_syntax;
        let format = declared.unwrap_or(if is_detected { Format::Module } else { Format::CommonJs });
        // A stray `});` would close the function that CommonJS is wrapped in, and what follows would never run.
        if format == Format::CommonJs
            && !paths::is_in_node_modules(file)
            && !bundled::holds(file)
            && lexer::closes_too_much(&code)
            && let Some(fault) = &survey.fault
        {
            return Err(syntax_fault(file, &code, fault.clone()));
        }
        if format == Format::Module
            && !paths::is_in_node_modules(file)
            && let transform::Survey { fault: Some(fault), is_overlooked: true, .. } = &*survey
        {
            return Err(syntax_fault(file, &code, fault.clone()));
        }
        drop(survey);
        Ok(Loaded { format, code, is_detected })
    }

    /// Whether the places in `source` come from an inferred map, and so may be wrong.
    pub fn is_inferred(&self, source: &Path) -> bool {
        self.inferred.contains(source)
    }

    /// The map of a file that was compiled for this run.
    pub fn compiled_map(&self, file: &Path) -> Option<&SourceMap> {
        self.maps.get(file)?.as_ref().filter(|_| needs_transform(file))
    }

    /// The source of a position in the code that was compiled from `file`, here or elsewhere.
    pub fn original(&mut self, file: Arc<Path>, position: Position) -> Place {
        if !self.maps.contains_key(&*file) {
            let code = self.sources.document(&file).map(|document| document.text().to_string()).unwrap_or_default();
            let inferred = || {
                let source = self.source_of.get(&*file)?;
                self.inferred.insert(source.clone());
                Some(SourceMap::infer(&code, source, &self.sources.document(source).ok()?.text().to_string()))
            };
            let map = SourceMap::named_in(&file, &code).or_else(inferred);
            self.maps.insert(file.to_path_buf(), map);
        }
        let mapped = self.maps[&*file].as_ref().and_then(|map| map.original(position));
        mapped
            .filter(|place| place.file == file || self.sources.is_file(&place.file))
            .unwrap_or(Place { file, position })
    }

    /// Engines do not say where in a tree of ES modules loading failed. This finds the first syntax error, or the first
    /// import that has no file or that `is_blamed` accepts, in `file` and what it imports.
    pub fn find_load_fault(&mut self, file: &Path, is_blamed: &dyn Fn(&str) -> bool) -> Option<Place> {
        let (mut waiting, mut seen) = (vec![file.to_owned()], HashSet::new());
        while let Some(file) = waiting.pop() {
            if paths::is_in_node_modules(&file) || Language::of(&file).is_none() || !seen.insert(file.clone()) {
                continue;
            }
            let Ok(code) = self.text(&file) else { continue };
            if let Some((_, offset)) = transform::survey(&file, &code).fault {
                return Some(place_at(&file, &code, offset));
            }
            for import in Imports::of(&code).statements() {
                match self.resolve(&import.specifier, &file, How::Import) {
                    Ok(Resolved::File(next)) if !is_blamed(&import.specifier) => waiting.push(next),
                    Ok(Resolved::Builtin(name)) if !is_blamed(&name) => {}
                    _ => return Some(place_at(&file, &code, import.offset)),
                }
            }
        }
        None
    }

    fn package_type(&mut self, folder: &Path) -> Option<Format> {
        if let Some(known) = self.package_types.get(folder) {
            return *known;
        }
        let found = match Manifest::in_folder(folder) {
            Some(manifest) => {
                manifest.text("type").map(|name| if name == "module" { Format::Module } else { Format::CommonJs })
            }
            None => folder
                .parent()
                .filter(|_| paths::name_of(folder) != "node_modules")
                .and_then(|parent| self.package_type(parent)),
        };
        *self.package_types.entry(folder.to_owned()).or_insert(found)
    }
}

fn syntax_fault(file: &Path, code: &str, (message, offset): transform::SyntaxFault) -> Fault {
    Fault::at(place_at(file, code, offset), format!("SyntaxError: {message}"))
}

fn place_at(file: &Path, code: &str, offset: usize) -> Place {
    Place { file: file.into(), position: Text::new(code).position(offset, Unit::Utf16) }
}
