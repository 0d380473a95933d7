//! Applies the `targetDefaults` of `nx.json` to a project's target.

use std::cmp::Reverse;
use std::path::Path;

use serde_json::{Map, Value};

use crate::project::files::glob::{Dots, Glob};

/// In a list or an object, this stands for what the defaults have there.
const SPREAD: &str = "...";

/// What a filter can ask of a project.
pub struct Project<'p> {
    pub name: &'p str,
    /// From the workspace's root.
    pub folder: &'p str,
    pub tags: Vec<&'p str>,
}

/// `target`, whose name is `name`, on top of the defaults that are for it.
pub fn apply(defaults: &Value, project: &Project, name: &str, target: &Value) -> Value {
    let executor = target["executor"].as_str().or(target.get("command").map(|_| "nx:run-commands"));
    let clashes = |a: Option<&str>, b: &Value| a.zip(b["executor"].as_str()).is_some_and(|(a, b)| a != b);
    let entries = entries_for(defaults, project, name, executor);
    let layers = entries.into_iter().filter(|entry| !clashes(executor, entry)).chain([target]);
    layers.fold(Value::Null, |base, layer| {
        let base = if clashes(base["executor"].as_str(), layer) { &Value::Null } else { &base };
        merge(base, layer, Level::Target)
    })
}

/// Those of one key alone: the executor's, the target's name, or the longest pattern that has an entry for the project.
fn entries_for<'d>(defaults: &'d Value, project: &Project, name: &str, executor: Option<&str>) -> Vec<&'d Value> {
    let keys = defaults.as_object().into_iter().flat_map(Map::keys).map(String::as_str);
    let mut patterns: Vec<&str> = keys.filter(|key| matches(key, name)).collect();
    patterns.sort_by_key(|key| Reverse(key.len()));
    let passes = |entry: &&Value| {
        let filter = &entry["filter"];
        // A target that `project.json` defines comes from no plugin.
        filter["plugin"].is_null()
            && filter["executor"].as_str().is_none_or(|wanted| Some(wanted) == executor)
            && (filter["projects"].is_null() || project.is_chosen_by(listed(&filter["projects"])))
    };
    let values = executor.into_iter().chain([name]).chain(patterns).filter_map(|key| defaults.get(key));
    let mut found = values.map(|value| listed(value).iter().filter(passes).collect::<Vec<_>>());
    found.find(|entries| !entries.is_empty()).unwrap_or_default()
}

