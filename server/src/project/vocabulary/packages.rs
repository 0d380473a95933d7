//! What a package may do to Jasmine. Its code is not followed: its name and its entry point are the only evidence.

use std::path::Path;

use crate::project::files::Sources;
use crate::syntax::survey;

/// Whether the name is that of an add-on, which may bring matchers.
pub fn is_add_on(specifier: &str) -> bool {
    let name = specifier.rsplit("node_modules/").next().unwrap_or(specifier).to_ascii_lowercase();
    let package = name.split('/').next().unwrap_or_default();
    (name.contains("jasmine") || name.contains("matchers"))
        && !name.contains("reporter")
        && !matches!(package, "jasmine" | "jasmine-core" | "karma-jasmine" | "jasmine-browser-runner" | "@types")
}

/// Whether loading it, or naming it among Karma's frameworks, puts another `expect` in the global scope.
pub fn replaces_expect(name: &str, is_framework: bool) -> bool {
    name.contains("chai/register")
        || (is_framework && !name.contains("jasmine") && (name.contains("chai") || name.contains("expect")))
}

pub fn entry_adds_matchers(entry: &Path, sources: &Sources) -> bool {
    let is_jasmine = entry.iter().any(|name| name == "jasmine" || name == "jasmine-core");
    !is_jasmine && sources.bytes(entry).is_ok_and(|bytes| survey::mentions_matchers(&String::from_utf8_lossy(&bytes)))
}
