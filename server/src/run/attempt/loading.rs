//! Tells a worker which files to load, and which of their specs to run.

use std::ops::ControlFlow::{self, Break, Continue};

use super::roles::lossy;
use super::selection::{self, Selection};
use super::{Attempt, Ending, Role, declarations};
use crate::run::Event;
use crate::run::choose::runtime::Reason;
use crate::run::protocol::{Answer, Declared};
use crate::run::report::Verdict;
use crate::syntax::Language;

/// The embedded engine does not even declare specs faster than this.
const MAX_SPECS_PER_MS: u64 = 5;

impl Attempt<'_, '_, '_> {
    pub(super) fn on_files(&mut self, configs: &[serde_json::Value]) -> ControlFlow<Ending> {
        let context = self.run.context;
        match self.run.plan.project.learn(configs, context.sources) {
            Ok(layout) => self.helpers = layout.helper_files_with(&context.request.toolchain.jasmine.helpers),
            Err(fault) => return self.fail_to_load(fault.into()),
        }
        let is_whole = matches!(self.role, Role::Whole);
        if is_whole {
            self.spec_files = self.run.assigner.files_for(self.run.plan, context);
        }
        if is_whole && self.spec_files.is_empty() && self.run.assigner.is_shared.get() {
            return Break(Ending::Over);
        }
        if context.request.record.file_names {
            self.run.plan.project.configs.iter().for_each(|file| tracing::info!("config: {}", file.display()));
            self.helpers.iter().for_each(|file| tracing::info!("helper: {}", file.display()));
        }
        self.expect_spec_files();
        self.worker.answer(&Answer::Files { helpers: lossy(&self.helpers), specs: lossy(&self.spec_files) });
        if self.has_too_many_specs() {
            return Break(self.too_slow(Reason::TooManySpecs));
        }
        if !self.run.plan.folders.is_empty() {
            declarations::parse_ahead(
                self.spec_files.clone(),
                self.run.context.sources,
                !self.setup.launch.profile().is_real,
            );
        }
        Continue(())
    }

    pub(super) fn expect_spec_files(&mut self) {
        if self.run.context.request.record.file_names {
            self.spec_files.iter().for_each(|file| tracing::info!("spec file: {}", file.display()));
        }
        if let Some(collector) = &mut self.service.files.collector {
            collector.excluded.extend(self.helpers.iter().chain(&self.spec_files).cloned());
        }
        // A link may lead out of the project. Code that the config names is loaded all the same, and data is not.
        let code = self.helpers.iter().chain(&self.spec_files).filter(|file| Language::of(file).is_some());
        code.for_each(|file| self.service.adapter.allow(file));
    }

    /// Whether a provisional attempt is bound to go over its budget.
    fn has_too_many_specs(&self) -> bool {
        let Some(budget_ms) = self
            .setup
            .policy
            .cpu_budget_ms
            .filter(|_| self.setup.title.is_none() && !self.setup.launch.profile().is_real)
        else {
            return false;
        };
        let documents = self.spec_files.iter().filter_map(|file| self.run.context.sources.document(file).ok());
        let mut counts = documents.scan(0, |count, document| {
            *count += document.outline().items.len() as u64;
            Some(*count)
        });
        counts.any(|count| count > budget_ms * MAX_SPECS_PER_MS)
    }

    pub(super) fn on_declared(&mut self, last: Vec<Declared>, is_question: bool) -> ControlFlow<Ending> {
        let mut nodes = std::mem::take(&mut self.progress.declaring);
        nodes.extend(last);
        let all = declarations::locate(&nodes, self.run.plan, &self.spec_files, &mut self.service);
        let is_scheduled = matches!(self.role, Role::Worker(_));
        let scope = Some(&self.spec_files[..]).filter(|_| self.run.has_other_files() && !is_scheduled);
        let (mut selected, clicked, is_focused) =
            match selection::select(self.run.plan, scope, &all, self.run.context.sources) {
                // Jasmine shuffles by ids, which it counts as it declares. Several specs would not get their seed's order.
                Ok(Selection { is_one_spec: false, .. }) | Err(_) if self.setup.title.is_some() => {
                    return Break(Ending::NeedsAllSpecs);
                }
                Ok(selection) => (selection.selected, selection.clicked, selection.is_focused),
                // A suite whose body threw has lost its later specs. Running none of them brings out that error.
                Err(fault) => {
                    self.report.errors.push(fault.into());
                    self.report.unmatched_targets += 1;
                    self.report.verdict = Verdict::CouldNotLoad;
                    (vec![false; all.len()], Vec::new(), false)
                }
            };
        if !self.setup.skipped.is_empty() {
            all.iter()
                .zip(&mut selected)
                .for_each(|(spec, selected)| *selected &= !self.setup.skipped.contains(&spec.id()));
        }
        if let Role::Worker(scheduler) = &mut self.role {
            all.iter().zip(&mut selected).for_each(|(spec, selected)| *selected = *selected && scheduler.owns(spec));
        }
        if is_question {
            let mut left = selected.clone();
            let in_order =
                clicked.iter().copied().chain(0..nodes.len()).filter(|&index| std::mem::take(&mut left[index]));
            let only = in_order.map(|index| nodes[index].id.clone()).collect();
            let clicked = clicked.iter().map(|&index| nodes[index].id.clone()).collect();
            self.worker.answer(&Answer::Select { only, clicked });
        }

        let only_title = self.setup.title.map(String::from);
        self.run.context.tell(Event::Declared { all: all.clone(), selected: selected.clone(), only_title });
        self.progress.declared = nodes.into_iter().map(|node| node.id).zip(all.into_iter().zip(selected)).collect();
        self.progress.is_loaded = true;
        self.report.has_focus |= is_focused;
        self.progress.is_focused = is_focused && self.run.is_narrowed();
        Continue(())
    }
}
