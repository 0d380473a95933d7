//! What has to be known of each file that a runtime has loaded by itself. A click in a large project loads hundreds, of
//! which one or two have changed since the last.

use std::path::Path;
use std::sync::Arc;

use super::stamp::{Memo, Stamp};
use crate::project::{Sources, encoding};
use crate::syntax::imports::Imports;

pub struct Skimmed {
    /// The name of its encoding, unless that is UTF-8.
    pub foreign_encoding: Option<&'static str>,
    /// The specifiers of its `import` and `export` statements.
    pub imports: Vec<String>,
}

impl Skimmed {
    /// `None` if the file cannot be read.
    pub fn of(file: &Path, sources: &Sources) -> Option<Arc<Self>> {
        static KNOWN: Memo<Option<Arc<Skimmed>>> = Memo::new();
        let read = || Some(Arc::new(Self::from_bytes(&sources.bytes(file).ok()?)));
        match sources.buffer(file) {
            Some(_) => read(),
            None => KNOWN.get_or(file, Stamp::of(&file.metadata().ok()?), read),
        }
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let code = Some(encoding::decode_as_node(bytes)).filter(|code| code.contains("import ")).unwrap_or_default();
        let imports = Imports::of(&code).statements().map(|import| import.specifier).collect();
        Self { foreign_encoding: encoding::foreign(bytes), imports }
    }
}
