//! The files other than specs on which a page's results rest.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Page;
use crate::project::modules::Modules;
use crate::project::page_config::{Include, PageConfig};
use crate::project::{bundled, import_scan, paths};

impl Page {
    pub fn add_inputs(&self, modules: &mut Modules, is_session: bool) {
        let mut files: HashSet<PathBuf> = self.served.lock().unwrap().clone();
        files.extend(self.includes.iter().filter_map(Include::file).map(Path::to_owned));
        if let Some(direct) = &self.direct {
            direct.add_inputs(&mut modules.graph);
        }
        if let Some((build, _)) = &self.build {
            let mut read = build.files();
            // Otherwise each keystroke would rerun every spec file in the direct build.
            if let (PageConfig::Angular(target), true) = (&*self.page_config, is_session) {
                let named = target.named_files(&self.project.root);
                if import_scan::follow(self.spec_files.iter().chain(&named).cloned().collect(), modules) {
                    read.retain(|file| is_shared_style(file));
                    read.extend(named);
                }
            }
            files.extend(read);
        }
        self.all_spec_files.iter().for_each(|file| _ = files.remove(file));
        files.retain(|file| !paths::is_in_node_modules(file) && !bundled::holds(file) && *file != self.core);
        files.iter().for_each(|file| modules.graph.add_read(file));
    }
}

/// The imports of stylesheets are not followed, so any that is no component's own may be used by all.
fn is_shared_style(file: &Path) -> bool {
    import_scan::STYLE_ENDINGS.contains(&paths::extension_of(file)) && !file.with_extension("ts").is_file()
}
