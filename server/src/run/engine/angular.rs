//! Runs Angular's specs with the build that `choose` names, and notes how the two builds compare.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Run;
use super::project::{Assignment, Ran};
use crate::inputs::folder::STYLE_ENDINGS;
use crate::project::page_config::angular::Target;
use crate::project::{Fault, Project, Sources, paths};
use crate::run::choose::build::{self as choose, DirectRun, OwnReason};
use crate::run::ladder::{BuildRecords, Comparison};
use crate::run::page::direct::{COMPILERS, Check, Direct, Session};
use crate::run::page::{Page, build};
use crate::run::protocol::BuildTask;
use crate::run::report::{Problem, Report, Status, Verdict};
use crate::run::{Attempts, BuildChoice, Cancel, Counting, Effects, Event, Order, Programs, RunRequest, StaleReason};

/// The endings of the files that a check of types and templates may read.
const COMPILED: &[&str] = &["ts", "tsx", "mts", "cts", "json", "html"];

/// Why the direct build does not run.
enum NotDirect {
    Because(OwnReason),
    /// The project's own build could not do better.
    Errors(Vec<Fault>),
    NoBrowser(Fault),
}

/// A direct build, with what its page needs for as long as the run lasts.
struct Built {
    direct: Direct,
    check: Option<Arc<Check>>,
    _session: Arc<Session>,
}

/// What in a project's set-up leaves all its specs to `ng test`. None of its code has a side effect here.
pub fn need_for_own_build(
    project: &Project,
    target: &Target,
    sources: &Arc<Sources>,
    programs: &Programs,
) -> Option<String> {
    let set_up = Session::open((project, target), sources, programs, true, &Cancel::default()).ok()?.set_up(project);
    Some(choose::doubt(BuildChoice::Auto, &set_up.ok()?.unknown, false)?.to_string())
}

impl Run<'_, '_> {
    pub(super) fn angular(&mut self, work: &Assignment, target: &Target) -> Result<Ran, Fault> {
        let mut records = BuildRecords::load(&work.plan.project);
        let built = self.direct_build(work, target, &records);
        if let (Some(file), None, true) =
            (work.plan.only_file(), choose::need_for_own(self.build_facts(work)), self.context.allows_builds())
            && !self.context.cancel.is_cancelled()
        {
            records.set_needs_own_build(file, matches!(built, Err(NotDirect::Because(_))));
        }
        let ran = match built {
            Ok(built) => self.run_direct(work, built, &mut records),
            Err(_) if self.context.cancel.is_cancelled() => Ok(Ran::Cancelled),
            Err(NotDirect::Because(why)) => self.run_own(work, why, &mut records),
            Err(NotDirect::NoBrowser(fault)) => Err(fault),
            Err(NotDirect::Errors(faults)) => Ok(Ran::NotBuilt(Box::new(failed_build(&faults)))),
        };
        if self.context.stores_lessons() {
            records.store();
        }
        ran
    }

    /// For changes that affect no spec file. `ng test` would still fail for an error in one of their types.
    pub(super) fn check_alone(
        &mut self,
        project: &Project,
        target: &Target,
        changed: &BTreeSet<PathBuf>,
    ) -> Result<Report, Fault> {
        let (context, RunRequest { record, toolchain, .. }) = (self.context, self.context.request);
        let is_compiled = |file: &PathBuf| {
            let mut endings = COMPILED.iter().chain(STYLE_ENDINGS);
            file.starts_with(&project.root) && endings.any(|ending| *ending == paths::extension_of(file))
        };
        if !changed.iter().any(is_compiled) || record.only_probes || !context.allows_builds() {
            return Ok(Report::default());
        }
        let open = || Session::open((project, target), context.sources, context.programs(), false, context.cancel).ok();
        let session = (toolchain.build != BuildChoice::Project).then(open).flatten();
        let Some(session) = session.filter(|it| it.set_up(project).is_ok_and(|set_up| set_up.unknown.is_empty()))
        else {
            self.note("No types were checked, since the project's own build runs only for specs.".into());
            return Ok(Report::default());
        };
        context.tell(Event::Phase("checking types and templates".into()));
        let faults = match session.check(Vec::new(), context.cancel.clone()) {
            Ok(faults) => faults,
            Err(_) if context.cancel.is_cancelled() => Vec::new(),
            Err(fault) => {
                let message =
                    format!("The check of the project did not finish, and `ng test` may fail.\n{}", fault.message);
                return Ok(Report { warnings: vec![Fault { message, ..fault }.into()], ..Report::default() });
            }
        };
        self.is_affected |= !faults.is_empty();
        Ok(failed_build(&faults))
    }

