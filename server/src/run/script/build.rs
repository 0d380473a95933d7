//! The build that a script runs before Jasmine. A call of `tsc` is made when it is needed, and others are only told of.

use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::{Mutex, PoisonError};

use super::{Preparation, fault_in, name_of};
use crate::inputs::{Digest, Fingerprint, Store};
use crate::project::build_output::Compilation;
use crate::project::modules::needs_transform;
use crate::project::script::{Call, Callee, Step};
use crate::project::{Fault, Flavor, Project, build_output, paths};
use crate::run::context::Context;
use crate::run::plan::Plan;
use crate::run::process::answer::{self, NoAnswer};
use crate::run::process::script::Launcher;
use crate::run::process::{BUILD_LIMIT, node};
use crate::run::report::{cut_at, tool_output, without_colours};

const MAX_MESSAGE_BYTES: usize = 4000;
/// By a call of `tsc` that has succeeded: its inputs, and its outputs.
static FINISHED_BUILDS: Store<Option<[Fingerprint; 2]>> = Store::new("finished-builds");
/// Two builds at a time would write the same files.
static BUILDING: Mutex<()> = Mutex::new(());

impl Preparation {
    /// Makes each of the script's calls of `tsc` whose output is missing, stale or another's. Returns whether there was one.
    pub(super) fn compile(&mut self, plan: &Plan, call: &Call, context: &Context) -> Result<bool, Fault> {
        let runs_sources = !call.before.is_empty() && runs_sources(plan, context);
        // The project's own runner may itself be compiled.
        let needs_no_output =
            || runs_sources && matches!(call.callee, Callee::Tool(..)) && !lacks_helpers(&plan.project, call, context);
        if call.before.is_empty() || needs_no_output() {
            return Ok(false);
        }
        let _turn = BUILDING.lock().unwrap_or_else(PoisonError::into_inner);
        let mut last_made = None;
        for (index, step) in call.before.iter().enumerate() {
            let Some(mut compilation) = build_output::compilation(step) else { continue };
            // `tsc` writes its output even when it finds errors, so only output that we saw it finish is taken as good.
            let (key, before) = ((&step.folder, step.text()), state_of(&compilation));
            if compilation.is_stale || finished_build(step).as_ref() != Some(&before) {
                FINISHED_BUILDS.put(&key, None);
                make(step, call, context)?;
                compilation = build_output::compilation(step).unwrap_or(compilation);
                // A source may have been saved again since `tsc` read it.
                let [mut inputs, outputs] = state_of(&compilation);
                before[0].iter().for_each(|(file, then)| _ = inputs.set(file.clone(), then));
                FINISHED_BUILDS.put(&key, Some([inputs, outputs]));
                last_made = Some(index);
            }
            self.sources.extend(compilation.sources);
        }
        let left_out = last_made.iter().flat_map(|index| &call.before[index + 1..]);
        let left_out: Vec<&Step> = left_out.filter(|step| build_output::may_change_output(step)).collect();
        if !left_out.is_empty() {
            let message = format!("{} runs {} after tsc. Only tsc was run.", name_of(call), list(&left_out));
            self.warnings.push(fault_in(call, message));
        }
        let unsaved = context.sources.unsaved().into_iter();
        let unsaved = unsaved.filter(|file| !runs_sources && self.sources.values().any(|source| source == file));
        let message = "This file has unsaved changes, which did not run: tsc reads the disk.";
        let warnings: Vec<Fault> = unsaved.map(|file| Fault::in_file(file, message)).collect();
        self.warnings.extend(warnings);
        Ok(last_made.is_some())
    }

    /// For a live run, which makes no call of `tsc`. Returns false if a page would load an older text than its sources'.
    pub(super) fn use_page_output(&mut self, plan: &Plan, call: &Call, context: &Context) -> bool {
        let has_plain_page = !matches!(plan.project.flavor, Flavor::Jasmine | Flavor::Angular(_));
        if !has_plain_page || call.before.is_empty() || runs_sources(plan, context) {
            return true;
        }
        for step in &call.before {
            let Some(compilation) = build_output::compilation(step) else { continue };
            let has_newer_sources = || {
                let (then, [inputs, outputs]) = (finished_build(step), state_of(&compilation));
                then.is_some_and(|then| then[0] != inputs && then[1] == outputs)
            };
            if compilation.is_stale || has_newer_sources() {
                return false;
            }
            self.sources.extend(compilation.sources);
        }
        !context.sources.unsaved().into_iter().any(needs_transform)
    }
}

