//! The state of each line that can run. Lines come from a run of their own after each verdict, so the verdict is never
//! that of rewritten code, and does not wait for it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::buffers::Buffer;
use super::events::Event;
use super::state::{LineRun, NotShown, Session, counts};
use crate::inputs::Digest;
use crate::instrument::probes::{self, Obstacle, Probes, Wanted};
use crate::project::{Sources, paths};
use crate::run::coverage::{self, Owner};
use crate::run::report::Status;
use crate::run::{Cancel, Target};
use crate::syntax::Language;

/// Of those that load one file. Each takes a run after each edit.
const MAX_SPEC_FILES: usize = 50;

/// Of two states, the greater is that of both together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, ts_rs::TS)]
#[serde(rename_all = "camelCase")]
pub enum LineState {
    Missed,
    Passing,
    Failing,
}

#[derive(Default)]
pub struct Gutter {
    /// By zero-based line.
    pub lines: BTreeMap<u32, LineState>,
    pub is_stale: bool,
    /// Why no line is called missed.
    pub note: Option<String>,
}

impl Session {
    /// What is known now. If runs can bring it up to date they are made, and `Event::LinesChanged` follows each.
    pub fn gutter(&self, Buffer { path, document, .. }: &Buffer) -> Gutter {
        let (users, all, mut gutter) = (self.line_users(path), self.line_map.of(path), Gutter::default());
        let (mut is_complete, mut is_due) = (true, false);
        for (index, user) in users.iter().enumerate() {
            let (basis, known) =
                (self.results().basis(user), all.iter().find(|it| it.run.spec_files.contains_key(user)));
            let is_current = basis.is_some() && known.is_some_and(|known| known.run.spec_files[user] == basis);
            is_complete &= known.is_some_and(|known| known.lines.is_ok());
            if index >= MAX_SPEC_FILES && !is_current {
                let note = format!(
                    "{} spec files load this one, and the lines of {MAX_SPEC_FILES} are followed. Run with coverage to see all.",
                    users.len()
                );
                (is_complete, gutter.note) = (false, Some(note));
                continue;
            }
            (gutter.is_stale, is_due) = (gutter.is_stale || !is_current, is_due || (!is_current && basis.is_some()));
            if let Some(Err(why)) = known.map(|known| &known.lines) {
                let name = paths::name_of(user);
                gutter.note.get_or_insert(format!(
                    "The lines that {name} runs are not known, because {why}. Run it with coverage to see them."
                ));
            }
        }
        if is_due {
            self.live.state.lock().unwrap().lines.insert(path.to_path_buf());
            self.live.edited.notify_one();
        }
        for (index, followed) in all.iter().enumerate().filter(|_| !users.is_empty()) {
            let Ok(lines) = &followed.lines else { continue };
            let (runnable, results) = (followed.runnable(path, document), self.results());
            let (mut states, mut edits) = (HashMap::new(), HashMap::new());
            let mut state_of = |owner: &Owner| {
                let Some(owner) = owner else { return Some(LineState::Passing) };
                *states.entry(Arc::as_ptr(owner)).or_insert_with(|| {
                    let file = &owner.place.file;
                    let edits =
                        edits.entry(file.clone()).or_insert_with(|| results.edits_since(file, &followed.run.sources));
                    let state = |index: usize| match &results.entries(file)[index].outcome {
                        Some(outcome) if outcome.status == Status::Failed => LineState::Failing,
                        None if followed.run.failed.contains(&owner.id()) => LineState::Failing,
                        _ => LineState::Passing,
                    };
                    results.specs_of(owner, edits).into_iter().map(state).max()
                })
            };
            for (now, then) in runnable {
                let owners = lines.get(&then).into_iter().flatten().filter(|owner| counts(owner, &all[..index]));
                let state =
                    owners.filter_map(&mut state_of).max().or((is_complete && index == 0).then_some(LineState::Missed));
                state.into_iter().for_each(|state| {
                    _ = gutter.lines.entry(now).and_modify(|old| *old = state.max(*old)).or_insert(state)
                });
            }
        }
        gutter
    }

    fn line_users(&self, file: &Path) -> Vec<PathBuf> {
        let is_config = || self.workspace().configured_by(file).is_some();
        if Language::of(file).is_none() || !self.settings().is_trusted || is_config() {
            Vec::new()
        } else {
            self.users_of(file)
        }
    }

    /// Takes in the lines of a run with coverage, or of a search. `whole` are the spec files that it has run in full.
    pub(super) fn learn_lines(&self, map: coverage::LineMap, sources: &Arc<Sources>, whole: &[PathBuf]) {
        let owners = map.0.values().flat_map(|lines| lines.values()).flatten().flatten();
        let met: HashSet<&Path> = owners.map(|owner| &*owner.place.file).collect();
        let mut spec_files: HashMap<_, _> = met.into_iter().map(|file| (file.to_owned(), None)).collect();
        spec_files.extend(whole.iter().map(|file| (file.clone(), self.results().basis(file))));
        let run = LineRun { sources: sources.clone(), spec_files, failed: Default::default() };
        self.line_map.learn(run, map.0.into_iter().map(|(file, lines)| (file, Ok(lines))));
        self.tell(Event::LinesChanged);
    }
}

/// Makes one of the runs that wanted lines are waiting for. Returns whether there was one.
pub fn follow_next(session: &Session, cancel: &Cancel) -> bool {
    let wanted = session.live.state.lock().unwrap().lines.clone();
    let users = Vec::from_iter(wanted.iter().map(|file| (file, session.line_users(file))));
    let due = |(file, users): &(&PathBuf, Vec<PathBuf>)| -> Option<(PathBuf, Digest)> {
        let all = session.line_map.of(file);
        users.iter().take(MAX_SPEC_FILES).find_map(|user| {
            let (basis, known) =
                (session.results().basis(user)?, all.iter().find_map(|it| it.run.spec_files.get(user)));
            (known != Some(&Some(basis))).then(|| (user.clone(), basis))
        })
    };
    let Some((spec_file, basis)) = users.iter().find_map(due) else {
        session.live.state.lock().unwrap().lines.retain(|file| !wanted.contains(file));
        return false;
    };
    let (sources, files) = (session.sources(), users.iter().filter(|(_, users)| users.contains(&spec_file)));
    let probes = Probes::new(files.map(|(file, _)| (PathBuf::clone(file), Wanted::Lines)), &sources);
    let Some(mut ran) = session.probe(Target::File(spec_file.clone()), &sources, &probes, cancel) else { return false };
    let failed = ran.iter().flat_map(|report| report.with_status(Status::Failed)).map(|it| it.spec.id()).collect();
    let lines_of = |file: &PathBuf| {
        let lines = match (&mut ran, probes.has_loaded(file)) {
            (Err(why), _) => Err(why.clone()),
            (Ok(report), true) => Ok(report.lines.0.remove(file.as_path()).unwrap_or_default()),
            (Ok(_), false) => match probes::sites(file, &sources, &Wanted::Lines) {
                Err(Obstacle::NoPlace) => Ok(Default::default()),
                Err(why) => Err(NotShown::NoProbes(why)),
                Ok(_) => Err(NotShown::NotLoaded),
            },
        };
        (Arc::from(file.as_path()), lines)
    };
    let files = Vec::from_iter(probes.files().map(lines_of));
    // An edit during the run may have been undone since.
    let basis = Some(basis).filter(|_| session.results().basis(&spec_file) == Some(basis));
    session.line_map.learn(LineRun { sources, spec_files: [(spec_file, basis)].into(), failed }, files);
    session.tell(Event::LinesChanged);
    true
}
