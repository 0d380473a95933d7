//! The part that an attempt has in debugging and in coverage.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::Ordering;

use super::Attempt;
use crate::project::Fault;
use crate::run::browser::{Stage, Tab};
use crate::run::report::{Problem, Runtime};
use crate::run::worker::POLL;
use crate::run::{Cancel, Debuggee, Event, Mode, Options};

/// Does what must be done before the page loads.
pub fn prepare_tab(
    tab: &Tab,
    stage: &Stage,
    root: &Path,
    options: &Options,
    cancel: &Cancel,
    listener: &mut dyn FnMut(Event),
) {
    match &options.mode {
        Mode::Coverage => tab.start_counting(),
        Mode::Debug(attached) => {
            let (port, url) = tab.address();
            attached.store(false, Ordering::Relaxed);
            let (runtime, root, folders) = (Runtime::Browser, root.to_owned(), stage.folders());
            listener(Event::Debuggee(&Debuggee { runtime, port, url, root, folders }));
            while !attached.load(Ordering::Relaxed) && !cancel.is_cancelled() {
                std::thread::sleep(POLL);
            }
        }
        Mode::Plain | Mode::Live => {}
    }
}

impl Attempt<'_, '_> {
    pub(super) fn on_debugging(&mut self, url: String) {
        let port = url.split('/').nth(2).and_then(|host| host.rsplit_once(':')?.1.parse().ok()).unwrap_or(0);
        let root = self.brief.plan.project.root.clone();
        let debuggee = Debuggee { runtime: Runtime::Node, port, url, root, folders: BTreeMap::new() };
        (self.run.listener)(Event::Debuggee(&debuggee));
    }

    pub(super) fn conclude_coverage(&mut self) {
        let Some(mut collector) = self.service.collector.take() else { return };
        if let Some((tab, stage)) = self.worker.tab().zip(self.brief.stage).filter(|_| self.is_done) {
            match tab.take_counts() {
                Ok(all) => all.iter().for_each(|script| collector.add_from_browser(script, stage, self.run.sources)),
                Err(error) => collector.warnings.push(Fault::in_file(
                    self.brief.plan.project.place(),
                    format!("The browser gave no coverage: {error}."),
                )),
            }
        }
        self.report.warnings.extend(collector.warnings.into_iter().map(Problem::from));
        self.report.coverage = Some(collector.coverage);
    }
}
