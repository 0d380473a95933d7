//! A name that can be completed, and the words that explain it.

use crate::catalog::{self, Entry, Version};
use crate::lsp::protocol::markup::{escaped, fenced};
use crate::project::paths;
use crate::project::vocabulary::{CustomMatcher, Vocabulary};
use crate::syntax::origin;

pub enum Member<'m> {
    BuiltIn(&'static Entry),
    Custom(&'m CustomMatcher),
    /// A matcher of which only a run has told.
    Learnt(&'m str),
    OfSpyObject(origin::Member),
}

impl Member<'_> {
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(entry) => entry.name(),
            Self::Custom(matcher) => &matcher.definition.name,
            Self::Learnt(name) => name,
            Self::OfSpyObject(member) => &member.name,
        }
    }

    /// Spelt as in the catalog. `None` for a property.
    pub fn parameters(&self) -> Option<Vec<&str>> {
        let any = || vec!["...args"];
        match self {
            Self::BuiltIn(entry) => entry.parameters(),
            Self::Custom(matcher) => Some(
                matcher.definition.parameters.as_ref().map_or_else(any, |all| all.iter().map(String::as_str).collect()),
            ),
            Self::Learnt(_) => Some(any()),
            Self::OfSpyObject(member) => member.is_method.then(any),
        }
    }

    pub fn signature(&self) -> String {
        format!("{}{}", self.name(), self.parameters().map(|all| format!("({})", all.join(", "))).unwrap_or_default())
    }

    /// Markdown, with an example.
    pub fn documentation(&self, installed: Version, vocabulary: Option<&Vocabulary>) -> String {
        let name = self.name();
        let parts = match self {
            Self::BuiltIn(entry) => [entry.doc.into(), fenced("js", entry.example), availability(entry, installed)],
            Self::Custom(matcher) => {
                let start = if matcher.is_async { "await expectAsync(promise)" } else { "expect(actual)" };
                let required: Vec<&str> =
                    self.parameters().into_iter().flatten().filter(|it| catalog::is_required(it)).collect();
                let file = vocabulary.map(|it| paths::relative(&matcher.file, &it.project.root));
                [
                    matcher.definition.doc.clone(),
                    fenced("js", &format!("{start}.{name}({});", required.join(", "))),
                    format!("A custom matcher, from {}.", escaped(&file.unwrap_or_default())),
                ]
            }
            Self::Learnt(_) => return "A custom matcher that was added while this project's specs ran.".into(),
            Self::OfSpyObject(member) if member.is_method => [
                "A spy, made by `jasmine.createSpyObj`.".into(),
                fenced("js", &format!("expect(object.{name}).toHaveBeenCalled();")),
                String::new(),
            ],
            Self::OfSpyObject(_) => {
                return "A property with spies for its accessors, made by `jasmine.createSpyObj`.".into();
            }
        };
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
    }
}

fn availability(entry: &Entry, installed: Version) -> String {
    let since = (entry.since > Version::OLDEST).then(|| format!("Since Jasmine {}.", entry.since));
    let removed = entry.removed.map(|removed| format!("Removed in Jasmine {}.", removed.major));
    let absent = (!entry.exists_in(installed)).then(|| format!("**This project has {installed}.**"));
    [since, removed, absent].into_iter().flatten().collect::<Vec<_>>().join(" ")
}
