//! Services: those that this node offers, and calls to those of others.

use std::io::{BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use eus_runtime::eus_reader::escaped;

use super::sockets::{self, Stream};
use super::{Cancellation, Delivery, Error, Header, Node, Result, node, rpc, tcpros};
use crate::types::{Signature, Writer, checksums_agree};

const PROBE_INTERVAL: Duration = Duration::from_millis(20);

/// Gives the response, or the cause of a failure. It runs on the thread of the caller's connection.
type Answer = dyn Fn(Delivery) -> Result<Vec<u8>, String> + Send + Sync;

pub(super) struct Service {
    signature: Signature,
    answer: Box<Answer>,
}

/// A connection to a service.
pub(super) struct ServiceLink {
    socket: TcpStream,
    header: Arc<Header>,
}

impl ServiceLink {
    /// A server says nothing between calls, so anything to read is the end.
    fn is_open(&self) -> bool {
        let is_quiet = || {
            self.socket
                .peek(&mut [0])
                .is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock)
        };
        self.socket.set_nonblocking(true).is_ok()
            && is_quiet()
            && self.socket.set_nonblocking(false).is_ok()
    }
}

impl Node {
    pub(crate) fn advertise_service(
        &self,
        name: &str,
        signature: Signature,
        answer: impl Fn(Delivery) -> Result<Vec<u8>, String> + Send + Sync + 'static,
        cancelled: Cancellation<'_>,
    ) -> Result<()> {
        self.services
            .lock()
            .insert(name.into(), Arc::new(Service { signature, answer: Box::new(answer) }));
        let registration = [name, &self.service_uri, &self.api_uri].map(rpc::text);
        self.master
            .call_until_answered("registerService", &registration, cancelled)
            .map(drop)
            .inspect_err(|_| self.unadvertise_service(name))
    }

    pub(crate) fn unadvertise_service(&self, name: &str) {
        if self.services.lock().remove(name).is_some() {
            self.unregister("unregisterService", name, &self.service_uri);
        }
    }

    /// Lasts until the caller or the service has gone.
    pub(super) fn serve_caller(&self, socket: &TcpStream, request_header: Header) -> Result<()> {
        let (name, request_header) = (request_header.shown("service"), Arc::new(request_header));
        let current = || self.services.lock().get(request_header.get("service")).cloned();
        let service =
            current().ok_or_else(|| Error::Refused(format!("{name} is not offered here")))?;
        let Signature { name: kind, checksum, .. } = &service.signature;
        if !checksums_agree(checksum, request_header.get("md5sum")) {
            let wanted = format!(
                "{} ({})",
                request_header
                    .0
                    .get("type")
                    .map_or("another".into(), |_| request_header.shown("type")),
                request_header.shown("md5sum")
            );
            return Err(Error::Refused(format!(
                "{name} has the type {kind} ({checksum}), not {wanted}"
            )));
        }
        let is_offered = || current().is_some_and(|it| Arc::ptr_eq(&it, &service));
        let (cancelled, mut greeting) =
            (&mut || !is_offered(), sockets::timeout_after(node::HANDSHAKE_TIMEOUT));
        let own = Header::of([
            ("callerid", self.names.node()),
            ("md5sum", checksum),
            ("request_type", &format!("{kind}Request")),
            ("response_type", &format!("{kind}Response")),
            ("type", kind),
        ]);
        own.write(&mut Stream { socket, cancelled: &mut greeting })?;
        let mut stream = BufReader::new(Stream { socket, cancelled });
        while let Some(request) = tcpros::read_message(&mut stream, 0)?.filter(|_| is_offered()) {
            self.open_requests.fetch_add(1, Ordering::SeqCst);
            let outcome = (service.answer)(Delivery {
                bytes: Arc::new(request),
                header: request_header.clone(),
            });
            let (is_ok, body) = (outcome.is_ok(), outcome.unwrap_or_else(String::into_bytes));
            let written =
                stream.get_mut().write_all(&Writer::default().bytes(&[is_ok.into()]).text(body).0);
            self.open_requests.fetch_sub(1, Ordering::SeqCst);
            written?;
        }
        Ok(())
    }

