//! Passes each of a worker's messages to the part that deals with it.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

use super::{Attempt, Ending};
use crate::run::choose::runtime::Reason;
use crate::run::protocol::{Answer, FileQuestion, Question, WorkerEvent};
use crate::run::report::Report;
use crate::run::{Debuggee, Event, LearntMatchers};

impl Attempt<'_, '_, '_> {
    pub(super) fn on_question(&mut self, question: Question) -> ControlFlow<Ending> {
        match question {
            Question::File(question) => {
                self.worker.answer(&self.service.answer(&question));
                // So Node's hooks ask of each ES module, whoever has imported it.
                if let FileQuestion::IsUnsaved { file } | FileQuestion::Load { file, .. } = question
                    && self.setup.launch.profile().is_real
                    && self.run.context.request.record.inputs
                {
                    self.on_read(file, None);
                }
            }
            Question::Files { configs } => return self.on_files(&configs),
            Question::Select { nodes } => return self.on_declared(nodes, true),
            Question::Lines { id } => {
                let owner = id.and_then(|id| Some(self.progress.declared.get(&id)?.0.clone()));
                self.service.adapter.take_lines(&*self.worker.connection, &mut self.service.files, owner);
                self.worker.answer(&Answer::Taken { is_taken: true });
            }
            Question::Batch { is_reusable, finished } => return self.on_batch(is_reusable, finished),
            Question::News { env, has_reporters } => return self.on_news(env, has_reporters),
            Question::Boot | Question::Job | Question::Observed(_) => return self.refuse_question(),
        }
        Continue(())
    }

    pub(super) fn on_event(&mut self, event: WorkerEvent) -> ControlFlow<Ending> {
        let (context, project, files) = (self.run.context, &self.run.plan.project, &mut self.service.files);
        if !matches!(event, WorkerEvent::Output { .. } | WorkerEvent::Read { .. }) {
            self.progress.is_compiling = matches!(event, WorkerEvent::Compiling);
        }
        match event {
            WorkerEvent::Alive | WorkerEvent::Compiling | WorkerEvent::Waiting { .. } => {}
            WorkerEvent::Read { file, how } => self.on_read(file, how),
            WorkerEvent::CompilerOutput { file, options, code, map, inputs } => {
                files.keep_output(file, options, [code, map], inputs);
            }
            WorkerEvent::Outdated => return Break(Ending::NeedsNewWorker),
            WorkerEvent::Loading { file } => self.progress.loading = file,
            WorkerEvent::Imports { edges } => edges.iter().for_each(|(from, to)| files.graph.add(from, to)),
            WorkerEvent::SourceMap { file, map } => files.modules.learn_map(&file, &map),
            WorkerEvent::Declaring { nodes } => self.progress.declaring.extend(nodes),
            WorkerEvent::Declared { nodes } => return self.on_declared(nodes, false),
            WorkerEvent::Started { seed: None } => {}
            WorkerEvent::Started { seed: Some(seed) } => {
                context.seed.get_or_init(|| seed.clone());
                self.report.seed = Some(seed);
            }
            WorkerEvent::SpecStarted { id } => self.on_spec_started(&id),
            WorkerEvent::SpecDone(done) => self.on_spec_done(done),
            WorkerEvent::Error { suite, failure } => self.on_error(suite.as_deref(), failure),
            WorkerEvent::Output { text, stack, is_from_reporter } => {
                return self.on_output(&text, &stack, is_from_reporter);
            }
            WorkerEvent::Warning { failure } => {
                let problem = self.service.problem(failure, self.fallback());
                self.report.absorb(Report { warnings: vec![problem], ..Report::default() });
            }
            WorkerEvent::Matchers { names, is_async } => {
                let (plain, asynchronous) = if is_async { (Vec::new(), names) } else { (names, Vec::new()) };
                context.tell(Event::Matchers(LearntMatchers {
                    project: project.key().to_owned(),
                    plain,
                    asynchronous,
                }));
            }
            WorkerEvent::Debugging { url } => {
                let port = url.split('/').nth(2).and_then(|host| host.rsplit_once(':')?.1.parse().ok()).unwrap_or(0);
                let (runtime, root) = (self.setup.launch.profile().kind, project.root.clone());
                context.tell(Event::Debuggee(Debuggee { runtime, port, url, root, folders: BTreeMap::new() }));
            }
            WorkerEvent::Counts { script } => {
                if let Some(collector) = &mut files.collector {
                    collector.add_from_node(&script, &files.modules);
                }
            }
            WorkerEvent::Lines { id, probes } => {
                if let Some(collector) = &mut files.collector {
                    collector.add_probes(&probes, id.and_then(|id| Some(self.progress.declared.get(&id)?.0.clone())));
                }
            }
            WorkerEvent::Value { file, site, text, is_error } => self.on_value(&file, site, text, is_error),
            WorkerEvent::UntoldValues { file, site, count } => self.on_untold_values(&file, site, count),
            WorkerEvent::Reached { id, file, sites } => self.on_reached(id, &file, &sites),
            WorkerEvent::Steps { trace } => self.on_steps(trace),
            WorkerEvent::State { state } => self.report.state = state,
            WorkerEvent::Instrumented { files: counts } => {
                if let Some(collector) = &mut files.collector {
                    collector.add_instrumented(counts, context.sources);
                }
            }
            WorkerEvent::Withheld { what } => {
                tracing::info!("the guarded tab goes on without {what}");
                self.progress.withheld.get_or_insert(what);
            }
            WorkerEvent::WornOut { why } => {
                self.progress.is_done = true;
                return Break(Ending::WornOut(why));
            }
            WorkerEvent::Done { status } => {
                return self.on_done(status).map_break(|ending| self.doubt_failure().unwrap_or(ending));
            }
            WorkerEvent::NeedsAllSpecs => return Break(Ending::NeedsAllSpecs),
            WorkerEvent::OverBudget => return Break(self.too_slow(Reason::TooSlow)),
            WorkerEvent::Trap { what, stack } => return self.on_trap(&what, stack),
            WorkerEvent::Fatal { failure, is_early_exit } => {
                return self.on_fatal(failure, is_early_exit == Some(true));
            }
            WorkerEvent::Exited { code, stack } => return self.on_exit(code.unwrap_or(0), stack),
            WorkerEvent::OutOfMemory { limit_mib } => return self.on_out_of_memory(limit_mib),
        }
        Continue(())
    }
}
