//! The server from which a tab loads its page. It is for loopback alone.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use super::stage::Stage;
use super::{guard, proxy};
use crate::run::page::loopback::{PATIENCE, connect};

const MAX_HEAD_BYTES: u64 = 64 << 10;

/// It serves one tab, and nothing but a blank page until that tab has its job.
pub struct FileServer(Arc<Shared>);

struct Shared {
    address: SocketAddr,
    /// The host and port that the tab sees. If it is not `address`, or the tab is guarded, it comes through `proxy`.
    host: String,
    stage: Arc<Stage>,
    is_guarded: bool,
    is_closed: AtomicBool,
}

impl FileServer {
    pub fn start(origin: Option<String>, stage: Arc<Stage>, is_guarded: bool) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let address = listener.local_addr()?;
        let host = origin.map_or(address.to_string(), |origin| origin.trim_start_matches("http://").to_owned());
        let server = Self(Arc::new(Shared { address, host, stage, is_guarded, is_closed: AtomicBool::new(false) }));
        let shared = server.0.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !shared.is_closed.load(Ordering::Relaxed)) {
                let shared = shared.clone();
                std::thread::spawn(move || shared.accept(&stream));
            }
        });
        Ok(server)
    }

    /// For `Target.createBrowserContext`.
    pub fn context_options(&self) -> Value {
        if !self.0.is_proxy() {
            return json!({});
        }
        let bypassed = if self.0.is_guarded { guard::BYPASS_LIST } else { proxy::BYPASS_LIST };
        json!({ "proxyServer": format!("socks5://{}", self.0.address), "proxyBypassList": bypassed })
    }

    pub fn page_url(&self) -> Option<String> {
        Some(self.url(&self.0.stage.page()?.page_path()))
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.0.host)
    }

    /// No other tab has it.
    pub fn blank_url(&self) -> String {
        self.url(&self.0.blank_path())
    }
}

impl Drop for FileServer {
    fn drop(&mut self) {
        self.0.is_closed.store(true, Ordering::Relaxed);
        self.0.stage.close();
        // Wakes the thread that waits for a connection.
        _ = TcpStream::connect(self.0.address);
    }
}

impl Shared {
    fn is_proxy(&self) -> bool {
        self.is_guarded || self.host != self.address.to_string()
    }

    fn blank_path(&self) -> String {
        format!("/__jasmine-lsp__/{}/blank.html", self.address.port())
    }

    fn accept(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        let mut first = [0];
        if self.is_proxy() && stream.peek(&mut first)? > 0 && first == [proxy::SOCKS_5] {
            let (host, port) = proxy::read_destination(stream)?;
            if self.host != format!("{host}:{port}") && self.is_guarded {
                self.stage.tell(guard::trap(format!("a connection to {host}:{port}")));
                return proxy::reply(stream, false);
            } else if self.host != format!("{host}:{port}") {
                return proxy::pass_on(stream, &host, port);
            }
            proxy::reply(stream, true)?;
            // A browser connects ahead of time, so the page is known only once a request comes.
            let mut start = [0; 64];
            let length = stream.peek(&mut start)?;
            let is_blank = start[..length].starts_with(format!("GET {}", self.blank_path()).as_bytes());
            if let Some(own) = self.stage.page().as_ref().and_then(|page| page.own_server_url()).filter(|_| !is_blank) {
                return proxy::join(stream, &connect(own)?.0);
            }
        }
        converse(stream, self)
    }
}

fn converse(mut stream: &TcpStream, server: &Shared) -> io::Result<()> {
    let host = &server.host;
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
        let is_ours = header("host").is_some_and(|name| name == *host)
            && header("origin").is_none_or(|origin| origin == format!("http://{host}"))
            && header("sec-fetch-site").is_none_or(|site| site == "none" || site == "same-origin");
        let path = request.path.unwrap_or_default();
        let (status, content) = match path {
            _ if !is_ours => ("403 Forbidden", None),
            _ if path == server.blank_path() => {
                ("200 OK", Some((b"<!DOCTYPE html><link rel=icon href=data:,>".to_vec(), "text/html".into())))
            }
            _ => server.stage.content(path).map_or(("404 Not Found", None), |content| ("200 OK", Some(content))),
        };
        let range = header("range").zip(content.as_ref()).and_then(|(asked, (body, _))| byte_range(&asked, body.len()));
        let (body, kind) = content.unwrap_or_else(|| (status.into(), "text/plain".into()));
        let (status, mut more, body) = match range {
            None => (status, String::new(), &body[..]),
            Some(range) if range.is_empty() => ("416 Range Not Satisfiable", String::new(), &[][..]),
            Some(range) => {
                let (first, last, whole) = (range.start, range.end - 1, body.len());
                let more = format!("Accept-Ranges: bytes\r\nContent-Range: bytes {first}-{last}/{whole}\r\n");
                ("206 Partial Content", more, &body[range])
            }
        };
        // The next request may be for the project's own server.
        let is_last = server.stage.page().is_none_or(|page| page.own_server_url().is_some());
        if server.is_guarded && server.stage.is_of_direct_build() {
            more.push_str(guard::POLICY);
        }
        if is_last {
            more.push_str("Connection: close\r\n");
        }
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nCache-Control: no-store\r\n{more}\r\n",
            body.len()
        );
        stream.write_all(&[head.as_bytes(), if request.method == Some("HEAD") { &[] } else { body }].concat())?;
        if is_last {
            return Ok(());
        }
    }
}

/// The one range that a `Range` header asks for. It is empty if it lies outside the body.
fn byte_range(header: &str, length: usize) -> Option<std::ops::Range<usize>> {
    Some(match header.strip_prefix("bytes=")?.split_once('-')? {
        ("", count) => length.saturating_sub(count.parse().ok()?)..length,
        (first, "") => first.parse().ok()?..length,
        (first, last) => first.parse().ok()?..length.min(last.parse::<usize>().ok()?.saturating_add(1)),
    })
}
