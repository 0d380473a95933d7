//! One project's part of a run.

use std::sync::Arc;

use super::{Run, caveats, config};
use crate::project::{Fault, Flavor, Installation, Project};
use crate::run::attempt::{self, Outcome, ProjectRun};
use crate::run::context::Context;
use crate::run::ladder::{Choices, Ladder, NoVerdict, Rungs};
use crate::run::page::{Page, build};
use crate::run::plan::Plan;
use crate::run::report::Report;
use crate::run::worker::{Need, Setup};
use crate::run::{Event, Preference, StaleReason, script};

impl Run<'_, '_> {
    pub(super) fn project(&mut self, plan: &Plan) -> Result<Report, Fault> {
        let (context @ Context { options, .. }, project) = (self.context, &plan.project);
        if !options.is_session {
            attempt::parse_ahead(plan.files.clone(), context.sources, options.runtime != Preference::Node);
        }
        let refusal = project.refusal.as_ref().filter(|_| options.runtime == Preference::Auto);
        if context.is_live() && (refusal.is_some() || self.needs_node_for_page(project)) {
            return Ok(self.leave_stale(StaleReason::NeedsMore(
                "the project's own tool has to run it, and reads only saved files".into(),
            )));
        }
        if let Some(refusal) = refusal {
            return Err(refusal.clone());
        }
        let installation = &project.find_installation()?;
        context.workspace.check_config(project, context.sources)?;
        let page = if project.flavor == Flavor::Jasmine {
            None
        } else {
            let Some(page) = self.page(plan, installation)? else { return Ok(Report::default()) };
            Some(Arc::new(page))
        };

        let fault = |message| Fault::in_file(project.place(), message);
        let setup = Setup { project, installation, options, browser: page.as_ref().map(|page| &page.browser) };
        let (rungs, mut choices) = (Rungs::find(&setup).map_err(fault)?, Choices::load(project));
        let (runner, compiled_from) = (self.preparation.runner.take(), &self.preparation.sources);
        let run =
            ProjectRun { context, pool: self.pool, assigner: &self.assigner, plan, page: page.clone(), compiled_from };
        let mut ladder = Ladder { run: &run, rungs: &rungs, choices: &mut choices, runner, to_warm: &mut self.to_warm };
        let mut ran = match ladder.climb() {
            Ok(ran) => ran,
            Err(NoVerdict::Stale(reason)) => return Ok(self.leave_stale(reason)),
            Err(NoVerdict::Error(message)) => return Err(fault(message)),
        };
        ladder.note(&ran);

        caveats::add(&mut ran, &run, &setup, &rungs, &self.preparation);
        script::share_files(project, context);
        // The next run may start before this one has ended, and must know where to.
        if choices.are_binding() {
            choices.store(project);
        } else {
            self.to_store.push((project.clone(), choices));
        }
        if options.is_session {
            self.tell_inputs(project, &ran.outcome);
        }
        Ok(ran.outcome.report)
    }

    fn tell_inputs(&self, project: &Project, outcome: &Outcome) {
        for file in &outcome.spec_files {
            let mut inputs = outcome.inputs_of([file.as_path()], project);
            inputs.0.remove(file);
            self.context.tell(Event::Inputs(file, inputs));
        }
    }

    fn needs_node_for_page(&self, project: &Project) -> bool {
        let layout = || self.context.workspace.layout(project, self.context.sources);
        project.flavor != Flavor::Jasmine
            && !layout().is_ok_and(|layout| layout.page_config().is_some_and(|config| !config.needs_own_server()))
    }

    /// `None` if other projects or shards have all of this one's files.
    fn page(&self, plan: &Plan, installation: &Installation) -> Result<Option<Page>, Fault> {
        let (context, project) = (self.context, &plan.project);
        let layout = match context.workspace.layout(project, context.sources) {
            Ok(layout) => layout,
            // A config that fails in the sandbox may yet work on Node, which has the last word.
            Err(_) => project.learn(&config::evaluate_on_node(project, context)?, context.sources)?,
        };
        let spec_files = self.assigner.files_for(plan, context);
        let has_work = !spec_files.is_empty() || !self.assigner.is_shared.get();
        let Some(config) = layout.page_config().filter(|_| has_work) else { return Ok(None) };
        if config.needs_own_server() {
            let setup =
                Setup { project, installation, options: context.options, browser: Some(&config.browser_setup()) };
            let browser = Rungs::find(&setup).and_then(|rungs| rungs.real.map_err(|unavailable| unavailable.message));
            let browser = browser.map_err(|message| Fault::in_file(project.place(), message))?;
            // The browser starts while the project builds. After the first build, the one that it asks for is waiting.
            if browser.may_start_early && !build::BUILDS.has(&project.key().to_owned()) {
                self.pool.warm(&browser, Need::Now);
            }
        }
        Page::new(context, plan, config.clone(), installation, spec_files).map(Some)
    }
}
