//! Keeping DDS to the loopback.
//!
//! rustdds can be told to announce itself only there, but it listens on every interface, and
//! answers whoever it hears. It does not hand its sockets out.

use std::io;

/// Binds the UDP sockets that `open` makes to the loopback's device.
#[cfg(target_os = "linux")]
pub(super) fn confine<T>(open: impl FnOnce() -> T) -> io::Result<T> {
    use std::collections::HashSet;
    use std::fs;
    use std::os::fd::{BorrowedFd, RawFd};
    use std::path::PathBuf;

    use nix::sys::socket::{SockType, getsockopt, setsockopt, sockopt};

    /// Each with its inode, since a number may be used again.
    fn sockets() -> io::Result<HashSet<(RawFd, PathBuf)>> {
        let mut sockets = HashSet::new();
        for entry in fs::read_dir("/proc/self/fd")?.flatten() {
            if let Ok(target) = fs::read_link(entry.path())
                && target.to_string_lossy().starts_with("socket:")
                && let Ok(number) = entry.file_name().to_string_lossy().parse()
            {
                sockets.insert((number, target));
            }
        }
        Ok(sockets)
    }

    let before = sockets()?;
    let opened = open();
    for &(number, _) in sockets()?.difference(&before) {
        // SAFETY: DDS's sockets stay open while `opened` lives. One that another thread has just
        // made and closed only gets a question, which fails.
        #[allow(unsafe_code)]
        let socket = unsafe { BorrowedFd::borrow_raw(number) };
        if getsockopt(&socket, sockopt::SockType) == Ok(SockType::Datagram) {
            setsockopt(&socket, sockopt::BindToDevice, &"lo".into()).map_err(|cause| {
                io::Error::other(format!("cannot keep DDS to the loopback: {cause}"))
            })?;
        }
    }
    Ok(opened)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn confine<T>(open: impl FnOnce() -> T) -> io::Result<T> {
    Ok(open())
}
