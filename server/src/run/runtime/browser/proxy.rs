//! Lets a tab have its tool's usual address, such as `localhost:9876`, though nothing listens there or something else does.
//!
//! The tab's browser context has its server as a SOCKS proxy for loopback addresses. Request interception would do less:
//! it breaks redirects, cookies and service workers, and leaves out popups and WebSockets.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpStream, ToSocketAddrs};

use crate::run::page::loopback::is_loopback;

/// The first byte of a client.
pub const SOCKS_5: u8 = 5;
/// Chrome's notation for "everything but loopback goes direct".
pub const BYPASS_LIST: &str = "*;<-loopback>";

/// Reads where the client wants to go.
pub fn read_destination(mut client: &TcpStream) -> io::Result<(String, u16)> {
    fn take<const N: usize>(mut stream: &TcpStream) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        stream.read_exact(&mut bytes).map(|()| bytes)
    }
    let [_, methods] = take(client)?;
    client.read_exact(&mut vec![0; methods.into()])?;
    client.write_all(&[SOCKS_5, 0])?;
    let host = match take(client)? {
        [_, 1, _, 1] => Ipv4Addr::from(take::<4>(client)?).to_string(),
        [_, 1, _, 4] => Ipv6Addr::from(take::<16>(client)?).to_string(),
        [_, 1, _, 3] => {
            let mut name = vec![0; take::<1>(client)?[0].into()];
            client.read_exact(&mut name)?;
            String::from_utf8_lossy(&name).into_owned()
        }
        _ => return Err(io::ErrorKind::Unsupported.into()),
    };
    Ok((host, u16::from_be_bytes(take(client)?)))
}

pub fn reply(mut client: &TcpStream, is_connected: bool) -> io::Result<()> {
    const REFUSED: u8 = 5;
    client.write_all(&[SOCKS_5, if is_connected { 0 } else { REFUSED }, 0, 1, 0, 0, 0, 0, 0, 0])
}

/// Connects the client to another server on this machine, such as one that the specs talk to.
pub fn pass_on(client: &TcpStream, host: &str, port: u16) -> io::Result<()> {
    let name = if host.ends_with(".localhost") { "localhost" } else { host };
    let addresses: Vec<SocketAddr> =
        if is_loopback(host) { (name, port).to_socket_addrs()?.collect() } else { Vec::new() };
    let server = TcpStream::connect(&addresses[..]);
    reply(client, server.is_ok())?;
    join(client, &server?)
}

/// Copies both ways, until both are done.
pub fn join(client: &TcpStream, server: &TcpStream) -> io::Result<()> {
    client.set_read_timeout(None)?;
    server.set_nodelay(true)?;
    let copy = |mut from: &TcpStream, mut to: &TcpStream| {
        _ = io::copy(&mut from, &mut to);
        _ = to.shutdown(Shutdown::Both);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| copy(client, server));
        copy(server, client);
    });
    Ok(())
}
