//! Answers a worker's questions about files. An embedded worker has no other way to read one.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use crate::syntax::Text;
use base64::Engine;
use serde_json::{Value, json};

use super::browser::Stage;
use super::coverage::Collector;
use super::protocol::{DiskOperation, Message};
use super::report::Runtime;
use super::sandbox::Sandbox;
use crate::project::modules::{Format, Modules, NEEDS_TYPESCRIPT, Resolved, needs_transform};
use crate::project::{Fault, Sources, bundled, paths, site};
use crate::syntax::{Position, Unit, lexer, novelty};

pub const WRAPPER: &str = "(function (exports, require, module, __filename, __dirname) {";

/// QuickJS cannot be interrupted while it compiles, and a file of this size takes it longer than its budget.
const MAX_PROVISIONAL_BYTES: usize = 2 << 20;

/// An answer, or else the name of what the embedded engine cannot be given.
type Answer = Result<Value, String>;

pub struct Service {
    pub modules: Modules,
    pub root: PathBuf,
    /// For the embedded engine alone.
    pub sandbox: Option<Sandbox>,
    /// For a browser project.
    pub stage: Option<Arc<Stage>>,
    /// Node can take over, so code that is better left to it is not handed out.
    pub is_provisional: bool,
    pub collector: Option<Collector>,
    /// The code that QuickJS got for each of the project's files, and how many bytes were put in front of it.
    served: HashMap<PathBuf, (Text, u32)>,
    /// The files whose code has gone out with their resolution, which saves the worker a question.
    offered: HashSet<PathBuf>,
}

impl Service {
    pub fn new(sources: Arc<Sources>, runtime: Runtime, root: &Path, core: Option<PathBuf>) -> Self {
        let sandbox = (runtime == Runtime::Embedded).then(|| Sandbox::new(root, core));
        Self {
            modules: Modules::new(sources),
            root: root.to_owned(),
            sandbox,
            stage: None,
            is_provisional: false,
            collector: None,
            served: HashMap::new(),
            offered: HashSet::new(),
        }
    }

    /// `None` when the message is no question about files.
    pub fn answer(&mut self, message: &Message) -> Option<Answer> {
        Some(match message {
            Message::Resolve { from, .. } if !self.may_resolve_from(from) => Err(outside(from)),
            Message::Resolve { specifier, from, how, loads } => match self.modules.resolve(specifier, from, *how) {
                Ok(Resolved::Builtin(name)) => Ok(json!({ "builtin": name })),
                Ok(Resolved::File(file)) => {
                    self.sandbox.iter_mut().for_each(|sandbox| sandbox.admit_package(specifier, from, &file));
                    self.check(&file).map(|()| {
                        let mut answer = json!({ "file": file.to_string_lossy() });
                        if *loads && self.offered.insert(file.clone()) {
                            // If it cannot be had, the worker finds that out when it asks.
                            answer["loaded"] = self.load(&file, None).unwrap_or_default();
                        }
                        answer
                    })
                }
                Err(failure) => self
                    .check_missing(specifier, from)
                    .map(|()| json!({ "error": { "code": failure.code, "message": failure.message } })),
            },
            Message::Load { file, format } => {
                self.check(&paths::canonical(file)).and_then(|()| self.load(file, *format))
            }
            Message::Digest { file, format } => {
                let loaded = self.check(&paths::canonical(file)).and_then(|()| self.load(file, Some(*format)));
                loaded.map(|loaded| match loaded["code"].as_str() {
                    Some(code) => json!({ "digest": super::embedded::digest(code) }),
                    None => loaded,
                })
            }
            Message::Text { file } => self
                .check(&paths::canonical(file))
                .map(|()| self.modules.text(file).map_or_else(refusal, |text| json!({ "text": text }))),
            Message::IsUnsaved { file } => Ok(json!({ "value": self.modules.sources.is_unsaved(file) })),
            Message::Disk { operation, path } => self.disk(*operation, path),
            _ => return None,
        })
    }

    /// Whether a frame in `file` is the user's business.
    pub fn is_own(&self, file: &Path) -> bool {
        !paths::is_in_node_modules(file.strip_prefix(&self.root).unwrap_or(file))
            && !bundled::holds(file)
            && (self.stage.is_none() || site::role(file) == site::Role::Other)
    }

    /// Whether the places in `file` were inferred for lack of a source map, and so may be wrong.
    pub fn is_inferred(&self, file: &Path) -> bool {
        self.modules.is_inferred(file) || self.stage.as_ref().is_some_and(|stage| stage.is_inferred(file))
    }

    /// QuickJS counts columns in bytes, and counts the wrapper too. This gives the position that V8 would.
    pub fn as_v8(&self, file: &Path, position: Position) -> Position {
        let Some((code, prefix)) = self.served.get(file) else { return position };
        let column = if position.line == 0 { position.column.saturating_sub(*prefix) } else { position.column };
        let offset = code.offset(Position::new(position.line, column), Unit::Utf8);
        // On the first line, it places a statement one column early.
        let is_word_at = |offset| code.byte(offset).is_some_and(lexer::is_word);
        let is_early =
            position.line == 0 && position.column >= *prefix && !is_word_at(offset) && is_word_at(offset + 1);
        code.position(offset + usize::from(is_early), Unit::Utf16)
    }

    pub fn may_read(&self, path: &Path) -> bool {
        self.sandbox.as_ref().is_none_or(|sandbox| sandbox.allows(path))
    }

