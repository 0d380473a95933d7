//! Which runtimes try a project's specs, and in which order.

use serde::{Deserialize, Serialize};

use crate::run::report::RuntimeKind;
use crate::run::request::{Attempts, Effects, Preference};

#[derive(Clone, Default)]
pub struct Facts {
    pub preference: Preference,
    pub effects: Effects,
    pub attempts: Attempts,
    pub is_debugged: bool,
    pub needs_counts: bool,
    pub is_one_file: bool,
    pub is_page: bool,
    pub needs_browser: Option<BrowserNeed>,
    /// The project's own runner is waiting for its job.
    pub has_runner: bool,
    pub customisation: Option<Reason>,
    pub lacks_real: bool,
    pub lacks_guard: bool,
    /// A worker of the real runtime has been started for this very run.
    pub is_real_started: bool,
    /// A guarded worker has begun to load this file.
    pub has_run_ahead: bool,
    /// One of the files has needed more than the embedded engine, even if it has changed since.
    pub has_needed_more: bool,
}

/// What an earlier run has shown these files to need, if that still holds.
pub struct Lesson {
    pub why: Reason,
    pub has_side_effects: bool,
}

#[derive(Debug, PartialEq)]
pub struct Route {
    /// These two try first, in this order. Either may hand over.
    pub tries_embedded: bool,
    pub tries_guarded: bool,
    pub last: Last,
    /// Why the first of them all runs.
    pub why: Reason,
}

/// What has the last word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Last {
    Embedded,
    Real,
    /// The embedded engine, if the real runtime does not start.
    RealIfItStarts,
    /// Nothing that allows side effects may run, so the results stay stale.
    Nothing,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Reason {
    #[error("it was asked for")]
    AskedFor,
    #[error("its code was edited")]
    Edited,
    #[error("it was debugged")]
    Debugged,
    #[error("it is a trial")]
    Trial,
    #[error("it counts coverage itself")]
    CountsCoverage,
    #[error("the project's own runner starts Jasmine")]
    OwnRunner,
    #[error("it was started while the changes were followed")]
    Started,
    #[error("it had loaded the files ahead of time")]
    RanAhead,
    #[error("it ran in {0} workers")]
    Parallel(usize),
    #[error("{0}")]
    NeedsBrowser(BrowserNeed),
    #[error("Node is given {0}")]
    NodeArguments(String),
    #[error("it has the reporter {0}")]
    Reporter(String),
    #[error("it needs nothing that only {0} has")]
    FitsEmbedded(RuntimeKind),
    #[error("{0} is not available")]
    Unavailable(RuntimeKind),
    #[error("{0}")]
    NotStarted(String),
    #[error("{place} needs {what}")]
    Lacks { place: String, what: String },
    #[error("it needs {0}")]
    Refused(String),
    #[error("its start needs {0}")]
    RefusedAtStart(String),
    /// As measured, so the machine may only have been busy.
    #[error("it needs more CPU time than {0} takes to start")]
    TooSlow(RuntimeKind),
    #[error("it needs more CPU time than {0} takes to start")]
    TooManySpecs(RuntimeKind),
    #[error("it ran for {0} s without yielding")]
    NeverYields(u64),
    #[error("it failed in {tried}, and {real} has the last word")]
    Failed { tried: RuntimeKind, real: RuntimeKind },
    #[error("{0} overruled a failure in the embedded engine")]
    Overruled(RuntimeKind),
}

/// Why the embedded engine cannot stand in for a browser.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum BrowserNeed {
    #[error("the project's own tool builds and serves it")]
    OwnTool,
    #[error("it is a spec of an Angular project")]
    Angular,
    #[error("its page has modules, markup or scripts from another site")]
    RichPage,
    #[error("its page does more than load scripts")]
    ActivePage,
    #[error("its page names a script that does not exist")]
    MissingScript,
}

impl Reason {
    /// Whether it lies in the request, and so says nothing of where the files usually run.
    pub fn is_of_one_run(&self) -> bool {
        matches!(self, Self::Edited | Self::Debugged | Self::Trial | Self::CountsCoverage)
    }

