//! Reads a config that is JSON.

use std::path::Path;

use serde_json::Value;

use super::{Fault, Place, Sources, encoding, paths};
use crate::syntax::Position;

pub fn read_json(path: &Path, sources: &Sources) -> Result<Value, Fault> {
    let bytes =
        sources.bytes(path).map_err(|error| Fault::in_file(path, format!("This config cannot be read: {error}.")))?;
    let mut text = encoding::decode_as_node(&bytes);
    if matches!(paths::name_of(path), "angular.json" | "project.json" | "nx.json") {
        _ = json_strip_comments::strip(&mut text);
    }
    serde_json::from_str(&text).map_err(|error| {
        let cause = encoding::foreign(&bytes)
            .map_or_else(|| error.to_string(), |name| format!("it is saved as {name}, and Node reads only UTF-8"));
        let position = Position::new(error.line().saturating_sub(1) as u32, error.column().saturating_sub(1) as u32);
        Fault::at(Place { file: path.into(), position }, format!("This config is not valid JSON: {cause}."))
    })
}
