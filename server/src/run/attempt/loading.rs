//! Tells a worker which files to load, and which of their specs to run.

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::PathBuf;

use serde_json::json;

use super::{Attempt, Ending, NODE_BUDGET_MS};
use crate::run::protocol::Declared;
use crate::run::report::Verdict;
use crate::run::selection::Selection;
use crate::run::{Event, declarations, selection};
use crate::syntax::Language;

/// The embedded engine does not even declare specs faster than this.
const MAX_SPECS_PER_MS: u64 = 5;
/// More than these go to Node unread.
pub const MAX_PROVISIONAL_SPECS: usize = (NODE_BUDGET_MS * MAX_SPECS_PER_MS) as usize;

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
        if self.has_too_many_specs() {
            return Break(self.brief.too_slow());
        }
        if !self.brief.plan.folders.is_empty() {
            declarations::parse_ahead(self.spec_files.clone(), self.run.sources, self.service.sandbox.is_some());
        }
        Continue(())
    }

    /// Whether a provisional attempt is bound to go over its budget.
    fn has_too_many_specs(&self) -> bool {
        let Some(budget_ms) = self.brief.budget_ms().filter(|_| self.brief.title.is_none()) else { return false };
        let documents = self.spec_files.iter().filter_map(|file| self.run.sources.document(file).ok());
        let mut counts = documents.scan(0, |count, document| {
            *count += document.outline().items.len() as u64;
            Some(*count)
        });
        counts.any(|count| count > budget_ms * MAX_SPECS_PER_MS)
    }

    pub(super) fn on_select(&mut self, nodes: &[Declared]) -> ControlFlow<Ending> {
        let all = declarations::locate(nodes, self.brief.plan, &self.spec_files, &mut self.locator, &mut self.service);
        let scope = Some(&self.spec_files[..]).filter(|_| self.brief.has_other_files());
        let (mut selected, clicked, is_focused) =
            match selection::select(self.brief.plan, scope, &all, self.run.sources) {
                // Jasmine shuffles by ids, which it counts as it declares. Several specs would not get their seed's order.
                Ok(Selection { is_one_spec: false, .. }) | Err(_) if self.brief.title.is_some() => {
                    return Break(Ending::NeedsAllSpecs);
                }
                Ok(selection) => (selection.selected, selection.clicked, selection.is_focused),
                // A suite whose body threw has lost its later specs. Running none of them brings out that error.
                Err(fault) => {
                    self.report.errors.push(fault.into());
                    self.report.verdict = Verdict::CouldNotLoad;
                    (vec![false; all.len()], Vec::new(), false)
                }
            };
        if !self.brief.skipped.is_empty() {
            all.iter()
                .zip(&mut selected)
                .for_each(|(spec, selected)| *selected &= !self.brief.skipped.contains(&spec.key()));
        }
        if !self.brief.runs_all() {
            let chosen = nodes.iter().zip(&selected).filter(|&(_, &selected)| selected);
            let only: Vec<_> = chosen.map(|(node, _)| &node.id).collect();
            let clicked: Vec<_> = clicked.iter().map(|&index| &nodes[index].id).collect();
            self.worker.answer(&json!({ "only": only, "clicked": clicked }));
        }

        (self.run.listener)(Event::Declared { all: &all, selected: &selected, only_title: self.brief.title });
        self.declared = nodes.iter().map(|node| node.id.clone()).zip(all.into_iter().zip(selected)).collect();
        self.is_loaded = true;
        self.is_focused = is_focused && self.brief.is_narrowed();
        Continue(())
    }
}

fn lossy(files: &[PathBuf]) -> Vec<std::borrow::Cow<'_, str>> {
    files.iter().map(|file| file.to_string_lossy()).collect()
}
