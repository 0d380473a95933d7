//! A list of patterns and addresses, as jasmine-browser-runner and Grunt take it. A `!` makes a pattern an exclusion.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use super::{Source, expand, is_url, matches};
use crate::project::files::glob::Glob;
use crate::project::files::paths;

/// A folder, and the start of the addresses at which it is served.
#[derive(Debug)]
pub struct Mount {
    pub url: &'static str,
    pub folder: PathBuf,
}

/// The order of the files that one pattern matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Sorted,
    /// As npm's `glob` gives them from version 9: a folder's files and then its folders, both backwards.
    Walked,
}

impl Mount {
    pub fn has(&self, patterns: &[String], file: &Path) -> bool {
        let mut included = patterns.iter().filter(|pattern| !pattern.starts_with('!'));
        included.any(|pattern| matches(&Glob::parse(&self.folder, pattern), file))
            && !matches(&self.excluded(patterns), file)
    }

    fn excluded(&self, patterns: &[String]) -> Vec<Glob> {
        let excluded = patterns.iter().filter_map(|pattern| pattern.strip_prefix('!'));
        excluded.flat_map(|pattern| Glob::parse(&self.folder, pattern)).collect()
    }

    pub fn list(&self, patterns: &[String], order: Order) -> Vec<Source> {
        let excluded = self.excluded(patterns);
        let mut sources = Vec::new();
        for pattern in patterns.iter().filter(|pattern| !pattern.starts_with('!')) {
            if is_url(pattern) {
                sources.push(Source::Remote(pattern.clone()));
                continue;
            }
            let mut files = expand(&Glob::parse(&self.folder, pattern));
            if order == Order::Walked {
                files.sort_by_cached_key(|file| {
                    let folders: Vec<_> = paths::folder_of(file).iter().map(|name| Reverse(name.to_owned())).collect();
                    (folders, Reverse(file.clone()))
                });
            }
            for file in files.iter().filter(|file| !matches(&excluded, file)) {
                let url = format!("{}{}", self.url, paths::relative(file, &self.folder));
                let source = Source::File { url, path: paths::canonical(file) };
                if !sources.contains(&source) {
                    sources.push(source);
                }
            }
        }
        sources
    }

    /// The file that is served under a decoded path.
    pub fn file_at(&self, url: &str) -> Option<PathBuf> {
        Some(paths::normalize(&self.folder.join(url.strip_prefix(self.url)?)))
            .filter(|file| file.starts_with(&self.folder))
    }
}
