//! JSON-RPC over standard input and output.
//!
//! The library's own transport stops at the first malformed message, lets handlers start out of order, and rejects
//! URIs with the bare brackets and accents that some editors send. This one does none of that.

use std::io::{self, BufRead, Read, Write};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, mpsc};
use std::task::Poll;
use std::time::Duration;

use dashmap::DashMap;
use futures_util::{FutureExt, SinkExt, StreamExt};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::ls_types::Uri;
use tower_lsp_server::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::raw_json;

const MAX_MESSAGE_BYTES: u64 = 256 << 20;
const NOT_IN_A_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b']')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

enum Outgoing {
    Message(String),
    Flush(mpsc::Sender<()>),
}

/// Sends messages in the order given, from any thread, without waiting.
#[derive(Clone)]
pub struct Outbox {
    sender: mpsc::Sender<Outgoing>,
    /// The client's own spelling of each URI that had to be mended.
    spellings: Arc<DashMap<String, String>>,
}

impl Outbox {
    pub fn to_stdout() -> Self {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut output = unbuffered_stdout();
            while let Ok(first) = receiver.recv() {
                let (mut batch, mut waiting) = (String::new(), Vec::new());
                for outgoing in std::iter::once(first).chain(receiver.try_iter().take(256)) {
                    match outgoing {
                        Outgoing::Message(body) => {
                            batch.extend([&format!("Content-Length: {}\r\n\r\n", body.len()), &*body])
                        }
                        Outgoing::Flush(done) => waiting.push(done),
                    }
                }
                _ = output.write_all(batch.as_bytes()).and_then(|()| output.flush());
            }
        });
        Self { sender, spellings: Arc::default() }
    }

    pub fn notify(&self, method: &str, params: impl Serialize) {
        #[derive(Serialize)]
        struct Notification<'m, P> {
            jsonrpc: &'m str,
            method: &'m str,
            params: P,
        }
        tracing::trace!("server: {method}");
        self.send(&Notification { jsonrpc: "2.0", method, params });
    }

    /// `uri` as the client wrote it.
    pub fn spell(&self, uri: &Uri) -> String {
        self.spellings.get(uri.as_str()).map_or_else(|| uri.as_str().to_owned(), |spelling| spelling.clone())
    }

    /// Waits, briefly, until all that was sent is written.
    pub fn flush(&self) {
        let (done, dropped) = mpsc::channel();
        _ = self.sender.send(Outgoing::Flush(done));
        _ = dropped.recv_timeout(Duration::from_secs(1));
    }

    fn send(&self, message: &impl Serialize) {
        match serde_json::to_string(message) {
            Ok(body) => _ = self.sender.send(Outgoing::Message(body)),
            Err(error) => tracing::error!("a message was not sent: {error}"),
        }
    }

    fn mend_uris(&self, value: &mut Value) {
        match value {
            Value::Array(members) => members.iter_mut().for_each(|member| self.mend_uris(member)),
            Value::Object(members) => {
                for (key, member) in members {
                    match member {
                        Value::String(uri) if (key == "uri" || key.ends_with("Uri")) && uri.parse::<Uri>().is_err() => {
                            let mended = utf8_percent_encode(uri, NOT_IN_A_URI).to_string();
                            let mended = if mended.parse::<Uri>().is_ok() {
                                mended
                            } else {
                                utf8_percent_encode(&uri.replace('%', "%25"), NOT_IN_A_URI).to_string()
                            };
                            self.spellings.insert(mended.clone(), std::mem::replace(uri, mended));
                        }
                        other => self.mend_uris(other),
                    }
                }
            }
            _ => {}
        }
    }
}