    /// `createRequire` takes any path, and would open the packages around it.
    fn may_resolve_from(&self, file: &Path) -> bool {
        let is_open = |file: PathBuf| bundled::holds(&file) || self.may_read(&paths::canonical(&file));
        self.sandbox.is_none() || self.offered.contains(file) || is_open(paths::normalize(file))
    }

    /// That a file outside is missing is as much a secret as that it is there.
    fn check_missing(&self, specifier: &str, from: &Path) -> Result<(), String> {
        if self.sandbox.is_none() {
            return Ok(());
        }
        let written = paths::from_file_url(specifier).unwrap_or_else(|| specifier.into());
        if specifier.starts_with('.') || written.has_root() {
            self.check(&paths::canonical(&paths::normalize(&paths::folder_of(from).join(written))))
        } else if written.iter().any(|part| part == "..") {
            Err(outside(&written))
        } else {
            Ok(())
        }
    }

    fn check(&self, path: &Path) -> Result<(), String> {
        // A real path keeps only a link that leads nowhere, and it may lead outside.
        let is_dangling = || self.sandbox.is_some() && !path.exists() && path.ancestors().any(Path::is_symlink);
        if self.may_read(path) && !is_dangling() { Ok(()) } else { Err(outside(path)) }
    }

    fn load(&mut self, file: &Path, format: Option<Format>) -> Answer {
        let extension = paths::extension_of(file);
        if self.sandbox.is_some()
            && self.stage.is_none()
            && !matches!(extension, "js" | "mjs" | "cjs" | "json" | "")
            && !needs_transform(file)
        {
            return Err(format!("a loader for .{extension} files"));
        }
        let instrumenter = self.collector.as_mut().filter(|_| self.sandbox.is_some());
        let mut loaded = match self.modules.load(file, format, |code| instrumenter?.rewrite(file, code)) {
            Ok(loaded) => loaded,
            Err(fault) if fault.message.ends_with(NEEDS_TYPESCRIPT) && self.sandbox.is_some() => {
                return Err("the project's TypeScript, for standard decorators".into());
            }
            Err(fault) => return Ok(refusal(fault)),
        };
        if self.is_provisional && loaded.format != Format::Json && self.stage.is_none() {
            let what = if loaded.code.len() > MAX_PROVISIONAL_BYTES {
                Some("a very large file")
            } else {
                novelty::find(&loaded.code)
            };
            what.map_or(Ok(()), |what| Err(format!("{what}, in {}", paths::name_of(file))))?;
        }
        if self.sandbox.is_some() && loaded.format != Format::Json {
            let prefix = if loaded.format == Format::CommonJs { WRAPPER } else { "" };
            if self.is_own(file) {
                self.served.insert(file.to_owned(), (Text::new(loaded.code.as_str()), prefix.len() as u32));
            }
            if loaded.code.starts_with("#!") {
                loaded.code.replace_range(..2, "//");
            }
            if !prefix.is_empty() {
                loaded.code = format!("{prefix}{}\n}})", loaded.code);
            }
        }
        Ok(json!({ "code": loaded.code, "format": loaded.format, "isDetected": loaded.is_detected }))
    }

    fn disk(&mut self, operation: DiskOperation, written: &Path) -> Answer {
        let path = &paths::canonical(&self.root.join(written));
        self.check(path)?;
        // A detour would tell whether a folder exists.
        for detour in written.ancestors().filter(|part| part.ends_with("..")).filter_map(Path::parent) {
            let detour = paths::canonical(&self.root.join(detour));
            if !self.root.starts_with(&detour) {
                self.check(&detour)?;
            }
        }
        // The system has the say on an empty name, a slash after a file's, and `..` after a missing folder's.
        let is_reachable = !written.as_os_str().is_empty()
            && (self.root.join(written).exists() || self.modules.sources.is_unsaved(path));
        let value = match operation {
            _ if !is_reachable => Err(io::ErrorKind::NotFound.into()),
            DiskOperation::Read => self.modules.sources.bytes(path).map(|bytes| {
                self.modules.graph.add_read(path);
                String::from_utf8(bytes).map_or_else(
                    |error| json!({ "base64": base64::engine::general_purpose::STANDARD.encode(error.as_bytes()) }),
                    |text| json!({ "text": text }),
                )
            }),
            DiskOperation::Stat => fs::metadata(path)
                .map(|found| json!({ "isFile": found.is_file(), "isDirectory": found.is_dir(), "size": found.len() })),
            DiskOperation::List => fs::read_dir(path).map(|entries| {
                let mut names: Vec<_> =
                    entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
                names.sort();
                json!(names)
            }),
        };
        match value {
            Ok(value) => Ok(json!({ "value": value })),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Ok(json!({ "error": { "code": "ENOENT", "message": "" } }))
            }
            Err(error) => Err(format!("a way to read {} ({error})", paths::name_of(path))),
        }
    }
}

fn outside(path: &Path) -> String {
    format!("a file outside the project ({})", path.display())
}

/// The worker throws this as an error whose stack is the fault's place.
fn refusal(Fault { message, place }: Fault) -> Value {
    let code = if message.ends_with(NEEDS_TYPESCRIPT) { "NEEDS_TYPESCRIPT" } else { "ENOENT" };
    let stack = format!("    at {}:{}:{}", place.file.display(), place.position.line + 1, place.position.column + 1);
    json!({ "error": { "code": code, "message": message, "stack": stack } })
}
