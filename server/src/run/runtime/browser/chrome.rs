//! A Chrome process, and its DevTools connection. The client is our own, since a dozen methods are needed and this layer
//! has no async runtime.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use serde_json::{Value, json};
use tungstenite::protocol::{Role, WebSocketConfig};
use tungstenite::{Message, WebSocket};

use crate::run::process::{IdleCache, Process, Program};
use crate::run::protocol;

pub const HEADLESS: &str = "--headless";
const FLAGS: &[&str] = &[
    "--remote-debugging-port=0",
    "--no-first-run",
    "--no-default-browser-check",
    "--no-startup-window",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-extensions",
    "--disable-sync",
    "--disable-quic",
    "--disable-breakpad",
    "--disable-popup-blocking",
    "--disable-background-timer-throttling",
    "--disable-renderer-backgrounding",
    "--disable-backgrounding-occluded-windows",
    "--disable-dev-shm-usage",
    // Each tab has a window and a context of its own. For each, the last three would start processes that we never use:
    // the popups of the address bar, even when headless, and a spare renderer that no other context can take.
    "--disable-features=Translate,BackForwardCache,RenderDocument,OptimizationHints,MediaRouter,AutofillServerCommunication,IsolateSandboxedIframes,\
     WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess",
    "--password-store=basic",
    "--use-mock-keychain",
    "--mute-audio",
    // On Windows, an elevated Chrome, and Edge under a compatibility layer, would start anew without our pipe.
    "--do-not-de-elevate",
    "--edge-skip-compat-layer-relaunch",
];
const TIMEOUT: Duration = Duration::from_secs(60);

pub static BROWSERS: IdleCache<Program, Chrome> = IdleCache::new();

/// Gets a tab's events: the method and its parameters, or `None` when the browser has gone.
pub type Listener = Arc<dyn Fn(Option<(&str, &Value)>) + Send + Sync>;

pub struct Chrome {
    pub port: u16,
    socket: Mutex<WebSocket<TcpStream>>,
    routes: Arc<Mutex<Option<Routes>>>,
    last_id: AtomicU64,
    /// The context of the last run that was shown. It stays open for the user to look at.
    pub on_show: Mutex<Option<Value>>,
    _process: Mutex<Process>,
    _profile: tempfile::TempDir,
}

/// Where what Chrome says is to go. There are none once the connection has closed.
#[derive(Default)]
struct Routes {
    calls: HashMap<u64, mpsc::Sender<Value>>,
    sessions: HashMap<String, Listener>,
}

impl Chrome {
    pub fn shared(program: &Program) -> io::Result<Arc<Self>> {
        BROWSERS.get(program.clone(), Self::is_alive, || Self::start(program))
    }

    fn start(program: &Program) -> io::Result<Self> {
        let profile = tempfile::Builder::new().prefix("jasmine-lsp-browser-").tempdir()?;
        let (log, errors) = io::pipe()?;
        let mut command = Command::new(&program.path);
        command
            .args(FLAGS)
            .args(&program.args)
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .envs(&program.env);
        // Chrome refuses to start as root with its sandbox on.
        // SAFETY: a plain system call.
        #[cfg(unix)]
        command.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
        let process = Process::spawn_tethered(
            command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(errors),
            Some(profile.path()),
        )?;
        drop(command);

        let (found, address) = mpsc::channel();
        std::thread::spawn(move || {
            let mut last = String::new();
            for line in BufReader::new(log).split(b'\n').map_while(Result::ok) {
                let line = String::from_utf8_lossy(&line);
                if let Some(url) = line.strip_prefix("DevTools listening on ") {
                    _ = found.send(Ok(url.trim().to_owned()));
                }
                // After the cause, its helper processes complain that it is gone.
                if !last.contains(":FATAL:") {
                    last = line.into_owned();
                }
            }
            _ = found.send(Err(format!("it ended at once. {last}")));
        });
        let url = address
            .recv_timeout(TIMEOUT)
            .unwrap_or(Err("it did not open its DevTools port".into()))
            .map_err(io::Error::other)?;
        remove_singleton(profile.path());
        let stream = TcpStream::connect(url.split('/').nth(2).unwrap_or_default())?;
        stream.set_nodelay(true)?;
        let port = stream.peer_addr()?.port();
        let config = WebSocketConfig::default().max_message_size(None).max_frame_size(None);
        let (reader, _) = tungstenite::client::client_with_config(&url, stream.try_clone()?, Some(config))
            .map_err(|error| io::Error::other(error.to_string()))?;
        let routes = Arc::new(Mutex::new(Some(Routes::default())));
        let shared = routes.clone();
        std::thread::spawn(move || route(reader, &shared));
        let socket = Mutex::new(WebSocket::from_raw_socket(stream, Role::Client, Some(config)));
        Ok(Self {
            port,
            socket,
            routes,
            last_id: AtomicU64::new(0),
            on_show: Mutex::default(),
            _process: Mutex::new(process),
            _profile: profile,
        })
    }

