//! Answers an embedded worker's questions about files. It has no other way to read one, so the sandbox is enforced here.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use base64::Engine;

use super::{WRAPPER, bytecode};
use crate::inputs::folder::Aspect;
use crate::instrument::Instrumentation;
use crate::project::modules::{Format, How, Resolved, needs_transform};
use crate::project::sandbox::Sandbox;
use crate::project::{FaultKind, Place, bundled, paths};
use crate::run::Warmth;
use crate::run::context::Context;
use crate::run::process::node::{self, Facts};
use crate::run::protocol::stack::RawFrame;
use crate::run::protocol::{Answer, DiskOperation, DiskValue, FileQuestion, Job};
use crate::run::worker::{Adapter, Connection, Launch, ProjectFiles, ShutdownTiming};
use crate::syntax::{Language, Position, Text, Unit, calls, lexer, newer_syntax};

/// QuickJS cannot be interrupted while it compiles, and a file of this size takes it longer than its budget.
const MAX_PROVISIONAL_BYTES: usize = 2 << 20;

/// Names what the engine cannot be given.
struct Lack(String);

pub struct Sandboxed {
    sandbox: Sandbox,
    /// Node can take over, so code that is better left to it is not handed out.
    is_provisional: bool,
    /// What is known of that Node.
    node: Option<Arc<Facts>>,
    /// The code that QuickJS got for each of the project's files, and how many bytes were put in front of it.
    served: HashMap<PathBuf, (Text, u32)>,
    /// The files whose code has gone out with their resolution, which saves the worker a question.
    offered: HashSet<PathBuf>,
}

impl Adapter for Sandboxed {
    fn begin(&mut self, job: &mut Job, _: &dyn Connection, _: &ProjectFiles, _: &Context) {
        self.is_provisional = job.embedded.budget_ms.is_some();
        self.node = job
            .embedded
            .argv
            .as_ref()
            .filter(|_| job.page.is_none())
            .and_then(|[program, _]| node::facts(program, &job.project.root));
        if let Some([program, _]) = &mut job.embedded.argv {
            *program = self.node.as_ref().map_or_else(|| paths::canonical(program), |facts| facts.exec_path.clone());
        }
        job.embedded.missing_globals = self.node.iter().flat_map(|facts| facts.missing_globals.clone()).collect();
    }

    fn allow(&mut self, path: &Path) {
        self.sandbox.allow(path);
    }

    fn answer(&mut self, question: &FileQuestion, files: &mut ProjectFiles) -> Answer {
        self.try_answer(question, files).unwrap_or_else(|Lack(trap)| Answer::Trap { trap })
    }

    /// A stack or a source map can name any file, and the code around a place is shown. So places stay in the sandbox.
    fn place(&mut self, frame: &RawFrame, files: &mut ProjectFiles) -> Option<Place> {
        let file = files.file_at(frame.location).filter(|file| self.sandbox.allows(file))?;
        let place = files.original(file.clone(), self.as_v8(&file, frame.position));
        let is_readable = place.file == file || self.sandbox.allows(&paths::canonical(&place.file));
        (is_readable && files.is_own(&place.file)).then_some(place)
    }

    /// QuickJS places a call among its arguments.
    fn place_of_call(&self, place: Place, names: &[&str], files: &ProjectFiles) -> Place {
        let Some(document) = Language::of(&place.file).and_then(|_| files.modules.sources.document(&place.file).ok())
        else {
            return place;
        };
        let around = calls::around(&document, document.text().offset(place.position, Unit::Utf16));
        let is_named = |call: &&calls::Call, name: &str| {
            document.slice(call.name.clone()) == name
                && (name != "new" || document.slice(call.name.start..call.anchor).trim_end().ends_with("Error"))
        };
        match names.iter().find_map(|name| around.iter().find(|call| is_named(call, name))) {
            Some(call) => Place { position: document.text().position(call.name.start, Unit::Utf16), ..place },
            None => place,
        }
    }

    fn shutdown_timing(&self, warmth: Warmth) -> ShutdownTiming {
        if warmth == Warmth::BetweenRuns { ShutdownTiming::AfterReport } else { ShutdownTiming::Now }
    }
}

