//! One call of a tool, and the bounds of its answer.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use crate::cli::errors::UsageError;
use crate::cli::host::Turn;
use crate::cli::reporters::locate;
use crate::cli::run::{RunnerArgs, SharedArgs, target};
use crate::project::{files_of_arguments, paths};
use crate::run::Event;
use crate::run::report::{Report, cut_at, without_colours};

/// Of the items of one list. All of an answer stays below 40,000 bytes, since it goes into a model's context.
pub const MAX_LIST_BYTES: usize = 12_000;
/// As JSON. A text with a row for each item of a list has to fit.
const MAX_TEXT_BYTES: usize = MAX_LIST_BYTES + 1000;
const MAX_STRING_BYTES: usize = 2500;
/// Each of these lists has a bound of its own.
const REMARKS: [&str; 3] = ["errors", "warnings", "notes"];
const MAX_REMARK_BYTES: usize = 2500;

pub struct Call<'c> {
    pub turn: Turn<'c>,
    pub runner: &'c RunnerArgs,
    pub listener: &'c mut dyn FnMut(Event),
}

pub struct Answer {
    pub text: String,
    pub structured: Value,
}

/// Why a call has no answer, in whole sentences.
#[derive(Debug)]
pub struct BadCall(pub String);

impl From<UsageError> for BadCall {
    fn from(error: UsageError) -> Self {
        Self(error.to_string())
    }
}

impl Answer {
    /// `more` says how to get what was left out.
    pub fn new(text: &str, mut structured: Value, more: impl IntoIterator<Item = String>) -> Self {
        let (mut text, mut more) = (without_colours(text).trim_end().to_owned(), Vec::from_iter(more));
        let mut bytes = 0;
        let is_past_end = |&(_, sign): &(usize, char)| {
            bytes += Value::from(sign.to_string()).to_string().len() - 2;
            bytes > MAX_TEXT_BYTES
        };
        if let Some((end, _)) = text.char_indices().find(is_past_end) {
            text = cut_at(text, end);
        }
        for key in REMARKS {
            let Some(Value::Array(list)) = structured.get_mut(key) else { continue };
            list.iter_mut().for_each(|item| shorten(item, 500));
            let (count, kept) = (list.len(), fitting(list.drain(..), MAX_REMARK_BYTES));
            let left_out = count - kept.len();
            more.extend(
                (left_out > 0).then(|| format!("{left_out} more {key} are left out. The command line prints all.")),
            );
            *list = kept;
        }
        if !more.is_empty() {
            text = format!("{text}\n{}", more.join(" "));
            structured["more"] = more.join(" ").into();
        }
        Self { text, structured }
    }
}

/// Cuts each string and each list in `value`.
pub fn shorten(value: &mut Value, max_bytes: usize) {
    match value {
        Value::String(text) => *text = cut_at(std::mem::take(text), max_bytes),
        Value::Array(items) => {
            items.truncate(20);
            items.iter_mut().for_each(|item| shorten(item, max_bytes));
        }
        Value::Object(members) => members.values_mut().for_each(|member| shorten(member, max_bytes)),
        _ => {}
    }
}

/// As many of `items` as fit. The first always does, if need be with less of each of its strings.
pub fn fitting(items: impl IntoIterator<Item = impl Serialize>, max_bytes: usize) -> Vec<Value> {
    let (mut kept, mut bytes) = (Vec::new(), 0);
    for item in items {
        let (mut item, mut limit) = (serde_json::json!(item), MAX_STRING_BYTES);
        shorten(&mut item, limit);
        while limit > 10 && item.to_string().len() > max_bytes {
            limit /= 2;
            shorten(&mut item, limit);
        }
        bytes += item.to_string().len() + 1;
        if bytes > max_bytes && !kept.is_empty() {
            break;
        }
        kept.push(item);
    }
    kept
}

impl Call<'_> {
    /// The arguments for these targets. Each must name something, so that none is taken for a variable.
    pub fn arguments(&self, targets: Vec<String>) -> Result<SharedArgs, BadCall> {
        let folder = paths::canonical(".".as_ref());
        let is_glob = |text: &String| text.contains(['*', '?', '[', '{']) && !text.contains('=');
        let names_files = |text: &String| {
            let pattern = text.trim_start_matches('!').to_owned();
            is_glob(text)
                && crate::project::glob::check(text).is_ok()
                && !files_of_arguments(&folder, &[pattern]).is_empty()
        };
        if let Some(missing) = targets.iter().find(|text| !target(text).path().exists() && !names_files(text)) {
            return Err(no_file(missing));
        }
        Ok(SharedArgs { targets, passed_on: Vec::new(), runner: self.runner.clone() })
    }
}

/// Each with its place.
pub fn errors_of(report: &Report, base: &Path) -> Vec<String> {
    report.errors.iter().map(|error| format!("{}: {}", locate(&error.place, base), error.message)).collect()
}

pub fn existing(names: &[String]) -> Result<Vec<PathBuf>, BadCall> {
    names
        .iter()
        .map(|name| Some(paths::canonical(name.as_ref())).filter(|it| it.exists()).ok_or_else(|| no_file(name)))
        .collect()
}

fn no_file(name: &str) -> BadCall {
    let folder = paths::canonical(".".as_ref());
    BadCall(format!("There is no file {name}. Paths are relative to {}. list_specs gives the specs.", folder.display()))
}
