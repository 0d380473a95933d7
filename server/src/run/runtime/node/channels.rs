//! Channels to Node that are none of its standard streams, so that specs cannot print to them.
//! `inherited` is for a Node that we start. `named` is for one that another program starts, and that inherits no
//! descriptor. Each returns the channel's address too.

use std::io;
use std::path::Path;
use std::process::Command;

use crate::run::worker::pipes::Channel;

#[cfg(unix)]
pub fn inherited(command: &mut Command, _index: usize) -> io::Result<(String, Channel)> {
    use std::os::fd::AsRawFd;
    use std::os::unix::net::UnixStream;
    use std::os::unix::process::CommandExt;

    let (ours, theirs) = UnixStream::pair()?;
    let address = theirs.as_raw_fd().to_string();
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
    Ok((address, (Box::new(ours.try_clone()?), Box::new(ours))))
}

/// Node cannot open a socket without its event loop, so this is a pair of FIFOs in `folder`: `ADDRESS.in` and `ADDRESS.out`.
#[cfg(unix)]
pub fn named(folder: &Path, index: usize) -> io::Result<(String, Channel)> {
    use std::fs::{File, OpenOptions};
    use std::io::{Read, Write};
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    /// Its first read waits until a worker has opened the other end.
    struct Reader(String, Option<File>);

    impl Read for Reader {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let file = self.1.take().map_or_else(|| File::open(&self.0), Ok)?;
            self.1.insert(file).read(buffer)
        }
    }

    /// It fails, and does not wait, if no worker is there.
    struct Writer {
        address: String,
        file: Option<File>,
    }

    impl Write for Writer {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let open = || {
                let file = OpenOptions::new()
                    .write(true)
                    .custom_flags(libc::O_NONBLOCK)
                    .open(format!("{}.in", self.address))?;
                // SAFETY: a plain system call, on a descriptor that is open.
                unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, 0) };
                io::Result::Ok(file)
            };
            let file = self.file.take().map_or_else(open, Ok)?;
            self.file.insert(file).write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    impl Drop for Writer {
        /// Ends the wait of a reader to which no worker has come.
        fn drop(&mut self) {
            let path = format!("{}.out", self.address);
            let _other_end = OpenOptions::new().read(true).write(true).open(&path);
            _ = std::fs::remove_file(path);
        }
    }

    let address = folder.join(index.to_string()).to_string_lossy().into_owned();
    for direction in ["in", "out"] {
        let path = std::ffi::CString::new(format!("{address}.{direction}"))?;
        // SAFETY: a plain system call, with a string that outlives it.
        if unsafe { libc::mkfifo(path.as_ptr(), 0o600) } == -1 {
            return Err(io::Error::last_os_error());
        }
    }
    let (reader, writer) = (Reader(format!("{address}.out"), None), Writer { address: address.clone(), file: None });
    Ok((address, (Box::new(reader), Box::new(writer))))
}

/// Windows passes no descriptors but the standard three, so Node opens a named pipe.
#[cfg(windows)]
pub fn inherited(_: &mut Command, index: usize) -> io::Result<(String, Channel)> {
    named(Path::new(""), index)
}

#[cfg(windows)]
pub fn named(_folder: &Path, index: usize) -> io::Result<(String, Channel)> {
    use std::hash::{BuildHasher, RandomState};
    use std::io::{Read, Write};
    use std::sync::{Arc, OnceLock};
    use std::time::{Duration, Instant};

    use interprocess::local_socket::prelude::*;
    use interprocess::local_socket::{GenericNamespaced, Listener, ListenerNonblockingMode, ListenerOptions, Stream};

    /// Connects on first use. It gives up once the worker, which holds the other handle, is gone.
    #[derive(Clone)]
    struct Pipe(Arc<(Listener, OnceLock<Stream>)>);

    impl Pipe {
        fn stream(&self) -> io::Result<&Stream> {
            let (listener, stream) = &*self.0;
            let started = Instant::now();
            while stream.get().is_none() {
                match listener.accept() {
                    Ok(accepted) => _ = stream.set(accepted),
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock && Arc::strong_count(&self.0) > 1 => {
                        // A channel may never be opened, as that for refusals seldom is.
                        let pause = started.elapsed() / 50;
                        std::thread::sleep(pause.clamp(Duration::from_millis(2), Duration::from_millis(50)))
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
    let pipe = Pipe(Arc::new((listener, OnceLock::new())));
    Ok((format!(r"\\.\pipe\{name}"), (Box::new(pipe.clone()), Box::new(pipe))))
}
