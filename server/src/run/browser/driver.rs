//! The project's own Karma or `ng test`, kept warm by `js/node/driver.js`.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use serde::Deserialize;
use serde_json::json;

use super::http;
use super::lingering::Lingering;
use crate::project::source_map::{Link, SourceMap};
use crate::project::{Fault, Flavor, Place, Project, bundled, entries, paths};
use crate::run::Cancel;
use crate::run::colours::without_colours;
use crate::run::process::Process;
use crate::run::worker::{Launch, POLL};
use crate::syntax::Position;

const MARK: &str = "\x1ejasmine-lsp:";
const TIME_LIMIT: Duration = Duration::from_secs(15 * 60);
/// Folders that builds write to.
const OUTPUT_FOLDERS: &[&str] = &["dist/test-out", "coverage", "out-tsc"];
const MAX_LOG_LINES: usize = 30;

/// By the project's key.
pub static BUILDS: Lingering<PathBuf, Build> = Lingering::new();

/// For each of the project's files, its time of change and its size.
type Snapshot = BTreeMap<PathBuf, (SystemTime, u64)>;

pub struct Build {
    root: PathBuf,
    /// What the tool reads only as it starts.
    premises: (Launch, Vec<PathBuf>, Snapshot),
    is_spent: AtomicBool,
    state: Mutex<State>,
    /// By the URL of a script. They hold until the next rebuild.
    maps: Mutex<HashMap<String, Option<Arc<SourceMap>>>>,
}

struct State {
    process: Process,
    requests: io::PipeWriter,
    lines: mpsc::Receiver<String>,
    built_from: Snapshot,
    /// An answer is still to come, to the start or to a run that was cancelled.
    is_asked: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    url: Option<String>,
    error: Option<String>,
    #[serde(default)]
    is_outdated: bool,
}

/// A build of the files as they are on disk now, and the URL of its page.
pub fn fresh(
    project: &Project,
    node: &Launch,
    spec_files: Vec<PathBuf>,
    cancel: &Cancel,
) -> Result<(Arc<Build>, String), Fault> {
    let fault = |message: String| Fault {
        place: place_in(&message, &project.root).unwrap_or_else(|| Place::start_of(project.place())),
        message,
    };
    let now = snapshot(&project.root);
    let is_set_up = |file: &Path| {
        let name = paths::name_of(file);
        file == project.place()
            || name.contains("conf") && ["karma", "webpack", "babel"].iter().any(|tool| name.contains(tool))
            || name.starts_with("package") && name.ends_with(".json")
    };
    let premises = (
        node.clone(),
        spec_files,
        now.iter().filter(|(file, _)| is_set_up(file)).map(|(file, stamp)| (file.clone(), *stamp)).collect(),
    );
    loop {
        let is_good = |build: &Build| !build.is_spent.load(Ordering::Relaxed) && build.premises == premises;
        let mut is_new = false;
        let start = || {
            is_new = true;
            Build::start(project, premises.clone(), now.clone())
        };
        let build = BUILDS
            .get(project.key().to_owned(), is_good, start)
            .map_err(|error| fault(format!("Node could not be started: {error}.")))?;
        match build.catch_up(&now, cancel) {
            Ok(Some(url)) => return Ok((build, url)),
            // A tool that was kept may have ended since, or lost track of the files. A new one is given one chance.
            _ if !is_new && build.is_spent.load(Ordering::Relaxed) => {}
            outcome => return Err(fault(format!("The build failed.\n{}", outcome.err().unwrap_or_default()))),
        }
    }
}

