//! What a handover teaches about later runs.

use std::collections::HashSet;
use std::path::PathBuf;

use super::FinalAttempt;
use super::choices::{Choice, Choices};
use crate::run::attempt::{Cause, Outcome};
use crate::run::choose::runtime::Reason;
use crate::run::plan::Plan;
use crate::run::report::{Report, Verdict};

/// Notes that what `tried` was given needs a later rung, unless it merely failed on both runtimes.
pub(super) fn remember(plan: &Plan, tried: &Outcome, ran: &FinalAttempt, choices: &mut Choices) {
    let Some(handover) = tried.handover() else { return };
    let last_word = &ran.outcome.report;
    let everything = || if tried.spec_files.is_empty() { plan.files.clone() } else { tried.spec_files.clone() };
    let (files, why) = match &handover.cause {
        Cause::Refusal { is_quick: true, .. } => return,
        Cause::Lack(Some(file)) | Cause::Refusal { file: Some(file), .. } => (vec![file.clone()], handover.why.clone()),
        Cause::Lack(None) | Cause::Refusal { file: None, .. } => (everything(), handover.why.clone()),
        Cause::TooSlow if tried.spec_files.len() == 1 => (everything(), handover.why.clone()),
        Cause::TooSlow if plan.is_whole_project() => (vec![plan.project.place().to_owned()], handover.why.clone()),
        Cause::TooSlow => return,
        Cause::Failure => {
            let failures = |report: &Report| {
                report
                    .specs
                    .iter()
                    .filter(|result| !result.failures.is_empty())
                    .map(|result| (result.spec.id(), result.spec.loaded_from.clone()))
                    .collect::<HashSet<_>>()
            };
            let overruled = if last_word.verdict < Verdict::Failed && tried.report.specs.is_empty() {
                everything()
            } else {
                Vec::new()
            };
            let passed = &failures(&tried.report) - &failures(last_word);
            let passed = passed.into_iter().map(|(_, file)| file).filter(|_| last_word.verdict <= Verdict::Failed);
            (passed.chain(overruled).collect(), Reason::Overruled(ran.runtime.profile().kind))
        }
    };
    let has_side_effects = matches!(handover.cause, Cause::Refusal { .. });
    for file in files {
        let is_project = file == plan.project.place();
        let inputs = if is_project {
            tried.inputs_of(tried.spec_files.iter().map(PathBuf::as_path), &plan.project)
        } else {
            tried.inputs_of([file.as_path()], &plan.project)
        };
        choices.set(file, Choice::binding(ran.runtime.profile().kind, why.clone(), inputs, has_side_effects));
    }
}

/// A preload has a side effect, so no guarded worker can start.
pub(super) fn remember_refused_start(
    plan: &Plan,
    FinalAttempt { runtime, outcome, .. }: &FinalAttempt,
    why: &Reason,
    choices: &mut Choices,
) {
    for file in plan.files.iter().filter(|_| outcome.report.verdict != Verdict::Cancelled) {
        let inputs = outcome.inputs_of([file.as_path()], &plan.project);
        choices.set(file.clone(), Choice::binding(runtime.profile().kind, why.clone(), inputs, true));
    }
}
