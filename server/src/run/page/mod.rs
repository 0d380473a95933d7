//! What one run of a browser project loads: its page, the files behind each address, and the way back from a frame.

pub mod build;
mod build_inputs;
mod caveats;
pub mod direct;
mod inputs;
pub mod loopback;
mod maps;
mod markup;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use build::{Build, Served};
use direct::Direct;
use loopback::split_origin;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::json;

use super::choose::runtime::BrowserNeed;
use super::context::Context;
use super::coverage::ServedScript;
use super::plan::Plan;
use super::process::Program;
use super::protocol::{Boot, PageJob, PageScript};
use crate::instrument::probes::{Loader, Probes};
use crate::project::modules::needs_transform;
use crate::project::page_config::{self, BrowserSetup, Include, IncludeKind, Karma, PageConfig, Role, Source};
use crate::project::sandbox::Sandbox;
use crate::project::source_map::SourceMap;
use crate::project::{Fault, Installation, Place, Project, Sources, paths};
use crate::syntax::Position;

/// Where the pages that we make find the files of `jasmine-core`.
const CORE_FOLDER: &str = "/__jasmine__/";
const NOT_IN_A_PATH: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'%').add(b'<').add(b'>').add(b'?').add(b'&').add(b'\\');

#[derive(Clone)]
pub struct Page {
    project: Arc<Project>,
    page_config: Arc<PageConfig>,
    sources: Arc<Sources>,
    probes: Arc<Probes>,
    core: PathBuf,
    includes: Vec<Include>,
    /// The spec files that are to run. One that `tsc` has compiled is there both as its source and as its output.
    pub spec_files: Vec<PathBuf>,
    /// Whether those are not all that the page may declare specs in.
    pub is_narrowed: bool,
    pub all_spec_files: Vec<PathBuf>,
    /// The source of each of those that the script's `tsc` has written.
    compiled_from: Arc<HashMap<PathBuf, PathBuf>>,
    pub browser: BrowserSetup,
    /// The start of the page's address, where a tool decides it.
    origin: Option<String>,
    /// Other spec files, which are served empty.
    omitted: HashSet<PathBuf>,
    /// What a standalone page may load.
    bounds: Sandbox,
    build: Option<(Arc<Build>, Served)>,
    pub direct: Option<Arc<Direct>>,
    /// Where there is a choice of builds: which one this is and why, in whole sentences with no last full stop.
    pub build_note: Option<String>,
    served: Arc<Mutex<HashSet<PathBuf>>>,
    /// A tab that runs ahead with it is to serve any spec file.
    is_for_any_file: bool,
}

