//! The server from which a tab loads its page, and a client for the project's own server. Both are for loopback alone.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::Stage;

pub const BLANK_PAGE: &str = "/__jasmine-lsp__/blank.html";
const MAX_HEAD_BYTES: u64 = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

/// It serves one tab, and nothing but a blank page until that tab has its job.
pub struct FileServer {
    address: SocketAddr,
    stage: Arc<OnceLock<Arc<Stage>>>,
    is_closed: Arc<AtomicBool>,
}

impl FileServer {
    pub fn start() -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let server = Self { address: listener.local_addr()?, stage: Arc::default(), is_closed: Arc::default() };
        let (host, stage, is_closed) = (server.address.to_string(), server.stage.clone(), server.is_closed.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !is_closed.load(Ordering::Relaxed)) {
                let (host, stage) = (host.clone(), stage.clone());
                std::thread::spawn(move || converse(&stream, &host, &stage));
            }
        });
        Ok(server)
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn serve(&self, stage: Arc<Stage>) {
        _ = self.stage.set(stage);
    }
}

impl Drop for FileServer {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::Relaxed);
        // Wakes the thread that waits for a connection.
        _ = TcpStream::connect(self.address);
    }
}

fn converse(mut stream: &TcpStream, host: &str, stage: &OnceLock<Arc<Stage>>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    let mut reader = BufReader::new(stream);
    loop {
        let mut head = Vec::new();
        let mut limited = reader.by_ref().take(MAX_HEAD_BYTES);
        while limited.read_until(b'\n', &mut head)? > "\r\n".len() {}
        let mut headers = [httparse::EMPTY_HEADER; 100];
        let mut request = httparse::Request::new(&mut headers);
        if !request.parse(&head).is_ok_and(|status| status.is_complete()) {
            return Ok(());
        }
        let header = |name: &str| {
            request
                .headers
                .iter()
                .find(|header| header.name.eq_ignore_ascii_case(name))
                .map(|header| String::from_utf8_lossy(header.value))
        };
        let length = header("content-length").and_then(|length| length.parse().ok()).unwrap_or(0);
        io::copy(&mut reader.by_ref().take(length), &mut io::sink())?;

        // Another site can reach this port too: by its address, or by a name of its own that it points here.
        let is_ours = header("host").is_some_and(|name| name == host)
            && header("origin").is_none_or(|origin| origin == format!("http://{host}"))
            && header("sec-fetch-site").is_none_or(|site| site == "none" || site == "same-origin");
        let path = request.path.unwrap_or_default();
        let (status, content) = match path {
            _ if !is_ours => ("403 Forbidden", None),
            BLANK_PAGE => {
                ("200 OK", Some((b"<!DOCTYPE html><link rel=icon href=data:,>".to_vec(), "text/html".into())))
            }
            _ => stage
                .get()
                .and_then(|stage| stage.content(path))
                .map_or(("404 Not Found", None), |content| ("200 OK", Some(content))),
        };
        let (body, kind) = content.unwrap_or_else(|| (status.into(), "text/plain".into()));
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nCache-Control: no-store\r\n\r\n",
            body.len()
        );
        stream.write_all(&[head.as_bytes(), if request.method == Some("HEAD") { &[] } else { &body }].concat())?;
    }
}

/// The body at a URL of the project's own server.
pub fn get(url: &str) -> Option<Vec<u8>> {
    let rest = url.strip_prefix("http://")?;
    let (host, path) = rest.split_at(rest.find('/')?);
    let mut stream =
        TcpStream::connect(host.parse::<SocketAddr>().ok().filter(|address| address.ip().is_loopback())?).ok()?;
    stream.set_read_timeout(Some(PATIENCE)).ok()?;
    write!(stream, "GET {path} HTTP/1.0\r\nHost: {host}\r\n\r\n").ok()?;
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).ok()?;
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut response = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(head) = response.parse(&bytes).ok()? else { return None };
    (response.code == Some(200)).then(|| bytes[head..].to_vec())
}
