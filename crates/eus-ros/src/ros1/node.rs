//! A node's start and its end.

use std::collections::HashMap;
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Once, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::parameters::Cache;
use super::publishing::Publication;
use super::rpc::{self, Xml};
use super::services::{Service, ServiceLink};
use super::sockets::{self, Listener, Stream};
use super::subscribing::Subscription;
use super::{
    CallbackQueue, Cancellation, Delivery, Error, Header, Level, Log, Master, Names, Parameters,
    Result, Settings, loggers,
};
use crate::node::waiting::RECHECK_INTERVAL;
use crate::types::{Reader, Stamp, standard};

/// How long a peer may take to say what it wants.
pub(super) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long an ending node goes on sending, and then how long it talks to the master.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(2);
const ROSOUT_QUEUE_SIZE: usize = 1000;

pub(crate) struct Node {
    pub(crate) names: Names,
    pub(crate) master: Arc<Master>,
    pub(crate) log: Arc<Log>,
    pub(crate) callback_queue: Arc<CallbackQueue>,
    pub(super) host: String,
    pub(super) api_uri: String,
    pub(super) service_uri: String,
    api_listener: Listener,
    pub(super) data_listener: Listener,
    pub(super) publications: Mutex<HashMap<String, Arc<Publication>>>,
    pub(super) subscriptions: Mutex<HashMap<String, Arc<Subscription>>>,
    pub(super) services: Mutex<HashMap<String, Arc<Service>>>,
    /// The idle connections of persistent calls.
    pub(super) service_links: Mutex<HashMap<String, ServiceLink>>,
    /// Requests whose response has yet to be written.
    pub(super) open_requests: AtomicUsize,
    pub(super) parameters: Cache,
    stopped: OnceLock<Instant>,
    shutdown: Once,
}

/// glibc hands freed memory back to the system, and each image would then fault all its pages in
/// anew.
/// Once it has freed one block of some size, it keeps up to twice as much.
fn keep_large_buffers() {
    const LARGE_MESSAGE: usize = 16 << 20;
    drop(std::hint::black_box(Vec::<u8>::with_capacity(LARGE_MESSAGE)));
}

impl Node {
    /// Joins the graph, once there is a master.
    pub(crate) fn start(
        settings: Settings,
        has_rosout: bool,
        log: Arc<Log>,
        cancelled: Cancellation<'_>,
    ) -> Result<Arc<Node>> {
        let master = Master::new(settings.master_uri, settings.names.node(), log.clone())?;
        master.call_until_answered("getPid", &[], cancelled)?;
        keep_large_buffers();
        let api_listener = Listener::open(settings.interface)?;
        let data_listener = Listener::open(settings.interface)?;
        // In a URI, an IPv6 address has brackets.
        let host = if settings.host.contains(':') {
            format!("[{}]", settings.host)
        } else {
            settings.host.clone()
        };
        let node = Arc::new(Node {
            names: settings.names,
            master: Arc::new(master),
            log,
            callback_queue: Arc::default(),
            host: settings.host,
            api_uri: format!("http://{host}:{}/", api_listener.port()),
            service_uri: format!("rosrpc://{host}:{}", data_listener.port()),
            api_listener,
            data_listener,
            publications: Mutex::default(),
            subscriptions: Mutex::default(),
            services: Mutex::default(),
            service_links: Mutex::default(),
            open_requests: AtomicUsize::new(0),
            parameters: Cache::default(),
            stopped: OnceLock::new(),
            shutdown: Once::new(),
        });
        if let Err(error) = node.join(settings.private_parameters, has_rosout, cancelled) {
            node.shut_down();
            return Err(error);
        }
        Ok(node)
    }

    fn join(
        self: &Arc<Self>,
        private: Vec<(String, Xml)>,
        has_rosout: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        let node = self.clone();
        self.api_listener.serve(move |socket| node.serve_api(&socket))?;
        let node = self.clone();
        self.data_listener.serve(move |socket| node.serve_peer(socket))?;
        let parameters = Parameters::of(&self.master);
        for (name, value) in private {
            parameters.set(&name, value, cancelled)?;
        }

        // These last as long as the node does.
        if has_rosout {
            self.advertise_rosout(cancelled)?;
        }
        self.log.name_node(self.names.node());
        self.advertise_logger_services(cancelled)?;
        if parameters.get("/use_sim_time", cancelled)? == Some(Xml::Boolean(true)) {
            self.subscribe_to_clock(cancelled)?;
        }
        Ok(())
    }

    fn advertise_rosout(self: &Arc<Self>, cancelled: Cancellation<'_>) -> Result<()> {
        let topic = self.names.resolve("/rosout")?;
        let signature = standard::message("rosgraph_msgs/Log");
        let publisher = self.advertise(&topic, signature, ROSOUT_QUEUE_SIZE, true, cancelled)?;
        let publication = publisher.keep_until_shutdown();
        let node = Arc::downgrade(self);
        self.log.publish_with(move |level, text| {
            if let Some(node) = node.upgrade() {
                publication.publish(&loggers::entry(&node, level, text));
            }
        });
        Ok(())
    }

