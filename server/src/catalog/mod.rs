//! Jasmine's API as data. `tests/lsp/catalog.test.js` holds it against the real `jasmine-core` of each major version.

mod foreign;
mod globals;
mod matchers;
mod namespace;
mod spies;
mod version;

pub use foreign::{Instead, instead_of};
pub use version::Version;

/// A place where names are looked up: the global scope, or what follows the dot after one of Jasmine's objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Global,
    Jasmine,
    Env,
    Clock,
    Expectation,
    AsyncExpectation,
    Spy,
    /// After `spy.withArgs(…)`.
    SpyWithArgs,
    /// After `spy.and`.
    Strategy,
    /// After `spy.calls`.
    Calls,
    /// The record of one call of a spy.
    Call,
}

impl Scope {
    /// Of every version, the most used first.
    pub fn entries(self) -> impl Iterator<Item = &'static Entry> {
        let lists: &[&[Entry]] = match self {
            Self::Global => &[globals::GLOBALS],
            Self::Jasmine => &[namespace::JASMINE],
            Self::Env => &[namespace::ENV],
            Self::Clock => &[namespace::CLOCK],
            Self::Expectation => &[matchers::MATCHERS, matchers::MODIFIERS],
            Self::AsyncExpectation => &[matchers::ASYNC_MATCHERS, matchers::MODIFIERS, matchers::ASYNC_MODIFIERS],
            Self::Spy => &[spies::SPY],
            Self::SpyWithArgs => &[spies::WITH_ARGS],
            Self::Strategy => &[spies::STRATEGIES],
            Self::Calls => &[spies::CALLS],
            Self::Call => &[spies::CALL],
        };
        lists.iter().copied().flatten()
    }

    /// The entry of this name in any version.
    pub fn find(self, name: &str) -> Option<&'static Entry> {
        self.entries().find(|entry| entry.is_named(name))
    }

    /// The entry of this name in `version`, or else in another.
    pub fn find_near(self, name: &str, version: Version) -> Option<&'static Entry> {
        self.entries().find(|entry| entry.is_named(name) && entry.exists_in(version)).or_else(|| self.find(name))
    }

    /// The scope after `name` or `name(…)` and a dot.
    pub fn after(self, name: &str, is_called: bool) -> Option<Self> {
        let entry = self.find(name).filter(|entry| entry.is_function() == is_called)?;
        if self.has_modifier(name) { Some(self) } else { entry.gives }
    }

    pub fn is_expectation(self) -> bool {
        matches!(self, Self::Expectation | Self::AsyncExpectation)
    }

    /// Whether `name` may stand between an expectation and its matcher.
    pub fn has_modifier(self, name: &str) -> bool {
        let has = |list: &[Entry]| list.iter().any(|entry| entry.is_named(name));
        (self.is_expectation() && has(matchers::MODIFIERS))
            || (self == Self::AsyncExpectation && has(matchers::ASYNC_MODIFIERS))
    }
}

/// One function or property of Jasmine's API.
#[derive(Debug)]
pub struct Entry {
    /// `name(required, optional?, ...rest)` for a function, the bare name for a property.
    pub signature: &'static str,
    pub doc: &'static str,
    pub example: &'static str,
    pub since: Version,
    /// The first version that lacks it again.
    pub removed: Option<Version>,
    gives: Option<Scope>,
}

const fn entry(signature: &'static str, doc: &'static str, example: &'static str) -> Entry {
    Entry { signature, doc, example, since: Version::OLDEST, removed: None, gives: None }
}

impl Entry {
    const fn since(self, major: u32, minor: u32) -> Self {
        self.since_patch(major, minor, 0)
    }

    const fn since_patch(mut self, major: u32, minor: u32, patch: u32) -> Self {
        self.since = Version::new(major, minor, patch);
        self
    }

    const fn removed_in(mut self, major: u32) -> Self {
        self.removed = Some(Version::new(major, 0, 0));
        self
    }

    const fn gives(mut self, scope: Scope) -> Self {
        self.gives = Some(scope);
        self
    }

    pub fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }

    fn is_named(&self, name: &str) -> bool {
        self.signature.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
    }

    pub fn is_function(&self) -> bool {
        self.signature.ends_with(')')
    }

    /// The parameters as the signature spells them, or `None` for a property.
    pub fn parameters(&self) -> Option<Vec<&'static str>> {
        let (_, list) = self.signature.strip_suffix(')')?.split_once('(')?;
        Some(list.split(", ").filter(|parameter| !parameter.is_empty()).collect())
    }

    /// How many arguments it takes.
    pub fn arity(&self) -> std::ops::RangeInclusive<usize> {
        let parameters = self.parameters().unwrap_or_default();
        let has_rest = parameters.last().is_some_and(|last| last.starts_with("..."));
        let least = parameters.iter().filter(|parameter| is_required(parameter)).count();
        least..=if has_rest { usize::MAX } else { parameters.len() }
    }

    pub fn exists_in(&self, version: Version) -> bool {
        self.since <= version && self.removed.is_none_or(|removed| version < removed)
    }
}

/// Whether a parameter, spelt as in a signature, has to be given.
pub fn is_required(parameter: &str) -> bool {
    !parameter.ends_with('?') && !parameter.starts_with("...")
}
