//! From a position in generated code back to its source.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use base64::Engine;
use similar::{Algorithm, DiffOp};

use crate::project::files::{Place, paths};
use crate::syntax::{Position, Text, Unit, lexer};

/// Past this time, the rest of a file is paired roughly.
const INFERENCE_LIMIT: Duration = Duration::from_secs(2);

pub struct SourceMap {
    sources: Vec<Arc<Path>>,
    /// Ordered by generated position: that position, an index into `sources`, and the position there.
    mappings: Vec<(Position, u32, Position)>,
    inferred: Vec<Arc<Path>>,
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
            Some((crate::project::files::sources::read(&map_file).ok()?, paths::folder_of(&map_file).to_owned()))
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
        let raw = oxc_sourcemap::SourceMap::from_json_string(str::from_utf8(json).ok()?).ok()?;
        Some(Self::from_raw(&raw, locate))
    }

    fn from_raw(map: &oxc_sourcemap::SourceMap, locate: &dyn Fn(&str) -> PathBuf) -> Self {
        let root = map
            .get_source_root()
            .filter(|root| !root.is_empty())
            .map_or(String::new(), |root| format!("{}/", root.strip_suffix('/').unwrap_or(root)));
        Self::new(map.get_sources().map(|source| locate(&format!("{root}{source}")).into()).collect(), map)
    }

    /// Like `parse`. A bundler may map to what a loader gave it, under the name of the file that the loader read. So where
    /// a source's text in the map is not what `text_of` gives, the rest of the way is inferred.
    pub fn parse_checked(
        json: &[u8],
        locate: &dyn Fn(&str) -> PathBuf,
        text_of: &dyn Fn(&Path) -> Option<String>,
    ) -> Option<Self> {
        let raw = oxc_sourcemap::SourceMap::from_json_string(str::from_utf8(json).ok()?).ok()?;
        let mut map = Self::from_raw(&raw, locate);
        let mut rest = BTreeMap::new();
        for (index, (file, content)) in map.sources.iter().zip(raw.get_source_contents()).enumerate() {
            if let Some((content, text)) = content.zip(text_of(file))
                && !content.trim_start_matches('\u{feff}').trim_end().lines().eq(text.trim_end().lines())
            {
                rest.insert(index as u32, Self::infer(content, file, &text));
                map.inferred.push(file.clone());
            }
        }
        map.mappings.retain_mut(|(_, source, position)| match rest.get(source) {
            Some(rest) => rest.original(*position).map(|place| *position = place.position).is_some(),
            None => true,
        });
        Some(map)
    }

    /// For code that came with no map: pairs the tokens that it has in common with `source`, the text of `file`.
    pub fn infer(code: &str, file: &Path, source: &str) -> Self {
        let [(generated, ours), (original, theirs)] = [code, source].map(|text| {
            let tokens: Vec<_> = lexer::code(text).collect();
            // Compilers change quotes.
            let words: Vec<&str> = tokens.iter().map(|token| token.text(text).trim_matches(['"', '\'', '`'])).collect();
            let text = Text::new(text);
            let positions: Vec<_> = tokens.iter().map(|token| text.position(token.span.start, Unit::Utf16)).collect();
            (positions, words)
        });
        let deadline = Some(Instant::now() + INFERENCE_LIMIT);
        let mut mappings = Vec::new();
        for change in similar::capture_diff_slices_deadline(Algorithm::Patience, &ours, &theirs, deadline) {
            if let DiffOp::Equal { old_index, new_index, len } = change {
                mappings.extend((0..len).map(|step| (generated[old_index + step], 0, original[new_index + step])));
            }
        }
        // Code that has so little of the source is not made from it. Browserify serves a stub under each file's name.
        if mappings.len() * 4 < original.len() {
            return Self { sources: Vec::new(), mappings: Vec::new(), inferred: Vec::new() };
        }
        Self { sources: vec![file.into()], mappings, inferred: vec![file.into()] }
    }

    /// Whether the places in `file` were inferred, and so may be wrong.
    pub fn is_inferred(&self, file: &Path) -> bool {
        self.inferred.iter().any(|known| **known == *file)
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
        Self { sources, mappings, inferred: Vec::new() }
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
