//! The seccomp filter. It is written out, since the crates that compile such filters cannot hand a call to a listener.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{FromRawFd, OwnedFd};

use libc::*;

/// These change nothing outside the process, given that it has no descriptor that does. A child keeps the filter.
#[rustfmt::skip]
const HARMLESS: &[c_long] = &[
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_preadv, SYS_preadv2, SYS_lseek, SYS_close,
    SYS_close_range, SYS_dup, SYS_dup3, SYS_pipe2, SYS_fcntl, SYS_fstat, SYS_newfstatat, SYS_statx, SYS_statfs,
    SYS_fstatfs, SYS_getdents64, SYS_readlinkat, SYS_faccessat, SYS_faccessat2, SYS_getxattr, SYS_lgetxattr,
    SYS_fgetxattr, SYS_getcwd, SYS_chdir, SYS_fchdir, SYS_umask, SYS_fsync, SYS_fdatasync, SYS_mmap, SYS_munmap,
    SYS_mremap, SYS_mprotect, SYS_madvise, SYS_brk, SYS_mincore, SYS_membarrier, SYS_memfd_create, SYS_pkey_alloc,
    SYS_pkey_free, SYS_pkey_mprotect, SYS_futex, SYS_set_robust_list, SYS_set_tid_address, SYS_rseq, SYS_clone,
    SYS_wait4, SYS_waitid, SYS_exit, SYS_exit_group, SYS_restart_syscall, SYS_prctl, SYS_prlimit64, SYS_rt_sigaction,
    SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_rt_sigtimedwait, SYS_sigaltstack, SYS_epoll_create1, SYS_epoll_ctl,
    SYS_epoll_pwait, SYS_epoll_pwait2, SYS_eventfd2, SYS_ppoll, SYS_pselect6, SYS_timerfd_create, SYS_timerfd_settime,
    SYS_inotify_init1, SYS_inotify_add_watch, SYS_inotify_rm_watch, SYS_clock_gettime, SYS_clock_getres,
    SYS_clock_nanosleep, SYS_nanosleep, SYS_gettimeofday, SYS_times, SYS_sched_yield, SYS_sched_getaffinity,
    SYS_sched_getparam, SYS_sched_getscheduler, SYS_sched_get_priority_max, SYS_sched_get_priority_min, SYS_getpid,
    SYS_getppid, SYS_gettid, SYS_getpgid, SYS_getsid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid, SYS_getgroups,
    SYS_getresuid, SYS_getresgid, SYS_capget, SYS_getrusage, SYS_getpriority, SYS_getcpu, SYS_getrandom, SYS_sysinfo,
    SYS_uname, SYS_socketpair, SYS_listen, SYS_accept, SYS_accept4, SYS_getsockname, SYS_getpeername, SYS_getsockopt,
    SYS_setsockopt, SYS_recvfrom, SYS_recvmsg, SYS_shutdown, SYS_landlock_restrict_self, SYS_fadvise64,
];
#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
const HARMLESS_HERE: &[c_long] = &[
    SYS_access, SYS_stat, SYS_lstat, SYS_readlink, SYS_getdents, SYS_dup2, SYS_pipe, SYS_poll, SYS_select,
    SYS_epoll_wait, SYS_epoll_create, SYS_arch_prctl, SYS_time, SYS_getrlimit, SYS_setrlimit, SYS_getpgrp, SYS_fork,
    SYS_vfork,
];
#[cfg(target_arch = "aarch64")]
const HARMLESS_HERE: &[c_long] = &[];
/// A filter cannot see the arguments of these. Their callers fall back to older calls.
const HIDDEN: &[c_long] = &[SYS_io_uring_setup, SYS_clone3, SYS_openat2];

pub const WRITING: c_int = O_WRONLY | O_RDWR | O_CREAT | O_TRUNC;
/// `AUDIT_ARCH_X86_64` or `AUDIT_ARCH_AARCH64`.
const ARCHITECTURE: u32 = if cfg!(target_arch = "x86_64") { 0xc000_003e } else { 0xc000_00b7 };

pub const ALLOW_ALL: [sock_filter; 1] = [give(SECCOMP_RET_ALLOW)];

const fn instruction(code: u32, k: u32, jt: u8, jf: u8) -> sock_filter {
    sock_filter { code: code as u16, jt, jf, k }
}

const fn give(action: u32) -> sock_filter {
    instruction(BPF_RET | BPF_K, action, 0, 0)
}

/// Loads a word of `seccomp_data`: the number at 0, the architecture at 4, and from 16 the arguments, of two words each.
fn load(offset: u32) -> sock_filter {
    instruction(BPF_LD | BPF_W | BPF_ABS, offset, 0, 0)
}

/// Skips `count` instructions unless the loaded word is `value`.
fn unless(value: u32, count: usize) -> sock_filter {
    instruction(BPF_JMP | BPF_JEQ | BPF_K, value, 0, count as u8)
}

/// The filter, and a number that lets one `sendmsg` through as its unused fourth argument. That call passes the filter's
/// own listener to the server, and so nobody is listening yet who could allow it.
pub fn program() -> (Vec<sock_filter>, u64) {
    let password = RandomState::new().hash_one(0) as u32;
    let (allow, hold) = (give(SECCOMP_RET_ALLOW), give(SECCOMP_RET_USER_NOTIF));
    let mut program = vec![
        load(4),
        instruction(BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0),
        give(SECCOMP_RET_KILL_PROCESS),
        load(0),
    ];
    let mut on = |call: c_long, steps: &[sock_filter]| {
        program.push(unless(call as u32, steps.len()));
        program.extend(steps);
    };
    let argument = |index: u32| load(16 + 8 * index);
    let only_reading =
        |flags| [argument(flags), instruction(BPF_JMP | BPF_JSET | BPF_K, WRITING as u32, 1, 0), allow, hold];
    on(SYS_openat, &only_reading(2));
    #[cfg(target_arch = "x86_64")]
    on(SYS_open, &only_reading(1));
    on(SYS_ioctl, &[argument(1), unless(FIONBIO as u32, 1), allow, hold]);
    on(SYS_sendmsg, &[argument(3), unless(password, 1), allow, hold]);
    HARMLESS.iter().chain(HARMLESS_HERE).for_each(|&call| on(call, &[allow]));
    HIDDEN.iter().for_each(|&call| on(call, &[give(SECCOMP_RET_ERRNO | ENOSYS as u32)]));
    program.push(hold);
    (program, password.into())
}

/// Puts this thread, and all that it starts, under `program`. Returns the listener for the calls that it holds.
pub fn install(program: &[sock_filter]) -> io::Result<OwnedFd> {
    let program = sock_fprog { len: program.len() as u16, filter: program.as_ptr().cast_mut() };
    // Without the second flag, older kernels slow the process down with defences against speculative execution.
    let flags = SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW;
    // SAFETY: plain system calls. The kernel copies the program, and the descriptor that it returns is new.
    unsafe {
        super::checked(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0).into())?;
        let listener = super::checked(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program))?;
        Ok(OwnedFd::from_raw_fd(listener as i32))
    }
}
