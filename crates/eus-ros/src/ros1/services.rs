//! Services: those that this node offers, and calls to those of others.

use std::io::{BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use eus_runtime::eus_reader::escaped;

use super::sockets::{self, Stream};
use super::{Cancellation, Delivery, Error, Header, Node, Result, node, rpc, tcpros};
use crate::types::{ANY_CHECKSUM, Signature, Writer, checksums_agree};

/// The byte before a response.
const SUCCEEDED: u8 = 1;
const FAILED: u8 = 0;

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
        if self.socket.set_nonblocking(true).is_err() {
            return false;
        }
        let peeked = self.socket.peek(&mut [0]);
        let is_quiet = peeked.is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
        is_quiet && self.socket.set_nonblocking(false).is_ok()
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
        let service = Service { signature, answer: Box::new(answer) };
        self.services.lock().insert(name.into(), Arc::new(service));
        let registration = [name, &self.service_uri, &self.api_uri].map(rpc::text);
        let outcome = self.master.call_until_answered("registerService", &registration, cancelled);
        if outcome.is_err() {
            self.unadvertise_service(name);
        }
        outcome.map(drop)
    }

    pub(crate) fn unadvertise_service(&self, name: &str) {
        if self.services.lock().remove(name).is_some() {
            self.unregister("unregisterService", name, &self.service_uri);
        }
    }

    /// Lasts until the caller or the service has gone.
    pub(super) fn serve_caller(&self, socket: &TcpStream, header: Header) -> Result<()> {
        let header = Arc::new(header);
        let name = header.shown("service");
        let current = || self.services.lock().get(header.get("service")).cloned();
        let Some(service) = current() else {
            return Err(Error::Refused(format!("{name} is not offered here")));
        };
        let Signature { name: kind, checksum, .. } = &service.signature;
        if !checksums_agree(checksum, header.get("md5sum")) {
            let their_kind =
                if header.has("type") { header.shown("type") } else { "another".into() };
            let theirs = format!("{their_kind} ({})", header.shown("md5sum"));
            let cause = format!("{name} has the type {kind} ({checksum}), not {theirs}");
            return Err(Error::Refused(cause));
        }
        let own_header = Header::of([
            ("callerid", self.names.node()),
            ("md5sum", checksum),
            ("request_type", &format!("{kind}Request")),
            ("response_type", &format!("{kind}Response")),
            ("type", kind),
        ]);
        let cancelled = &mut sockets::timeout_after(node::HANDSHAKE_TIMEOUT);
        own_header.write(&mut Stream { socket, cancelled })?;

        let is_offered = || current().is_some_and(|current| Arc::ptr_eq(&current, &service));
        let cancelled = &mut || !is_offered();
        let mut stream = BufReader::new(Stream { socket, cancelled });
        while let Some(request) = tcpros::read_message(&mut stream, 0)?
            && is_offered()
        {
            self.open_requests.fetch_add(1, Ordering::SeqCst);
            let request = Delivery { bytes: Arc::new(request), header: header.clone() };
            let mut response = Writer::default();
            match (service.answer)(request) {
                Ok(message) => response.bytes(&[SUCCEEDED]).text(message),
                Err(cause) => response.bytes(&[FAILED]).text(cause),
            };
            let written = stream.get_mut().write_all(&response.buffer);
            self.open_requests.fetch_sub(1, Ordering::SeqCst);
            written?;
        }
        Ok(())
    }

    fn connect_to_service(
        &self,
        name: &str,
        mut request_header: Header,
        cancelled: Cancellation<'_>,
    ) -> Result<ServiceLink> {
        let uri = match self.master.call("lookupService", &[rpc::text(name)], cancelled) {
            Err(Error::Refused(_)) => return Err(Error::Invalid("no node offers it".into())),
            outcome => outcome?,
        };
        let address = sockets::address_of(rpc::as_text(&uri).unwrap_or_default())?;
        let socket = sockets::connect(address)?;
        request_header.set("callerid", self.names.node());
        request_header.set("service", name);
        let mut stream = Stream { socket: &socket, cancelled };
        request_header.write(&mut stream)?;
        let header = Arc::new(Header::read(&mut stream)?);
        Ok(ServiceLink { socket, header })
    }

    /// The header of a service that answers.
    pub(crate) fn probe(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Arc<Header>> {
        let mut timed_out = sockets::timeout_after(node::HANDSHAKE_TIMEOUT);
        let header = Header::of([("md5sum", ANY_CHECKSUM), ("probe", "1")]);
        let link = self.connect_to_service(name, header, &mut || timed_out() || cancelled())?;
        Ok(link.header)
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
        let kept = if is_persistent { self.service_links.lock().remove(name) } else { None };
        let is_usable =
            |link: &ServiceLink| link.header.get("md5sum") == signature.checksum && link.is_open();
        let link = match kept.filter(is_usable) {
            Some(link) => link,
            None => {
                let persistent = if is_persistent { "1" } else { "0" };
                let request_header = [
                    ("md5sum", &*signature.checksum),
                    ("persistent", persistent),
                    ("type", &signature.name),
                ];
                self.connect_to_service(name, Header::of(request_header), cancelled)
                    .map_err(|error| self.explain(name, signature, error, cancelled))?
            }
        };
        let mut stream = BufReader::new(Stream { socket: &link.socket, cancelled });
        stream.get_mut().write_all(&tcpros::framed(request))?;
        let mut status = [FAILED];
        if stream.read(&mut status)? == 0 {
            return Err(tcpros::closed_early().into());
        }
        let response = tcpros::read_message(&mut stream, 0)?.ok_or_else(tcpros::closed_early)?;
        if status == [FAILED] {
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
        if let Error::Refused(_) = error
            && let Ok(header) = self.probe(name, cancelled)
            && !checksums_agree(header.get("md5sum"), &wanted.checksum)
        {
            return header.type_mismatch(wanted);
        }
        error
    }
}
