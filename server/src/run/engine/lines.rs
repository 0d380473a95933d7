//! Runs the specs that execute some lines of the sources. A first run, with probes, finds out which those are.

use std::cell::RefCell;

use super::Engine;
use crate::project::{Fault, paths};
use crate::run::context::Context;
use crate::run::coverage::Runners;
use crate::run::report::{Report, Verdict};
use crate::run::{Changes, Event, Mode, Options, Target};
use crate::syntax::Language;

impl Engine {
    pub(super) fn run_for_lines(&self, targets: &[Target], changes: &Changes, context: &Context) {
        let (mut changes, mut notes) = (changes.clone(), Vec::new());
        if let Err(report) = self.find_specs(targets, &mut changes, &mut notes, context) {
            return context.tell(Event::Finished(&report));
        }
        notes.iter().for_each(|note| context.tell(Event::Note(note)));
        let options = &Options { changes: Some(changes), ..context.options.clone() };
        let mut listener = |event: Event| context.tell(event);
        let &Context { workspace, sources, cancel, .. } = context;
        let (listener, seed) = (RefCell::new(&mut listener as &mut dyn FnMut(Event)), context.seed.clone());
        let second = &Context { workspace, sources, options, cancel, listener, seed };
        if options.repeats > 1 {
            return self.repeat(targets, second);
        }
        self.run_once(targets, second, &mut |mut report| {
            report.notes.splice(..0, notes.drain(..));
            context.tell(Event::Finished(&report));
        });
    }

    /// Adds to `changes` what has to run for its lines.
    fn find_specs(
        &self,
        targets: &[Target],
        changes: &mut Changes,
        notes: &mut Vec<String>,
        context: &Context,
    ) -> Result<(), Box<Report>> {
        for (file, line) in &changes.lines {
            let message = match context.sources.document(file) {
                Err(error) => format!("This file cannot be read: {error}."),
                Ok(_) if Language::of(file).is_none() => {
                    "Only a line of JavaScript or TypeScript can be followed.".into()
                }
                Ok(document) if *line as usize >= document.text().line_count() => {
                    format!("This file has no line {}.", line + 1)
                }
                Ok(_) => continue,
            };
            return Err(Report::could_not_load(Fault::in_file(file, message)).into());
        }
        context.tell(Event::Phase("finding the specs for the line"));
        let files = changes.lines.iter().map(|(file, _)| file.clone()).collect();
        let options = Options {
            mode: Mode::Coverage,
            maps_lines: true,
            changes: Some(Changes { files, ..Changes::default() }),
            workers: context.options.workers,
            ..context.options.for_trial()
        };
        let mapping = self.run_quietly(targets, &options, context);
        if mapping.verdict > Verdict::Failed || mapping.has_unrun_specs {
            return Err(Report { coverage: None, ..mapping }.into());
        }
        context.tell(Event::Lines(&mapping.lines));

        let base = context.workspace.roots().first().map_or("".as_ref(), |root| root.as_path());
        for (file, line) in &changes.lines {
            let place = format!("{}:{}", paths::relative(file, base), line + 1);
            let code = context.sources.document(file).map(|document| document.text().to_string()).unwrap_or_default();
            let Runners { declarations, is_outside_specs } = mapping.lines.runners(file, &code, *line);
            let all = "so the spec files that load it run";
            let (note, needs_whole_files) = match declarations.is_empty() {
                false => (None, false),
                true if !mapping.has_specs() => (Some(format!("No spec loads the file of {place}.")), false),
                true if !mapping.lines.is_followed(file) => {
                    (Some(format!("The specs that execute {place} cannot be told here, {all}.")), true)
                }
                true if is_outside_specs => (Some(format!("{place} is executed outside any spec, {all}.")), true),
                true => (Some(format!("No spec executes {place}.")), false),
            };
            notes.extend(note);
            changes.files.extend(needs_whole_files.then(|| file.clone()));
            changes.parts.extend(declarations.iter().map(|declaration| declaration.part()));
        }
        changes.parts.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(())
    }
}
