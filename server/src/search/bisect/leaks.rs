//! Names what a spec finds after its causes that it does not find without them.

use std::collections::{BTreeMap, BTreeSet};

/// As `js/harness/state.js` tells it.
pub type State = BTreeMap<String, String>;

const MAX_LEAKS: usize = 8;
/// What a mock clock replaces.
const TIMER_GLOBALS: &[&str] = &["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date"];

/// Each list is of several runs. What differs by chance, such as a time, is no leak. Values may be secrets, and are not told.
pub fn between(without: &[&State], with: &[&State]) -> Vec<String> {
    let (Some(before), Some(after)) = (without.first(), with.first()) else { return Vec::new() };
    let keys: BTreeSet<&String> = before.keys().chain(after.keys()).collect();
    let has_leaked = |key: &&String| {
        let is_steady = without.iter().all(|state| state.get(*key) == before.get(*key));
        is_steady && with.iter().all(|state| state.get(*key) != before.get(*key))
    };
    let leaked: BTreeSet<&String> = keys.into_iter().filter(has_leaked).collect();
    let has_clock = leaked.iter().any(|key| *key == "clock");
    let describe = |key: &&String| {
        let (kind, name) = key.split_once(':').unwrap_or((key, ""));
        let (old, new) = (before.get(*key), after.get(*key));
        let change = if new.is_none() {
            "is gone"
        } else if old.is_none() {
            "is set"
        } else {
            "is changed"
        };
        let owner = name.split('.').next().unwrap_or(name);
        let count = |value: Option<&String>| value.and_then(|value| value.parse().ok()).unwrap_or(0);
        match kind {
            "global" if has_clock && TIMER_GLOBALS.contains(&owner) => None,
            "global" if name != owner && leaked.contains(&format!("global:{owner}")) => None,
            "global" => Some(format!("The global {name} {change}.")),
            "env" => Some(format!("The environment variable {name} {change}.")),
            "clock" => new.map(|_| "A mock clock is still installed.".into()),
            "timers" => (count(new) > count(old)).then(|| "A timer is still pending.".into()),
            "node" if count(new) > count(old) => Some(format!("The element <{name}> is left in the document.")),
            "node" => Some(format!("The element <{name}> is gone from the document.")),
            "folder" => Some("The working folder is changed.".into()),
            _ => Some(format!("The key \"{name}\" of {kind} {change}.")),
        }
    };
    leaked.iter().filter_map(describe).take(MAX_LEAKS).collect()
}
