//! One call of a tool, and the bounds of its answer.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;

use crate::cli::errors::UsageError;
use crate::cli::host::Turn;
use crate::cli::run::{RunnerArgs, SharedArgs, target};
use crate::project::{files_of_arguments, paths};
use crate::run::Event;
use crate::run::report::{cut_at, without_colours};

/// Of the items of one list. All of an answer stays below 40,000 bytes, since it goes into a model's context.
pub const MAX_LIST_BYTES: usize = 12_000;
const MAX_TEXT_BYTES: usize = 10_000;
const MAX_STRING_BYTES: usize = 2500;
const MAX_REMARKS: usize = 5;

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
    pub fn new(text: &str, mut structured: Value, more: Option<String>) -> Self {
        let mut text = cut_at(without_colours(text), MAX_TEXT_BYTES).trim_end().to_owned();
        for key in ["errors", "warnings", "notes"] {
            if let Some(Value::Array(list)) = structured.get_mut(key) {
                list.truncate(MAX_REMARKS);
                list.iter_mut().for_each(|item| shorten(item, 500));
            }
        }
        if let Some(more) = more {
            text = format!("{text}\n{more}");
            structured["more"] = more.into();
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
