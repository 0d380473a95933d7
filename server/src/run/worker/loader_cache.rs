//! What the project's loaders have compiled, kept from one worker for the next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::inputs::{Digest, Fingerprint, Snapshot};
use crate::instrument::probes::Probed;
use crate::project::Sources;

/// Past this, the cache starts anew.
const MAX_BYTES: usize = 64 << 20;

type Outputs = BTreeMap<(PathBuf, bool), Output>;

/// The latest output for each file, with probes and without, and the bytes that were stored in all.
static OUTPUTS: Mutex<(Outputs, usize)> = Mutex::new((BTreeMap::new(), 0));

struct Output {
    /// The loader's options, and `Launch::set_up`, which a loader that Node preloads reads unseen.
    made_with: (String, Option<Digest>),
    probed: Option<Digest>,
    inputs: Fingerprint,
    code: String,
    map: String,
}

/// One worker's view of the cache.
pub struct LoaderCache {
    set_up: Option<Digest>,
    snapshot: Snapshot,
}

impl LoaderCache {
    pub fn new(set_up: Option<Digest>, sources: Arc<Sources>) -> Self {
        Self { set_up, snapshot: Snapshot::for_work_since(std::time::SystemTime::now(), sources) }
    }

    /// The code, and its source map.
    pub fn get(&mut self, file: &Path, options: &str, probed: Option<&Probed>) -> Option<(String, String)> {
        let outputs = OUTPUTS.lock().unwrap();
        let is_alike =
            |output: &&Output| output.made_with == (options.into(), self.set_up) && output.probed == digest(probed);
        let output = outputs.0.get(&(file.to_owned(), probed.is_some())).filter(is_alike)?;
        self.snapshot.confirms(&output.inputs).then(|| (output.code.clone(), output.map.clone()))
    }

    pub fn put(
        &mut self,
        file: PathBuf,
        (options, probed): (String, Option<&Probed>),
        [code, map]: [String; 2],
        inputs: Vec<PathBuf>,
    ) {
        let inputs = self.snapshot.fingerprint(inputs.into_iter().chain([file.clone()]));
        let (outputs, bytes) = &mut *OUTPUTS.lock().unwrap();
        *bytes += code.len() + map.len();
        if *bytes > MAX_BYTES {
            (*outputs, *bytes) = Default::default();
        }
        let output = Output { made_with: (options, self.set_up), probed: digest(probed), inputs, code, map };
        outputs.insert((file, probed.is_some()), output);
    }
}

fn digest(probed: Option<&Probed>) -> Option<Digest> {
    probed.map(|probed| Digest::hashing(&probed.code))
}
