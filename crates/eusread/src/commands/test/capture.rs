//! Holding back what a test prints, until it is known to have failed.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::rc::Rc;

/// Only the end of a longer output is kept.
const MOST_BYTES: usize = 16 << 10;

#[derive(Clone, Default)]
pub(super) struct Capture(Rc<RefCell<Tail>>);

#[derive(Default)]
struct Tail {
    bytes: VecDeque<u8>,
    dropped: usize,
}

impl Capture {
    /// What was printed since the last call.
    pub(super) fn take(&self) -> String {
        let mut tail = self.0.take();
        let printed = String::from_utf8_lossy(tail.bytes.make_contiguous());
        let mut text = String::new();
        if tail.dropped > 0 {
            text += &format!("({} bytes before this; --show-output shows all)\n", tail.dropped);
        }
        for line in anstream::adapter::strip_str(&printed).to_string().lines() {
            // Each `deftest` starts by printing this.
            if !line.starts_with("start testing [") {
                text += line;
                text.push('\n');
            }
        }
        text
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut tail = self.0.borrow_mut();
        tail.bytes.extend(bytes);
        let excess = tail.bytes.len().saturating_sub(MOST_BYTES);
        tail.bytes.drain(..excess);
        tail.dropped += excess;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
