//! The project's files as one worker sees them: the answers to its questions, and the way back from its stacks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::loader_cache::LoaderCache;
use crate::inputs::{Graph, Lexed, Skimmed};
use crate::instrument::Instrumenter;
use crate::instrument::probes::{Loader, Probed, Probes};
use crate::project::modules::{How, Modules, Resolved};
use crate::project::{Place, Sources, bundled, page_config, paths};
use crate::run::coverage::Collector;
use crate::run::page::Page;
use crate::run::protocol::{Answer, FileQuestion};
use crate::syntax::Position;
use crate::syntax::imports::Form;

pub struct ProjectFiles {
    pub modules: Modules,
    pub graph: Graph,
    pub root: PathBuf,
    pub page: Option<Arc<Page>>,
    pub collector: Option<Collector>,
    pub instrumenter: Instrumenter,
    pub probes: Arc<Probes>,
    /// What loads the files that have probes.
    pub loader: Loader,
    pub compiled: LoaderCache,
    /// The project's file that a frame's location names, if it names one.
    by_location: HashMap<String, Option<Arc<Path>>>,
}

impl ProjectFiles {
    pub(super) fn new(
        root: PathBuf,
        loader: Loader,
        compiled: LoaderCache,
        sources: Arc<Sources>,
        page: Option<Arc<Page>>,
        collector: Option<Collector>,
    ) -> Self {
        let (modules, (graph, instrumenter, probes, by_location)) = (Modules::new(sources), Default::default());
        Self { modules, graph, root, page, collector, instrumenter, probes, loader, compiled, by_location }
    }

    /// The code that is to run in place of `file`, if it has probes.
    pub fn probed(&self, file: &Path) -> Option<Arc<Probed>> {
        self.probes.load(file, self.loader)
    }

    /// For a runtime that reads the disk by itself, and asks only for unsaved or compiled text.
    pub fn answer(&mut self, question: &FileQuestion) -> Answer {
        match question {
            FileQuestion::Resolve { specifier, from, how, .. } => {
                match self.graph.resolve(specifier, from, *how, &mut self.modules) {
                    Ok(Resolved::Builtin(builtin)) => Answer::Builtin { builtin },
                    Ok(Resolved::File(file)) => {
                        Answer::File { file: file.to_string_lossy().into_owned(), loaded: None }
                    }
                    Err(failure) => Answer::error(failure.code, failure.message),
                }
            }
            FileQuestion::Load { file, format } => {
                let probed = self.probed(file);
                self.modules
                    .load(file, *format, |_| Some(probed?.code.clone()))
                    .map_or_else(Answer::from, Answer::Loaded)
            }
            FileQuestion::Text { file, is_to_run } => {
                match is_to_run.filter(|is_so| *is_so).and_then(|_| self.probed(file)) {
                    Some(probed) => Answer::Text { text: probed.code.clone() },
                    None => self.modules.text(file).map_or_else(Answer::from, |text| Answer::Text { text }),
                }
            }
            FileQuestion::IsUnsaved { file } => Answer::IsUnsaved {
                is_unsaved: self.modules.sources.is_unsaved(file) || self.probed(file).is_some(),
                is_counted: self.collector.is_some(),
            },
            FileQuestion::Padded { file, code } => Answer::Padded {
                padded: self
                    .collector
                    .as_mut()
                    .and_then(|collector| collector.pad(file, code, &mut self.instrumenter, &self.modules)),
            },
            FileQuestion::Compiled { file, options } => {
                let Some((code, map)) = self.compiled.get(file, options, self.probed(file).as_deref()) else {
                    return Answer::Compiled { compiled: None };
                };
                self.modules.learn_map(file, &map);
                Answer::Compiled { compiled: Some(code) }
            }
            FileQuestion::Digest { .. } | FileQuestion::Disk { .. } | FileQuestion::NodeMembers { .. } => {
                Answer::error("ENOSYS", "Only the embedded engine may ask this.".into())
            }
        }
    }

    /// Keeps what a loader has made of `file` for later workers.
    pub fn keep_output(&mut self, file: PathBuf, options: String, output: [String; 2], inputs: Vec<PathBuf>) {
        let probed = self.probed(&file);
        self.compiled.put(file, (options, probed.as_deref()), output, inputs);
    }

    /// Reads what a runtime has read by itself, to learn the encodings, and the imports that it has not told of.
    pub fn read_texts<'p>(&mut self, starts: impl Iterator<Item = &'p Path>) {
        let modules = &mut self.modules;
        self.graph.grow(starts.map(Path::to_owned).collect(), |file, graph| {
            let skimmed = Skimmed::of(file, &modules.sources);
            modules.foreign.extend(skimmed.foreign_encoding.map(|name| (file.to_owned(), name)));
            if skimmed.may_have_import_statements {
                let lexed = Lexed::of(file, &modules.sources);
                let statements = lexed.imports.iter().filter(|(_, form, _)| *form == Form::Statement);
                statements.for_each(|(specifier, ..)| _ = graph.resolve(specifier, file, How::Import, modules));
            }
        });
    }

    /// Whether a frame in `file` is the user's business.
    pub fn is_own(&self, file: &Path) -> bool {
        !paths::is_in_node_modules(file.strip_prefix(&self.root).unwrap_or(file))
            && !bundled::holds(file)
            && (self.page.is_none() || page_config::role(file) == page_config::Role::Other)
    }

    /// The source of a position in the code that was run as `file`.
    pub fn original(&mut self, file: Arc<Path>, position: Position) -> Place {
        self.instrumenter.original(file, position, &mut self.modules)
    }

    /// Whether the places in `file` were inferred for lack of a source map, and so may be wrong.
    pub fn is_inferred(&self, file: &Path) -> bool {
        self.modules.is_inferred(file) || self.page.as_ref().is_some_and(|page| page.is_inferred(file))
    }

    /// The project's file that a frame names by its path or its `file:` URL.
    pub fn file_at(&mut self, location: &str) -> Option<Arc<Path>> {
        if !self.by_location.contains_key(location) {
            let path = paths::from_file_url(location)
                .unwrap_or_else(|| PathBuf::from(location.split('?').next().unwrap_or_default()));
            let file = Some(path).filter(|path| path.is_absolute() && self.is_own(path));
            let file = file.map(|path| paths::canonical(&path)).filter(|file| self.modules.sources.is_file(file));
            self.by_location.insert(location.to_owned(), file.map(Arc::from));
        }
        self.by_location[location].clone()
    }
}