impl Sandboxed {
    pub fn new(launch: &Launch) -> Self {
        let sandbox = Sandbox::new(&launch.root, launch.installation.core.clone());
        Self { sandbox, is_provisional: false, node: None, served: HashMap::new(), offered: HashSet::new() }
    }

    fn try_answer(&mut self, question: &FileQuestion, files: &mut ProjectFiles) -> Result<Answer, Lack> {
        match question {
            FileQuestion::Resolve { specifier, from, how, loads } => {
                self.resolve(specifier, from, *how, *loads == Some(true), files)
            }
            FileQuestion::Load { file, format } => self.load(file, *format, files),
            FileQuestion::Digest { file, format } => Ok(match self.load(file, Some(*format), files)? {
                Answer::Loaded(loaded) => Answer::Digest { digest: bytecode::digest(&loaded.code) },
                refusal => refusal,
            }),
            FileQuestion::Text { file, .. } => self.check(&paths::canonical(file)).map(|()| files.answer(question)),
            FileQuestion::IsUnsaved { .. } => Ok(files.answer(question)),
            FileQuestion::Compiled { .. } | FileQuestion::Padded { .. } => Ok(Answer::Compiled { compiled: None }),
            FileQuestion::NodeMembers { name } => Ok(Answer::NodeMembers {
                members: self.node.as_ref().and_then(|facts| facts.members.get(name).cloned()),
            }),
            FileQuestion::Disk { operation, path } => self.disk(*operation, path, files),
        }
    }

    fn resolve(
        &mut self,
        specifier: &str,
        from: &Path,
        how: How,
        loads: bool,
        files: &mut ProjectFiles,
    ) -> Result<Answer, Lack> {
        // `createRequire` takes any path, and would open the packages around it.
        let is_open = |file: PathBuf| bundled::holds(&file) || self.sandbox.allows(&paths::canonical(&file));
        if !self.offered.contains(from) && !is_open(paths::normalize(from)) {
            return Err(outside(from));
        }
        match files.graph.resolve(specifier, from, how, &mut files.modules) {
            Ok(Resolved::Builtin(builtin)) => Ok(Answer::Builtin { builtin }),
            Ok(Resolved::File(file)) => {
                self.sandbox.admit_package(specifier, from, &file);
                self.check(&file)?;
                // If the code cannot be had, the worker finds that out when it asks for it.
                let is_new = loads && self.offered.insert(file.clone());
                let loaded = if is_new { self.load_checked(&file, None, files).ok().map(Box::new) } else { None };
                Ok(Answer::File { file: file.to_string_lossy().into_owned(), loaded })
            }
            Err(failure) => self.check_missing(specifier, from).map(|()| Answer::error(failure.code, failure.message)),
        }
    }

    /// QuickJS counts columns in bytes, and counts the wrapper too. This gives the position that V8 would.
    fn as_v8(&self, file: &Path, position: Position) -> Position {
        let Some((code, prefix)) = self.served.get(file) else { return position };
        let column = if position.line == 0 { position.column.saturating_sub(*prefix) } else { position.column };
        let offset = code.offset(Position::new(position.line, column), Unit::Utf8);
        // On the first line, it places a statement one column early.
        let is_word_at = |offset| code.byte(offset).is_some_and(lexer::is_word);
        let is_early =
            position.line == 0 && position.column >= *prefix && !is_word_at(offset) && is_word_at(offset + 1);
        code.position(offset + usize::from(is_early), Unit::Utf16)
    }

    /// That a file outside is missing is as much a secret as that it is there.
    fn check_missing(&self, specifier: &str, from: &Path) -> Result<(), Lack> {
        let written = paths::from_file_url(specifier).unwrap_or_else(|| specifier.into());
        if specifier.starts_with('.') || written.has_root() {
            self.check(&paths::canonical(&paths::normalize(&paths::folder_of(from).join(written))))
        } else if written.iter().any(|part| part == "..") {
            Err(outside(&written))
        } else {
            Ok(())
        }
    }

    fn check(&self, path: &Path) -> Result<(), Lack> {
        // A real path keeps only a link that leads nowhere, and it may lead outside.
        let is_dangling = || !path.exists() && path.ancestors().any(Path::is_symlink);
        if self.sandbox.allows(path) && !is_dangling() { Ok(()) } else { Err(outside(path)) }
    }