/// Returns at `exit`, at the end of the input, or when the client's process is gone.
pub async fn serve<S: LanguageServer>(
    mut service: LspService<S>,
    socket: ClientSocket,
    outbox: &Outbox,
    client_process: Option<u32>,
) {
    let (mut to_client, mut from_client) = socket.split();
    let forwarder = outbox.clone();
    tokio::spawn(async move {
        while let Some(request) = to_client.next().await {
            forwarder.send(&request);
        }
    });
    let (sender, mut incoming) = tokio::sync::mpsc::unbounded_channel();
    let leave = sender.clone();
    // Another process may hold the input open after the client has died.
    let leave_with = |id: u32| {
        let leave = leave.clone();
        crate::run::parent::on_end(id, move || _ = leave.send(None));
    };
    client_process.into_iter().for_each(leave_with);
    std::thread::spawn(move || {
        while read_frame(&mut io::stdin().lock())
            .is_some_and(|frame| sender.send(Some(crate::run::protocol::parse::<Value>(&frame))).is_ok())
        {}
        _ = sender.send(None);
    });

    while let Some(message) = incoming.recv().await.flatten() {
        let Ok(mut message) = message else {
            outbox.send(&Response::from_error(Id::Null, Error::parse_error()));
            continue;
        };
        if message.get("method").is_none() && (message.get("result").is_some() || message.get("error").is_some()) {
            if let Ok(response) = serde_json::from_value(message) {
                _ = from_client.send(response).await;
            }
            continue;
        }
        if message["method"] == "initialize" {
            u32::deserialize(&message["params"]["processId"]).into_iter().for_each(leave_with);
        }
        drop_empty_parts(&mut message);
        outbox.mend_uris(&mut message);
        let id: Option<Id> = message.get("id").and_then(|id| serde_json::from_value(id.clone()).ok());
        let Ok(request) = serde_json::from_value::<Request>(message) else {
            outbox.send(&Response::from_error(id.unwrap_or(Id::Null), Error::invalid_request()));
            continue;
        };
        if request.method() == "exit" || std::future::poll_fn(|context| service.poll_ready(context)).await.is_err() {
            return;
        }
        tracing::trace!("client: {}", request.method());
        let outbox = outbox.clone();
        let handling = raw_json::collect(AssertUnwindSafe(service.call(request)).catch_unwind());
        let mut answering = Box::pin(handling.map(move |(outcome, written)| match (outcome, written, id) {
            (Ok(Ok(Some(response))), Some(result), Some(id)) if response.is_ok() => {
                _ = outbox.sender.send(Outgoing::Message(result.into_response(&id)))
            }
            (Ok(Ok(Some(response))), ..) => outbox.send(&response),
            (Err(_), _, Some(id)) => outbox.send(&Response::from_error(id, Error::internal_error())),
            _ => {}
        }));
        // A handler runs up to its first wait before the next message is looked at, so edits apply in order.
        if std::future::poll_fn(|context| Poll::Ready(answering.poll_unpin(context))).await.is_pending() {
            tokio::spawn(answering);
        }
    }
}

/// Some clients send an empty object, list or string where LSP wants nothing.
fn drop_empty_parts(message: &mut Value) {
    match (message["method"].as_str(), message.get("params").is_some()) {
        (Some("shutdown" | "exit"), true) => _ = message.as_object_mut().map(|message| message.remove("params")),
        (Some("initialize"), true) => {
            message.pointer_mut("/params/rootUri").filter(|uri| **uri == "").map(Value::take);
        }
        _ => {}
    }
}

/// `Stdout` would write a header and its body apart, since it ends a write at a line break, and wake the client twice.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}

/// The body of the next message, or `None` at the end of the input. Whatever stands before a header is skipped.
fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_MESSAGE_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, value)), _) => length = value.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.trim().is_empty() => {
                let mut body = Vec::new();
                if length <= MAX_MESSAGE_BYTES {
                    input.take(length).read_to_end(&mut body).ok()?;
                }
                return Some(body);
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::properties::soup;

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn finds_a_message_after_any_noise(noise in soup(&["\r\n", "\n", "Content-", "Type: x", ":", "{", "9"]), body in ".{0,20}") {
            let stream = format!("{noise}Content-Length: {}\r\n\r\n{body}", body.len());
            proptest::prop_assert_eq!(read_frame(&mut stream.as_bytes()), Some(body.into_bytes()));
        }
    }
}
