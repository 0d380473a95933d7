//! How many workers share a project's spec files.

use crate::project::script::Workers;
use crate::run::report::RuntimeKind;
use crate::run::request::{Concurrency, Effects, Preference};

#[derive(Clone, Default)]
pub struct Facts {
    pub preference: Preference,
    pub is_debugged: bool,
    pub has_runner: bool,
    /// Some specs are chosen by their lines.
    pub has_parts: bool,
    /// A focus in one file excludes the specs of all others.
    pub focused_file: Option<String>,
    /// The real runtime, if it is not available.
    pub missing: Option<RuntimeKind>,
}

/// Why one worker runs what several were to share.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Obstacle {
    #[error("the embedded engine was asked for")]
    Embedded,
    #[error("a debugger attaches to one")]
    Debugged,
    #[error("the project's own runner starts Jasmine")]
    OwnRunner,
    #[error("specs were chosen by their lines")]
    Parts,
    #[error("{0} has a focused spec or suite")]
    Focus(String),
    #[error("{0} is not available")]
    Unavailable(RuntimeKind),
}

/// How many are to be given files one by one. `None` if a single worker is to load them all at once.
pub fn wanted(asked_for: Concurrency, of_script: Option<Workers>, effects: Effects) -> Option<usize> {
    let workers = match asked_for {
        // The workers of a parallel run have no guard.
        _ if effects != Effects::Allowed => return None,
        Concurrency::FileByFile => return Some(1),
        Concurrency::Workers(workers) => workers,
        Concurrency::AsScript => of_script?,
    };
    Some(workers.count()).filter(|&count| count != 1)
}

pub fn obstacle(facts: Facts) -> Option<Obstacle> {
    match facts {
        Facts { preference: Preference::Embedded, .. } => Some(Obstacle::Embedded),
        Facts { is_debugged: true, .. } => Some(Obstacle::Debugged),
        Facts { has_runner: true, .. } => Some(Obstacle::OwnRunner),
        Facts { has_parts: true, .. } => Some(Obstacle::Parts),
        Facts { focused_file, missing, .. } => focused_file.map(Obstacle::Focus).or(missing.map(Obstacle::Unavailable)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn puts_the_request_before_the_script() {
        let (count, four) = (|count| Concurrency::Workers(Workers::Count(count)), Some(Workers::Count(4)));
        for (asked_for, of_script, effects, expected) in [
            (Concurrency::AsScript, None, Effects::Allowed, None),
            (Concurrency::AsScript, four, Effects::Allowed, Some(4)),
            (count(2), four, Effects::Allowed, Some(2)),
            (count(1), four, Effects::Allowed, None),
            (Concurrency::FileByFile, four, Effects::Allowed, Some(1)),
            (count(2), four, Effects::Refused, None),
        ] {
            assert_eq!(wanted(asked_for, of_script, effects), expected);
        }
    }

    #[test]
    fn names_the_first_obstacle() {
        let (free, node) = (Facts::default, RuntimeKind::Node);
        for (facts, expected) in [
            (free(), None),
            (Facts { preference: Preference::Embedded, has_parts: true, ..free() }, Some(Obstacle::Embedded)),
            (Facts { is_debugged: true, ..free() }, Some(Obstacle::Debugged)),
            (Facts { has_runner: true, ..free() }, Some(Obstacle::OwnRunner)),
            (Facts { has_parts: true, ..free() }, Some(Obstacle::Parts)),
            (Facts { focused_file: Some("a.js".into()), ..free() }, Some(Obstacle::Focus("a.js".into()))),
            (Facts { missing: Some(node), ..free() }, Some(Obstacle::Unavailable(node))),
        ] {
            assert_eq!(obstacle(facts), expected);
        }
    }
}
