//! Files whose specs are declared only when another file loads or calls them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::inputs::scan::scan;
use crate::project::{Project, Sources, Workspace, has_spec_name, page_config};

/// The spec files to load, so that all that `file` declares is declared. There are none if it can run by itself.
pub fn callers(file: &Path, project: &Project, workspace: &Workspace, sources: &Arc<Sources>) -> Vec<PathBuf> {
    let Ok(document) = sources.document(file) else { return Vec::new() };
    let mut outermost = document.outline().items.iter().filter(|item| item.parent.is_none()).peekable();
    let starts_line = |offset: usize| offset == 0 || document.text().byte(offset - 1) == Some(b'\n');
    // This is most files, and a click on them must not wait for more.
    if outermost.peek().is_none() || (has_spec_name(file) && outermost.all(|item| starts_line(item.span.start))) {
        return Vec::new();
    }
    let Ok(layout) = workspace.layout(project, sources) else { return Vec::new() };
    let mut spec_files = workspace.spec_files(project, sources);
    let is_spec_file = spec_files.iter().any(|known| known == file);
    let is_self_contained = page_config::is_self_contained(file, sources);
    if is_self_contained && (is_spec_file || layout.page_config().is_some()) {
        return Vec::new();
    }
    spec_files.retain(|known| known != file);
    let reversed = scan(spec_files.clone(), &project.root, sources, |_| Vec::new()).reversed();
    let reached = reversed.reach([file]);
    let importers = Vec::from_iter(spec_files.iter().filter(|other| reached.contains(other.as_path())).cloned());
    // A helper, or a script of a page, hands out its functions as globals.
    let is_global = || layout.has_helper(file) || (layout.page_config().is_some() && !has_spec_name(file));
    if importers.is_empty() && !is_self_contained && is_global() { spec_files } else { importers }
}
