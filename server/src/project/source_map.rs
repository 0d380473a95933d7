//! From a position in generated code back to its source.

use std::path::Path;
use std::sync::Arc;

use base64::Engine;

use super::{Place, paths};
use crate::syntax::Position;

pub struct SourceMap {
    sources: Vec<Arc<Path>>,
    /// Ordered by generated position: that position, an index into `sources`, and the position there.
    mappings: Vec<(Position, u32, Position)>,
}

impl SourceMap {
    /// A map that has `file` as its one source.
    pub fn onto(file: &Path, map: &oxc_sourcemap::SourceMap) -> Self {
        Self::new(vec![file.into()], map)
    }

    /// The map that `code`, the text of `file`, names in its last `sourceMappingURL` comment.
    pub fn named_in(file: &Path, code: &str) -> Option<Self> {
        let (_, rest) = code.rsplit_once("//# sourceMappingURL=")?;
        let (url, after) = rest.split_once(['\r', '\n']).unwrap_or((rest, ""));
        if !after.lines().all(|line| line.trim().is_empty() || line.starts_with("//")) {
            return None;
        }
        let folder = paths::folder_of(file);
        let (json, folder) = match url.trim().strip_prefix("data:") {
            Some(data) => (
                base64::engine::general_purpose::STANDARD.decode(data.split_once("base64,")?.1).ok()?,
                folder.to_owned(),
            ),
            None => {
                let map_file = folder.join(&*percent_encoding::percent_decode_str(url.trim()).decode_utf8_lossy());
                (map_file.is_file().then(|| std::fs::read(&map_file).ok())??, paths::folder_of(&map_file).to_owned())
            }
        };
        let map = oxc_sourcemap::SourceMap::from_json_string(str::from_utf8(&json).ok()?).ok()?;
        let folder = folder.join(map.get_source_root().unwrap_or_default());
        let locate = |source: &str| {
            paths::canonical(&paths::from_file_url(source).unwrap_or_else(|| folder.join(source))).into()
        };
        Some(Self::new(map.get_sources().map(locate).collect(), &map))
    }

    fn new(sources: Vec<Arc<Path>>, map: &oxc_sourcemap::SourceMap) -> Self {
        let mapping = |token: oxc_sourcemap::Token| {
            Some((
                Position::new(token.get_dst_line(), token.get_dst_col()),
                token.get_source_id()?,
                Position::new(token.get_src_line(), token.get_src_col()),
            ))
        };
        let mut mappings: Vec<_> = map.get_tokens().filter_map(mapping).collect();
        mappings.sort_by_key(|&(generated, ..)| generated);
        Self { sources, mappings }
    }

    /// Takes the mapping at or before `generated` on its line, or else the line's first.
    pub fn original(&self, generated: Position) -> Option<Place> {
        let after = self.mappings.partition_point(|&(position, ..)| position <= generated);
        let nearby = after.checked_sub(1).into_iter().chain([after]).filter_map(|index| self.mappings.get(index));
        let &(_, source, position) = nearby.into_iter().find(|(position, ..)| position.line == generated.line)?;
        Some(Place { file: self.sources.get(source as usize)?.clone(), position })
    }
}
