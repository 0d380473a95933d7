//! The modules that a file loads before any code of its own runs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::project::modules::{Format, How, Modules, Resolved, needs_transform};
use crate::project::paths;
use crate::syntax::imports::{Form, Import, Imports};

#[derive(Clone, Debug, PartialEq, serde::Serialize, ts_rs::TS)]
pub struct LeadingImport {
    pub from: PathBuf,
    pub specifier: String,
    pub how: How,
}

/// What loading `file` starts with, in order, up to the first text of the `edited` files. `None` if it is CommonJS that
/// is not edited, or an ES module that imports nothing edited: then it can be loaded as it is.
pub fn up_to_edited(file: &Path, edited: &[PathBuf], modules: &mut Modules) -> Option<Vec<LeadingImport>> {
    let (mut found, mut entered) = (Vec::new(), Vec::new());
    let mut next = Some(file.to_owned()).filter(|file| imports_edited(file, edited, modules));
    next.as_ref()?;
    // Node reads a whole tree of ES modules before it runs one, so the part before the edited file is imported by itself.
    while let Some(file) = next.take().filter(|file| !entered.contains(file)) {
        for import in of(&file, modules) {
            if let (How::Import, Ok(Resolved::File(inner))) =
                (import.how, modules.resolve(&import.specifier, &file, import.how))
                && (entered.contains(&inner) || imports_edited(&inner, edited, modules))
            {
                next = Some(inner);
                break;
            }
            found.push(import);
        }
        entered.push(file);
    }
    Some(found)
}

/// Whether `file` is edited, or is an ES module whose static imports lead to one that is.
pub fn imports_edited(file: &Path, edited: &[PathBuf], modules: &mut Modules) -> bool {
    let (mut waiting, mut seen) = (vec![file.to_owned()], HashSet::new());
    while let Some(file) = waiting.pop().filter(|_| !edited.is_empty()) {
        if edited.contains(&file) {
            return true;
        }
        if !paths::is_in_node_modules(&file)
            && seen.insert(file.clone())
            && let Ok(loaded) = modules.load(&file, None, |_| None)
            && loaded.format == Format::Module
        {
            for Import { specifier, .. } in Imports::of(&loaded.code).statements() {
                if let Ok(Resolved::File(next)) = modules.resolve(&specifier, &file, How::Import) {
                    waiting.push(next);
                }
            }
        }
    }
    false
}

fn of(file: &Path, modules: &mut Modules) -> Vec<LeadingImport> {
    // A file that is an ES module only by its syntax may well be turned into CommonJS by a loader.
    let Some(loaded) = modules.load(file, None, |_| None).ok().filter(|loaded| !loaded.is_detected) else {
        return Vec::new();
    };
    let how = if loaded.format == Format::Module { How::Import } else { How::Require };
    // As an ES module, TypeScript keeps its imports as they are written, but for those that bring only types.
    let kept = needs_transform(file).then(|| modules.fork().load(file, Some(Format::Module), |_| None).ok()).flatten();
    let code = kept.map_or(loaded.code, |loaded| loaded.code);
    let Imports { all, leading, .. } = Imports::of(&code);
    let leading = all.into_iter().take(leading).take_while(|import| how == How::Require || import.form != Form::Call);
    leading.map(|Import { specifier, .. }| LeadingImport { from: file.to_owned(), specifier, how }).collect()
}
