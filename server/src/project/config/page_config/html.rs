//! A standalone page, such as `SpecRunner.html`.

use std::path::{Path, PathBuf};

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::{Include, IncludeKind, Role, Source, is_url};
use crate::catalog::Version;
use crate::project::files::{Fault, Sources, paths};
use crate::syntax::Unit;

#[derive(Debug)]
pub struct Html {
    pub file: PathBuf,
    /// Its scripts.
    pub includes: Vec<Include>,
    /// A browser makes a global of each.
    pub ids: Vec<String>,
    /// Its markup runs code or changes how scripts load: an event handler, a frame, `<base>`, `defer` or `async`.
    pub is_active: bool,
}

impl Html {
    pub fn read(file: &Path, root: &Path, sources: &Sources) -> Result<Self, Fault> {
        let document =
            sources.peek(file).map_err(|error| Fault::in_file(file, format!("This page cannot be read: {error}.")))?;
        let text = document.text().to_string();
        let mut page = Self { file: file.to_owned(), includes: Vec::new(), ids: Vec::new(), is_active: false };
        let mut emitter = DefaultEmitter::<usize>::new_with_span();
        emitter.naively_switch_states(true);
        // The inline script that is open, and where its text starts.
        let mut open: Option<(IncludeKind, usize)> = None;
        for token in Tokenizer::new_with_emitter(text.as_str(), emitter).flatten() {
            match token {
                Token::StartTag(tag) => open = page.take_in(&tag, root).map(|kind| (kind, tag.span.end)),
                Token::EndTag(tag) => {
                    let Some((kind, start)) = open.take() else { continue };
                    let code = text.get(start..tag.span.start).unwrap_or_default().to_owned();
                    page.includes.push(Include {
                        source: Source::Inline(code, document.text().position(start, Unit::Utf16)),
                        kind,
                    });
                }
                _ => {}
            }
        }
        Ok(page)
    }

    /// Returns the kind of the inline script that `tag` opens, if it opens one.
    fn take_in(&mut self, tag: &StartTag<usize>, root: &Path) -> Option<IncludeKind> {
        let attribute = |name: &str| {
            tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(&value.value).trim().to_owned())
        };
        self.ids.extend(attribute("id").into_iter().chain(attribute("name")));
        self.is_active |= matches!(&tag.name[..], b"base" | b"iframe" | b"object" | b"embed")
            || tag.attributes.keys().any(|name| name.starts_with(b"on"));
        if &tag.name[..] != b"script" || attribute("nomodule").is_some() {
            return None;
        }
        self.is_active |= attribute("defer").or(attribute("async")).is_some();
        let kind = match attribute("type").unwrap_or_default().to_ascii_lowercase().as_str() {
            "module" => IncludeKind::Module,
            kind if kind.is_empty() || kind.contains("javascript") || kind.contains("ecmascript") => {
                IncludeKind::Script
            }
            _ => return None,
        };
        let Some(url) = attribute("src") else { return Some(kind) };
        let source = if is_url(&url) || url.starts_with("data:") {
            Source::Remote(url)
        } else {
            let path = percent_encoding::percent_decode_str(url.split(['?', '#']).next().unwrap_or_default())
                .decode_utf8_lossy();
            let path = path
                .strip_prefix('/')
                .map_or_else(|| paths::folder_of(&self.file).join(&*path), |path| root.join(path));
            Source::File { path: paths::canonical(&paths::normalize(&path)), url }
        };
        self.includes.push(Include { source, kind });
        None
    }

    /// Whether it has Jasmine among its scripts, from a file that exists or from another site.
    pub fn loads_jasmine(&self) -> bool {
        self.includes.iter().any(|include| match &include.source {
            Source::File { path, .. } => {
                role(path) == Role::Core && (path.is_file() || paths::is_in_node_modules(path))
            }
            Source::Remote(url) => role(Path::new(url.split(['?', '#']).next().unwrap_or(url))) == Role::Core,
            Source::Inline(..) => false,
        })
    }

    /// The version of the page's own copy of Jasmine, from its text, or else from the address that it is loaded from.
    pub fn jasmine_version(&self) -> Option<Version> {
        self.includes.iter().find_map(|include| match &include.source {
            Source::File { path, .. } if role(path) == Role::Core => {
                let text = String::from_utf8(crate::project::files::sources::read(path).ok()?).ok()?;
                let is_first_generation = text.contains("jasmine.version_=") || text.contains("jasmine.version_ =");
                let stated = || Version::parse(text.rsplit_once(".version = function")?.1.split(['\'', '"']).nth(1)?);
                if is_first_generation { Some(Version::new(1, 3, 0)) } else { stated() }
            }
            Source::Remote(url) if url.contains("jasmine") => url.split(['/', '@']).find_map(Version::parse),
            _ => None,
        })
    }
}

pub fn role(file: &Path) -> Role {
    match paths::name_of(file) {
        "jasmine.js" | "jasmine.min.js" => Role::Core,
        "jasmine-html.js" | "jasmine-html.min.js" => Role::HtmlReporter,
        _ => Role::Other,
    }
}
