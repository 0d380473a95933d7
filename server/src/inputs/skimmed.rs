//! What the text of a file says of its imports and its encoding, kept until the file changes. A click in a large project
//! rests on hundreds of files, of which one or two have changed since the last.

use std::path::Path;
use std::sync::Arc;

use super::stamp::{Memo, Stamp};
use crate::project::{Sources, encoding};
use crate::syntax::imports::{Form, Imports};

/// What takes no more than a search of the bytes.
#[derive(Clone, Copy, Default)]
pub struct Skimmed {
    /// The name of its encoding, unless that is UTF-8.
    pub foreign_encoding: Option<&'static str>,
    pub may_have_import_statements: bool,
}

/// As `Imports`, without the text. Its places are lines, counted from 1.
#[derive(Default)]
pub struct Lexed {
    pub imports: Vec<(String, Form, usize)>,
    pub names: Vec<String>,
    pub doubt: Option<(usize, String)>,
}

impl Skimmed {
    pub fn of(file: &Path, sources: &Sources) -> Self {
        static KNOWN: Memo<Option<Skimmed>> = Memo::new();
        remembered(&KNOWN, file, sources, |bytes| Self {
            foreign_encoding: encoding::foreign(bytes),
            may_have_import_statements: encoding::decode_as_node(bytes).contains("import "),
        })
    }
}

impl Lexed {
    pub fn of(file: &Path, sources: &Sources) -> Arc<Self> {
        static KNOWN: Memo<Option<Arc<Lexed>>> = Memo::new();
        remembered(&KNOWN, file, sources, |bytes| {
            let code = encoding::decode_as_node(bytes);
            let Imports { all, names, doubt, .. } = Imports::of(&code);
            let breaks = Vec::from_iter(code.match_indices('\n').map(|(offset, _)| offset));
            let line_of = |offset: usize| breaks.partition_point(|&at| at < offset) + 1;
            Arc::new(Self {
                imports: all
                    .into_iter()
                    .map(|import| (import.specifier, import.form, line_of(import.offset)))
                    .collect(),
                names: names.into_iter().map(String::from).collect(),
                doubt: doubt.map(|(offset, what)| (line_of(offset), what)),
            })
        })
    }
}

/// A file that cannot be read counts as empty. Nothing is kept of one that is open in an editor.
fn remembered<T: Clone + Default>(
    known: &Memo<Option<T>>,
    file: &Path,
    sources: &Sources,
    work_out: impl Fn(&[u8]) -> T,
) -> T {
    let read = || sources.bytes(file).ok().map(|bytes| work_out(&bytes));
    let kept = file.metadata().ok().filter(|_| sources.buffer(file).is_none());
    // A read may fail for a cause that passes, such as another program's lock.
    kept.and_then(|found| known.get_or(file, Stamp::of(&found), read)).or_else(read).unwrap_or_default()
}