    fn direct_build(&self, work: &Assignment, target: &Target, records: &BuildRecords) -> Result<Built, NotDirect> {
        let (context, project, facts) = (self.context, &work.plan.project, self.build_facts(work));
        if let Some(why) = choose::need_for_own(facts) {
            return Err(NotDirect::Because(why));
        }
        let failed = |fault: Fault| {
            if context.allows_builds()
                && (facts.choice == BuildChoice::Direct || context.sources.is_unsaved(&fault.place.file))
            {
                return NotDirect::Errors(vec![fault]);
            }
            let (file, line) = (paths::relative(&fault.place.file, &project.root), fault.place.position.line + 1);
            let place =
                if *fault.place.file == *project.place() { String::new() } else { format!(" at {file}:{line}") };
            NotDirect::Because(OwnReason::DirectFailed { place, message: fault.message.trim_end_matches('.').into() })
        };
        let (is_first, is_live) =
            (COMPILERS.peek(&project.root).is_none(), context.request.effects == Effects::Refused);
        let session = Session::open((project, target), context.sources, context.programs(), is_live, context.cancel);
        let session = Arc::new(session.map_err(failed)?);
        let mut set_up = session.set_up(project).map_err(failed)?;
        let has_differed = |file: &PathBuf| records.comparison(file, &set_up.digest) == Some(Comparison::Differed);
        if let Some(why) = choose::doubt(facts.choice, &set_up.unknown, work.spec_files.iter().any(has_differed)) {
            return Err(NotDirect::Because(why));
        }
        build::pause(project);
        let start_check = || Arc::new(Check::start(&session, work.spec_files.clone(), context.cancel));
        let check = (choose::needs_check(facts) && !context.request.record.only_probes).then(start_check);
        if is_first {
            self.start_browser(work, &set_up.browser, work.plan.only_file().is_some()).map_err(NotDirect::NoBrowser)?;
        }
        let (spec_files, counts_coverage) = (work.spec_files.clone(), context.request.record.coverage != Counting::Off);
        let task = BuildTask::Build { spec_files, counts_coverage, is_checked: check.is_some() };
        let bundle = session
            .build(task, &context.request.record.probes, &|phase| context.tell(Event::Phase(phase)))
            .map_err(|fault| match check.as_ref().map(|check| check.wait()) {
                Some(Ok(faults)) if !faults.is_empty() => NotDirect::Errors(faults.clone()),
                _ => failed(fault),
            })?;
        if let Some(why) = choose::doubt(facts.choice, &bundle.doubts, false) {
            return Err(NotDirect::Because(why));
        }
        set_up.unknown.extend_from_slice(&bundle.doubts);
        let mut direct = Direct::new(set_up, bundle, &project.root, &session, check.as_ref()).map_err(failed)?;
        if context.request.toolchain.debugger.is_some() {
            direct.inline_maps();
        }
        Ok(Built { direct, check, _session: session })
    }

    fn build_facts(&self, work: &Assignment) -> choose::Facts {
        let RunRequest { toolchain, selection, order, .. } = self.context.request;
        choose::Facts {
            choice: toolchain.build,
            is_of_project: work.plan.is_whole_project() || selection.shard.is_some() || selection.changes.is_some(),
            spec_files: work.spec_files.len(),
            allows_builds: self.context.allows_builds(),
            is_replay: *order == Order::Exactly,
        }
    }

    fn run_own(&mut self, work: &Assignment, why: OwnReason, records: &mut BuildRecords) -> Result<Ran, Fault> {
        if !self.context.allows_builds() {
            let why = format!("only the project's own build can run it ({why}), and that reads only saved files");
            return Ok(Ran::Stale(StaleReason::NeedsOwnTool(why)));
        }
        let note = format!("The project's own build compiled it, because {why}");
        tracing::info!("{}: {note}", work.plan.project.title());
        work.spec_files.iter().for_each(|file| records.set_note(file, &note));
        let mut page = self.page(work, None)?;
        page.build_note = Some(note);
        self.climb(work.plan, work.installation, Some(page), false)
    }

