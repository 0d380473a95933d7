//! What the project's loaders have compiled, kept from one worker for the next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::project::tsconfig::TsConfig;
use crate::project::{Sources, graph};

/// Past this, the cache starts anew.
const MAX_BYTES: usize = 64 << 20;
/// A package manager writes one of these whenever it installs.
const INSTALL_MARKS: &[&str] = &["package-lock.json", "yarn.lock", "pnpm-lock.yaml", "node_modules/.package-lock.json"];

/// The latest output for each file, and the bytes that were stored in all.
static OUTPUTS: Mutex<(BTreeMap<PathBuf, Output>, usize)> = Mutex::new((BTreeMap::new(), 0));

struct Output {
    options: String,
    inputs: Vec<(PathBuf, u64)>,
    code: String,
    map: String,
}

/// One worker's view of the cache. Most inputs are those of every file, so it hashes each once.
#[derive(Default)]
pub struct CompiledCache(BTreeMap<PathBuf, u64>);

impl CompiledCache {
    /// The code, and its source map.
    pub fn get(&mut self, file: &Path, options: &str, sources: &Sources) -> Option<(String, String)> {
        let outputs = OUTPUTS.lock().unwrap();
        let output = outputs.0.get(file).filter(|output| output.options == options)?;
        let holds = output.inputs.iter().all(|(input, hash)| self.hash(input, sources) == *hash);
        holds.then(|| (output.code.clone(), output.map.clone()))
    }

    pub fn put(
        &mut self,
        file: PathBuf,
        options: String,
        [code, map]: [String; 2],
        mut inputs: Vec<PathBuf>,
        sources: &Sources,
    ) {
        // A loader that Node preloads has read its config before the worker could see that.
        for folder in file.ancestors().skip(1).filter(|folder| folder.join("package.json").is_file()) {
            inputs.extend(TsConfig::read(&folder.join("tsconfig.json")).files().map(Path::to_owned));
            inputs.extend(INSTALL_MARKS.iter().map(|name| folder.join(name)));
        }
        let inputs =
            inputs.into_iter().chain([file.clone()]).map(|input| (input.clone(), self.hash(&input, sources))).collect();
        let (outputs, bytes) = &mut *OUTPUTS.lock().unwrap();
        *bytes += code.len() + map.len();
        if *bytes > MAX_BYTES {
            (*outputs, *bytes) = Default::default();
        }
        outputs.insert(file, Output { options, inputs, code, map });
    }

    fn hash(&mut self, file: &Path, sources: &Sources) -> u64 {
        *self.0.entry(file.to_owned()).or_insert_with(|| {
            if INSTALL_MARKS.iter().any(|name| file.ends_with(name)) {
                // These are large, and their time says as much.
                let time = file.metadata().and_then(|found| found.modified()).ok();
                return time
                    .and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok())
                    .map_or(0, |age| age.as_nanos() as u64);
            }
            graph::current_hash(file, sources)
        })
    }
}