impl Build {
    fn start(project: &Project, premises: (Launch, Vec<PathBuf>, Snapshot), built_from: Snapshot) -> io::Result<Self> {
        let node = &premises.0;
        let (log, output) = io::pipe()?;
        let (input, requests) = io::pipe()?;
        let mut command = Command::new(&node.program);
        command
            .args(&node.args)
            .arg(bundled::unpack()?.join("js/node/driver.js"))
            .arg(project.flavor.name())
            .arg(project.place());
        command.args(if let Flavor::Angular(name) = &project.flavor { Some(name) } else { None });
        command.env("NG_CLI_ANALYTICS", "false").env("NO_COLOR", "1").envs(&node.env).current_dir(&project.root);
        let process = Process::spawn_tethered(
            command.stdin(Stdio::from(input)).stdout(output.try_clone()?).stderr(output),
            None,
        )?;
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            for line in BufReader::new(log)
                .split(b'\n')
                .map_while(Result::ok)
                .map(|line| String::from_utf8_lossy(&line).into_owned())
            {
                tracing::info!("build: {line}");
                _ = sender.send(line);
            }
        });
        let state = Mutex::new(State { process, requests, lines, built_from, is_asked: true });
        Ok(Self {
            root: project.root.clone(),
            premises,
            is_spent: AtomicBool::new(false),
            state,
            maps: Mutex::default(),
        })
    }

    /// The URL of the page, or `None` if the tool has to be started again.
    fn catch_up(&self, now: &Snapshot, cancel: &Cancel) -> Result<Option<String>, String> {
        let mut state = self.state.lock().unwrap();
        if state.is_asked {
            let first = self.answer(&mut state, cancel)?;
            if first.url.is_none() {
                self.is_spent.store(true, Ordering::Relaxed);
                return first.error.map_or(Ok(None), Err);
            }
        }
        let differs = |(file, stamp): (&PathBuf, &(SystemTime, u64)), other: &Snapshot| {
            (other.get(file) != Some(stamp)).then(|| file.clone())
        };
        let changed: Vec<PathBuf> = now
            .iter()
            .filter_map(|entry| differs(entry, &state.built_from))
            .chain(state.built_from.keys().filter(|file| !now.contains_key(*file)).cloned())
            .collect();
        let changed_at = changed
            .iter()
            .filter_map(|file| now.get(file))
            .map(|&(time, _)| time.min(SystemTime::now()))
            .max()
            .unwrap_or(UNIX_EPOCH);
        if !changed.is_empty() {
            self.maps.lock().unwrap().clear();
        }
        let changed: Vec<_> = changed.iter().map(|file| file.to_string_lossy()).collect();
        _ = writeln!(
            state.requests,
            "{}",
            json!({ "changed": changed, "changedAt": changed_at.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64 })
        );
        state.built_from = now.clone();
        let answer = self.answer(&mut state, cancel)?;
        self.is_spent.store(answer.is_outdated, Ordering::Relaxed);
        answer.error.map_or(Ok(answer.url), Err)
    }

    fn answer(&self, state: &mut State, cancel: &Cancel) -> Result<Answer, String> {
        state.is_asked = true;
        let deadline = Instant::now() + TIME_LIMIT;
        let mut log: Vec<String> = Vec::new();
        while !cancel.is_cancelled() {
            match state.lines.recv_timeout(POLL) {
                Ok(line) => match line.strip_prefix(MARK) {
                    Some(json) => {
                        state.is_asked = false;
                        return serde_json::from_str(json).map_err(|error| error.to_string());
                    }
                    None => {
                        log.extend((!line.trim().is_empty() && !line.trim_start().starts_with("at ")).then_some(line))
                    }
                },
                Err(mpsc::RecvTimeoutError::Timeout)
                    if Instant::now() < deadline && state.process.wait(Duration::ZERO).is_none() => {}
                Err(_) => {
                    self.is_spent.store(true, Ordering::Relaxed);
                    log.extend(std::iter::from_fn(|| state.lines.recv_timeout(POLL * 5).ok()));
                    return Err(without_colours(&log[log.len().saturating_sub(MAX_LOG_LINES)..].join("\n")));
                }
            }
        }
        Err("It was cancelled.".into())
    }

    /// The source map of a script that the tool serves. `file` is where the script lies, if that is known.
    pub fn map_of(&self, url: &str, file: Option<&Path>) -> Option<Arc<SourceMap>> {
        let read = || {
            let code = String::from_utf8(http::get(url)?).ok()?;
            let json = match SourceMap::link(&code)? {
                Link::Inline(json) => json,
                Link::Url(name) => http::get(&format!("{}/{name}", url.split('?').next()?.rsplit_once('/')?.0))?,
            };
            SourceMap::parse(&json, &|source| self.locate(source, file)).map(Arc::new)
        };
        self.maps.lock().unwrap().entry(url.to_owned()).or_insert_with(read).clone()
    }

    /// Bundlers name sources as `webpack://name/./src/a.js`, from the root, or from the script.
    fn locate(&self, source: &str, script: Option<&Path>) -> PathBuf {
        let named = source.split('?').next().unwrap_or(source);
        let path =
            named.split_once("://").map_or(named, |(_, rest)| rest.split_once('/').map_or(rest, |(_, path)| path));
        let folders = [&*self.root].into_iter().chain(script.map(paths::folder_of));
        let mut candidates = paths::from_file_url(named)
            .into_iter()
            .chain(folders.flat_map(|folder| [folder.join(path), folder.join(path.trim_start_matches('/'))]));
        candidates.find(|file| file.is_file()).map_or_else(|| PathBuf::from(path), |file| paths::canonical(&file))
    }

    /// The files that the build may have read.
    pub fn files(&self) -> Vec<PathBuf> {
        let is_source = |file: &&PathBuf| {
            crate::syntax::Language::of(file).is_some()
                || matches!(paths::extension_of(file), "html" | "css" | "scss" | "vue")
        };
        self.state.lock().unwrap().built_from.keys().filter(is_source).cloned().collect()
    }
}

impl Drop for Build {
    /// A closed input is the driver's sign to exit, and so to let the tool remove what it has written.
    fn drop(&mut self) {
        if let (Ok(state), Ok((_, closed))) = (self.state.get_mut(), io::pipe()) {
            state.requests = closed;
            state.process.wait(Duration::from_secs(2));
        }
    }
}

fn snapshot(root: &Path) -> Snapshot {
    let outputs: Vec<PathBuf> = OUTPUT_FOLDERS.iter().map(|folder| root.join(folder)).collect();
    let files = entries(root).filter(|entry| !outputs.iter().any(|folder| entry.path().starts_with(folder)));
    let stamp = |entry: ignore::DirEntry| {
        entry
            .metadata()
            .ok()
            .filter(|found| found.is_file())
            .and_then(|found| Some((entry.into_path(), (found.modified().ok()?, found.len()))))
    };
    files.filter_map(stamp).collect()
}

/// The first `file:line:column` in a tool's output that names a file of the project.
fn place_in(output: &str, root: &Path) -> Option<Place> {
    output.split_whitespace().find_map(|word| {
        let mut parts = word.trim_matches(['(', ')', ':']).rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse::<u32>().ok()?, parts.next()?.parse::<u32>().ok()?);
        let file = Some(root.join(parts.next()?)).filter(|file| file.is_file() && !paths::is_in_node_modules(file))?;
        Some(Place { file: paths::canonical(&file).into(), position: Position::new(line.saturating_sub(1), column) })
    })
}
