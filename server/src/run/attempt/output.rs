//! What the project prints.

use std::ops::ControlFlow::{self, Continue};

use super::{Attempt, EXCERPT_BYTES, Ending, MAX_RUN_BYTES};
use crate::run::Event;
use crate::run::protocol::stack;
use crate::run::report::Log;

/// These hold for each spec, and for all that is printed outside specs.
const MAX_OUTPUT_BYTES: usize = 1 << 20;
const MAX_LOGS: usize = 100;
const CUT: &str = "\n… (the rest of the output is cut)\n";

impl Attempt<'_, '_, '_> {
    pub(super) fn on_output(&mut self, text: &str, stack: &str, is_from_reporter: bool) -> ControlFlow<Ending> {
        // The module of `--reporter` prints the run's report, so nothing of it may be cut or moved.
        let is_streamed = self.run.context.request.toolchain.jasmine.reporters.module().is_some();
        if is_streamed {
            self.run.context.tell(Event::Output(text.into()));
        }
        let current = self.progress.current.as_mut().filter(|_| !is_from_reporter);
        let is_general = current.is_none();
        let general = (&mut self.report.output, &mut self.report.logs);
        let (output, logs) = current.map_or(general, |current| (&mut current.output, &mut current.logs));
        let before = output.len();
        if output.ends_with(CUT) {
            return Continue(());
        }
        let limit =
            if self.progress.kept.output > MAX_RUN_BYTES { EXCERPT_BYTES.max(before) } else { MAX_OUTPUT_BYTES };
        output.push_str(&text[..text.floor_char_boundary(limit - before)]);
        if before + text.len() > limit {
            output.push_str(CUT);
        }
        self.progress.kept.output += output.len() - before;
        if self.run.context.request.record.logs && !is_from_reporter && logs.len() < MAX_LOGS && !text.trim().is_empty()
        {
            let place = stack::parse(stack).find_map(|frame| self.service.place(&frame));
            logs.extend(place.map(|place| Log { place, text: output[before..].to_owned() }));
        }
        if is_general && !is_streamed {
            self.run.context.tell(Event::Output(output[before..].into()));
        }
        Continue(())
    }
}
