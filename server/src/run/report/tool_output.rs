//! Reads what a project's build tool has printed.

use std::path::Path;

use crate::project::{Place, paths};
use crate::syntax::Position;

/// The first `file:line:column` or `file(line,column)` that names a file of the project.
pub fn first_place(output: &str, root: &Path) -> Option<Place> {
    output.split_whitespace().find_map(|word| {
        let mut parts = word.trim_matches(['(', ')', ':']).rsplitn(3, [':', ',', '(']);
        let (column, line) = (parts.next()?.parse::<u32>().ok()?, parts.next()?.parse::<u32>().ok()?);
        let file = Some(root.join(parts.next()?)).filter(|file| file.is_file() && !paths::is_in_node_modules(file))?;
        // esbuild counts columns from 0, and `tsc` from 1.
        let column = if word.ends_with("):") { column.saturating_sub(1) } else { column };
        Some(Place { file: paths::canonical(&file).into(), position: Position::new(line.saturating_sub(1), column) })
    })
}
