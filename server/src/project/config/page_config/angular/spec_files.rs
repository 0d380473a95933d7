//! The files that a builder's options `include` and `exclude` choose.

use std::path::{Path, PathBuf};

use super::builder::Builder;
use crate::project::config::page_config::{expand, matches};
use crate::project::files::glob::{Dots, Glob};
use crate::project::files::paths;

#[derive(Debug, Default)]
pub struct SpecFiles {
    included: Vec<Glob>,
    excluded: Vec<Glob>,
    /// The builder takes these without a search, so `exclude` does not apply to them.
    named: Vec<Glob>,
}

/// Where patterns start, and how the builder reads them.
pub struct Patterns<'p> {
    pub builder: &'p Builder,
    pub workspace: &'p Path,
    pub sources: PathBuf,
}

impl SpecFiles {
    pub fn has(&self, file: &Path) -> bool {
        let is_excluded = || self.excluded.iter().any(|glob| glob.matches(file, Dots::Matched));
        matches(&self.named, file) || (matches(&self.included, file) && !is_excluded())
    }

    pub fn list(&self) -> Vec<PathBuf> {
        let found = [&self.included, &self.named].into_iter().flat_map(|globs| expand(globs));
        found.filter(|file| self.has(file)).map(|file| paths::canonical(&file)).collect()
    }
}

impl Patterns<'_> {
    pub fn choose(&self, include: Option<Vec<String>>, exclude: &[String]) -> SpecFiles {
        let mut files = SpecFiles::default();
        for pattern in include.unwrap_or_else(|| self.builder.default_include()) {
            match pattern.strip_prefix('!').filter(|rest| !rest.starts_with('(')) {
                Some(negated) if self.builder.has_shared_search() => files.excluded.extend(self.exclusion(negated)),
                _ => self.include(self.in_sources(&pattern), &mut files),
            }
        }
        for pattern in exclude {
            files.excluded.extend(match self.builder.takes_exclude_as_written() {
                true => Glob::parse(&self.sources, pattern),
                false => self.exclusion(self.in_sources(pattern)),
            });
        }
        files
    }

    /// A pattern may start at the workspace or at the sources.
    fn in_sources<'t>(&self, pattern: &'t str) -> &'t str {
        let pattern = pattern.trim_start_matches('/');
        pattern.strip_prefix(&format!("{}/", paths::relative(&self.sources, self.workspace))).unwrap_or(pattern)
    }

    /// A folder stands for the spec files in it, and a source file for the spec file beside it.
    fn include(&self, pattern: &str, files: &mut SpecFiles) {
        let (path, infixes) = (paths::normalize(&self.sources.join(pattern)), self.builder.infixes());
        if path.is_dir() {
            return files.included.extend(Glob::parse(&path, &format!("**/*.@({}).@(ts|tsx)", infixes.join("|"))));
        }
        let beside = infixes.iter().map(|infix| path.with_extension(format!("{infix}.{}", paths::extension_of(&path))));
        let itself = self.builder.has_shared_search().then(|| path.clone());
        match beside.chain(itself).find(|file| file.is_file()) {
            Some(file) => files.named.push(Glob::exactly(&file)),
            None => files.included.extend(Glob::parse(&self.sources, pattern)),
        }
    }

    /// What matches, and all that lies in a folder that matches.
    fn exclusion(&self, pattern: &str) -> Vec<Glob> {
        let ends_in_wildcard = pattern.rsplit('/').next().is_some_and(|name| name.contains(['*', '?', '[', '(']));
        let below = if ends_in_wildcard && !self.builder.excludes_folders_by_wildcard() { "" } else { "/**" };
        Glob::parse(&self.sources, &format!("{pattern}{below}"))
    }
}
