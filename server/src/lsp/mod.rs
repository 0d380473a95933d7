//! The language server. This is the only module that knows LSP.
//!
//! Each module imports only those that are listed after it. `tests/layers.test.js` checks that.

mod server;

mod handlers;

mod tasks;

mod state;

pub mod protocol;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tower_lsp_server::LspService;

use protocol::transport;
use server::Server;
use state::editor::Editor;
use tasks::events::Translator;

/// Serves on standard input and output until the client says `exit`, or goes away.
pub fn serve(client_process: Option<u32>) -> ExitCode {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .expect("a runtime with no I/O driver cannot fail to build");
    let outbox = transport::Outbox::to_stdout();
    let translator = Translator::default();
    let listener = move |editor: &Arc<Editor>, event| translator.on_event(editor, event);
    let (service, socket) =
        LspService::build(|client| Server(Editor::new(client, outbox.clone(), runtime.handle().clone(), listener)))
            .custom_method("jasmine/projects", Server::projects)
            .custom_method("jasmine/tree", Server::tree)
            .custom_method("jasmine/lines", Server::lines)
            .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
            .finish();
    let editor = service.inner().0.clone();
    runtime.block_on(transport::serve(service, socket, &outbox, client_process));
    editor.session.shut_down();
    outbox.flush();
    runtime.shutdown_background();
    ExitCode::from(u8::from(!editor.was_shut_down.load(Ordering::Relaxed)))
}