fn listed(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn matches(pattern: &str, text: &str) -> bool {
    // Globs match paths. No such folder exists, so no link can change the answer.
    let base = Path::new("/jasmine-lsp-names");
    Glob::parse(base, pattern).iter().any(|glob| glob.matches(&base.join(text), Dots::Matched))
}

impl Project<'_> {
    /// The last pattern that matches decides. A list that starts with an exclusion starts from all projects.
    fn is_chosen_by(&self, patterns: &[Value]) -> bool {
        let patterns: Vec<&str> = patterns.iter().filter_map(Value::as_str).collect();
        let last = patterns.iter().rfind(|pattern| self.is_named_by(pattern.strip_prefix('!').unwrap_or(pattern)));
        last.map_or(patterns.first().is_some_and(|first| first.starts_with('!')), |last| !last.starts_with('!'))
    }

    fn is_named_by(&self, pattern: &str) -> bool {
        let by_name = |pattern: &str| matches(pattern, self.name) || self.has_word(pattern);
        match pattern.split_once(':') {
            Some(("tag" | "name" | "directory", "*")) => true,
            Some(("tag", tag)) => self.tags.iter().any(|own| matches(tag, own)),
            Some(("name", name)) => by_name(name),
            Some(("directory", folder)) => matches(folder, self.folder),
            _ => pattern == "*" || by_name(pattern) || matches(pattern, self.folder),
        }
    }

    /// As `ui` names `@shop/ui`, and not `ui-kit`.
    fn has_word(&self, word: &str) -> bool {
        let (name, word) = (self.name.to_lowercase(), word.to_lowercase());
        let joins = |c: char| c.is_ascii_alphanumeric() || matches!(c, '@' | '-');
        !word.is_empty()
            && name
                .match_indices(&word)
                .any(|(at, _)| !name[..at].ends_with(joins) && !name[at + word.len()..].starts_with(joins))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Target,
    Configurations,
    Options,
    /// The value of one option, which is replaced whole unless it has a spread.
    Value,
}

fn merge(base: &Value, layer: &Value, level: Level) -> Value {
    let members = match layer {
        Value::Array(items) => {
            let inherited = base.as_array().map_or(&[][..], Vec::as_slice);
            let spread = |item| if item == SPREAD { inherited } else { std::slice::from_ref(item) };
            return items.iter().flat_map(spread).cloned().collect();
        }
        Value::Object(members) if level != Level::Value || members.contains_key(SPREAD) => members,
        _ => return layer.clone(),
    };
    let mut merged = base.as_object().cloned().unwrap_or_default();
    let spread_at = members.keys().position(|key| key == SPREAD).unwrap_or(0);
    for (index, (key, value)) in members.iter().enumerate().filter(|(_, (key, _))| *key != SPREAD) {
        let inner = match (level, &**key) {
            (Level::Target, "configurations") => Level::Configurations,
            (Level::Target, "options") | (Level::Configurations, _) => Level::Options,
            _ => Level::Value,
        };
        // What is written before a spread gives way to it.
        let gives_way = index < spread_at && (level != Level::Target || inner == Level::Value);
        if !(gives_way && merged.contains_key(key)) {
            merged.insert(key.clone(), merge(&base[key], value, inner));
        }
    }
    merged.into()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const UI: Project = Project { name: "@shop/ui", folder: "libs/ui", tags: Vec::new() };

    fn options(defaults: Value, own: Value) -> Value {
        let project = Project { tags: vec!["type:ui"], ..UI };
        apply(&defaults, &project, "test", &json!({ "executor": "a:karma", "options": own }))["options"].take()
    }

    #[test]
    fn merges_the_entries_that_pass_their_filter() {
        let entry = |filter: Value, key: &str| json!({ "filter": filter, "options": { key: 1, "last": key } });
        let entries = [
            entry(json!({ "projects": ["tag:type:*"] }), "tag"),
            entry(json!({ "projects": ["libs/*", "!ui"] }), "excluded"),
            entry(json!({ "projects": ["!other"], "executor": "a:karma" }), "rest"),
            entry(json!({ "plugin": "@nx/jest" }), "plugin"),
            entry(json!({ "executor": "b:jest" }), "executor"),
            json!({ "executor": "b:jest", "options": { "foreign": 1 } }),
        ];
        assert_eq!(options(json!({ "test": entries }), json!({})), json!({ "tag": 1, "rest": 1, "last": "rest" }));
    }

    #[test]
    fn takes_the_first_key_that_has_an_entry() {
        let from = |key: &str| json!({ "options": { "from": key } });
        let defaults =
            json!({ "*": from("*"), "te*": from("te*"), "a:karma": [{ "filter": { "projects": ["other"] } }] });
        assert_eq!(options(defaults, json!({})), json!({ "from": "te*" }));
    }

    #[test]
    fn spreads_lists_and_objects() {
        let defaults =
            json!({ "test": { "options": { "list": [1], "map": { "a": 1, "b": 1 }, "whole": { "a": 1 } } } });
        let own = json!({ "list": [0, "...", 2], "map": { "a": 2, "...": true, "b": 2 }, "whole": {}, "new": ["..."] });
        assert_eq!(
            options(defaults, own),
            json!({ "list": [0, 1, 2], "map": { "a": 1, "b": 2 }, "whole": {}, "new": [] })
        );
    }
}
