//! Jasmine's API as data.

mod matchers;
mod version;

pub use matchers::{ASYNC_MATCHERS, ASYNC_MODIFIERS, MATCHERS, MODIFIERS};
pub use version::Version;

/// One function or property of Jasmine's API.
#[derive(Debug)]
pub struct Entry {
    /// `name(required, optional?, ...rest)` for a function, the bare name for a property.
    pub signature: &'static str,
    pub doc: &'static str,
    pub example: &'static str,
    pub since: Version,
}

const fn entry(signature: &'static str, doc: &'static str, example: &'static str) -> Entry {
    Entry { signature, doc, example, since: Version::new(2, 0, 0) }
}

impl Entry {
    const fn since(mut self, major: u32, minor: u32) -> Self {
        self.since = Version::new(major, minor, 0);
        self
    }

    pub fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }

    /// The parameters as the signature spells them, or `None` for a property.
    pub fn parameters(&self) -> Option<Vec<&'static str>> {
        let (_, list) = self.signature.strip_suffix(')')?.split_once('(')?;
        Some(list.split(", ").filter(|parameter| !parameter.is_empty()).collect())
    }

    pub fn exists_in(&self, version: Version) -> bool {
        self.since <= version
    }
}