    /// Whether it may pass while the code stays the same. What it teaches then has to expire.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::TooSlow(_) | Self::NeverYields(_) | Self::NotStarted(_))
    }
}

impl Facts {
    pub fn real(&self) -> RuntimeKind {
        if self.is_page { RuntimeKind::Browser } else { RuntimeKind::Node }
    }
}

/// An error says why the embedded engine, which was asked for, cannot be used.
/// `lesson` is asked only where it matters, since it takes a look at every input.
pub fn route(facts: &Facts, lesson: impl FnOnce() -> Option<Lesson>) -> Result<Route, BrowserNeed> {
    let only = |last, why| Ok(Route { tries_embedded: false, tries_guarded: false, last, why });
    let (is_auto, wants_embedded) = (facts.preference == Preference::Auto, facts.preference == Preference::Embedded);
    let real_by_itself = facts.needs_browser.map(Reason::NeedsBrowser).or((!is_auto).then_some(Reason::AskedFor));
    if facts.effects == Effects::Refused {
        return without_effects(facts);
    }
    if facts.has_runner && !wants_embedded {
        return only(Last::Real, Reason::OwnRunner);
    }
    if facts.is_debugged {
        return only(Last::Real, Reason::Debugged);
    }
    if wants_embedded {
        return facts.needs_browser.map_or(only(Last::Embedded, Reason::AskedFor), Err);
    }
    match real_by_itself {
        None if facts.lacks_real => only(Last::Embedded, Reason::Unavailable(facts.real())),
        _ if facts.attempts == Attempts::Single => only(Last::Real, Reason::Trial),
        // V8's counts need no instrumenter.
        _ if facts.needs_counts => only(Last::Real, if is_auto { Reason::CountsCoverage } else { Reason::AskedFor }),
        _ if facts.is_real_started && is_auto => only(Last::Real, Reason::Started),
        need => Ok(quickest_first(facts, need, lesson())),
    }
}

fn quickest_first(facts: &Facts, need: Option<Reason>, lesson: Option<Lesson>) -> Route {
    let last = if need.is_some() { Last::Real } else { Last::RealIfItStarts };
    // A refusal late in a long run would double its time.
    let tries_guarded =
        !facts.lacks_guard && facts.is_one_file && lesson.as_ref().is_none_or(|it| !it.has_side_effects);
    let why = need.or(facts.customisation.clone()).or(lesson.map(|lesson| lesson.why));
    let why = why.or(facts.has_run_ahead.then_some(Reason::RanAhead));
    Route { tries_embedded: why.is_none(), tries_guarded, last, why: why.unwrap_or(Reason::FitsEmbedded(facts.real())) }
}

fn without_effects(facts: &Facts) -> Result<Route, BrowserNeed> {
    // A file that has once needed more stays out of the embedded engine until the user runs it again.
    let needs_more = facts.has_needed_more || facts.has_runner || facts.customisation.is_some() || facts.has_run_ahead;
    let tries_embedded = match (facts.preference, facts.needs_browser) {
        (Preference::Embedded, Some(need)) => return Err(need),
        (Preference::Embedded, None) => true,
        (Preference::Auto, None) => !needs_more,
        _ => false,
    };
    Ok(Route { tries_embedded, tries_guarded: !facts.lacks_guard, last: Last::Nothing, why: Reason::Edited })
}

#[cfg(test)]
mod tests {
    use super::*;

    type Change = fn(&mut Facts);

