//! Angular's direct build: a page with some spec files and what they import, made by `js/angular/`.

mod check;

mod compiler;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, Weak};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
pub use check::Check;
pub use compiler::{COMPILERS, Session};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::CORE_FOLDER;
use crate::inputs::Graph;
use crate::project::glob::{Dots, Glob};
use crate::project::page_config::Karma;
use crate::project::source_map::SourceMap;
use crate::project::{Fault, Sources, paths};
use crate::run::coverage::Coverage;
use crate::run::protocol::{BuildSetUp, Bundle};

/// Frames and coverage leave out what lies here, as they do for any package.
const PACKAGES_FOLDER: &str = "/node_modules/";
const BOOT_SCRIPT: &str = "boot.js";
/// Webpack's builder serves all that it has made here too.
const WEBPACK_FOLDER: &str = "/_karma_webpack_/";

pub struct Direct {
    pub set_up: BuildSetUp,
    pub bundle: Bundle,
    /// What the Karma config adds to the page.
    pub(super) karma: Karma,
    /// A tab may keep its page for long after the run, and the compiler is not to stay for that.
    session: Weak<Session>,
    check: Weak<Check>,
    root: PathBuf,
    /// In the order of `bundle.texts`.
    maps: Vec<OnceLock<Option<Arc<SourceMap>>>>,
}

impl Direct {
    pub fn new(
        set_up: BuildSetUp,
        mut bundle: Bundle,
        root: &Path,
        session: &Arc<Session>,
        check: Option<&Arc<Check>>,
    ) -> Result<Self, Fault> {
        bundle.texts.insert(BOOT_SCRIPT.into(), "__jasmineLsp.boot()".into());
        let file = &set_up.karma_file;
        Ok(Self {
            karma: Karma::of_file(file, &set_up.karma).map_err(|error| Fault::in_file(file, error.to_string()))?,
            maps: bundle.texts.keys().map(|_| OnceLock::new()).collect(),
            session: Arc::downgrade(session),
            check: check.map(Arc::downgrade).unwrap_or_default(),
            root: root.to_owned(),
            set_up,
            bundle,
        })
    }

    /// The addresses of the scripts that come before the files of the Karma config, and of those that come after.
    pub(super) fn scripts(&self) -> [Vec<String>; 2] {
        let own = |name: &String| format!("/{name}");
        let mut first = vec![self.packages_url()];
        first.extend(self.bundle.before_jasmine.iter().map(own));
        first.extend([format!("{CORE_FOLDER}jasmine.js"), format!("/{BOOT_SCRIPT}")]);
        [first, self.bundle.after_jasmine.iter().map(own).collect()]
    }

    /// A debugger cannot fetch a map, since only the tab reaches the page's address.
    pub fn inline_maps(&mut self) {
        let texts = &mut self.bundle.texts;
        for (name, map) in Vec::from_iter(
            texts
                .iter()
                .filter(|(name, _)| name.ends_with(".js.map"))
                .map(|(name, map)| (name.clone(), STANDARD.encode(map))),
        ) {
            if let Some(script) = texts.get_mut(name.trim_end_matches(".map")) {
                let link = |to: &str| format!("//# sourceMappingURL={to}");
                *script = script.replace(&link(&name), &link(&format!("data:application/json;base64,{map}")));
            }
        }
    }

    pub fn has_failed_check(&self) -> bool {
        self.check.upgrade().is_some_and(|check| check.has_failed())
    }

    /// `counts` are those of the page's instrumented code. `None` once the run is over.
    pub fn remap(&self, counts: Value) -> Option<Result<Coverage, Fault>> {
        Some(self.session.upgrade()?.remap(counts))
    }

    fn packages_url(&self) -> String {
        format!("{PACKAGES_FOLDER}{}", paths::name_of(&self.bundle.packages_file))
    }

    /// Whether what is served at `target` is named by its content.
    pub(super) fn is_immutable(&self, target: &str) -> bool {
        target == self.packages_url()
    }

    /// Whether `target` is one of the last `count` scripts, which differ from one spec file to another.
    pub(super) fn is_among_last(&self, count: usize, target: &str) -> bool {
        self.bundle.after_jasmine.iter().rev().take(count).any(|name| target.strip_prefix('/') == Some(name))
    }

    /// What the build has made for this target.
    pub(super) fn output(&self, target: &str) -> Option<Vec<u8>> {
        if self.is_immutable(target) {
            return std::fs::read(&self.bundle.packages_file).ok();
        }
        Some(self.bundle.texts.get(target.strip_prefix('/')?)?.clone().into_bytes())
    }

    pub(super) fn map(&self, target: &str) -> Option<Arc<SourceMap>> {
        let name = format!("{}.map", target.strip_prefix('/')?);
        let ((_, json), map) = self.bundle.texts.iter().zip(&self.maps).find(|((known, _), _)| **known == name)?;
        // Code that we have written has a name such as `entry:specs`, and is left relative so that it is no place.
        let locate = |source: &str| {
            let file = paths::normalize(&self.root.join(source));
            if source.contains(':') && !file.is_file() { source.into() } else { file }
        };
        map.get_or_init(|| SourceMap::parse(json.as_bytes(), &locate).map(Arc::new)).clone()
    }

    /// Karma's own files come first, and then its proxies. The builder gets what those leave.
    pub(super) fn file_at(&self, target: &str, sources: &Sources) -> Option<PathBuf> {
        self.karma.file_at(target, sources).or_else(|| {
            let last = self.karma.requests_for(target).last()?;
            let path = percent_decode_str(last.split('?').next()?).decode_utf8().ok()?;
            let inner = path.strip_prefix(WEBPACK_FOLDER).filter(|_| self.bundle.has_base);
            self.asset_at(&inner.map_or(path.to_string(), |inner| format!("/{inner}")), sources)
        })
    }

    /// The file that the option `assets` puts at a decoded path.
    fn asset_at(&self, path: &str, sources: &Sources) -> Option<PathBuf> {
        self.bundle.assets.iter().find_map(|asset| {
            let output = paths::normalize(&Path::new("/").join(&asset.output));
            let file = asset.folder.join(paths::normalize(Path::new(path)).strip_prefix(output).ok()?);
            let names = |pattern: &String| {
                Glob::parse(&asset.folder, pattern).iter().any(|glob| glob.matches(&file, Dots::Matched))
            };
            (names(&asset.glob) && !asset.ignore.iter().any(names) && sources.is_file(&file)).then_some(file)
        })
    }

    pub(super) fn add_inputs(&self, graph: &mut Graph) {
        for (from, imported) in &self.bundle.imports {
            imported.iter().for_each(|to| graph.add(from, to));
        }
        self.bundle.shared.iter().chain(&self.set_up.files).for_each(|file| graph.share(file));
    }

    /// Whether the project's own build, which reads the disk, would compile other text.
    pub fn has_unsaved(&self, sources: &Sources) -> bool {
        let unsaved = sources.unsaved();
        let imported = self.bundle.imports.iter().flat_map(|(from, imported)| imported.iter().chain([from]));
        imported.chain(&self.bundle.shared).any(|file| unsaved.contains(&file.as_path()))
    }
}