impl Page {
    /// Where the project has a build and `direct` does not take its place, this waits for it.
    pub fn new(
        context: &Context,
        plan: &Plan,
        page_config: Arc<PageConfig>,
        installation: &Installation,
        spec_files: Vec<PathBuf>,
        direct: Option<Direct>,
    ) -> Result<Self, Fault> {
        let project = &plan.project;
        let all_spec_files = context.workspace.spec_files(project, context.sources);
        let (layout, loaded) =
            (context.workspace.layout(project, context.sources), HashSet::<_>::from_iter(&all_spec_files));
        let outputs =
            layout.iter().flat_map(|layout| layout.page_outputs()).filter(|(_, output)| loaded.contains(output));
        let compiled_from = Arc::new(outputs.map(|(source, output)| (output.clone(), source.clone())).collect());
        let includes = direct.as_ref().map_or_else(|| page_config.includes(), |direct| direct.karma.includes());
        let mut bounds = Sandbox::wide(&project.root);
        includes.iter().filter_map(Include::file).chain([project.place()]).for_each(|file| bounds.allow(file));
        let build = (page_config.needs_own_server() && direct.is_none()).then(|| {
            let node = Program::node(project, context.programs()).map_err(|trouble| {
                Fault::in_file(project.place(), format!("This project's build needs Node. {trouble}"))
            })?;
            let arguments = match &*page_config {
                PageConfig::Angular(target) => {
                    let is_left_out = spec_files.iter().any(|file| page_config.leaves_out(file));
                    let more =
                        spec_files.iter().filter(|_| is_left_out).map(|file| paths::relative(file, &project.root));
                    target.arguments(&project.invocation, &more.collect::<Vec<_>>())
                }
                PageConfig::Karma(_) if project.invocation.config.is_none() => {
                    [&[project.place().to_string_lossy().into_owned()], &project.invocation.arguments[..]].concat()
                }
                _ => project.invocation.arguments.clone(),
            };
            let named = Vec::from_iter(includes.iter().filter_map(Include::file));
            build::fresh(project, (node, installation.clone()), arguments, all_spec_files.clone(), &named, context)
        });
        let build = build.transpose()?;
        let browser = build
            .as_ref()
            .and_then(|(_, served)| served.browser.clone())
            .or_else(|| Some(direct.as_ref()?.set_up.browser.clone()))
            .unwrap_or_else(|| page_config.browser_setup());
        let page = Self {
            is_narrowed: !plan.is_whole_project(),
            omitted: HashSet::new(),
            build,
            direct: direct.map(Arc::new),
            build_note: None,
            is_for_any_file: false,
            origin: loopback::local_origin(&browser.origin),
            browser,
            project: project.clone(),
            sources: context.sources.clone(),
            probes: context.request.record.probes.clone(),
            core: installation.script(),
            served: Arc::default(),
            page_config,
            includes,
            spec_files: Vec::new(),
            all_spec_files,
            compiled_from,
            bounds,
        };
        Ok(page.narrowed_to(spec_files))
    }

    /// The same page and build, in which only `spec_files` are to run.
    pub fn narrowed_to(&self, mut spec_files: Vec<PathBuf>) -> Self {
        let asked: HashSet<PathBuf> = spec_files.iter().cloned().collect();
        for (output, source) in self.all_spec_files.iter().filter_map(|file| self.compiled_from.get_key_value(file)) {
            match (asked.contains(output), asked.contains(source)) {
                (true, false) => spec_files.push(source.clone()),
                (false, true) => spec_files.push(output.clone()),
                _ => {}
            }
        }
        // Any script may hold the code of TypeScript that has no output of its own, as under `outFile`.
        let may_be_bundled = |file: &PathBuf| needs_transform(file) && self.output_of(file).is_none();
        let needs_all =
            !self.page_config.needs_own_server() && self.direct.is_none() && asked.iter().any(may_be_bundled);
        let wanted: HashSet<&PathBuf> = spec_files.iter().collect();
        let mut unwanted = self.all_spec_files.iter().filter(|file| !wanted.contains(file)).peekable();
        let can_be_omitted = |file: &&PathBuf| {
            !self.page_config.needs_own_server()
                && !needs_all
                && *file != self.project.place()
                && page_config::is_self_contained(file, &self.sources)
        };
        Self {
            is_narrowed: self.is_narrowed || unwanted.peek().is_some(),
            omitted: unwanted.filter(can_be_omitted).cloned().collect(),
            served: Arc::default(),
            spec_files,
            ..self.clone()
        }
    }

    /// For a tab that is to run ahead, and load nothing that only some spec files need. Only the direct build tells.
    pub fn for_any_file(&self) -> Option<Self> {
        self.direct.as_ref().map(|_| Self { is_for_any_file: true, ..self.clone() })
    }

    /// Whether the specs need not go on, because the project's compiler has found an error.
    pub fn has_failed_check(&self) -> bool {
        self.direct.as_ref().is_some_and(|direct| direct.has_failed_check())
    }

    /// Whether a new tab may load it again, to go on with the specs that are left.
    pub fn can_be_reloaded(&self) -> bool {
        matches!(*self.page_config, PageConfig::Angular(_))
    }

    /// The spec file of the page that `tsc` has made from `source`.
    pub fn output_of(&self, source: &Path) -> Option<&Path> {
        self.compiled_from.iter().find(|(_, known)| *known == source).map(|(output, _)| output.as_path())
    }

