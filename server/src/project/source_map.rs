//! From a position in generated code back to its source.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::Engine;

use super::{Place, paths};
use crate::syntax::Position;

pub struct SourceMap {
    sources: Vec<Arc<Path>>,
    /// Ordered by generated position: that position, an index into `sources`, and the position there.
    mappings: Vec<(Position, u32, Position)>,
}

/// How generated code names its map.
pub enum Link<'c> {
    Inline(Vec<u8>),
    Url(&'c str),
}

impl SourceMap {
    /// A map that has `file` as its one source.
    pub fn onto(file: &Path, map: &oxc_sourcemap::SourceMap) -> Self {
        Self::new(vec![file.into()], map)
    }

    /// The map that `code`, the text of `file`, names in its last `sourceMappingURL` comment.
    pub fn named_in(file: &Path, code: &str) -> Option<Self> {
        let read = |url: &str| {
            let map_file = paths::folder_of(file).join(&*percent_encoding::percent_decode_str(url).decode_utf8_lossy());
            Some((super::sources::read(&map_file).ok()?, paths::folder_of(&map_file).to_owned()))
        };
        let (json, folder) = match Self::link(code)? {
            Link::Inline(json) => (json, paths::folder_of(file).to_owned()),
            Link::Url(url) => read(url)?,
        };
        Self::parse(&json, &|source| {
            paths::canonical(&paths::from_file_url(source).unwrap_or_else(|| folder.join(source)))
        })
    }

    pub fn link(code: &str) -> Option<Link<'_>> {
        let (_, rest) = code.rsplit_once("//# sourceMappingURL=")?;
        let (url, after) = rest.split_once(['\r', '\n']).unwrap_or((rest, ""));
        if !after.lines().all(|line| line.trim().is_empty() || line.starts_with("//")) {
            return None;
        }
        match url.trim().strip_prefix("data:") {
            Some(data) => {
                base64::engine::general_purpose::STANDARD.decode(data.split_once("base64,")?.1).ok().map(Link::Inline)
            }
            None => Some(Link::Url(url.trim())),
        }
    }

    /// `locate` gives the file for the name of a source.
    pub fn parse(json: &[u8], locate: &dyn Fn(&str) -> PathBuf) -> Option<Self> {
        let map = oxc_sourcemap::SourceMap::from_json_string(str::from_utf8(json).ok()?).ok()?;
        let root = map
            .get_source_root()
            .filter(|root| !root.is_empty())
            .map_or(String::new(), |root| format!("{}/", root.trim_end_matches('/')));
        Some(Self::new(map.get_sources().map(|source| locate(&format!("{root}{source}")).into()).collect(), &map))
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

    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().map(|file| &**file)
    }

    /// For each source that is wanted, its positions in order, each with the generated one.
    pub fn by_source(&self, is_wanted: &dyn Fn(&Path) -> bool) -> BTreeMap<&Path, Vec<(Position, Position)>> {
        let wanted: Vec<_> = self.sources().map(|file| is_wanted(file).then_some(file)).collect();
        let mut found: BTreeMap<&Path, Vec<_>> = BTreeMap::new();
        for &(generated, source, original) in &self.mappings {
            if let Some(Some(file)) = wanted.get(source as usize) {
                found.entry(file).or_default().push((original, generated));
            }
        }
        found.values_mut().for_each(|mappings| mappings.sort());
        found
    }

    /// Takes the mapping at or before `generated` on its line, or else the line's first.
    pub fn original(&self, generated: Position) -> Option<Place> {
        let after = self.mappings.partition_point(|&(position, ..)| position <= generated);
        let nearby = after.checked_sub(1).into_iter().chain([after]).filter_map(|index| self.mappings.get(index));
        let &(_, source, position) = nearby.into_iter().find(|(position, ..)| position.line == generated.line)?;
        Some(Place { file: self.sources.get(source as usize)?.clone(), position })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn maps_to_a_listed_source_or_nowhere(mappings in soup(&["A", "C", "D", "g", "/", ",", ";", "AAAA", "AACA", "ACAA"])) {
            let json = serde_json::json!({ "version": 3, "sources": ["a.ts"], "names": [], "mappings": mappings });
            let map = SourceMap::parse(json.to_string().as_bytes(), &|name| name.into());
            let place = map.and_then(|map| map.original(Position::new(0, 1)));
            proptest::prop_assert!(place.is_none_or(|place| *place.file == *Path::new("a.ts")));
        }

        #[test]
        fn finds_each_mapping_again(places in proptest::collection::btree_map((0..9u32, 0..9u32), (0..99u32, 0..99u32), 1..20)) {
            let mut builder = oxc_sourcemap::SourceMapBuilder::default();
            let source = builder.add_source_and_content("a.ts", "");
            for (&(line, column), &(from_line, from_column)) in &places {
                builder.add_token(line, column, from_line, from_column, Some(source), None);
            }
            let map = SourceMap::parse(builder.into_sourcemap().to_json_string().as_bytes(), &|name| name.into()).unwrap();
            for ((line, column), (from_line, from_column)) in places {
                let found = map.original(Position::new(line, column)).map(|place| place.position);
                proptest::prop_assert_eq!(found, Some(Position::new(from_line, from_column)));
            }
        }
    }
}
