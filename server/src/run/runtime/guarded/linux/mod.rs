//! The guard on Linux. A seccomp filter lets through the system calls that have no effect outside the process. The
//! kernel holds any other until a thread of the server has judged it, and one that is refused never returns, so no `try`
//! sees it. Landlock, where the kernel has it, denies writes as well, whatever that thread makes of a path.

mod call;
mod filter;
mod judge;
mod sockets;

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use call::Ruling;
use judge::Judge;
use landlock::{ABI, AccessFs, Ruleset, RulesetAttr, RulesetCreatedAttr, path_beneath_rules};

/// Tries the filter on a thread that then ends. A container or WSL may have a filter that allows no listener below it.
pub fn is_available() -> bool {
    static IS_AVAILABLE: LazyLock<bool> = LazyLock::new(|| {
        let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
        let version: Vec<u32> = release.split(['.', '-']).map_while(|number| number.parse().ok()).collect();
        // 5.5 can let a held call go on, and 5.8 tells the listener when the process is gone.
        version >= vec![5, 8]
            && std::thread::spawn(|| filter::install(&filter::ALLOW_ALL).is_ok()).join().unwrap_or(false)
    });
    *IS_AVAILABLE
}

/// The process may write only below `caches`. What it is refused goes to `on_refusal`. With `claim`, the
/// command is a script, and may start programs until one of them makes that folder and so becomes the worker.
pub fn confine(
    command: &mut Command,
    caches: Vec<PathBuf>,
    claim: Option<PathBuf>,
    on_refusal: impl Fn(String) + Send + 'static,
) -> io::Result<()> {
    let (ours, theirs) = UnixStream::pair()?;
    let ruleset = write_rules(&caches).map_err(io::Error::other)?;
    let ((program, password), our_end) = (filter::program(), ours.as_raw_fd());
    std::thread::spawn(move || {
        if let Some(listener) = receive_descriptor(&ours) {
            supervise(&listener, Judge::new(caches, claim), on_refusal);
        }
    });
    let enter = move || {
        // The child's copy of our end would keep the listener open if the server died now, and `exec` would wait for ever.
        // SAFETY: the thread above keeps this descriptor open until the child has sent it the listener.
        unsafe { libc::close(our_end) };
        let listener = filter::install(&program)?;
        // SAFETY: plain system calls, with arguments that outlive them.
        unsafe {
            checked(libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }).into())?;
            if let Some(ruleset) = &ruleset {
                checked(libc::syscall(libc::SYS_landlock_restrict_self, ruleset.as_raw_fd(), 0))?;
            }
        }
        send_descriptor(&theirs, listener.as_raw_fd(), password)
    };
    // SAFETY: it makes only system calls, and allocates nothing.
    unsafe { command.pre_exec(enter) };
    Ok(())
}

/// `None` on a kernel without Landlock.
fn write_rules(caches: &[PathBuf]) -> Result<Option<OwnedFd>, landlock::RulesetError> {
    let writes = AccessFs::from_write(ABI::V3);
    let allowed = caches.iter().cloned().chain([PathBuf::from("/dev/null")]);
    Ok(Ruleset::default().handle_access(writes)?.create()?.add_rules(path_beneath_rules(allowed, writes))?.into())
}

/// Returns when the process and all its children have ended.
fn supervise(listener: &OwnedFd, mut judge: Judge, on_refusal: impl Fn(String)) {
    let mut waiting = libc::pollfd { fd: listener.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: plain system calls on an open descriptor, with the structures that they are documented to take.
    unsafe {
        while libc::poll(&mut waiting, 1, -1) < 0 || waiting.revents & libc::POLLIN != 0 {
            let mut call: libc::seccomp_notif = std::mem::zeroed();
            if libc::ioctl(waiting.fd, libc::SECCOMP_IOCTL_NOTIF_RECV, &mut call) < 0 {
                continue;
            }
            let (error, flags) = match judge.rule(call.pid, call.data.nr.into(), call.data.args) {
                Ruling::Allow => (0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32),
                Ruling::Fail(number) => (-number, 0),
                Ruling::Refuse(what) => {
                    on_refusal(what);
                    continue;
                }
            };
            let mut answer = libc::seccomp_notif_resp { id: call.id, val: 0, error, flags };
            libc::ioctl(waiting.fd, libc::SECCOMP_IOCTL_NOTIF_SEND, &mut answer);
        }
    }
}

fn checked(result: libc::c_long) -> io::Result<libc::c_long> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// Calls `work` with a message of one byte that has room for one descriptor.
fn with_message<T>(work: impl FnOnce(&mut libc::msghdr, *mut libc::cmsghdr) -> T) -> T {
    let (mut byte, mut control) = (0u8, [0u64; 3]);
    let mut part = libc::iovec { iov_base: (&raw mut byte).cast(), iov_len: 1 };
    // SAFETY: zeroes are a valid `msghdr`.
    let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
    (message.msg_iov, message.msg_iovlen) = (&mut part, 1);
    (message.msg_control, message.msg_controllen) = (control.as_mut_ptr().cast(), size_of_val(&control) as _);
    let header = message.msg_control.cast();
    work(&mut message, header)
}

fn send_descriptor(socket: &UnixStream, descriptor: RawFd, password: u64) -> io::Result<()> {
    // SAFETY: `header` points to enough room for itself and one descriptor.
    with_message(|message, header| unsafe {
        ((*header).cmsg_level, (*header).cmsg_type) = (libc::SOL_SOCKET, libc::SCM_RIGHTS);
        (*header).cmsg_len = libc::CMSG_LEN(size_of::<RawFd>() as u32) as _;
        libc::CMSG_DATA(header).cast::<RawFd>().write_unaligned(descriptor);
        checked(libc::syscall(libc::SYS_sendmsg, socket.as_raw_fd(), &raw const *message, 0, password)).map(drop)
    })
}

fn receive_descriptor(socket: &UnixStream) -> Option<OwnedFd> {
    // SAFETY: as above. A descriptor that the kernel has put there is new, and ours.
    with_message(|message, header| unsafe {
        let is_received = libc::recvmsg(socket.as_raw_fd(), message, libc::MSG_CMSG_CLOEXEC) == 1;
        (is_received && (*header).cmsg_type == libc::SCM_RIGHTS)
            .then(|| OwnedFd::from_raw_fd(libc::CMSG_DATA(header).cast::<RawFd>().read_unaligned()))
    })
}
