//! Angular's direct build: a page with some spec files and what they import, made by `js/angular/`.

mod compiler;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use compiler::{COMPILERS, Session};
use serde_json::{Value, json};

use super::CORE_FOLDER;
use super::markup::VIEWPORT;
use crate::inputs::Graph;
use crate::project::glob::{Dots, Glob};
use crate::project::source_map::SourceMap;
use crate::project::{Sources, paths};
use crate::run::protocol::{Boot, BuildSetUp, Bundle};

/// Frames and coverage leave out what lies here, as they do for any package.
const PACKAGES_FOLDER: &str = "/node_modules/";
const BOOT_SCRIPT: &str = "boot.js";

pub struct Direct {
    pub set_up: BuildSetUp,
    bundle: Bundle,
    root: PathBuf,
    /// In the order of `bundle.texts`.
    maps: Vec<OnceLock<Option<Arc<SourceMap>>>>,
}

impl Direct {
    pub fn new(set_up: BuildSetUp, mut bundle: Bundle, root: &Path) -> Self {
        bundle.texts.insert(BOOT_SCRIPT.into(), "__jasmineLsp.boot()".into());
        Self { maps: bundle.texts.keys().map(|_| OnceLock::new()).collect(), set_up, bundle, root: root.to_owned() }
    }

    /// All its scripts are deferred, since those of `ng test` run once the document is parsed.
    pub(super) fn markup(&self) -> String {
        let own = |name: &String| format!("/{name}");
        let mut urls = vec![self.packages_url()];
        urls.extend(self.bundle.before_jasmine.iter().map(own));
        urls.extend([format!("{CORE_FOLDER}jasmine.js"), format!("/{BOOT_SCRIPT}")]);
        urls.extend(self.bundle.after_jasmine.iter().map(own));
        let scripts: String = urls.iter().map(|url| format!("<script defer src={url}></script>")).collect();
        let base = if self.bundle.has_base { "<base href=/>" } else { "" };
        format!(
            "<!DOCTYPE html><html><head><meta charset=utf-8><link rel=icon href=data:,><title></title>{base}{VIEWPORT}\
             <link rel=stylesheet href=/styles.css></head>\
             <body>{scripts}<script type=module>__jasmineLsp.start([])</script></body></html>"
        )
    }

    pub(super) fn boot(&self) -> Boot {
        let client = &self.bundle.client;
        let options = client.get("jasmine").cloned().filter(Value::is_object).unwrap_or(json!({}));
        Boot { options, karma: Some(json!({ "config": client, "files": {} })) }
    }

    fn packages_url(&self) -> String {
        format!("{PACKAGES_FOLDER}{}", paths::name_of(&self.bundle.packages_file))
    }

    /// Whether what is served at `target` is named by its content.
    pub(super) fn is_immutable(&self, target: &str) -> bool {
        target == self.packages_url()
    }

    pub(super) fn holds_specs(&self, target: &str) -> bool {
        self.bundle.after_jasmine.last().is_some_and(|name| target.strip_prefix('/') == Some(name))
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

    /// The file that the option `assets` puts at a decoded path.
    pub(super) fn asset_at(&self, path: &str, sources: &Sources) -> Option<PathBuf> {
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