    fn run_direct(&mut self, work: &Assignment, built: Built, records: &mut BuildRecords) -> Result<Ran, Fault> {
        let Built { direct, check, _session } = built;
        let (context, digest, unknown) = (self.context, direct.set_up.digest.clone(), direct.set_up.unknown.clone());
        let is_agreed = |file: &Path| records.comparison(file, &digest) == Some(Comparison::Agreed);
        let (toolchain, has_agreed) = (&context.request.toolchain, work.spec_files.iter().all(|file| is_agreed(file)));
        let (is_checked, has_unsaved) = (check.is_some(), direct.has_unsaved(context.sources));
        let (why, can_confirm) = choose::direct(toolchain.build, is_checked, has_agreed, has_unsaved);
        let note = format!("The direct build compiled it, because {why}");
        let may_confirm = can_confirm && context.allows_builds() && toolchain.attempts == Attempts::QuickestFirst;
        let mut page: Page = self.page(work, Some(direct))?;
        page.build_note = Some(note.clone());
        let mut first = match self.climb(work.plan, work.installation, Some(page), may_confirm && !is_checked)? {
            Ran::Done(outcome) => outcome,
            other => return Ok(other),
        };
        if let Some(check) = check {
            if check.is_running() {
                context.tell(Event::Phase("checking types and templates".into()));
            }
            match check.wait() {
                _ if context.cancel.is_cancelled() => first.report.verdict = Verdict::Cancelled,
                Ok(faults) if faults.is_empty() => {}
                Ok(faults) => {
                    // Under `ng test`, no spec would have run. Those that have were told of already.
                    first.report = Report { specs: std::mem::take(&mut first.report.specs), ..failed_build(faults) };
                    work.spec_files.iter().for_each(|file| records.set_note(file, &note));
                    return Ok(Ran::Done(first));
                }
                Err(fault) if !may_confirm => return Err(fault.clone()),
                Err(fault) => {
                    let why = OwnReason::NotChecked(fault.message.trim_end_matches('.').into());
                    return self.run_own(work, why, records);
                }
            }
        }
        if first.report.verdict == Verdict::Cancelled {
            return Ok(Ran::Done(first));
        }
        let report = &mut first.report;
        if let Some(error) = report.errors.last().filter(|_| !context.allows_builds() && report.specs.is_empty()) {
            let why = format!("it did not load in the direct build: {}", error.message.trim_end_matches('.'));
            return Ok(Ran::Stale(StaleReason::NeedsOwnTool(why)));
        }
        let warning = |what| format!("The direct build may give another verdict than `ng test`, because {what}.");
        let place = work.plan.project.place();
        report.warnings.extend(unknown.iter().map(|what| Problem::from(Fault::in_file(place, warning(what)))));
        let facts = DirectRun { is_checked, ..facts_of(report, context.request.selection.filter.is_some(), is_agreed) };
        let Some(why) = choose::need_for_confirmation(facts).filter(|_| may_confirm) else {
            work.spec_files.iter().filter(|_| context.allows_builds()).for_each(|file| records.set_note(file, &note));
            return Ok(Ran::Done(first));
        };

        report.errors.iter().for_each(|error| tracing::info!("direct build: {}", error.message));
        context.tell(Event::Confirming);
        let second = self.run_own(work, why, records);
        match &second {
            _ if context.cancel.is_cancelled() => return Ok(Ran::Cancelled),
            Ok(Ran::Done(own)) if own.report.verdict <= Verdict::Failed => {
                for (file, comparison) in compare(&first.report, &own.report, &work.spec_files) {
                    records.set_comparison(file, &digest, comparison);
                }
            }
            _ => {}
        }
        build::pause(&work.plan.project);
        second.or_else(|fault| {
            // The cause of a failure that is a type error is best told by the build.
            first.report = Report::could_not_load(fault);
            Ok(Ran::Done(first))
        })
    }
}

fn failed_build(faults: &[Fault]) -> Report {
    let mut report = Report::default();
    for fault in faults {
        let message = format!("The build failed.\n{}", fault.message);
        report.absorb(Report::could_not_load(Fault { message, ..fault.clone() }));
    }
    report
}

fn facts_of(report: &Report, is_filtered: bool, is_agreed: impl Fn(&Path) -> bool) -> DirectRun {
    let failed = || report.specs.iter().filter(|result| result.status == Status::Failed);
    let is_like_type_error =
        |problem: &Problem| [" is not a function", " is not defined"].iter().any(|end| problem.message.ends_with(end));
    let is_filtered_out = is_filtered && report.errors.is_empty();
    DirectRun {
        is_checked: false,
        has_not_loaded: report.verdict > Verdict::Failed || (report.results().next().is_none() && !is_filtered_out),
        has_errors: !report.errors.is_empty(),
        has_first_failure: failed().any(|result| !is_agreed(&result.spec.loaded_from)),
        fails_like_type_error: failed().flat_map(|result| &result.failures).any(is_like_type_error),
    }
}

/// What two runs of the same specs show of each file. Passing in both shows nothing about failures.
fn compare<'f>(direct: &Report, own: &Report, files: &'f [PathBuf]) -> Vec<(&'f Path, Comparison)> {
    let statuses: HashMap<_, _> = direct.specs.iter().map(|result| (result.spec.id(), result.status)).collect();
    let (mut differed, mut failed) = (HashSet::new(), HashSet::new());
    for result in &own.specs {
        if statuses.get(&result.spec.id()) != Some(&result.status) {
            differed.insert(&result.spec.loaded_from);
        } else if result.status == Status::Failed {
            failed.insert(&result.spec.loaded_from);
        }
    }
    let has_false_error = files.len() == 1 && !direct.errors.is_empty() && own.errors.is_empty();
    let of = |file: &'f PathBuf| match differed.contains(file) || has_false_error {
        true => Some((file.as_path(), Comparison::Differed)),
        false => failed.contains(file).then_some((file.as_path(), Comparison::Agreed)),
    };
    files.iter().filter_map(of).collect()
}
