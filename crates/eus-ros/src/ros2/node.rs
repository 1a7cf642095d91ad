//! A node's start and its end, and what it does for a script.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Once, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Settings;
use super::actions::{ActionTopic, Actions};
use super::domain::{Domain, Follower};
use super::graph::DomainGraph;
use super::naming::{Channel, ServiceChannels, reply_topic, request_topic};
use super::parameter_services;
use super::parameters::OwnParameters;
use super::peers::Role;
use super::publishing::Publication;
use super::service_client::Client;
use super::service_server::{Responder, Server};
use super::subscribing::Subscription;
use super::topics::Topics;
use crate::node::waiting::RECHECK_INTERVAL;
use crate::node::{
    self, Answer, CallbackQueue, Cancellation, Delivery, Graph, Level, Log, Names, Parameter,
    Publisher, Qos, Result, Sink, Subscriber,
};
use crate::types::{Reader, Signature, Stamp, Writer, standard};

/// How long an ending node goes on sending.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(2);
const DEEP_QUEUE: Qos = Qos::queue(1000);
const LATCHED: Qos = Qos { is_latched: Some(true), ..DEEP_QUEUE };

pub(crate) struct Node {
    names: Names,
    pub(super) domain: Arc<Domain>,
    callback_queue: Arc<CallbackQueue>,
    topics: Arc<Topics>,
    actions: Actions,
    parameters: Arc<OwnParameters>,
    servers: Mutex<HashMap<String, Server>>,
    /// They are kept, since a new one takes a while to be found.
    clients: Mutex<HashMap<String, Arc<Client>>>,
    /// Requests whose response has yet to be written.
    open_requests: Arc<AtomicUsize>,
    /// What lasts as long as the node does.
    fixtures: Mutex<Vec<Box<dyn Send>>>,
    stopped: OnceLock<Instant>,
    shutdown: Once,
}

/// Tells the others which endpoints are this node's.
struct Announcer {
    topics: Arc<Topics>,
    publication: Arc<Publication>,
}

impl Follower for Announcer {
    fn follow(self: Arc<Self>) {
        let mut peers = self.topics.domain.peers();
        if std::mem::take(&mut peers.has_own_changed) {
            let info = peers.own_info(&self.topics.node_name);
            drop(peers);
            _ = self.publication.publish(&info);
        }
    }
}

impl Node {
    pub(crate) fn start(settings: Settings, has_rosout: bool, log: Arc<Log>) -> Result<Arc<Node>> {
        log.name_node(settings.names.node());
        if let Some(level) = settings.level {
            log.set_level("ros", level);
        }
        for ignored in &settings.ignored {
            log.report(Level::Warn, &format!("{ignored} has no effect on this node"));
        }
        let clock = log.clock.clone();
        let domain = Domain::join(settings.domain, settings.is_local, log)?;
        let topics = Topics::new(domain.clone(), settings.names.node());
        let node = Arc::new(Node {
            parameters: OwnParameters::new(settings.names.clone(), settings.parameters, clock),
            names: settings.names,
            domain,
            callback_queue: Arc::default(),
            actions: Actions::new(topics.clone()),
            topics,
            servers: Mutex::default(),
            clients: Mutex::default(),
            open_requests: Arc::default(),
            fixtures: Mutex::default(),
            stopped: OnceLock::new(),
            shutdown: Once::new(),
        });
        if let Err(error) = node.join(has_rosout && settings.has_rosout) {
            node::Node::shut_down(&*node);
            return Err(error);
        }
        Ok(node)
    }

    fn keep(&self, fixture: impl Send + 'static) {
        self.fixtures.lock().push(Box::new(fixture));
    }

    fn standard_channel(&self, topic: &str, type_name: &str) -> Result<Channel> {
        Channel::of(&self.names.resolve(topic)?, &standard::message(type_name))
    }

    fn join(&self, has_rosout: bool) -> Result<()> {
        self.exchange_node_names()?;
        if has_rosout {
            self.advertise_rosout()?;
        }
        let events = self.standard_channel("/parameter_events", "rcl_interfaces/ParameterEvent")?;
        _ = self.parameters.events.set(Publication::open(&self.topics, events, DEEP_QUEUE)?);
        let mut values = self.parameters.values();
        let use_sim_time = values.entry("use_sim_time".into()).or_insert(Parameter::Bool(false));
        let is_simulated = *use_sim_time == Parameter::Bool(true);
        drop(values);
        self.keep(parameter_services::open(&self.domain, &self.parameters)?);
        if is_simulated {
            self.subscribe_to_clock()?;
        }
        Ok(())
    }

    fn exchange_node_names(&self) -> Result<()> {
        const TOPIC: &str = "ros_discovery_info";
        let signature = standard::message("rmw_dds_common/ParticipantEntitiesInfo");
        let channel = Channel { dds_name: TOPIC.into(), ..Channel::of(TOPIC, &signature)? };
        let domain = self.domain.clone();
        let learn = move |info: Delivery| _ = domain.peers().learn(&info.bytes);
        self.keep(Subscription::open(&self.topics, channel.clone(), LATCHED, Box::new(learn))?);
        let publication = Publication::open(&self.topics, channel, LATCHED)?;
        let announcer = Arc::new(Announcer { topics: self.topics.clone(), publication });
        self.domain.add_follower(&announcer);
        self.keep(announcer);
        Ok(())
    }