    /// The files in which the page's specs are written.
    pub fn spec_sources(&self) -> Vec<PathBuf> {
        self.all_spec_files.iter().map(|file| self.compiled_from.get(file).unwrap_or(file).clone()).collect()
    }

    /// Why only a browser can run this page, if that is so.
    pub fn need_for_browser(&self) -> Option<BrowserNeed> {
        let has_core =
            || self.includes.iter().filter_map(Include::file).any(|file| page_config::role(file) == Role::Core);
        let is_plain = |include: &Include| {
            include.kind == IncludeKind::Style
                || (include.kind == IncludeKind::Script && !matches!(include.source, Source::Remote(_)))
        };
        match &*self.page_config {
            _ if self.build.is_some() => Some(BrowserNeed::OwnTool),
            PageConfig::Angular(_) => Some(BrowserNeed::Angular),
            _ if !self.includes.iter().all(is_plain) => Some(BrowserNeed::RichPage),
            PageConfig::Page(page) if page.is_active || !has_core() => Some(BrowserNeed::ActivePage),
            _ if self.includes.iter().filter_map(Include::file).any(|file| !self.sources.is_file(file)) => {
                Some(BrowserNeed::MissingScript)
            }
            _ => None,
        }
    }

    /// The files of the scripts that the embedded engine will ask for.
    pub fn script_files(&self) -> impl Iterator<Item = &Path> {
        self.includes.iter().filter_map(Include::file).chain([self.core.as_path()])
    }

    /// A runtime that `reads_markup` finds the scripts by itself, and Jasmine's own boot scripts among them.
    pub fn job(&self, reads_markup: bool) -> PageJob {
        let boot = match &*self.page_config {
            _ if self.build.is_some() => None,
            PageConfig::Angular(_) => self.direct.as_ref().map(|direct| boot_of(&direct.karma)),
            PageConfig::Karma(karma) => Some(boot_of(karma)),
            _ if reads_markup => None,
            PageConfig::Runner(runner) => {
                Some(Boot { options: runner.env().as_object().cloned().unwrap_or_default().into(), karma: None })
            }
            PageConfig::Grunt(_) => Some(Boot { options: json!({}), karma: None }),
            _ => None,
        };
        let script = |file: &Path, code, role| PageScript { file: file.to_string_lossy().into_owned(), code, role };
        let included = |include: &Include| match &include.source {
            Source::File { path, .. } if !self.omitted.contains(path) => {
                Some(script(path, None, if boot.is_some() { Role::Other } else { page_config::role(path) }))
            }
            Source::Inline(code, start) => {
                let code = format!("{}{}{code}", "\n".repeat(start.line as usize), " ".repeat(start.column as usize));
                Some(script(self.project.place(), Some(code), Role::Other))
            }
            _ => None,
        };
        let core = boot.as_ref().map(|_| script(&self.core, None, Role::Core));
        let own = self.includes.iter().filter(|include| include.kind == IncludeKind::Script).filter_map(included);
        PageJob {
            is_karma: matches!(*self.page_config, PageConfig::Karma(_) | PageConfig::Angular(_)),
            scripts: if reads_markup { Vec::new() } else { core.into_iter().chain(own).collect() },
            ids: if let PageConfig::Page(page) = &*self.page_config { page.ids.clone() } else { Vec::new() },
            boot,
        }
    }

    pub fn own_server_url(&self) -> Option<&str> {
        self.build.as_ref().map(|(_, served)| served.url.as_str())
    }

    /// A standalone page is served under its whole path, so that `../` means what it does when the page is opened as a file.
    pub fn page_path(&self) -> String {
        if let Some((_, path)) = self.own_server_url().and_then(split_origin) {
            return path.to_owned();
        }
        match &*self.page_config {
            PageConfig::Page(page) => {
                encode(&format!("/{}", page.file.to_string_lossy().replace('\\', "/").trim_start_matches('/')))
            }
            PageConfig::Karma(karma) => format!("{}context.html", karma.url_root),
            PageConfig::Grunt(_) => "/_SpecRunner.html".into(),
            PageConfig::Angular(_) => "/context.html".into(),
            PageConfig::Runner(_) => "/".into(),
        }
    }

