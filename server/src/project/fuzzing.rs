//! Reads a text as each thing that a project may hold.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::catalog::Version;
use crate::project::config::page_config::Html;
use crate::project::files::glob::{Dots, Glob};
use crate::project::files::{Sources, lookalike, paths};
use crate::project::modules::source_map::SourceMap;
use crate::project::modules::{Format, transform};
use crate::project::script;
use crate::syntax::{Document, Language, Position};

/// `§` parts a glob from a path, and a script from another that it may call.
pub fn read_settings(text: &str) {
    let (root, (first, second)) = (Path::new("/nowhere"), text.split_once('§').unwrap_or((text, "")));
    for glob in Glob::parse(root, first) {
        glob.matches(&root.join(second), Dots::Hidden);
    }
    script::calls(&[("test", first), ("a", second)], root);
    Version::parse(text);
    paths::from_file_url(text);
    lookalike::declaration_depth(text);
    SourceMap::link(text);
    SourceMap::parse(text.as_bytes(), &|name| root.join(name)).map(|map| map.original(Position::new(0, 5)));
    _ = transform::transform(&root.join("a.ts"), text, Format::CommonJs, None, false);

    let page = root.join("a.html");
    let sources = Sources::new(HashMap::from([(page.clone(), Arc::new(Document::new(text, Language::JavaScript)))]));
    Html::read(&page, root, &sources).expect("the page is in a buffer");
}
