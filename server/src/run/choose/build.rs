//! Which of Angular's two builds compiles some spec files, and when the project's own has the last word.

use crate::run::request::BuildChoice;

/// A run of more files than this is a check of the project, and no quick look at a change.
const MAX_UNCHECKED_FILES: usize = 50;

/// What is known before any build starts.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub choice: BuildChoice,
    /// The whole project, a shard of it, or what has changed in it.
    pub is_of_project: bool,
    pub spec_files: usize,
    pub allows_builds: bool,
    /// It replays some specs of an earlier run, as a search does many times.
    pub is_replay: bool,
}

/// What a run of the direct build has reported.
#[derive(Clone, Copy, Default)]
pub struct DirectRun {
    /// The project's compiler has checked the types and templates beside it.
    pub is_checked: bool,
    pub has_not_loaded: bool,
    pub has_errors: bool,
    /// In a file of which the project's own build has not yet confirmed a failure.
    pub has_first_failure: bool,
    pub fails_like_type_error: bool,
}

/// Why the project's own build runs.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum OwnReason {
    #[error("it was asked for")]
    AskedFor,
    #[error("no spec file was named")]
    NoFiles,
    /// What the direct build cannot follow of the project's set-up.
    #[error("{}", .0.join(", and "))]
    Unknown(Vec<String>),
    #[error("the direct build has once given another verdict here")]
    HasDiffered,
    /// `place` is empty, or starts with " at".
    #[error("the direct build failed{place}: {message}")]
    DirectFailed { place: String, message: String },
    #[error("the check of its types did not finish: {0}")]
    NotChecked(String),
    #[error("it did not load in the direct build")]
    NotLoaded,
    #[error("it had an error outside any spec in the direct build")]
    OutsideError,
    #[error("it confirms the first failure that the direct build finds in a file")]
    FirstFailure,
    #[error("it failed in the direct build in a way that a type check may explain")]
    LikeTypeError,
}

/// Why the direct build runs.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum DirectReason {
    #[error("it was asked for")]
    AskedFor,
    #[error("it is quicker. The project's own compiler checked the types and templates")]
    Checked,
    #[error("it has agreed with `ng test` on this file")]
    HasAgreed,
    #[error("it needs only the spec's imports. `ng test` cannot confirm a failure of unsaved text")]
    Unsaved,
    #[error("it needs only the spec's imports")]
    Quicker,
}

/// `None` if the direct build is worth starting.
pub fn need_for_own(facts: Facts) -> Option<OwnReason> {
    match facts {
        Facts { choice: BuildChoice::Project, .. } => Some(OwnReason::AskedFor),
        Facts { choice: BuildChoice::Auto, spec_files: 0, .. } => Some(OwnReason::NoFiles),
        _ => None,
    }
}

/// Whether the project's compiler is to check types and templates beside the direct build, as `ng test` would.
pub fn needs_check(facts: Facts) -> bool {
    facts.allows_builds && (facts.is_of_project || (facts.spec_files > MAX_UNCHECKED_FILES && !facts.is_replay))
}

/// Once the direct build has read the project's set-up: why it is not to be trusted.
pub fn doubt(choice: BuildChoice, unknown: &[String], has_differed: bool) -> Option<OwnReason> {
    match unknown {
        _ if choice == BuildChoice::Direct => None,
        [] => has_differed.then_some(OwnReason::HasDiffered),
        _ => Some(OwnReason::Unknown(unknown.to_vec())),
    }
}

/// With whether the project's own build could repeat the run.
pub fn direct(choice: BuildChoice, is_checked: bool, has_agreed: bool, has_unsaved: bool) -> (DirectReason, bool) {
    let why = match (choice, has_agreed, has_unsaved) {
        (BuildChoice::Direct, ..) => DirectReason::AskedFor,
        _ if is_checked => DirectReason::Checked,
        (_, true, _) => DirectReason::HasAgreed,
        (.., true) => DirectReason::Unsaved,
        _ => DirectReason::Quicker,
    };
    (why, choice != BuildChoice::Direct && !has_unsaved)
}

/// Why the project's own build has to repeat `run`.
pub fn need_for_confirmation(run: DirectRun) -> Option<OwnReason> {
    if run.has_not_loaded || run.is_checked {
        return run.has_not_loaded.then_some(OwnReason::NotLoaded);
    }
    let reasons = [
        (run.has_errors, OwnReason::OutsideError),
        (run.has_first_failure, OwnReason::FirstFailure),
        (run.fails_like_type_error, OwnReason::LikeTypeError),
    ];
    reasons.into_iter().find_map(|(is_so, why)| is_so.then_some(why))
}

#[cfg(test)]
mod tests {
    use BuildChoice::{Auto, Direct, Project};

    use super::*;

    #[test]
    fn builds_directly_and_checks_runs_of_the_project() {
        let one = Facts { spec_files: 1, allows_builds: true, ..Facts::default() };
        for (facts, expected, is_checked) in [
            (one, None, false),
            (Facts { spec_files: MAX_UNCHECKED_FILES, ..one }, None, false),
            (Facts { spec_files: MAX_UNCHECKED_FILES + 1, ..one }, None, true),
            (Facts { spec_files: MAX_UNCHECKED_FILES + 1, allows_builds: false, ..one }, None, false),
            (Facts { spec_files: MAX_UNCHECKED_FILES + 1, is_replay: true, ..one }, None, false),
            (Facts { spec_files: 0, ..one }, Some(OwnReason::NoFiles), false),
            (Facts { is_of_project: true, ..one }, None, true),
            (Facts { is_of_project: true, choice: Direct, ..one }, None, true),
            (Facts { choice: Project, ..one }, Some(OwnReason::AskedFor), false),
        ] {
            assert_eq!((need_for_own(facts), needs_check(facts)), (expected, is_checked));
        }
    }

    #[test]
    fn doubts_the_direct_build_unless_it_is_asked_for() {
        let unknown = vec!["it has a custom builder".to_owned()];
        assert_eq!(doubt(Auto, &[], false), None);
        assert_eq!(doubt(Auto, &[], true), Some(OwnReason::HasDiffered));
        assert_eq!(doubt(Direct, &unknown, true), None);
        assert_eq!(doubt(Auto, &unknown, true), Some(OwnReason::Unknown(unknown)));
    }

    #[test]
    fn confirms_only_saved_text_that_went_wrong() {
        assert_eq!(direct(Auto, false, false, false), (DirectReason::Quicker, true));
        assert_eq!(direct(Auto, false, false, true), (DirectReason::Unsaved, false));
        assert_eq!(direct(Auto, false, true, true), (DirectReason::HasAgreed, false));
        assert_eq!(direct(Auto, true, true, false), (DirectReason::Checked, true));
        assert_eq!(direct(Direct, false, true, false), (DirectReason::AskedFor, false));
        let clean = DirectRun::default();
        for (run, expected) in [
            (clean, None),
            (DirectRun { is_checked: true, has_errors: true, has_first_failure: true, ..clean }, None),
            (DirectRun { is_checked: true, has_not_loaded: true, ..clean }, Some(OwnReason::NotLoaded)),
            (DirectRun { has_not_loaded: true, has_errors: true, ..clean }, Some(OwnReason::NotLoaded)),
            (DirectRun { has_errors: true, ..clean }, Some(OwnReason::OutsideError)),
            (DirectRun { has_first_failure: true, ..clean }, Some(OwnReason::FirstFailure)),
            (DirectRun { fails_like_type_error: true, ..clean }, Some(OwnReason::LikeTypeError)),
        ] {
            assert_eq!(need_for_confirmation(run), expected);
        }
    }
}
