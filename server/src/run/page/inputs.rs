//! The files other than specs on which a page's results rest.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Page;
use crate::inputs::Graph;
use crate::inputs::folder::{STYLE_ENDINGS, is_code};
use crate::inputs::scan::{Scanned, scan};
use crate::project::page_config::{self, Include, PageConfig};
use crate::project::paths;

impl Page {
    /// If `is_precise`, it takes the time to tell the inputs of one spec file from those of another.
    pub fn add_inputs(&self, graph: &mut Graph, is_precise: bool) {
        let mut files: HashSet<PathBuf> = self.served.lock().unwrap().clone();
        files.extend(self.includes.iter().filter_map(Include::file).map(Path::to_owned));
        if let Some(direct) = &self.direct {
            direct.add_inputs(graph);
        }
        if let Some((build, _)) = &self.build {
            let mut read = build.inputs();
            // Otherwise each keystroke would rerun every spec file in the direct build.
            if let (PageConfig::Angular(target), true) = (&*self.page_config, is_precise) {
                let named = target.named_files(&self.project.root);
                let starts = self.spec_files.iter().chain(&named).cloned().collect();
                let mut scanned = scan(starts, &self.project.root, &self.sources, resources);
                for doubted in std::mem::take(&mut scanned.doubts).keys() {
                    read.iter().for_each(|file| graph.add(doubted, file));
                }
                graph.absorb(scanned);
                read.retain(|file| is_shared_style(file) || !(is_code(file) || is_resource(file)));
                read.extend(named);
            }
            files.extend(read);
        }
        // A spec file of a plain page may also give the others a global.
        let is_for_itself = |file: &&PathBuf| {
            let is_plain = is_precise && self.build.is_none() && self.direct.is_none();
            !is_plain || self.omitted.contains(*file) || page_config::is_self_contained(file, &self.sources)
        };
        self.all_spec_files.iter().filter(is_for_itself).for_each(|file| _ = files.remove(file));
        files.iter().filter(|file| **file != self.core).for_each(|file| graph.share(file));
    }
}

/// The templates and styles that a component names.
fn resources(found: Scanned) -> Vec<PathBuf> {
    found.names.iter().filter(|name| is_resource(name.as_ref())).filter_map(|name| found.beside(name)).collect()
}

fn is_resource(file: &Path) -> bool {
    let ending = paths::extension_of(file);
    matches!(ending, "html" | "svg") || STYLE_ENDINGS.contains(&ending)
}

/// The imports of stylesheets are not followed, so any that is no component's own may be used by all.
fn is_shared_style(file: &Path) -> bool {
    STYLE_ENDINGS.contains(&paths::extension_of(file)) && !file.with_extension("ts").is_file()
}
