//! Keeps what a script's command was seen to do, for as long as the files that it read stay the same.
//!
//! This process keeps all of it. The cache on disk keeps which files run, so that `list`, `lint` and the next editor
//! know them too, and never a variable's value, which may be a secret.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::fingerprint::Fingerprint;
use super::store::Store;
use crate::project::Sources;
use crate::project::observation::{Files, Found, Observation};
use crate::project::script::{Call, split_flag};

type Key = (PathBuf, Vec<String>);
type Record = (Arc<Observation>, Fingerprint);

static KNOWN: Mutex<BTreeMap<Key, Record>> = Mutex::new(BTreeMap::new());
static STORED: Store<Record> = Store::new("commands");

/// The latest observation of `call`, unless one of its inputs has changed.
pub fn recall(call: &Call) -> Option<Arc<Observation>> {
    let (key, mut known) = (key_of(call), KNOWN.lock().unwrap());
    let holds = |(_, inputs): &Record| inputs.holds(&Sources::default());
    if !known.get(&key).is_some_and(holds) {
        known.insert(key.clone(), Record::clone(&*STORED.get(&key).filter(|stored| holds(stored))?));
    }
    Some(known[&key].0.clone())
}

/// Returns the observation that now stands for `call`: the earlier one, if it says the same.
pub fn remember(call: &Call, new: Observation) -> Arc<Observation> {
    recall(call).filter(|known| **known == Observation { at: known.at, ..new.clone() }).unwrap_or_else(|| {
        let (inputs, new) = (store(call, new.clone()), Arc::new(new));
        KNOWN.lock().unwrap().insert(key_of(call), (new.clone(), inputs));
        new
    })
}

/// Tells other processes which files `configs` named, given the command's variables.
pub fn share_files(call: &Call, seen: &Observation, configs: &[PathBuf], files: Files) {
    let mut with_files = Observation { files: Some(files), ..seen.clone() };
    with_files.inputs.extend(configs.iter().cloned());
    store(call, with_files);
}

fn store(call: &Call, mut public: Observation) -> Fingerprint {
    public.process = None;
    if let Found::Command { arguments, .. } = &mut public.found {
        let written = call.layers.join(" ");
        let names_file = |argument: &str| public.folder.join(split_flag(argument).1.unwrap_or(argument)).exists();
        arguments.retain(|argument| written.contains(argument) || names_file(argument));
    }
    let inputs = Fingerprint::of(public.inputs.iter().cloned(), &Sources::default());
    STORED.put(&key_of(call), (Arc::new(public), inputs.clone()));
    inputs
}

fn key_of(call: &Call) -> Key {
    (call.package.clone(), call.layers.clone())
}
