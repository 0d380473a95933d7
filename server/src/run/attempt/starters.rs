//! Names the spec that started the work from which a late failure comes. A wrong name is worse than none.
//!
//! The worker tells whose callback was running. The stack overrules it, since specs may share a queue or a connection:
//! code that is written inside a spec is that spec's, whoever calls it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Attempt;
use crate::project::Place;
use crate::run::protocol::{Failure, stack};
use crate::run::report::{Declaration, Starter};
use crate::syntax::{Kind, Unit};

/// In `js/harness/work.js`. The frames below it have only called the work.
const WORK_FRAME: &str = "runAsOwnedWork";
/// A worker of a parallel run may run any number.
const MAX_STARTED: usize = 10_000;

/// The latest specs that have started in a worker, each with Jasmine's id.
#[derive(Default)]
pub(super) struct Started(VecDeque<(String, Arc<Declaration>)>);

impl Started {
    pub fn add(&mut self, id: &str, spec: Arc<Declaration>) {
        if self.0.len() == MAX_STARTED {
            self.0.pop_front();
        }
        self.0.push_back((id.into(), spec));
    }

    fn specs(&self) -> impl Iterator<Item = &Arc<Declaration>> {
        self.0.iter().map(|(_, spec)| spec)
    }

    /// Jasmine itself names the spec of an `expectAsync` that ends late, and of a second call of `done`.
    fn named_in(&self, message: &str) -> Option<&Arc<Declaration>> {
        let late = || Some(message.strip_prefix("Spec \"")?.split_once("\" ran a \"")?.0);
        let twice = || message.split_once("more than once.\n(in spec: ")?.1.strip_suffix(')');
        let name = late().or_else(twice)?;
        let mut named = self.specs().filter(|spec| spec.path.join(" ") == name);
        named.next().filter(|_| named.next().is_none())
    }
}

impl Attempt<'_, '_, '_> {
    /// `failed` is the spec on which Jasmine reports the failure, if it is on one.
    pub(super) fn starter(&mut self, failure: &Failure, failed: Option<&Arc<Declaration>>) -> Option<Box<Starter>> {
        let stack = failure.error_stack.as_ref().unwrap_or(&failure.stack);
        let mut frames = stack::parse(stack).take_while(|frame| !frame.function.contains(WORK_FRAME));
        let authors = frames.find_map(|frame| {
            let place = self.service.place(&frame)?;
            Some(self.specs_around(&place)).filter(|specs| !specs.is_empty())
        });
        let started = &self.progress.started;
        let told = started.0.iter().rfind(|(id, _)| Some(id) == failure.started_by.as_ref()).map(|(_, spec)| spec);
        let told = told.or_else(|| started.named_in(&failure.message));
        let spec = match authors.as_deref() {
            None => told,
            Some([only]) => Some(only),
            Some(several) => told.filter(|told| several.iter().any(|spec| Arc::ptr_eq(spec, told))),
        }?;
        let is_own = failed.is_some_and(|failed| Arc::ptr_eq(failed, spec));
        (!is_own).then(|| Box::new(Starter { place: spec.place.clone(), path: spec.path.clone() }))
    }

    /// The specs that have started, and whose function `place` lies in. A loop declares several with one.
    fn specs_around(&self, place: &Place) -> Vec<Arc<Declaration>> {
        let Ok(document) = self.run.context.sources.document(&place.file) else { return Vec::new() };
        let offset = document.text().offset(place.position, Unit::Utf16);
        let mut items = document.outline().items.iter();
        let Some(item) = items.find(|item| item.kind == Kind::Spec && (item.head.end..item.span.end).contains(&offset))
        else {
            return Vec::new();
        };
        let is_declared_there = |spec: &&Arc<Declaration>| {
            (spec.anchor == item.anchor || spec.calls.iter().any(|call| call.anchor == item.anchor))
                && spec.place.file == place.file
        };
        self.progress.started.specs().filter(is_declared_there).cloned().collect()
    }
}
