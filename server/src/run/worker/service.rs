//! Answers a worker's questions about files, and finds the places of its failures, in the way of its runtime.

use std::sync::Arc;

use super::loader_cache::LoaderCache;
use super::{Adapter, Launch, ProjectFiles};
use crate::instrument::probes::Loader;
use crate::project::{Place, Sources};
use crate::run::coverage::Collector;
use crate::run::page::Page;
use crate::run::protocol::stack::{self, RawFrame};
use crate::run::protocol::{Answer, Failure, FileQuestion};
use crate::run::report::{FailedPage, Frame, Problem, RuntimeKind, cut};

pub struct FileService {
    pub files: ProjectFiles,
    pub adapter: Box<dyn Adapter>,
}

impl FileService {
    pub fn new(launch: &Launch, sources: Arc<Sources>, page: Option<Arc<Page>>, collector: Option<Collector>) -> Self {
        let has_own_build = page.as_ref().is_some_and(|page| page.own_server_url().is_some());
        let may_check = launch.profile().kind == RuntimeKind::Node || has_own_build;
        let files = ProjectFiles::new(
            launch.root.clone(),
            if may_check { Loader::Checking } else { Loader::Plain },
            LoaderCache::new(launch.set_up, sources.clone()),
            sources,
            page,
            collector,
        );
        Self { files, adapter: launch.runtime.adapter(launch) }
    }

    pub fn answer(&mut self, question: &FileQuestion) -> Answer {
        self.adapter.answer(question, &mut self.files)
    }

    pub fn place(&mut self, frame: &RawFrame) -> Option<Place> {
        let place = self.adapter.place(frame, &mut self.files)?;
        Some(self.files.probes.original(place, self.files.loader))
    }

    /// A problem with no frame in the project is put at `fallback`.
    pub fn problem(&mut self, failure: Failure, fallback: Place) -> Problem {
        let mut frames: Vec<Frame> = Vec::new();
        let mut callee = "";
        // A message may quote another error's stack, and old versions of Jasmine leave the message in.
        let stack = failure
            .stack
            .split_once(&failure.message)
            .filter(|(before, _)| !before.contains('\n') && failure.message.contains('\n'))
            .map_or(&*failure.stack, |(_, after)| after);
        for raw in stack::parse(stack) {
            if let Some(place) = self.place(&raw) {
                let names = if frames.is_empty() {
                    [failure.matcher.as_deref().unwrap_or("fail"), "new", callee]
                } else {
                    [callee; 3]
                };
                let place = self.adapter.place_of_call(place, &names, &self.files);
                if frames.last().is_none_or(|last| last.place != place) {
                    frames.push(Frame { function: raw.function.to_owned(), place });
                }
            }
            callee = raw.function;
        }
        let place = frames.first().map_or(fallback, |frame| frame.place.clone());
        let Failure { message, matcher, expected, actual, dom, styles, .. } = failure;
        let page = dom.map(|markup| Arc::new(FailedPage { markup, styles: *styles.unwrap_or_default() }));
        let message = cut(without_stand_in(message));
        Problem { message, place, frames, matcher, expected, actual, started_by: None, page }
    }
}

/// Workers load the project's files from a module that stands for its root, and Node names that module in its errors.
fn without_stand_in(message: String) -> String {
    const STAND_IN: &str = "[jasmine-lsp]";
    if !message.contains(STAND_IN) {
        return message;
    }
    let lines = message.lines().filter(|line| !(line.starts_with("- ") && line.ends_with(STAND_IN)));
    Vec::from_iter(lines).join("\n").trim_end_matches("\nRequire stack:").replace(STAND_IN, "")
}