fn finished_build(step: &Step) -> Option<[Fingerprint; 2]> {
    FINISHED_BUILDS.get(&(&step.folder, step.text())).and_then(|record| Option::clone(&record))
}

fn state_of(Compilation { inputs, outputs, .. }: &Compilation) -> [Fingerprint; 2] {
    let outputs = outputs.iter().map(|file| (file.clone(), Digest::of_stamp(file)));
    [Fingerprint::of(inputs.iter().cloned(), &Default::default()), outputs.collect()]
}

/// Whether `plan` has only TypeScript that runs from its source. In a page, that takes a build of the page's own.
fn runs_sources(plan: &Plan, &Context { workspace, sources, .. }: &Context) -> bool {
    let is_loaded_as_it_is = |file: &Path| {
        matches!(plan.project.flavor, Flavor::Jasmine | Flavor::Angular(_))
            || workspace.layout(&plan.project, sources).is_ok_and(|layout| layout.claims(file, sources))
    };
    plan.folders.is_empty() && plan.files.iter().all(|file| needs_transform(file) && is_loaded_as_it_is(file))
}

/// Whether the config's helpers are output that `tsc` has yet to write.
fn lacks_helpers(project: &Project, call: &Call, context: &Context) -> bool {
    context.workspace.layout(project, context.sources).is_ok_and(|layout| {
        let mut compilations = call.before.iter().filter_map(build_output::compilation);
        layout.helper_files().is_empty() && compilations.any(|it| it.sources.keys().any(|file| layout.has_helper(file)))
    })
}

fn make(step: &Step, call: &Call, context: &Context) -> Result<(), Fault> {
    let failure = |what: String| fault_in(call, format!("{} runs `{}`, which {what}", name_of(call), step.text()));
    tracing::info!("running {}", step.text());
    let node =
        node::find(context.programs(), &call.package).map_err(|trouble| failure(format!("needs Node. {trouble}")))?;
    let (status, output) =
        execute(step, call, &node, context).map_err(|error| failure(format!("did not run: {error}.")))?;
    if status.success() || step.may_fail {
        return Ok(());
    }
    let fault = failure(format!("failed.\n{}", cut_at(output.trim().into(), MAX_MESSAGE_BYTES)));
    Err(Fault { place: tool_output::first_place(&output, &step.folder).unwrap_or(fault.place), ..fault })
}

fn execute(step: &Step, call: &Call, node: &Path, context: &Context) -> Result<(ExitStatus, String), NoAnswer> {
    let launcher = Launcher::new(call, node, context.programs())?;
    let mut command = launcher.step(step.text(), &step.folder)?;
    let answer = answer::ask(&mut command, Some(launcher.scratch.path()), BUILD_LIMIT, context.cancel)?;
    Ok((answer.status, without_colours(&(answer.stdout + &answer.stderr))))
}

/// Says so if a run that `loaded` these files lacked a build of the script's. `is_empty` tells that it ran no spec.
pub fn stale_output(project: &Project, has_compiled: bool, loaded: &[PathBuf], is_empty: bool) -> Option<Fault> {
    let call = &project.script.as_ref()?.call;
    let steps = build_output::builds(call, !has_compiled);
    if steps.is_empty() {
        return None;
    }
    let advice = format!("{} first runs {}, which is left to you.", name_of(call), list(&steps));
    match build_output::outdated(&call.package, &steps, loaded) {
        Some((output, source)) => {
            let source = paths::relative(&source, &call.package);
            Some(Fault::in_file(output, format!("This output is older than its sources, such as {source}. {advice}")))
        }
        None => is_empty.then(|| fault_in(call, advice)),
    }
}

fn list(steps: &[&Step]) -> String {
    steps.iter().map(|step| format!("`{}`", step.text())).collect::<Vec<_>>().join(" and ")
}
