//! Tells a worker which files to load, and which of their specs to run.

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;

use serde_json::json;

use super::{Attempt, Ending};
use crate::run::protocol::Declared;
use crate::run::report::Verdict;
use crate::run::{Event, declarations, selection};
use crate::syntax::Language;

impl Attempt<'_, '_> {
    pub(super) fn on_files(&mut self, configs: &[serde_json::Value]) -> ControlFlow<Ending> {
        match self.brief.plan.project.learn(configs, self.run.sources) {
            Ok(layout) => self.helpers = layout.helper_files(),
            Err(fault) => return self.refuse(fault.into()),
        }
        self.spec_files = self.run.dealer.deal(self.brief.plan, self.run.workspace, self.run.sources);
        if self.spec_files.is_empty() && self.run.is_shared {
            return Break(Ending::Over);
        }
        if let Some(collector) = &mut self.service.collector {
            collector.excluded.extend(self.helpers.iter().chain(&self.spec_files).cloned());
        }
        // A link may lead out of the project. Code that the config names is loaded all the same, and data is not.
        let code = self.helpers.iter().chain(&self.spec_files).filter(|file| Language::of(file).is_some());
        if let Some(sandbox) = &mut self.service.sandbox {
            code.for_each(|file| sandbox.allow(file));
        }
        self.worker.answer(&json!({ "helpers": lossy(&self.helpers), "specs": lossy(&self.spec_files) }));
        if self.brief.plan.parts.is_empty() {
            declarations::parse_ahead(self.spec_files.clone(), self.run.sources);
        }
        Continue(())
    }

    pub(super) fn on_select(&mut self, nodes: &[Declared]) -> ControlFlow<Ending> {
        let is_narrowed = self.brief.is_narrowed() || !self.brief.skipped.is_empty();
        if !is_narrowed {
            // All is to run, so the worker need not wait for the specs to be placed.
            self.worker.answer(&json!({ "only": null }));
        }
        let all = declarations::locate(nodes, &mut self.locator, &mut self.service);
        let scope = self.brief.stage.filter(|stage| stage.is_narrowed).map(|stage| &stage.spec_files[..]);
        let (mut selected, is_focused) = match selection::select(self.brief.plan, scope, &all, self.run.sources) {
            Ok(selection) => (selection.selected, selection.is_focused),
            Err(_) if self.brief.titles.is_some() => return Break(Ending::NeedsAllSpecs),
            // A suite whose body threw has lost its later specs. Running none of them brings out that error.
            Err(fault) => {
                self.report.errors.push(fault.into());
                self.report.verdict = Verdict::CouldNotLoad;
                (vec![false; all.len()], false)
            }
        };
        if !self.brief.skipped.is_empty() {
            all.iter()
                .zip(&mut selected)
                .for_each(|(spec, selected)| *selected &= !self.brief.skipped.contains(&spec.key()));
        }
        if is_narrowed {
            let chosen = nodes.iter().zip(&selected).filter(|&(_, &selected)| selected);
            self.worker.answer(&json!({ "only": chosen.map(|(node, _)| &node.id).collect::<Vec<_>>() }));
        }

        (self.run.listener)(Event::Declared {
            all: &all,
            selected: &selected,
            is_partial: self.brief.titles.is_some(),
        });
        self.declared = nodes.iter().map(|node| node.id.clone()).zip(all.into_iter().zip(selected)).collect();
        self.is_loaded = true;
        self.is_focused = is_focused && self.brief.is_narrowed();
        Continue(())
    }
}

fn lossy(files: &[PathBuf]) -> Vec<std::borrow::Cow<'_, str>> {
    files.iter().map(|file| file.to_string_lossy()).collect()
}