    pub fn is_alive(&self) -> bool {
        self.routes.lock().unwrap().is_some()
    }

    /// `None` stops listening.
    pub fn listen(&self, session: &str, listener: Option<Listener>) {
        if let Some(routes) = &mut *self.routes.lock().unwrap() {
            routes.sessions.remove(session);
            routes.sessions.extend(listener.map(|listener| (session.to_owned(), listener)));
        }
    }

    /// Sends a command, to the browser itself if there is no session. The answer need not be waited for.
    pub fn send(&self, session: Option<&str>, method: &str, params: Value) -> mpsc::Receiver<Value> {
        let id = self.last_id.fetch_add(1, Ordering::Relaxed) + 1;
        let (sender, answer) = mpsc::channel();
        if let Some(routes) = &mut *self.routes.lock().unwrap() {
            routes.calls.insert(id, sender);
        }
        let mut command = json!({ "id": id, "method": method, "params": params });
        if let Some(session) = session {
            command["sessionId"] = session.into();
        }
        _ = self.socket.lock().unwrap().send(Message::text(command.to_string()));
        answer
    }

    pub fn call(&self, session: Option<&str>, method: &str, params: Value) -> io::Result<Value> {
        let mut answer = self
            .send(session, method, params)
            .recv_timeout(TIMEOUT)
            .map_err(|_| io::Error::other(format!("it did not answer {method}")))?;
        match answer["error"]["message"].as_str() {
            Some(message) => Err(io::Error::other(format!("{method}: {message}"))),
            None => Ok(answer["result"].take()),
        }
    }
}

/// On Unix, Chrome makes a temporary folder outside its profile, for the socket at which a second Chrome would find it.
/// No second one comes, and one that is killed would leave the folder behind.
fn remove_singleton(profile: &Path) {
    let Ok(socket) = std::fs::read_link(profile.join("SingletonSocket")) else { return };
    _ = std::fs::remove_file(socket.with_file_name("SingletonCookie"));
    _ = std::fs::remove_file(&socket);
    _ = socket.parent().map(std::fs::remove_dir);
}

fn route(mut socket: WebSocket<TcpStream>, routes: &Mutex<Option<Routes>>) {
    while let Ok(frame) = socket.read() {
        let Ok(message) = protocol::parse::<Value>(&frame.into_data()) else { continue };
        let mut guard = routes.lock().unwrap();
        let Some(routes) = &mut *guard else { return };
        if let Some(caller) = message["id"].as_u64().and_then(|id| routes.calls.remove(&id)) {
            _ = caller.send(message);
        } else if let Some(listener) =
            message["sessionId"].as_str().and_then(|session| routes.sessions.get(session)).cloned()
        {
            drop(guard);
            listener(Some((message["method"].as_str().unwrap_or_default(), &message["params"])));
        }
    }
    let closed = routes.lock().unwrap().take().unwrap_or_default();
    closed.sessions.values().for_each(|listener| listener(None));
}
