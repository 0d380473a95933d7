//! Passes each call to its tool, with progress and cancelling.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::{Either, select};
use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation, JsonObject, ListToolsResult,
    PaginatedRequestParams, ProgressNotificationParam, ServerCapabilities, ServerConfig,
};
use rmcp::service::RequestContext;
use rmcp::{ErrorData, RoleServer, ServerHandler};
use tokio::sync::mpsc::{self, UnboundedSender};

use super::call::{Answer, BadCall, Call};
use super::tools::{self, Entry};
use crate::cli::host::{self, Host, Turn};
use crate::cli::run::RunnerArgs;
use crate::run::report::{cut_at, without_colours};
use crate::run::{Cancel, Event};

const PROGRESS_EVERY: Duration = Duration::from_millis(250);
const MAX_ERROR_BYTES: usize = 4000;

pub struct Server(Arc<Shared>);

struct Shared {
    tools: Vec<Entry>,
    runner: RunnerArgs,
    host: Host,
    /// Two runs at once could want the same port or file.
    turn: Mutex<()>,
    /// The parent of every call's own.
    cancel: Cancel,
}

enum News {
    Progress(String),
    Answer(Result<Answer, BadCall>),
}

impl Server {
    pub fn new(runner: RunnerArgs) -> Self {
        Self(Arc::new(Shared {
            tools: tools::all(),
            runner,
            host: Host::warm(),
            turn: Mutex::new(()),
            cancel: Cancel::default(),
        }))
    }

    /// No child process is left when this returns.
    pub fn shut_down(&self) {
        self.0.cancel.cancel();
        self.0.host.engine.shut_down();
    }
}

impl Shared {
    /// Blocks until the tool has answered.
    fn work(&self, index: usize, arguments: JsonObject, cancel: &Cancel, news: &UnboundedSender<News>) {
        let Entry { tool, work } = &self.tools[index];
        let is_reading = tool.annotations.as_ref().is_some_and(|hints| hints.read_only_hint == Some(true));
        let _turn = (!is_reading).then(|| self.turn.lock().unwrap_or_else(PoisonError::into_inner));
        let (mut done, mut told_at) = (0, None::<Instant>);
        let listener = &mut |event| match event {
            Event::Phase(phase) => _ = news.send(News::Progress(phase)),
            Event::Attempt { .. } => done = 0,
            Event::SpecFinished(_) => {
                done += 1;
                if told_at.is_none_or(|then| then.elapsed() > PROGRESS_EVERY) {
                    told_at = Some(Instant::now());
                    _ = news.send(News::Progress(format!("specs done: {done}")));
                }
            }
            _ => {}
        };
        let call = Call { turn: Turn { host: &self.host, cancel, on_answer: &drop }, runner: &self.runner, listener };
        let failed = |_| Err(BadCall("jasmine-lsp failed during this call. Its log has the details.".into()));
        _ = news.send(News::Answer(catch_unwind(AssertUnwindSafe(|| work(call, arguments))).unwrap_or_else(failed)));
    }
}

/// A call that is given up, or whose client has gone, cancels its run.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("jasmine-lsp", env!("CARGO_PKG_VERSION")))
            .with_instructions(tools::INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(self.0.tools.iter().map(|entry| entry.tool.clone()).collect()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let Some(index) = self.0.tools.iter().position(|entry| entry.tool.name == request.name) else {
            let names = Vec::from_iter(self.0.tools.iter().map(|entry| &*entry.tool.name)).join(", ");
            return Err(ErrorData::invalid_params(
                format!("There is no tool {}. The tools are {names}.", request.name),
                None,
            ));
        };
        let (shared, cancel, (sender, mut news)) = (self.0.clone(), self.0.cancel.child(), mpsc::unbounded_channel());
        let _guard = CancelOnDrop(cancel.clone());
        host::spawn(move || shared.work(index, request.arguments.unwrap_or_default(), &cancel, &sender));
        let mut told = 0.0;
        let answer = loop {
            let message = match select(pin!(news.recv()), pin!(context.ct.cancelled())).await {
                Either::Left((Some(News::Progress(message)), _)) => message,
                Either::Left((Some(News::Answer(answer)), _)) => break answer,
                _ => break Err(BadCall("The call was cancelled.".into())),
            };
            if let Some(token) = context.meta.get_progress_token() {
                // A second runtime may count the specs again, and progress must only rise.
                told += 1.0;
                _ = context
                    .peer
                    .notify_progress(ProgressNotificationParam::new(token, told).with_message(message))
                    .await;
            }
        };
        let result = match answer {
            Ok(Answer { text, structured }) => {
                let mut result = CallToolResult::success(vec![ContentBlock::text(text)]);
                result.structured_content = Some(structured);
                result
            }
            Err(BadCall(why)) => {
                CallToolResult::error(vec![ContentBlock::text(cut_at(without_colours(&why), MAX_ERROR_BYTES))])
            }
        };
        Ok(result.into())
    }
}
