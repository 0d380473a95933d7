//! What keeps a run from being parallel, or makes it differ from one that is not.

use std::path::{Path, PathBuf};

use memchr::memmem;

use crate::project::{Fault, Place, Sources};
use crate::syntax::{self, Unit};

pub fn focused_file<'f>(files: &'f [PathBuf], sources: &Sources) -> Option<&'f PathBuf> {
    files.iter().find(|file| has_focus(file, sources))
}

fn has_focus(file: &Path, sources: &Sources) -> bool {
    let may_have =
        |bytes: Vec<u8>| ["fit", "fdescribe"].iter().any(|word| memmem::find(&bytes, word.as_bytes()).is_some());
    sources.bytes(file).is_ok_and(may_have)
        && sources
            .peek(file)
            .is_ok_and(|text| text.outline().items.iter().any(|item| item.mode == syntax::Mode::Focused))
}

/// A reporter that a helper adds lives in each worker, and a file that it writes is written over.
pub fn helpers_with_reporters(helpers: &[PathBuf], sources: &Sources) -> impl Iterator<Item = Fault> {
    let message = "In a parallel run, this reporter hears only some of the specs at a time. \
                   To have it hear all, name it with --reporter, or in the config's `reporters`.";
    helpers.iter().filter_map(move |file| {
        let document = sources.peek(file).ok()?;
        let code = document.text().to_string();
        let call = syntax::lexer::code(&code).find(|token| token.text(&code) == "addReporter")?;
        let position = document.text().position(call.span.start, Unit::Utf16);
        Some(Fault::at(Place { file: file.as_path().into(), position }, message))
    })
}