    /// Each row changes the facts of a click on one file of a Node project.
    fn check(has_side_effects: Option<bool>, rows: &[(Change, &str)]) {
        for (change, expected) in rows {
            let mut facts = Facts { is_one_file: true, ..Facts::default() };
            change(&mut facts);
            let lesson =
                has_side_effects.map(|has_side_effects| Lesson { why: Reason::Refused("x".into()), has_side_effects });
            let shown = match route(&facts, || lesson) {
                Ok(Route { tries_embedded, tries_guarded, last, why }) => {
                    let (embedded, guarded) =
                        (tries_embedded.then_some("embedded "), tries_guarded.then_some("guarded "));
                    format!("{}{}{last:?}: {why:?}", embedded.unwrap_or_default(), guarded.unwrap_or_default())
                }
                Err(need) => format!("error: {need:?}"),
            };
            assert_eq!(shown, *expected);
        }
    }

    #[test]
    #[rustfmt::skip]
    fn tries_the_quickest_runtime_that_may_do() {
        check(None, &[
            (|_| {}, "embedded guarded RealIfItStarts: FitsEmbedded(Node)"),
            (|it| it.is_one_file = false, "embedded RealIfItStarts: FitsEmbedded(Node)"),
            (|it| it.lacks_guard = true, "embedded RealIfItStarts: FitsEmbedded(Node)"),
            (|it| it.has_run_ahead = true, "guarded RealIfItStarts: RanAhead"),
            (|it| it.customisation = Some(Reason::Reporter("r".into())), "guarded RealIfItStarts: Reporter(\"r\")"),
            (|it| it.needs_browser = Some(BrowserNeed::Angular), "guarded Real: NeedsBrowser(Angular)"),
            (|it| (it.is_page, it.lacks_real) = (true, true), "Embedded: Unavailable(Browser)"),
            (|it| it.is_real_started = true, "Real: Started"),
            (|it| it.has_runner = true, "Real: OwnRunner"),
        ]);
    }

    #[test]
    #[rustfmt::skip]
    fn follows_the_request() {
        check(None, &[
            (|it| it.preference = Preference::Node, "guarded Real: AskedFor"),
            (|it| (it.preference, it.lacks_real, it.lacks_guard) = (Preference::Node, true, true), "Real: AskedFor"),
            (|it| it.preference = Preference::Embedded, "Embedded: AskedFor"),
            (|it| (it.preference, it.has_runner) = (Preference::Embedded, true), "Embedded: AskedFor"),
            (|it| (it.preference, it.needs_browser) = (Preference::Embedded, Some(BrowserNeed::OwnTool)), "error: OwnTool"),
            (|it| (it.preference, it.is_debugged) = (Preference::Embedded, true), "Real: Debugged"),
            (|it| it.needs_counts = true, "Real: CountsCoverage"),
            (|it| (it.needs_counts, it.lacks_real) = (true, true), "Embedded: Unavailable(Node)"),
            (|it| it.attempts = Attempts::Single, "Real: Trial"),
            (|it| (it.attempts, it.preference) = (Attempts::Single, Preference::Embedded), "Embedded: AskedFor"),
        ]);
    }

    #[test]
    fn skips_what_has_failed_before() {
        check(Some(false), &[(|_| {}, "guarded RealIfItStarts: Refused(\"x\")")]);
        check(Some(true), &[(|_| {}, "RealIfItStarts: Refused(\"x\")")]);
        check(Some(true), &[(|it| it.preference = Preference::Node, "Real: AskedFor")]);
    }

    #[test]
    #[rustfmt::skip]
    fn never_falls_back_to_side_effects_that_are_refused() {
        const REFUSED: Effects = Effects::Refused;
        check(None, &[
            (|it| it.effects = REFUSED, "embedded guarded Nothing: Edited"),
            (|it| (it.effects, it.needs_counts) = (REFUSED, true), "embedded guarded Nothing: Edited"),
            (|it| (it.effects, it.attempts) = (REFUSED, Attempts::Single), "embedded guarded Nothing: Edited"),
            (|it| (it.effects, it.has_needed_more) = (REFUSED, true), "guarded Nothing: Edited"),
            (|it| (it.effects, it.has_runner) = (REFUSED, true), "guarded Nothing: Edited"),
            (|it| (it.effects, it.preference, it.lacks_guard) = (REFUSED, Preference::Node, true), "Nothing: Edited"),
        ]);
    }
}