    fn advertise_logger_services(&self, cancelled: Cancellation<'_>) -> Result<()> {
        let name = self.names.resolve("~get_loggers")?;
        let signature = standard::service("roscpp/GetLoggers");
        let log = self.log.clone();
        self.advertise_service(&name, signature, move |_| Ok(loggers::list(&log)), cancelled)?;

        let name = self.names.resolve("~set_logger_level")?;
        let signature = standard::service("roscpp/SetLoggerLevel");
        let log = self.log.clone();
        let configure = move |request: Delivery| loggers::configure(&log, &request.bytes);
        self.advertise_service(&name, signature, configure, cancelled)
    }

    fn subscribe_to_clock(self: &Arc<Self>, cancelled: Cancellation<'_>) -> Result<()> {
        let clock = self.log.clock.clone();
        clock.simulate(Stamp::ZERO);
        let tick = move |tick: Delivery| {
            if let Ok(now) = Reader::new(&tick.bytes).stamp() {
                clock.simulate(now);
            }
        };
        let topic = self.names.resolve("/clock")?;
        let signature = standard::message("rosgraph_msgs/Clock");
        self.subscribe(&topic, signature, tick, cancelled)?.keep_until_shutdown();
        Ok(())
    }

    fn serve_peer(self: &Arc<Self>, socket: TcpStream) {
        let cancelled = &mut sockets::timeout_after(HANDSHAKE_TIMEOUT);
        let Ok(header) = Header::read(&mut Stream { socket: &socket, cancelled }) else { return };
        let peer = header.shown("callerid");
        let outcome = if header.has("service") {
            self.serve_caller(&socket, header)
        } else {
            self.serve_subscriber(&socket, &header)
        };
        match outcome {
            Err(Error::Refused(cause)) => {
                let cancelled = &mut sockets::timeout_after(HANDSHAKE_TIMEOUT);
                _ = Header::of([("error", &cause)])
                    .write(&mut Stream { socket: &socket, cancelled });
                if self.is_running() {
                    self.log.report(Level::Error, &format!("{peer} is refused: {cause}"));
                }
            }
            Err(Error::Invalid(cause)) => {
                self.log.report(Level::Error, &format!("{peer} is dropped: {cause}"))
            }
            _ => {}
        }
    }

    pub(crate) fn is_running(&self) -> bool {
        self.stopped.get().is_none()
    }

    pub(crate) fn stopped_for(&self) -> Option<Duration> {
        self.stopped.get().map(Instant::elapsed)
    }

    pub(super) fn stop(&self) {
        self.stopped.get_or_init(Instant::now);
        self.callback_queue.close();
    }

    /// Tells the master of something that has ended. Without a master there is nobody to tell.
    pub(super) fn unregister(&self, method: &str, name: &str, uri: &str) {
        let cancelled = &mut sockets::timeout_after(SHUTDOWN_TIMEOUT);
        _ = self.master.call_quietly(method, &[rpc::text(name), rpc::text(uri)], cancelled);
    }

    /// Sends what is still to be sent, and leaves the graph. A second caller waits for the first.
    pub(crate) fn shut_down(&self) {
        self.stop();
        self.shutdown.call_once(|| self.leave_graph());
    }

    fn leave_graph(&self) {
        let publications = std::mem::take(&mut *self.publications.lock());
        let is_sending = || {
            self.open_requests.load(Ordering::SeqCst) > 0
                || publications.values().any(|publication| publication.is_sending())
        };
        let mut timed_out = sockets::timeout_after(SHUTDOWN_TIMEOUT);
        while is_sending() && !timed_out() {
            std::thread::sleep(RECHECK_INTERVAL);
        }
        let subscriptions = std::mem::take(&mut *self.subscriptions.lock());
        let services = std::mem::take(&mut *self.services.lock());
        for subscription in subscriptions.values() {
            subscription.close();
        }

        let parameters = self.parameters.names();
        let mut calls = Vec::new();
        for topic in publications.keys() {
            calls.push(("unregisterPublisher", [topic, &self.api_uri]));
        }
        for topic in subscriptions.keys() {
            calls.push(("unregisterSubscriber", [topic, &self.api_uri]));
        }
        for service in services.keys() {
            calls.push(("unregisterService", [service, &self.service_uri]));
        }
        for parameter in &parameters {
            calls.push(("unsubscribeParam", [&self.api_uri, parameter]));
        }
        for (method, arguments) in calls {
            let cancelled = &mut sockets::timeout_after(SHUTDOWN_TIMEOUT);
            let outcome = self.master.call_quietly(method, &arguments.map(rpc::text), cancelled);
            if let Err(Error::Io(_)) = outcome {
                break;
            }
        }

        for publication in publications.values() {
            publication.close();
        }
        self.service_links.lock().clear();
        self.api_listener.close();
        self.data_listener.close();
    }
}
