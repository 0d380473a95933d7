//! Judges calls about sockets. The process may listen on TCP, and may connect to where it listens itself.

use std::io::{BufRead, BufReader};
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use libc::*;

use super::call::{Caller, Ruling};

#[expect(non_upper_case_globals, reason = "these are the C library's names")]
pub fn rule(caller: &Caller, node: u32, caches: &[PathBuf], call: c_long, args: [u64; 6]) -> Option<Ruling> {
    let address = |at: usize| Address::read(caller, args[at], args[at + 1]);
    // tsx's command listens in its cache, where its child calls it.
    let is_in_cache = |name: &[u8]| {
        let file = caller.resolve(AT_FDCWD, name).filter(|_| name.first() != Some(&0));
        file.is_some_and(|file| caches.iter().any(|cache| file.starts_with(cache)))
    };
    Some(match call {
        SYS_socket => match (args[0] as c_int, args[1] as c_int & !SOCK_CLOEXEC, args[2] as c_int) {
            (AF_INET | AF_INET6 | AF_UNIX, kind, _) if kind & !SOCK_NONBLOCK == SOCK_STREAM => Ruling::Allow,
            // To look up `localhost`, the C library lists the interfaces, and connects blocking sockets that send nothing.
            (AF_NETLINK, _, NETLINK_ROUTE) | (AF_INET | AF_INET6, SOCK_DGRAM, 0) => Ruling::Allow,
            _ => Ruling::Refuse("to use UDP, as a lookup in the DNS does".into()),
        },
        SYS_bind => match address(1)? {
            Address::Internet(_) | Address::Kernel => Ruling::Allow,
            Address::Unix(name) if is_in_cache(&name) => Ruling::Allow,
            _ => Ruling::Refuse("to listen on a Unix socket".into()),
        },
        SYS_connect => match address(1)? {
            Address::Unspecified => Ruling::Allow,
            Address::Internet(to) if is_local(to.ip()) && (to.port() == 0 || listens(node, to.port())) => Ruling::Allow,
            Address::Internet(to) => Ruling::Refuse(format!("to connect to {to}")),
            Address::Unix(name) if is_in_cache(&name) => Ruling::Allow,
            Address::Unix(name) if name.first() != Some(&0) => match caller.resolve(AT_FDCWD, &name)? {
                // Without its cache of names, the C library reads the files itself.
                file if !file.exists() || file.ends_with("nscd/socket") => Ruling::Fail(ENOENT),
                file => Ruling::Refuse(format!("to connect to {}", file.display())),
            },
            _ => Ruling::Refuse("to connect to a Unix socket".into()),
        },
        SYS_sendto if args[4] == 0 => Ruling::Allow,
        SYS_sendto => {
            let kind = u16::from_ne_bytes(caller.bytes(args[1] + 4, 2)?.try_into().ok()?);
            let only_asks = matches!(address(4)?, Address::Kernel) && [RTM_GETLINK, RTM_GETADDR].contains(&kind);
            if only_asks { Ruling::Allow } else { Ruling::Refuse("to send a datagram".into()) }
        }
        _ => return None,
    })
}

enum Address {
    Unspecified,
    Internet(SocketAddr),
    Unix(Vec<u8>),
    Kernel,
}

impl Address {
    fn read(caller: &Caller, pointer: u64, length: u64) -> Option<Self> {
        let bytes = caller.bytes(pointer, (length as u32).min(128) as usize)?;
        let (family, rest) = bytes.split_first_chunk()?;
        let internet =
            |ip: IpAddr| Some(Self::Internet((ip.to_canonical(), u16::from_be_bytes(*rest.first_chunk()?)).into()));
        match u16::from_ne_bytes(*family).into() {
            AF_UNSPEC => Some(Self::Unspecified),
            AF_INET => internet(IpAddr::from(*rest.get(2..)?.first_chunk::<4>()?)),
            AF_INET6 => internet(IpAddr::from(*rest.get(6..)?.first_chunk::<16>()?)),
            AF_UNIX => Some(Self::Unix(rest.to_vec())),
            AF_NETLINK => Some(Self::Kernel),
            _ => None,
        }
    }
}

fn is_local(ip: IpAddr) -> bool {
    ip.is_loopback() || ip.is_unspecified()
}

/// Whether `process` listens on `port`, and no other does.
fn listens(process: u32, port: u16) -> bool {
    const LISTENING: &str = "0A";
    let port = format!(":{port:04X}");
    let mut sockets = Vec::new();
    for table in
        ["tcp", "tcp6"].iter().filter_map(|name| std::fs::File::open(format!("/proc/{process}/net/{name}")).ok())
    {
        for row in BufReader::new(table).lines().map_while(Result::ok).skip(1) {
            // The kernel lists those that listen first.
            let [_, local, _, LISTENING, _, _, _, _, _, inode, ..] = row.split_whitespace().collect::<Vec<_>>()[..]
            else {
                break;
            };
            if local.ends_with(&port) {
                sockets.push(format!("socket:[{inode}]"));
            }
        }
    }
    let descriptors = std::fs::read_dir(format!("/proc/{process}/fd")).into_iter().flatten().flatten();
    let own: Vec<_> = descriptors.filter_map(|entry| entry.path().read_link().ok()).collect();
    !sockets.is_empty() && sockets.iter().all(|socket| own.iter().any(|target| target == socket))
}
