//! The values of the variable under the mouse.

use std::sync::Arc;
use std::time::Duration;

use super::buffers::Buffer;
use super::state::{Session, SpecValues, VariableQuestion, VariableValues};
use crate::instrument::probes::{self, Probes, Wanted};
use crate::project::paths;
use crate::run::report::Status;
use crate::run::{Cancel, Part, Target};
use crate::search::shown;
use crate::syntax::{Kind, Span};

const MAX_SPEC_FILES: usize = 10;
/// A hover waits this long. The run goes on, and the next hover has its answer.
const PATIENCE: Duration = Duration::from_secs(2);

impl Session {
    /// `None` if no variable is at `offset`, or no spec that has run loads the file. The values are `None` while their
    /// run is under way. This can block.
    pub fn variable(&self, buffer: &Buffer, offset: usize) -> Option<(Span, Option<Arc<VariableValues>>)> {
        if !self.settings().is_trusted || self.users_of(&buffer.path).is_empty() {
            return None;
        }
        let moment = self.moment();
        let name = probes::sites(&buffer.path, &self.sources(), &Wanted::Variable(offset)).ok()?.pop()?.span;
        let question = VariableQuestion { file: buffer.path.clone(), name: name.clone(), moment };
        let known = |answer: &Option<(VariableQuestion, Arc<VariableValues>)>| {
            answer.as_ref().filter(|(asked, _)| *asked == question).map(|(_, values)| values.clone())
        };
        let mut state = self.live.state.lock().unwrap();
        if known(&state.answer).is_none() {
            state.question = Some(question.clone());
            self.live.edited.notify_one();
            self.live.answered.notify_all();
        }
        let waited =
            self.live.answered.wait_timeout_while(state, PATIENCE, |state| state.question.as_ref() == Some(&question));
        Some((name, known(&waited.unwrap().0.answer)))
    }
}

/// Makes the runs for the question that is waiting. Returns whether there was one.
pub fn answer(session: &Session, cancel: &Cancel) -> bool {
    let Some(question) = session.live.state.lock().unwrap().question.clone() else { return false };
    let is_wanted = || session.live.state.lock().unwrap().question.as_ref() == Some(&question);
    let found = find(session, &question, &is_wanted, cancel);
    let mut state = session.live.state.lock().unwrap();
    state.question.take_if(|waiting| *waiting == question);
    if let Some(found) = found {
        state.answer = Some((question, Arc::new(found)));
    }
    session.live.answered.notify_all();
    true
}

fn find(
    session: &Session,
    question: &VariableQuestion,
    is_wanted: &dyn Fn() -> bool,
    cancel: &Cancel,
) -> Option<VariableValues> {
    let VariableQuestion { file, name, .. } = question;
    let (sources, users, mut all) = (session.sources(), session.users_of(file), VariableValues::default());
    let (probes, document) =
        (Probes::new([(file.to_path_buf(), Wanted::Variable(name.end - 1))], &sources), sources.document(file).ok()?);
    for user in users.iter().take(MAX_SPEC_FILES).take_while(|_| is_wanted()) {
        let around = (**user == **file).then(|| document.outline().around(name.start)).flatten();
        let spec = around.map(|index| &document.outline().items[index]).filter(|item| item.kind == Kind::Spec);
        let target = spec.map_or(Target::File(user.clone()), |spec| {
            Target::Part(user.clone(), Part::Call { anchor: spec.anchor, path: Vec::new() })
        });
        match session.probe(target, &sources, &probes, cancel)? {
            Ok(report) => all.found.extend(shown::values_by_spec(&report).into_iter().map(|(result, values)| {
                SpecValues { spec: result.map(|result| (result.spec.clone(), result.status)), values: values.clone() }
            })),
            Err(why) => {
                all.notes.push(format!("No guarded run of {} can be made, because {why}.", paths::name_of(user)))
            }
        }
    }
    // An edit may have put another variable there.
    all.found.retain(|found| found.values.span == *name);
    all.found.sort_by_key(|found| found.spec.as_ref().map_or(2, |(_, status)| u8::from(*status != Status::Failed)));
    all.found.dedup_by(|a, b| a.spec.is_none() && b.spec.is_none() && a.values.kept == b.values.kept);
    if !all.notes.is_empty() {
        all.notes.push("A //? at the end of the line shows the value when you run the spec yourself.".into());
    } else if !probes.has_loaded(file) {
        all.notes.push("The specs do not load this file themselves, so no value can be taken.".into());
    }
    all.notes.extend(
        (users.len() > MAX_SPEC_FILES)
            .then(|| format!("These are from {MAX_SPEC_FILES} of the {} spec files that load this one.", users.len())),
    );
    is_wanted().then_some(all)
}
