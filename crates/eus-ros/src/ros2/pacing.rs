//! Pauses between the datagrams of a large message.
//!
//! rustdds sends them all at once. The loopback does not slow them, and a socket of Linux's default
//! size holds three, so the rest is lost and takes half a second to repair. rustdds has no setting
//! for this. But before each datagram of more than 1,500 bytes it logs the size, on the thread that
//! sends, so a logger can hold it back.

use std::cell::Cell;
use std::thread;
use std::time::Duration;

use log::{LevelFilter, Log, Metadata, Record};

const SENDER: &str = "rustdds::network::udp_sender";
const LARGEST_BURST: usize = 64 << 10;
/// In this time the receiver can take a burst from its socket, also on the sender's core.
const PAUSE: Duration = Duration::from_micros(20);

thread_local! {
    /// The bytes that were sent since the last pause.
    static BURST: Cell<usize> = const { Cell::new(0) };
}

struct Pacer;

/// A program that has a logger keeps it, and is not paced.
pub(super) fn start() {
    if log::set_logger(&Pacer).is_ok() {
        log::set_max_level(LevelFilter::Warn);
    }
}

fn datagram_size(text: &str) -> Option<usize> {
    let (_, size) = text.split_once("Message size = ")?;
    size.parse().ok()
}

impl Log for Pacer {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == SENDER
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let Some(size) = datagram_size(&record.args().to_string()) else { return };
        if BURST.get() + size > LARGEST_BURST {
            thread::sleep(PAUSE);
            BURST.set(0);
        }
        BURST.set(BURST.get() + size);
    }

    fn flush(&self) {}
}

#[cfg(test)]
mod tests {
    use super::*;

    fn burst_after(target: &str, size: usize) -> usize {
        let text = format_args!("try_send_to_locator: Message size = {size}");
        Pacer.log(&Record::builder().target(target).args(text).build());
        BURST.get()
    }

    #[test]
    fn a_burst_ends_before_the_datagram_that_would_overfill_it() {
        assert_eq!(burst_after(SENDER, 2000), 2000);
        assert_eq!(burst_after(SENDER, 60_000), 62_000);
        assert_eq!(burst_after("another", 60_000), 62_000);
        assert_eq!(burst_after(SENDER, 65_000), 65_000);
    }
}
