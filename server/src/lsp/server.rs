//! Routes each LSP method to its feature.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde::Serialize;
use serde_json::Value;
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

use super::handlers::writing::{actions, completion, explanations, navigation};
use super::handlers::{commands, hints, lenses, symbols, sync, values};
use super::protocol::convert;
use super::protocol::extensions::{Lines, Projects};
use super::protocol::raw_json::Written;
use super::state::editor::Editor;
use super::tasks::{diagnostics, explorer, progress, writing};
use crate::session::Buffer;

pub struct Server(pub Arc<Editor>);

impl Server {
    /// Works off the protocol's thread, which stays free for edits. A panic fails this request alone.
    async fn work<T: Send + 'static>(&self, work: impl FnOnce(&Arc<Editor>) -> T + Send + 'static) -> Result<T> {
        let editor = self.0.clone();
        tokio::task::spawn_blocking(move || work(&editor)).await.map_err(|_| Error::internal_error())
    }

    /// Like `work`, on the buffer as it is now.
    async fn with_buffer<T: Send + 'static>(
        &self,
        uri: &Uri,
        work: impl FnOnce(&Arc<Editor>, &Buffer) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(buffer) = self.0.buffer(uri) else { return Ok(None) };
        self.work(move |editor| work(editor, &buffer)).await
    }

    /// Like `with_buffer`, for a list of what a spec file holds. Any other file gets an empty one.
    async fn list_in_spec<T: Serialize, R: Default>(
        &self,
        uri: &Uri,
        work: impl FnOnce(&Editor, &Buffer) -> T + Send + 'static,
    ) -> Result<R> {
        let work = |editor: &Arc<Editor>, buffer: &Buffer| {
            editor.session.owner(buffer).map(|_| Written::of(&work(editor, buffer)))
        };
        Ok(self.with_buffer(uri, work).await?.unwrap_or_else(|| Written::of(&[(); 0])).hand_in())
    }

    pub async fn projects(&self, _: Option<Value>) -> Result<Projects> {
        self.work(|editor| explorer::projects(editor)).await
    }

    pub async fn tree(&self, params: TextDocumentIdentifier) -> Result<Value> {
        self.work(move |editor| Written::of(&explorer::tree(editor, &params.uri))).await.map(Written::hand_in)
    }

    pub async fn lines(&self, params: TextDocumentIdentifier) -> Result<Lines> {
        let buffer = self.0.buffer(&params.uri);
        self.work(move |editor| values::lines(editor, buffer.as_ref())).await
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        if let Some(run) = progress::run_of(&params.token) {
            self.0.session.cancel(Some(run));
        }
    }

    async fn pull_settings(&self, pushed: Value) {
        let item = ConfigurationItem { scope_uri: None, section: Some("jasmine".into()) };
        let pulled = if self.0.capabilities().has_configuration {
            self.0.client.configuration(vec![item]).await.ok()
        } else {
            None
        };
        let section = pulled.and_then(|mut sections| sections.pop()).filter(Value::is_object).unwrap_or(pushed);
        if section.is_object() && self.0.configure(&section) {
            writing::refresh(&self.0);
        }
    }
}

impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.0.initialize(&params);
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        let folders =
            WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
        let capabilities = ServerCapabilities {
            position_encoding: Some(if self.0.capabilities().has_utf8 {
                PositionEncodingKind::UTF8
            } else {
                PositionEncodingKind::UTF16
            }),
            text_document_sync: Some(sync.into()),
            document_symbol_provider: Some(OneOf::Right(DocumentSymbolOptions {
                label: Some("Jasmine".into()),
                work_done_progress_options: Default::default(),
            })),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
            inlay_hint_provider: Some(OneOf::Left(true)),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".into()]),
                ..Default::default()
            }),
            signature_help_provider: Some(SignatureHelpOptions {
                trigger_characters: Some(vec!["(".into(), ",".into()]),
                ..Default::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            code_action_provider: Some(if self.0.capabilities().has_action_literals {
                CodeActionOptions { code_action_kinds: Some(actions::KINDS.into()), ..Default::default() }.into()
            } else {
                true.into()
            }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: commands::ALL.iter().map(|&name| name.into()).collect(),
                ..Default::default()
            }),
            workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), ..Default::default() }),
            experimental: Some(serde_json::json!({ "jasmine": true })),
            ..Default::default()
        };
        let server_info =
            Some(ServerInfo { name: "jasmine-lsp".into(), version: Some(env!("CARGO_PKG_VERSION").into()) });
        Ok(InitializeResult { capabilities, server_info, ..Default::default() })
    }

    async fn initialized(&self, _: InitializedParams) {
        // Without a watch of its own, the session still hears of saves and of what the client watches.
        _ = self.0.session.start();
        diagnostics::start(&self.0);
        writing::start(&self.0);
        writing::refresh(&self.0);
        self.0.session.keep_listing();
        self.pull_settings(Value::Null).await;
    }

    async fn shutdown(&self) -> Result<()> {
        self.0.was_shut_down.store(true, Ordering::Relaxed);
        self.0.session.stop();
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.pull_settings(params.settings).await;
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let WorkspaceFoldersChangeEvent { added, removed } = &params.event;
        self.0.change_folders(added.iter().map(|folder| &folder.uri), removed.iter().map(|folder| &folder.uri));
        writing::refresh(&self.0);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        params
            .changes
            .iter()
            .filter_map(|change| convert::real_path(&change.uri))
            .for_each(|path| self.0.session.note_change_on_disk(path));
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        sync::open(&self.0, params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        sync::change(&self.0, &params.text_document.uri, &params.content_changes);
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        sync::save(&self.0, &params.text_document.uri);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        sync::close(&self.0, &params.text_document.uri);
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.list_in_spec(&params.text_document.uri, symbols::of_document).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        self.work(move |editor| Some(WorkspaceSymbolResponse::Flat(symbols::of_workspace(editor, &params.query)))).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.list_in_spec(&params.text_document.uri, lenses::lenses).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        Ok(self
            .with_buffer(&params.text_document.uri, move |editor, buffer| {
                Some(hints::hints(editor, buffer, params.range))
            })
            .await?
            .or(Some(Vec::new())))
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        self.with_buffer(&text_document.uri, move |editor, buffer| explanations::hover(editor, buffer, position)).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        self.with_buffer(&text_document.uri, move |editor, buffer| {
            completion::complete(editor, buffer, position).map(CompletionResponse::Array)
        })
        .await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        self.with_buffer(&text_document.uri, move |editor, buffer| {
            explanations::signature_help(editor, buffer, position)
        })
        .await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        self.with_buffer(&text_document.uri, move |editor, buffer| {
            navigation::definition(editor, buffer, position).map(GotoDefinitionResponse::Scalar)
        })
        .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        self.with_buffer(&text_document.uri, move |editor, buffer| {
            navigation::references(editor, buffer, position, params.context.include_declaration)
        })
        .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.with_buffer(&params.text_document.uri, move |editor, buffer| {
            let found = actions::actions(editor, buffer, params.range, params.context.only.as_deref());
            Some(found.into_iter().filter_map(|action| actions::for_client(editor, action)).collect())
        })
        .await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        commands::execute(&self.0, &params.command, params.arguments)
    }
}

#[cfg(test)]
mod tests {
    use tower_lsp_server::LspService;

    use super::*;
    use crate::lsp::protocol::transport::Outbox;

    #[test]
    fn a_panic_fails_one_request() {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let (service, _) = LspService::new(|client| {
            Server(Editor::new(client, Outbox::to_stdout(), runtime.handle().clone(), |_, _| {}))
        });
        let server = service.inner();
        let hold_results_and_panic = |editor: &Arc<Editor>| {
            let _results = editor.session.results();
            panic!("on purpose")
        };
        assert_eq!(runtime.block_on(server.work::<()>(hold_results_and_panic)), Err(Error::internal_error()));
        assert_eq!(runtime.block_on(server.work(|editor| editor.session.results().notices().len())), Ok(0));
    }
}
