//! What has arrived, and waits for the script to spin.

use std::collections::{HashMap, VecDeque};
use std::sync::mpsc::Sender;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::{Delivery, UNBOUNDED};

/// Callbacks that are run together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Group(pub(crate) usize);

/// One subscription or service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Source {
    pub(crate) id: u64,
    pub(crate) group: Group,
    /// How many of its events may wait, or [`UNBOUNDED`].
    pub(crate) queue_size: usize,
}

pub(crate) enum Event {
    Message(Delivery),
    /// To drop the sender is to fail.
    Request(Delivery, Sender<Result<Vec<u8>, String>>),
}

#[derive(Default)]
pub(crate) struct CallbackQueue {
    waiting: Mutex<Waiting>,
    arrived: Condvar,
}

#[derive(Default)]
struct Waiting {
    /// Whose turn it is, once for each event. An event that pushes an older one out takes its turn.
    turns: HashMap<Group, VecDeque<Source>>,
    events: HashMap<Source, VecDeque<Event>>,
    is_closed: bool,
}

impl CallbackQueue {
    pub(crate) fn open(&self, source: Source) {
        let mut waiting = self.waiting.lock();
        if !waiting.is_closed {
            waiting.events.insert(source, VecDeque::new());
        }
    }

    /// Drops the source's events, those to come too.
    pub(crate) fn forget(&self, source: Source) {
        let mut waiting = self.waiting.lock();
        waiting.events.remove(&source);
        waiting.turns.entry(source.group).or_default().retain(|&other| other != source);
    }

    pub(crate) fn close(&self) {
        *self.waiting.lock() = Waiting { is_closed: true, ..Waiting::default() };
        self.arrived.notify_all();
    }

    pub(crate) fn push(&self, source: Source, event: Event) {
        let mut waiting = self.waiting.lock();
        let Some(events) = waiting.events.get_mut(&source) else { return };
        events.push_back(event);
        if source.queue_size != UNBOUNDED && events.len() > source.queue_size {
            events.pop_front();
        } else {
            waiting.turns.entry(source.group).or_default().push_back(source);
        }
        drop(waiting);
        self.arrived.notify_all();
    }

    pub(crate) fn count(&self, group: Group) -> usize {
        self.waiting.lock().turns.get(&group).map_or(0, VecDeque::len)
    }

    pub(crate) fn pop(&self, group: Group) -> Option<(Source, Event)> {
        let mut waiting = self.waiting.lock();
        let source = waiting.turns.get_mut(&group)?.pop_front()?;
        Some((source, waiting.events.get_mut(&source)?.pop_front()?))
    }

    /// Returns once the group may have an event, or after `time`.
    pub(crate) fn wait(&self, group: Group, time: Duration) {
        let mut waiting = self.waiting.lock();
        if waiting.turns.get(&group).is_none_or(VecDeque::is_empty) && !waiting.is_closed {
            self.arrived.wait_for(&mut waiting, time);
        }
    }
}
