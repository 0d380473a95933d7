//! Addresses on this machine, and a client for the project's own server.

use std::io::{self, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream};
use std::time::Duration;

pub const PATIENCE: Duration = Duration::from_secs(30);

/// The nearest to `origin` that can be served: plain HTTP, on this machine.
pub fn local_origin(origin: &str) -> Option<String> {
    let (host, port) = origin.split_once("://")?.1.rsplit_once(':')?;
    let port: u16 = port.parse().ok().filter(|&port| port > 0).unwrap_or(9876);
    Some(format!("http://{}:{port}", if is_loopback(host) { host } else { "localhost" }))
}

pub fn is_loopback(host: &str) -> bool {
    host == "localhost"
        || host.ends_with(".localhost")
        || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// A URL's scheme, host and port, and the rest.
pub fn split_origin(url: &str) -> Option<(&str, &str)> {
    let host_at = url.find("://")? + "://".len();
    Some(url.split_at(host_at + url[host_at..].find('/')?))
}

/// Connects to the project's own server. Also gives the URL's host and its path.
pub fn connect(url: &str) -> io::Result<(TcpStream, &str, &str)> {
    let parts = url.strip_prefix("http://").and_then(|rest| Some(rest.split_at(rest.find('/')?)));
    let (host, path) = parts.ok_or(io::ErrorKind::InvalidInput)?;
    let address = host.parse::<SocketAddr>().ok().filter(|address| address.ip().is_loopback());
    Ok((TcpStream::connect(address.ok_or(io::ErrorKind::InvalidInput)?)?, host, path))
}

/// The body at a URL of the project's own server.
pub fn get(url: &str) -> Option<Vec<u8>> {
    let (mut stream, host, path) = connect(url).ok()?;
    stream.set_read_timeout(Some(PATIENCE)).ok()?;
    write!(stream, "GET {path} HTTP/1.0\r\nHost: {host}\r\n\r\n").ok()?;
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).ok()?;
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut response = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(head) = response.parse(&bytes).ok()? else { return None };
    (response.code == Some(200)).then(|| bytes[head..].to_vec())
}
