//! This process as a participant of a DDS domain.

use std::fmt::Display;
use std::net::Ipv4Addr;
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};
use rustdds::{
    DomainParticipant, DomainParticipantBuilder, DomainParticipantStatusListener, QosPolicies,
    RTPSEntity, StatusEvented, Topic, TopicKind,
};

use super::endpoints::Shortcut;
use super::naming::Channel;
use super::peers::Peers;
use super::{loopback, pacing};
use crate::node::waiting::RECHECK_INTERVAL;
use crate::node::{Error, Level, Log, Result};

/// After this long, a node has as a rule found those that were there before it.
const DISCOVERY_TIME: Duration = Duration::from_secs(3);
/// How often the changes of the graph are taken from DDS.
const GRAPH_INTERVAL: Duration = Duration::from_millis(10);
const TICK_INTERVAL: Duration = Duration::from_millis(100);

/// What has to keep up with the graph.
pub(super) trait Follower: Send + Sync {
    /// Called after each change of the graph, and at every tick.
    fn follow(self: Arc<Self>);
    /// Waits until the peers have what was sent.
    fn flush(&self, _deadline: Instant) {}
}

pub(super) struct Participant {
    pub(super) publisher: rustdds::Publisher,
    pub(super) subscriber: rustdds::Subscriber,
    events: DomainParticipantStatusListener,
    dds: DomainParticipant,
}

pub(super) struct Domain {
    pub(super) log: Arc<Log>,
    /// Empty once the node has left.
    participant: Mutex<Option<Arc<Participant>>>,
    peers: Mutex<Peers>,
    followers: Mutex<Vec<Weak<dyn Follower>>>,
    pub(super) shortcuts: Mutex<Vec<Shortcut>>,
    joined: Instant,
}

pub(super) fn dds_error(cause: impl Display) -> Error {
    Error::Invalid(format!("DDS has failed: {cause}"))
}

impl Participant {
    pub(super) fn topic(&self, channel: &Channel, qos: &QosPolicies) -> Result<Topic> {
        let Channel { dds_name, dds_type, .. } = channel.clone();
        self.dds.create_topic(dds_name, dds_type, qos, TopicKind::NoKey).map_err(dds_error)
    }
}

impl Domain {
    pub(super) fn join(id: u16, is_local: bool, log: Arc<Log>) -> Result<Arc<Domain>> {
        pacing::start();
        let builder = DomainParticipantBuilder::new(id);
        let dds = if is_local {
            loopback::confine(|| builder.with_only_networks([Ipv4Addr::LOCALHOST]).build())?
        } else {
            builder.build()
        };
        let dds = dds.map_err(dds_error)?;
        let peers = Mutex::new(Peers::new(dds.guid()));
        let participant = Participant {
            publisher: dds.create_publisher(&QosPolicies::qos_none()).map_err(dds_error)?,
            subscriber: dds.create_subscriber(&QosPolicies::qos_none()).map_err(dds_error)?,
            events: dds.status_listener(),
            dds,
        };
        let domain = Arc::new(Domain {
            log,
            participant: Mutex::new(Some(Arc::new(participant))),
            peers,
            followers: Mutex::default(),
            shortcuts: Mutex::default(),
            joined: Instant::now(),
        });
        let watched = domain.clone();
        thread::Builder::new().name("ros".into()).spawn(move || watched.watch())?;
        Ok(domain)
    }

    pub(super) fn participant(&self) -> Result<Arc<Participant>> {
        let participant = self.participant.lock().clone();
        participant.ok_or_else(|| Error::Invalid("the node has been shut down".into()))
    }

    /// As they are now. Nothing may be logged or sent while this is held.
    pub(super) fn peers(&self) -> MutexGuard<'_, Peers> {
        let mut peers = self.peers.lock();
        if let Ok(participant) = self.participant() {
            while let Some(event) = participant.events.try_recv_status() {
                peers.apply(event);
            }
        }
        peers
    }

    /// How long it may yet take until the graph is known.
    pub(super) fn discovery_time_left(&self) -> Duration {
        DISCOVERY_TIME.saturating_sub(self.joined.elapsed())
    }

    pub(super) fn add_follower(&self, follower: &Arc<impl Follower + 'static>) {
        let weak = Arc::downgrade(follower);
        self.followers.lock().push(weak);
    }

    fn followers(&self) -> Vec<Arc<dyn Follower>> {
        let mut followers = self.followers.lock();
        followers.retain(|follower| follower.strong_count() > 0);
        followers.iter().filter_map(Weak::upgrade).collect()
    }

    fn watch(&self) {
        let mut known_changes = 0;
        let mut last_tick = Instant::now();
        while self.participant().is_ok() {
            thread::sleep(GRAPH_INTERVAL);
            let mut peers = self.peers();
            let changes = peers.changes;
            let warnings = std::mem::take(&mut peers.warnings);
            drop(peers);
            for warning in warnings {
                self.log.report(Level::Warn, &warning);
            }
            if changes != known_changes || last_tick.elapsed() >= TICK_INTERVAL {
                known_changes = changes;
                last_tick = Instant::now();
                self.followers().into_iter().for_each(Follower::follow);
            }
        }
    }

    /// Tells the peers that this participant has gone.
    pub(super) fn leave(&self, deadline: Instant) {
        for follower in self.followers() {
            follower.flush(deadline);
        }
        let Some(participant) = self.participant.lock().take() else { return };
        // The farewell is sent by whoever drops it last, and the process may be about to end.
        while Arc::strong_count(&participant) > 1 {
            thread::sleep(RECHECK_INTERVAL);
        }
    }
}