    fn link(
        &self,
        name: &str,
        mut request_header: Header,
        cancelled: Cancellation<'_>,
    ) -> Result<ServiceLink> {
        let uri =
            self.master.call("lookupService", &[rpc::text(name)], cancelled).map_err(|error| {
                match error {
                    Error::Refused(_) => Error::Invalid("no node offers it".into()),
                    error => error,
                }
            })?;
        let socket =
            sockets::connect(sockets::address_of(rpc::as_text(&uri).unwrap_or_default())?)?;
        request_header.0.extend(Header::of([("callerid", self.names.node()), ("service", name)]).0);
        let mut stream = Stream { socket: &socket, cancelled };
        request_header.write(&mut stream)?;
        let header = Arc::new(Header::read(&mut stream)?);
        Ok(ServiceLink { socket, header })
    }

    /// The header of a service that answers.
    pub(crate) fn probe(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Arc<Header>> {
        let mut timed_out = sockets::timeout_after(node::HANDSHAKE_TIMEOUT);
        let link = self.link(name, Header::of([("md5sum", "*"), ("probe", "1")]), &mut || {
            timed_out() || cancelled()
        });
        link.map(|link| link.header)
    }

    pub(crate) fn wait_for_service(&self, name: &str, cancelled: Cancellation<'_>) -> bool {
        while self.probe(name, cancelled).is_err() {
            if !sockets::sleep(PROBE_INTERVAL, cancelled) {
                return false;
            }
        }
        true
    }

    /// A persistent call keeps its connection for the next.
    pub(crate) fn call(
        &self,
        name: &str,
        signature: &Signature,
        request: &[u8],
        is_persistent: bool,
        cancelled: Cancellation<'_>,
    ) -> Result<Delivery> {
        let kept = is_persistent.then(|| self.service_links.lock().remove(name)).flatten();
        let link = match kept
            .filter(|link| link.header.get("md5sum") == signature.checksum && link.is_open())
        {
            Some(link) => link,
            None => {
                let persistent = if is_persistent { "1" } else { "0" };
                let request_header = [
                    ("md5sum", &*signature.checksum),
                    ("persistent", persistent),
                    ("type", &signature.name),
                ];
                self.link(name, Header::of(request_header), cancelled)
                    .map_err(|error| self.explain(name, signature, error, cancelled))?
            }
        };
        let mut stream = BufReader::new(Stream { socket: &link.socket, cancelled });
        stream.get_mut().write_all(&tcpros::framed(request))?;
        let mut is_ok = [0];
        if stream.read(&mut is_ok)? == 0 {
            return Err(tcpros::closed_early().into());
        }
        let response = tcpros::read_message(&mut stream, 0)?.ok_or_else(tcpros::closed_early)?;
        if is_ok == [0] {
            return Err(Error::Refused(format!("the server has failed: {}", escaped(&response))));
        }
        let delivery = Delivery { bytes: Arc::new(response), header: link.header.clone() };
        if is_persistent {
            self.service_links.lock().insert(name.into(), link);
        }
        Ok(delivery)
    }

    /// A server that refuses a checksum does not say its type, so that is asked for.
    fn explain(
        &self,
        name: &str,
        wanted: &Signature,
        error: Error,
        cancelled: Cancellation<'_>,
    ) -> Error {
        let header =
            matches!(error, Error::Refused(_)).then(|| self.probe(name, cancelled).ok()).flatten();
        match header.filter(|header| !checksums_agree(header.get("md5sum"), &wanted.checksum)) {
            Some(header) => {
                let theirs = format!("{} ({})", header.shown("type"), header.shown("md5sum"));
                Error::Refused(format!(
                    "it has the type {theirs}, not {} ({})",
                    wanted.name, wanted.checksum
                ))
            }
            None => error,
        }
    }
}
