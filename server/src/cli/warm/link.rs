//! The way from a command to its session: a socket in a private folder, or a named pipe. Only their own user can open either.

use std::io::{self, Read, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
pub use system::Listener;

/// The first frame from a caller.
#[derive(Serialize, Deserialize)]
pub struct Request {
    /// That of the session's record, which only its user can read.
    pub token: String,
    pub wish: Wish,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Wish {
    Run {
        arguments: Vec<String>,
        has_terminal: bool,
    },
    /// Only to see that it answers.
    Nothing,
    End,
}

/// One thread may read it while another writes.
#[derive(Clone)]
pub struct Stream(Arc<system::Stream>);

impl Stream {
    pub fn connect(address: &str) -> io::Result<Self> {
        system::connect(address).map(Arc::new).map(Self)
    }

    pub fn accept(listener: &Listener) -> io::Result<Self> {
        listener.accept().map(Arc::new).map(Self)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.0).read(buffer)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether nobody has removed it, as a cleaner of temporary files may.
pub fn is_there(address: &str) -> bool {
    cfg!(windows) || std::path::Path::new(address).exists()
}

pub fn remove(address: &str) {
    let socket = std::path::Path::new(address);
    if cfg!(unix) && std::fs::remove_file(socket).is_ok() {
        _ = socket.parent().map(std::fs::remove_dir);
    }
}

#[cfg(unix)]
mod system {
    use std::io;
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::net::UnixListener;
    pub use std::os::unix::net::UnixStream as Stream;

    /// The whole path of a socket may have 103 bytes on macOS.
    const MAX_FOLDER_BYTES: usize = 65;

    pub struct Listener(UnixListener);

    impl Listener {
        /// With its address.
        pub fn open(_name: &str) -> io::Result<(Self, String)> {
            let usual =
                Some(std::env::temp_dir()).filter(|it| it.to_str().is_some_and(|it| it.len() <= MAX_FOLDER_BYTES));
            let mut private = tempfile::Builder::new();
            private.prefix("jasmine-lsp-warm-").permissions(std::fs::Permissions::from_mode(0o700));
            let folder = private.tempdir_in(usual.unwrap_or_else(|| "/tmp".into()))?;
            let listener = UnixListener::bind(folder.path().join("socket"))?;
            Ok((Self(listener), folder.keep().join("socket").to_string_lossy().into_owned()))
        }

        pub(super) fn accept(&self) -> io::Result<Stream> {
            self.0.accept().map(|(stream, _)| stream)
        }
    }

    pub fn connect(address: &str) -> io::Result<Stream> {
        Stream::connect(address)
    }
}

#[cfg(windows)]
mod system {
    use std::io;

    pub use interprocess::local_socket::Stream;
    use interprocess::local_socket::prelude::*;
    use interprocess::local_socket::{self, GenericNamespaced, ListenerOptions};
    use interprocess::os::windows::local_socket::ListenerOptionsExt;
    use interprocess::os::windows::security_descriptor::SecurityDescriptor;

    pub struct Listener(local_socket::Listener);

    impl Listener {
        /// With its address. It takes no caller from another machine.
        pub fn open(name: &str) -> io::Result<(Self, String)> {
            // All access for the pipe's owner, and none for anyone else. By default, everyone could read it.
            let owner_only = SecurityDescriptor::deserialize(widestring::u16cstr!("D:P(A;;GA;;;OW)"))?;
            let address = format!("jasmine-lsp-warm-{name}");
            let options = ListenerOptions::new().name(address.as_str().to_ns_name::<GenericNamespaced>()?);
            Ok((Self(options.security_descriptor(owner_only).create_sync()?), address))
        }

        pub(super) fn accept(&self) -> io::Result<Stream> {
            self.0.accept()
        }
    }

    pub fn connect(address: &str) -> io::Result<Stream> {
        Stream::connect(address.to_ns_name::<GenericNamespaced>()?)
    }
}
