//! `jasmine-lsp run --watch`

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::Runner;
use super::keys::{self, Key, Keyboard};
use crate::cli::status_line;
use crate::inputs::watch::{self, Watch};
use crate::project::{Sources, folders};
use crate::run::report::{Report, Status};
use crate::run::{Cancel, Event, Part, Rerunner, Target};

/// How often the wait for a change looks for Ctrl+C.
const POLL: Duration = Duration::from_millis(100);

enum Input {
    Changes(BTreeSet<PathBuf>),
    Key(Key),
}

/// Returns when the user quits or `interrupt` is cancelled, or if the disk cannot be watched.
pub fn watch(runner: &Runner, watched: &[Target], interrupt: &Cancel) -> ExitCode {
    let (changes, raw_changes) = mpsc::channel();
    let Some(mut watch) = Watch::new(changes) else { return ExitCode::FAILURE };
    let (sender, inputs) = mpsc::channel();
    let running = Arc::new(Mutex::new(interrupt.child()));
    let (keys, to_cancel) = (sender.clone(), running.clone());
    let _keyboard = Keyboard::listen(move |key| {
        to_cancel.lock().unwrap().cancel();
        _ = keys.send(Input::Key(key));
    });
    std::thread::spawn(move || {
        while watch::next_batch(&raw_changes).is_some_and(|batch| sender.send(Input::Changes(batch)).is_ok()) {}
    });

    let (mut rerunner, mut failed, mut request) = (Rerunner::default(), Failed::default(), runner.request.clone());
    let mut search = runner.search.clone();
    let (mut input, mut waiting) = (Input::Key(Key::All), VecDeque::new());
    let mut workspace = runner.workspace();
    loop {
        let changed = if let Input::Changes(paths) = &input { Some(paths) } else { None };
        let sources = Arc::new(Sources::default());
        let homes: BTreeSet<PathBuf> = watched
            .iter()
            .map(|target| match target {
                Target::Folder(folder) | Target::Test(folder) => folder.clone(),
                _ => workspace.runner_of(target.path(), &sources).root.clone(),
            })
            .collect();
        let projects = || homes.iter().flat_map(|home| workspace.projects_around(home, &sources)).collect::<Vec<_>>();
        let known = projects();
        let mut is_moved =
            |path: &Path| watch.forget(path) | watch::affects_projects(path, known.iter().map(|project| &**project));
        let is_new = changed.is_none_or(|paths| paths.iter().filter(|path| is_moved(path)).count() > 0);
        if is_new {
            workspace = runner.workspace();
            for project in homes.iter().flat_map(|home| workspace.projects_around(home, &sources)) {
                watch.add(folders(&project.root).chain(watch::set_up_folders(&project)));
            }
            watch.add(homes.iter().flat_map(|home| folders(home)));
            // A build may have made its folder again, which git ignores.
            watch.add(rerunner.dependents.folders(&workspace));
        }
        let targets = match &input {
            Input::Changes(changed) => rerunner.affected(watched, changed, &workspace, &sources),
            Input::Key(Key::Quit) => return ExitCode::SUCCESS,
            Input::Key(Key::Failed) if failed.0.is_empty() => {
                status_line::tell("No spec has failed.");
                Vec::new()
            }
            Input::Key(Key::Failed) => failed.targets(),
            Input::Key(Key::All) => watched.to_vec(),
            Input::Key(Key::Filter(pattern)) => {
                request.selection.filter = Some(pattern.clone()).filter(|pattern| !pattern.is_empty());
                watched.to_vec()
            }
        };
        if !targets.is_empty() {
            let cancel = interrupt.child();
            *running.lock().unwrap() = cancel.clone();
            (request.selection.targets, request.sources) = (targets, sources);
            runner.run(&request, &search, &workspace, &cancel, &mut |event| {
                rerunner.dependents.learn(event);
                if let Event::Finished(report) = event {
                    failed.learn(report);
                }
            });
            // `--changed` and `--related` choose for the first run alone.
            (request.selection.changes, search.lines) = (None, Vec::new());
            // Such as sources that git ignores, or that lie beside the project.
            watch.add(rerunner.dependents.folders(&workspace));
            let filter = request.selection.filter.as_ref().map(|pattern| format!(" The filter is {pattern}."));
            if !cancel.is_cancelled() {
                status_line::tell(&format!("\n{}{}\n", keys::HELP, filter.unwrap_or_default()));
            }
        }
        let Some(next) = next_input(&inputs, &mut waiting, interrupt) else { return ExitCode::FAILURE };
        input = next;
    }
}

/// All that was saved during a run makes one more run.
fn next_input(inputs: &Receiver<Input>, waiting: &mut VecDeque<Input>, interrupt: &Cancel) -> Option<Input> {
    while waiting.is_empty() && !interrupt.is_cancelled() {
        match inputs.recv_timeout(POLL) {
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            received => waiting.push_back(received.ok()?),
        }
    }
    for next in inputs.try_iter() {
        match (waiting.back_mut(), next) {
            (Some(Input::Changes(paths)), Input::Changes(more)) => paths.extend(more),
            (_, next) => waiting.push_back(next),
        }
    }
    waiting.pop_front().filter(|_| !interrupt.is_cancelled())
}

/// The file and the line of each spec whose latest run has failed.
#[derive(Default)]
struct Failed(BTreeSet<(PathBuf, u32)>);

impl Failed {
    fn learn(&mut self, report: &Report) {
        let ran: BTreeSet<&Path> = report.specs.iter().map(|result| &*result.spec.place.file).collect();
        self.0.retain(|(file, _)| !ran.contains(&**file) && file.exists());
        for spec in report.with_status(Status::Failed).map(|result| &result.spec) {
            self.0.insert((spec.place.file.to_path_buf(), spec.place.position.line));
        }
    }

    fn targets(&self) -> Vec<Target> {
        self.0.iter().map(|(file, line)| Target::Part(file.clone(), Part::Line(*line))).collect()
    }
}
