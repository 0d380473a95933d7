//! What there is to count in a source file, and the code that counts it. Both come from a library, which follows Istanbul.

use std::path::Path;

use oxc_coverage_instrument::{
    CompatProfile, FileCoverage, InstrumentError, InstrumentOptions, InstrumentResult, InstrumentSourceType,
};

use crate::project::paths;
use crate::project::source_map::SourceMap;
use crate::syntax::nesting::{TooDeep, with_room};

/// The global in which instrumented code keeps its counts. `js/embedded/coverage.js` reads it.
const VARIABLE: &str = "__jasmineLspCoverage";

#[derive(Debug, thiserror::Error)]
pub enum Uncountable {
    #[error(transparent)]
    Syntax(#[from] InstrumentError),
    #[error(transparent)]
    TooDeep(#[from] TooDeep),
}

/// The statements, functions and branches of a source, each with a count of 0.
pub fn countable(file: &Path, code: &str) -> Result<FileCoverage, Uncountable> {
    Ok(instrument(file, code, false)?.coverage_map)
}

/// The code that counts them, with the map back to `code`.
pub fn add(file: &Path, code: &str) -> Option<(String, SourceMap)> {
    let done = instrument(file, code, true).ok()?;
    let map = oxc_sourcemap::SourceMap::from_json_string(done.source_map.as_ref()?).ok()?;
    Some((done.code, SourceMap::onto(file, &map)))
}

fn instrument(file: &Path, code: &str, source_map: bool) -> Result<InstrumentResult, Uncountable> {
    use InstrumentSourceType::{CommonJs, Jsx, Module, Ts, Tsx};
    let attempt = |kind| {
        let options = InstrumentOptions {
            compat: Some(CompatProfile::Istanbul),
            source_type: Some(kind),
            coverage_variable: VARIABLE.into(),
            source_map,
            ..InstrumentOptions::default()
        };
        oxc_coverage_instrument::instrument(code, &file.to_string_lossy(), &options)
    };
    Ok(with_room(code, || match paths::extension_of(file) {
        "ts" | "mts" | "cts" => attempt(Ts),
        "tsx" => attempt(Tsx),
        _ => attempt(CommonJs).or_else(|_| attempt(Module)).or_else(|_| attempt(Jsx)),
    })??)
}
