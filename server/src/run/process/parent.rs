//! Notices the end of a process that is no child of ours: the editor, or the launcher of the npm package.

use std::time::Duration;

const POLL: Duration = Duration::from_millis(500);

/// Calls `ended` on another thread once the process `id` is gone.
///
/// A process that cannot be seen now is not watched. It may be outside this container, or on another machine.
pub fn on_end(id: u32, ended: impl FnOnce() + Send + 'static) {
    if id == 0 || !is_alive(id) {
        return tracing::debug!("the process {id} cannot be seen, so its end will not be noticed");
    }
    std::thread::spawn(move || {
        while is_alive(id) {
            std::thread::sleep(POLL);
        }
        ended();
    });
}

#[cfg(unix)]
fn is_alive(id: u32) -> bool {
    let Ok(id) = i32::try_from(id) else { return false };
    // SAFETY: a plain system call. The signal 0 is never delivered.
    let exists =
        unsafe { libc::kill(id, 0) } == 0 || std::io::Error::last_os_error().raw_os_error() == Some(libc::EPERM);
    // A process that has ended keeps its id until its parent waits for it, which in a container may be never.
    let status = std::fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
    exists && !status.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('Z'))
}

#[cfg(windows)]
fn is_alive(id: u32) -> bool {
    use windows_sys::Win32::Foundation::{CloseHandle, WAIT_TIMEOUT};
    use windows_sys::Win32::System::Threading::{OpenProcess, PROCESS_SYNCHRONIZE, WaitForSingleObject};

    // SAFETY: plain system calls, on a handle that is ours until it is closed here.
    unsafe {
        let process = OpenProcess(PROCESS_SYNCHRONIZE, 0, id);
        if process.is_null() {
            return false;
        }
        let is_running = WaitForSingleObject(process, 0) == WAIT_TIMEOUT;
        CloseHandle(process);
        is_running
    }
}