    /// The body and the type of what is served for a request's target.
    pub fn content(&self, target: &str) -> Option<(Vec<u8>, String)> {
        if target == self.page_path() && !matches!(*self.page_config, PageConfig::Page(_)) {
            return Some((self.make_page().into_bytes(), "text/html; charset=utf-8".into()));
        }
        let (file, bytes) = match self.direct.as_ref().and_then(|direct| direct.output(target)) {
            Some(bytes) => (target.into(), bytes),
            None => {
                let file = self.file_at(target);
                self.served.lock().unwrap().extend(file.clone().or_else(|| self.missing_at(target)));
                let file = file?;
                let bytes = match self.omitted.contains(&file) {
                    true => Vec::new(),
                    false => match self.probes.load(&file, Loader::Plain) {
                        Some(probed) => probed.code.clone().into_bytes(),
                        None => self.sources.bytes(&file).ok()?,
                    },
                };
                (file, bytes)
            }
        };
        let kind = mime_guess::from_path::<PathBuf>(file).first_raw().unwrap_or("text/plain");
        let charset = if (kind.starts_with("text/") || kind.ends_with("javascript")) && str::from_utf8(&bytes).is_ok() {
            "; charset=utf-8"
        } else {
            ""
        };
        Some((bytes, format!("{kind}{charset}")))
    }

    /// Whether a tab that runs ahead has to wait for its job before it gets `target`.
    pub fn is_awaited(&self, target: &str) -> bool {
        match &self.direct {
            Some(direct) => direct.is_among_last(if self.is_for_any_file { 2 } else { 1 }, target),
            None => self
                .file_at(target)
                .is_some_and(|file| self.all_spec_files.contains(&file) || self.sources.being_edited.contains(&file)),
        }
    }

    /// Whether every page that has `target` has the same content there.
    pub fn is_immutable(&self, target: &str) -> bool {
        self.direct.as_ref().is_some_and(|direct| direct.is_immutable(target))
    }

    fn file_at(&self, target: &str) -> Option<PathBuf> {
        let path = percent_decode_str(target.split(['?', '#']).next()?).decode_utf8().ok()?;
        if let Some(name) = path.strip_prefix(CORE_FOLDER).filter(|name| !name.contains(['/', '\\', ':'])) {
            return Some(self.core.with_file_name(name));
        }
        let file = match &*self.page_config {
            PageConfig::Grunt(grunt) => grunt.file_at(&path)?,
            PageConfig::Karma(karma) => karma.file_at(target.split('#').next()?, &self.sources)?,
            PageConfig::Runner(runner) => runner.file_at(&path)?,
            PageConfig::Page(_) => {
                let whole = paths::from_file_url(&format!("file://{target}"));
                let candidates = whole.into_iter().chain([self.project.root.join(path.trim_start_matches('/'))]);
                return candidates
                    .map(|file| paths::canonical(&file))
                    .find(|file| self.bounds.allows(file) && self.sources.is_file(file));
            }
            PageConfig::Angular(_) => self.direct.as_ref()?.file_at(target.split('#').next()?, &self.sources)?,
        };
        Some(paths::canonical(&file))
    }

    /// Where a file would have to be made for `target` to be served.
    fn missing_at(&self, target: &str) -> Option<PathBuf> {
        let path = percent_decode_str(target.split(['?', '#']).next()?).decode_utf8().ok()?;
        let file = match &*self.page_config {
            PageConfig::Karma(karma) => karma.path_at(&path),
            PageConfig::Angular(_) => self.direct.as_ref()?.karma.path_at(&path),
            PageConfig::Page(_) => paths::from_file_url(&format!("file://{target}")),
            _ => None,
        };
        file.map(|file| paths::normalize(&file)).filter(|file| file.starts_with(&self.project.root) && !file.exists())
    }

