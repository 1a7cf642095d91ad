//! Asking the system whether a read would have to wait.

use std::time::Duration;

/// The system's handle of a terminal, a pipe or a device.
pub(crate) struct Descriptor(#[cfg(unix)] std::os::fd::OwnedFd);

#[cfg(unix)]
impl Descriptor {
    pub(crate) fn is_regular_file(&self) -> bool {
        let file = self.0.try_clone().map(std::fs::File::from);
        file.and_then(|file| file.metadata()).is_ok_and(|metadata| metadata.is_file())
    }

    pub(crate) fn of(stream: &impl std::os::fd::AsFd) -> Option<Descriptor> {
        stream.as_fd().try_clone_to_owned().ok().map(Descriptor)
    }

    pub(crate) fn is_terminal(&self) -> bool {
        std::io::IsTerminal::is_terminal(&self.0)
    }

    /// Which of them have data or have ended. Waits for one, but no longer than `timeout`.
    pub(crate) fn poll(descriptors: &[&Descriptor], timeout: Duration) -> Vec<bool> {
        use std::os::fd::AsFd;

        use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

        let mut watched = Vec::new();
        for Descriptor(handle) in descriptors {
            watched.push(PollFd::new(handle.as_fd(), PollFlags::POLLIN));
        }
        let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
        let has_answer = poll(&mut watched, timeout).is_ok();
        watched.iter().map(|entry| has_answer && entry.any().unwrap_or(true)).collect()
    }
}

#[cfg(unix)]
#[derive(Clone, Copy)]
pub(crate) enum Readiness {
    Read,
    Write,
}

/// Waits until a call would not have to, but no longer than `timeout`. Tells whether it would not.
#[cfg(unix)]
pub(crate) fn wait_until(
    handle: &impl std::os::fd::AsFd,
    readiness: Readiness,
    timeout: Duration,
) -> bool {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

    let flags = match readiness {
        Readiness::Read => PollFlags::POLLIN,
        Readiness::Write => PollFlags::POLLOUT,
    };
    let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
    poll(&mut [PollFd::new(handle.as_fd(), flags)], timeout).is_ok_and(|count| count > 0)
}

/// Elsewhere no stream has a descriptor, so each counts as ready.
#[cfg(not(unix))]
impl Descriptor {
    pub(crate) fn is_regular_file(&self) -> bool {
        true
    }

    pub(crate) fn of<T>(_: &T) -> Option<Descriptor> {
        None
    }

    pub(crate) fn is_terminal(&self) -> bool {
        false
    }

    pub(crate) fn poll(descriptors: &[&Descriptor], _: Duration) -> Vec<bool> {
        vec![true; descriptors.len()]
    }
}
