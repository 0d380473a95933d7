//! Channels to Node that are none of its standard streams, so that specs cannot print to them.
//! `attach` adds the channel's address to the command's arguments.

use std::io;
use std::process::Command;

use crate::run::piped::Channel;

#[cfg(unix)]
pub fn attach(command: &mut Command, _index: usize) -> io::Result<Channel> {
    use std::os::fd::AsRawFd;
    use std::os::unix::net::UnixStream;
    use std::os::unix::process::CommandExt;

    let (ours, theirs) = UnixStream::pair()?;
    command.arg(theirs.as_raw_fd().to_string());
    let inherit = move || {
        // SAFETY: a plain system call, on a descriptor that this closure owns.
        if unsafe { libc::fcntl(theirs.as_raw_fd(), libc::F_SETFD, 0) } == -1 {
            Err(io::Error::last_os_error())
        } else {
            Ok(())
        }
    };
    // SAFETY: `fcntl` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(inherit) };
    Ok((Box::new(ours.try_clone()?), Box::new(ours)))
}

/// Windows passes no descriptors but the standard three, so Node opens a named pipe.
#[cfg(windows)]
pub fn attach(command: &mut Command, index: usize) -> io::Result<Channel> {
    use std::hash::{BuildHasher, RandomState};
    use std::io::{Read, Write};
    use std::sync::{Arc, OnceLock};
    use std::time::Duration;

    use interprocess::local_socket::prelude::*;
    use interprocess::local_socket::{GenericNamespaced, Listener, ListenerNonblockingMode, ListenerOptions, Stream};

    /// Connects on first use. It gives up once the worker, which holds the other handle, is gone.
    #[derive(Clone)]
    struct Pipe(Arc<(Listener, OnceLock<Stream>)>);

    impl Pipe {
        fn stream(&self) -> io::Result<&Stream> {
            let (listener, stream) = &*self.0;
            while stream.get().is_none() {
                match listener.accept() {
                    Ok(accepted) => _ = stream.set(accepted),
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock && Arc::strong_count(&self.0) > 1 => {
                        std::thread::sleep(Duration::from_millis(5))
                    }
                    Err(error) => return Err(error),
                }
            }
            stream.get().ok_or_else(|| io::ErrorKind::NotConnected.into())
        }
    }

    impl Read for Pipe {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.stream()?.read(buffer)
        }
    }

    impl Write for Pipe {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.stream()?.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let name = format!("jasmine-lsp-{}-{:016x}", std::process::id(), RandomState::new().hash_one(index));
    let listener = ListenerOptions::new()
        .name(name.as_str().to_ns_name::<GenericNamespaced>()?)
        .nonblocking(ListenerNonblockingMode::Accept)
        .create_sync()?;
    command.arg(format!(r"\\.\pipe\{name}"));
    let pipe = Pipe(Arc::new((listener, OnceLock::new())));
    Ok((Box::new(pipe.clone()), Box::new(pipe)))
}
