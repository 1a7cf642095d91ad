//! A node's start and its end.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, TcpStream};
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
    CallbackQueue, Cancellation, Error, Header, Level, Log, Master, Names, Parameters, Result,
};
use crate::types::{Reader, Stamp, standard};

/// How long a peer may take to say what it wants.
pub(super) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long an ending node goes on sending, and then how long it talks to the master.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(2);
const ROSOUT_QUEUE_SIZE: usize = 1000;

/// What the command line and the environment say.
pub(crate) struct Settings {
    pub(crate) names: Names,
    pub(crate) master_uri: String,
    host: String,
    interface: IpAddr,
    private_parameters: Vec<(String, Xml)>,
}

fn loopback(host: &str) -> Option<IpAddr> {
    let address = if host == "localhost" { Ok(Ipv4Addr::LOCALHOST.into()) } else { host.parse() };
    address.ok().filter(IpAddr::is_loopback)
}

/// The type of `_name:=value` follows from its text.
fn typed(text: &str) -> Xml {
    let is_number = text.contains(|it: char| it.is_ascii_digit());
    match (text, text.parse(), text.parse()) {
        (_, Ok(integer), _) => Xml::Integer(integer),
        (_, _, Ok(float)) if is_number => Xml::Double(float),
        ("true" | "True" | "TRUE", ..) => Xml::Boolean(true),
        ("false" | "False" | "FALSE", ..) => Xml::Boolean(false),
        _ => rpc::text(text),
    }
}