    fn load(&mut self, file: &Path, format: Option<Format>, files: &mut ProjectFiles) -> Result<Answer, Lack> {
        self.check(&paths::canonical(file))?;
        self.load_checked(file, format, files)
    }

    fn load_checked(&mut self, file: &Path, format: Option<Format>, files: &mut ProjectFiles) -> Result<Answer, Lack> {
        let (extension, is_page) = (paths::extension_of(file), files.page.is_some());
        if !is_page && !matches!(extension, "js" | "mjs" | "cjs" | "json" | "") && !needs_transform(file) {
            return Err(Lack(format!("a loader for .{extension} files")));
        }
        let probed = files.probed(file);
        let rewrite = |code: &str| {
            if let Some(probed) = probed {
                return Some(probed.code.clone());
            }
            files.collector.as_ref().filter(|collector| collector.is_subject(file))?;
            Some(files.instrumenter.apply(Instrumentation::Counters, file, code)?.code)
        };
        let mut loaded = match files.modules.load(file, format, rewrite) {
            Ok(loaded) if loaded.format == Format::Json => return Ok(Answer::Loaded(loaded)),
            Ok(loaded) => loaded,
            Err(fault) if fault.kind == FaultKind::NeedsTypeScript => {
                return Err(Lack("the project's TypeScript, for standard decorators".into()));
            }
            Err(fault) => return Ok(fault.into()),
        };
        if self.is_provisional && !is_page {
            let is_large = loaded.code.len() > MAX_PROVISIONAL_BYTES;
            if let Some(what) = if is_large { Some("a very large file") } else { newer_syntax::find(&loaded.code) } {
                return Err(Lack(format!("{what}, in {}", paths::name_of(file))));
            }
        }
        let prefix = if loaded.format == Format::CommonJs { WRAPPER } else { "" };
        if files.is_own(file) {
            self.served.insert(file.to_owned(), (Text::new(loaded.code.as_str()), prefix.len() as u32));
        }
        if loaded.code.starts_with("#!") {
            loaded.code.replace_range(..2, "//");
        }
        if !prefix.is_empty() {
            loaded.code = format!("{prefix}{}\n}})", loaded.code);
        }
        Ok(Answer::Loaded(loaded))
    }

    fn disk(&self, operation: DiskOperation, written: &Path, files: &mut ProjectFiles) -> Result<Answer, Lack> {
        let ProjectFiles { root, modules, graph, .. } = files;
        let path = &paths::canonical(&root.join(written));
        self.check(path)?;
        // A path that passes through a folder outside, as `../secret/../project` does, would tell whether it exists.
        for detour in written.ancestors().filter(|part| part.ends_with("..")).filter_map(Path::parent) {
            let detour = paths::canonical(&root.join(detour));
            if !root.starts_with(&detour) {
                self.check(&detour)?;
            }
        }
        // The system has the say on an empty name, a slash after a file's, and `..` after a missing folder's.
        let is_reachable =
            !written.as_os_str().is_empty() && (root.join(written).exists() || modules.sources.is_unsaved(path));
        graph.share(&if matches!(operation, DiskOperation::List) { Aspect::Listing.of(path) } else { path.clone() });
        let value = match operation {
            _ if !is_reachable => Err(io::ErrorKind::NotFound.into()),
            DiskOperation::Read => modules.sources.bytes(path).map(|bytes| {
                String::from_utf8(bytes).map_or_else(
                    |error| DiskValue::Bytes {
                        base64: base64::engine::general_purpose::STANDARD.encode(error.as_bytes()),
                    },
                    |text| DiskValue::Text { text },
                )
            }),
            DiskOperation::Stat => fs::metadata(path).map(|found| DiskValue::Stat {
                is_file: found.is_file(),
                is_directory: found.is_dir(),
                size: found.len(),
            }),
            DiskOperation::List => fs::read_dir(path).map(|entries| {
                let mut names: Vec<_> =
                    entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
                names.sort();
                DiskValue::Names(names)
            }),
        };
        match value {
            Ok(value) => Ok(Answer::Disk { value }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Answer::error("ENOENT", String::new())),
            Err(error) => Err(Lack(format!("a way to read {} ({error})", paths::name_of(path)))),
        }
    }
}

fn outside(path: &Path) -> Lack {
    Lack(format!("a file outside the project ({})", path.display()))
}