    /// The place that a frame in the browser names, and whether a source map has already been applied to it.
    pub fn place(&self, url: &str, position: Position) -> Option<(Place, bool)> {
        let target = self.own_target(url)?;
        match self.map_at(target) {
            Some(map) => Some((map.original(position)?, true)),
            None => Some((Place { file: self.file_at(target)?.into(), position }, false)),
        }
    }

    /// Whether the places in `file` were inferred for lack of a source map.
    pub fn is_inferred(&self, file: &Path) -> bool {
        self.build.as_ref().is_some_and(|(build, _)| build.maps.is_inferred(file))
    }

    fn map_at(&self, target: &str) -> Option<Arc<SourceMap>> {
        if let Some(direct) = &self.direct {
            return direct.map(target);
        }
        let (build, served) = self.build.as_ref()?;
        let path = match &*self.page_config {
            PageConfig::Karma(karma) => {
                karma.path_at(&percent_decode_str(target.split('?').next()?).decode_utf8_lossy())
            }
            _ => self.file_at(target),
        };
        build.maps.of(&self.on_own_server(target)?, path.as_deref(), &served.folders)
    }

    fn on_own_server(&self, target: &str) -> Option<String> {
        Some(format!("{}{target}", split_origin(self.own_server_url()?)?.0))
    }

    /// The path and query of one of the page's own URLs, unless it is that of a package or of Jasmine.
    fn own_target<'u>(&self, url: &'u str) -> Option<&'u str> {
        let (origin, target) = split_origin(url)?;
        let is_own = self.origin.as_ref().map_or(origin.starts_with("http://127.0.0.1:"), |own| own == origin);
        (is_own && !target.contains("/node_modules/") && !target.starts_with(CORE_FOLDER)).then_some(target)
    }

    pub fn script(&self, url: &str) -> Option<ServedScript> {
        let target = self.own_target(url)?;
        let file = self.file_at(target);
        let (bytes, map) = match self.on_own_server(target) {
            Some(url) => (loopback::get(&url)?, self.map_at(target)),
            None if self.direct.is_some() => (self.direct.as_ref()?.output(target)?, Some(self.map_at(target)?)),
            None => (self.sources.bytes(file.as_ref().filter(|&file| !self.omitted.contains(file))?).ok()?, None),
        };
        Some(ServedScript {
            code: String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned(),
            file,
            map,
        })
    }

    /// For a debugger: the folder behind each path of a URL.
    pub fn folders(&self) -> BTreeMap<String, PathBuf> {
        let listed = self.includes.iter().filter_map(|include| match (&include.source, &*self.page_config) {
            (Source::File { url, path }, PageConfig::Karma(_) | PageConfig::Runner(_) | PageConfig::Grunt(_)) => {
                Some((url.rsplit_once('/')?.0.to_owned(), paths::folder_of(path).to_owned()))
            }
            _ => None,
        });
        let root = &self.project.root;
        let usual = match &*self.page_config {
            PageConfig::Page(_) => {
                let page = self.page_path();
                let parents = std::iter::successors(Some(&*page), |url| Some(url.rsplit_once('/')?.0));
                parents
                    .zip(self.project.place().ancestors())
                    .skip(1)
                    .map(|(url, path)| (url.into(), path.into()))
                    .collect()
            }
            _ => vec![("/base".to_owned(), root.clone()), (String::new(), root.clone())],
        };
        usual.into_iter().chain(listed).map(|(url, folder): (String, _)| (url + "/", folder)).collect()
    }
}

fn boot_of(karma: &Karma) -> Boot {
    let files: serde_json::Map<_, _> = karma.served_urls().into_iter().map(|url| (url, "".into())).collect();
    let options = karma.client.get("jasmine").filter(|options| options.is_object()).cloned().unwrap_or(json!({}));
    Boot { options, karma: Some(json!({ "config": karma.client, "files": files })) }
}

fn encode(path: &str) -> String {
    utf8_percent_encode(path, NOT_IN_A_PATH).to_string()
}