impl Settings {
    pub(crate) fn new(
        name: &str,
        is_anonymous: bool,
        arguments: &[String],
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Settings> {
        let pairs =
            arguments.iter().filter(|it| !it.starts_with('(')).filter_map(|it| it.split_once(":="));
        let pairs: HashMap<String, String> =
            pairs.map(|(from, to)| (from.into(), to.into())).collect();
        let given = |key: &str| pairs.get(key).cloned().filter(|value| !value.is_empty());
        let variable = |key: &str| variable(key).filter(|value| !value.is_empty());
        let name = given("__name").unwrap_or_else(|| {
            if is_anonymous { format!("{name}_{}", Stamp::of_wall_clock().0) } else { name.into() }
        });
        let names = Names::new(
            &given("__ns").or_else(|| variable("ROS_NAMESPACE")).unwrap_or_default(),
            &name,
            &pairs,
        )?;

        let hosts = [variable("ROS_HOSTNAME"), variable("ROS_IP")].into_iter().flatten();
        let host = given("__hostname")
            .or(given("__ip"))
            .or(hosts.min_by_key(|host| loopback(host).is_none()));
        let host = host.unwrap_or_else(|| gethostname::gethostname().to_string_lossy().into());
        let private = pairs.iter().filter_map(|(key, value)| Some((key.strip_prefix('_')?, value)));
        let private = private.filter(|(key, _)| !key.starts_with('_') && !key.is_empty());
        let private =
            private.map(|(key, value)| Ok((names.resolve(&format!("~{key}"))?, typed(value))));
        Ok(Settings {
            private_parameters: private.collect::<Result<_>>()?,
            master_uri: given("__master")
                .or_else(|| variable("ROS_MASTER_URI"))
                .unwrap_or("http://localhost:11311".into()),
            interface: loopback(&host).unwrap_or(Ipv4Addr::UNSPECIFIED.into()),
            host,
            names,
        })
    }
}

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

/// glibc hands freed memory back to the system, and each image would then fault all its pages in anew.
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
        let [api_listener, data_listener] =
            [Listener::open(settings.interface)?, Listener::open(settings.interface)?];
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
        let joined = node.join(settings.private_parameters, has_rosout, cancelled);
        joined.inspect_err(|_| node.shut_down()).map(|()| node)
    }

    fn join(
        self: &Arc<Self>,
        private: Vec<(String, Xml)>,
        has_rosout: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        let [for_api, for_data] = [self.clone(), self.clone()];
        self.api_listener.serve(move |socket| for_api.serve_api(&socket))?;
        self.data_listener.serve(move |socket| for_data.serve_peer(socket))?;
        let parameters = Parameters(&self.master);
        private
            .into_iter()
            .try_for_each(|(name, value)| parameters.set(&name, value, cancelled))?;

        // These last as long as the node does.
        if has_rosout {
            let (topic, signature) =
                (self.names.resolve("/rosout")?, standard::message("rosgraph_msgs/Log"));
            _ = self.log.rosout.set(
                self.advertise(&topic, signature, ROSOUT_QUEUE_SIZE, true, cancelled)?
                    .keep_until_shutdown(),
            );
        }
        _ = self.log.node.set(Arc::downgrade(self));
        let [listed, configured] = [self.log.clone(), self.log.clone()];
        let (name, signature) =
            (self.names.resolve("~get_loggers")?, standard::service("roscpp/GetLoggers"));
        self.advertise_service(&name, signature, move |_| Ok(listed.list()), cancelled)?;
        let (name, signature) =
            (self.names.resolve("~set_logger_level")?, standard::service("roscpp/SetLoggerLevel"));
        self.advertise_service(
            &name,
            signature,
            move |request| configured.configure(&request.bytes),
            cancelled,
        )?;

        if parameters.get("/use_sim_time", cancelled)? == Some(Xml::Boolean(true)) {
            let clock = self.log.clock.clone();
            clock.simulate(Stamp::ZERO);
            let tick = move |tick: super::Delivery| {
                _ = Reader::new(&tick.bytes).stamp().map(|now| clock.simulate(now))
            };
            self.subscribe(
                &self.names.resolve("/clock")?,
                standard::message("rosgraph_msgs/Clock"),
                tick,
                cancelled,
            )?
            .keep_until_shutdown();
        }
        Ok(())
    }

    fn serve_peer(self: &Arc<Self>, socket: TcpStream) {
        let header = Header::read(&mut Stream {
            socket: &socket,
            cancelled: &mut sockets::timeout_after(HANDSHAKE_TIMEOUT),
        });
        let Ok(header) = header else { return };
        let peer = header.shown("callerid");
        let outcome = match header.0.contains_key("service") {
            true => self.serve_caller(&socket, header),
            false => self.serve_subscriber(&socket, &header),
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
        _ = self.master.call_quietly(
            method,
            &[rpc::text(name), rpc::text(uri)],
            &mut sockets::timeout_after(SHUTDOWN_TIMEOUT),
        );
    }

    /// Sends what is still to be sent, and leaves the graph. A second caller waits for the first.
    pub(crate) fn shut_down(&self) {
        self.stop();
        self.shutdown.call_once(|| {
            let publications = std::mem::take(&mut *self.publications.lock());
            let mut timed_out = sockets::timeout_after(SHUTDOWN_TIMEOUT);
            while (self.open_requests.load(Ordering::SeqCst) > 0
                || publications.values().any(|it| it.is_sending()))
                && !timed_out()
            {
                std::thread::sleep(Duration::from_millis(1));
            }
            let subscriptions = std::mem::take(&mut *self.subscriptions.lock());
            let services = std::mem::take(&mut *self.services.lock());
            subscriptions.values().for_each(|subscription| subscription.close());
            let ended = |method, name: &String, uri| (method, [rpc::text(name), rpc::text(uri)]);
            let mut calls = Vec::from_iter(
                publications.keys().map(|it| ended("unregisterPublisher", it, &self.api_uri)),
            );
            calls.extend(
                subscriptions.keys().map(|it| ended("unregisterSubscriber", it, &self.api_uri)),
            );
            calls.extend(
                services.keys().map(|it| ended("unregisterService", it, &self.service_uri)),
            );
            calls.extend(
                self.parameters
                    .names()
                    .iter()
                    .map(|it| ("unsubscribeParam", [&self.api_uri, it].map(rpc::text))),
            );
            for (method, arguments) in calls {
                if let Err(Error::Io(_)) = self.master.call_quietly(
                    method,
                    &arguments,
                    &mut sockets::timeout_after(SHUTDOWN_TIMEOUT),
                ) {
                    break;
                }
            }
            publications.values().for_each(|publication| publication.close());
            self.service_links.lock().clear();
            [&self.api_listener, &self.data_listener].into_iter().for_each(Listener::close);
        });
    }
}