    fn advertise_rosout(&self) -> Result<()> {
        let channel = self.standard_channel("/rosout", "rcl_interfaces/Log")?;
        let publication = Publication::open(&self.topics, channel, LATCHED)?;
        let rosout = Arc::downgrade(&publication);
        self.keep(publication);
        let logger = self.names.node().trim_start_matches('/').replace('/', ".");
        let clock = self.domain.log.clock.clone();
        self.domain.log.publish_with(move |level, text| {
            let Some(rosout) = rosout.upgrade() else { return };
            let severity = 10 * (level as u8 + 1);
            let mut entry = Writer::default();
            entry.stamp(clock.now()).bytes(&[severity]).text(&logger).text(text);
            // No file, function or line.
            entry.text("").text("").number(0);
            _ = rosout.publish(&entry.buffer);
        });
        Ok(())
    }

    fn subscribe_to_clock(&self) -> Result<()> {
        let clock = self.domain.log.clock.clone();
        clock.simulate(Stamp::ZERO);
        let tick = move |tick: Delivery| {
            if let Ok(now) = Reader::new(&tick.bytes).stamp() {
                clock.simulate(now);
            }
        };
        let channel = self.standard_channel("/clock", "rosgraph_msgs/Clock")?;
        self.keep(Subscription::open(&self.topics, channel, Qos::queue(1), Box::new(tick))?);
        Ok(())
    }

    fn client(&self, name: &str, signature: &Signature) -> Result<Arc<Client>> {
        let channels = ServiceChannels::of(name, signature)?;
        let mut clients = self.clients.lock();
        if let Some(known) = clients.get(name)
            && known.channels.requests.dds_type == channels.requests.dds_type
        {
            return Ok(known.clone());
        }
        let client = Client::open(&self.domain, channels)?;
        clients.insert(name.into(), client.clone());
        Ok(client)
    }

    fn leave_graph(&self) {
        let deadline = Instant::now() + SHUTDOWN_TIMEOUT;
        while self.open_requests.load(Ordering::SeqCst) > 0 && Instant::now() < deadline {
            thread::sleep(RECHECK_INTERVAL);
        }
        self.domain.leave(deadline);
        self.servers.lock().clear();
        self.clients.lock().clear();
        self.fixtures.lock().clear();
    }
}

impl node::Node for Node {
    fn names(&self) -> &Names {
        &self.names
    }

    fn log(&self) -> &Arc<Log> {
        &self.domain.log
    }

    fn callback_queue(&self) -> &Arc<CallbackQueue> {
        &self.callback_queue
    }

    fn graph(self: Arc<Self>) -> Arc<dyn Graph> {
        Arc::new(DomainGraph { own: self.parameters.clone(), node: Some(self) })
    }

    fn discovery_time_left(&self) -> Duration {
        self.domain.discovery_time_left()
    }

    fn stopped_for(&self) -> Option<Duration> {
        self.stopped.get().map(Instant::elapsed)
    }

    fn shut_down(&self) {
        self.stopped.get_or_init(Instant::now);
        self.callback_queue.close();
        self.shutdown.call_once(|| self.leave_graph());
    }

    fn advertise(
        self: Arc<Self>,
        topic: &str,
        signature: Signature,
        qos: Qos,
        _: Cancellation<'_>,
    ) -> Result<Arc<dyn Publisher>> {
        match ActionTopic::of(topic, &signature) {
            Some(topic) => self.actions.advertise(&topic),
            None => Ok(Publication::open(&self.topics, Channel::of(topic, &signature)?, qos)?),
        }
    }

    fn subscribe(
        self: Arc<Self>,
        topic: &str,
        signature: Signature,
        qos: Qos,
        take: Sink,
        _: Cancellation<'_>,
    ) -> Result<Arc<dyn Subscriber>> {
        match ActionTopic::of(topic, &signature) {
            Some(topic) => self.actions.subscribe(&topic, take),
            None => {
                Ok(Subscription::open(&self.topics, Channel::of(topic, &signature)?, qos, take)?)
            }
        }
    }

    fn advertise_service(
        &self,
        name: &str,
        signature: Signature,
        answer: Answer,
        _: Cancellation<'_>,
    ) -> Result<()> {
        let open_requests = self.open_requests.clone();
        let serve = move |request, responder: Responder| {
            open_requests.fetch_add(1, Ordering::SeqCst);
            match answer(request) {
                Ok(response) => responder.reply(&response),
                Err(_) => responder.reply_blank(),
            }
            open_requests.fetch_sub(1, Ordering::SeqCst);
        };
        let server = Server::open(&self.domain, ServiceChannels::of(name, &signature)?, serve)?;
        self.servers.lock().insert(name.into(), server);
        Ok(())
    }

    fn unadvertise_service(&self, name: &str) {
        self.servers.lock().remove(name);
    }

    fn has_service(&self, name: &str, _: Cancellation<'_>) -> bool {
        let peers = self.domain.peers();
        peers.on(&request_topic(name), Role::Reader).next().is_some()
            && peers.on(&reply_topic(name), Role::Writer).next().is_some()
    }

    fn call(
        &self,
        name: &str,
        signature: &Signature,
        request: &[u8],
        _: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<Delivery> {
        self.client(name, signature)?.call(request, cancelled)
    }
}
