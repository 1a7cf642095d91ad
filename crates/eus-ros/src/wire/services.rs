//! Services: those that this node offers, and calls to those of others.

use std::io::{BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use eus_runtime::eus_reader::escaped;

use super::sockets::{self, Patient};
use super::{Delivery, Error, Header, Node, Patience, Result, node, rpc, tcpros};
use crate::types::{Signature, Writer, checksums_agree};

const BETWEEN_PROBES: Duration = Duration::from_millis(20);

/// Gives the response, or the cause of a failure. It runs on the thread of the caller's connection.
type Answer = dyn Fn(Delivery) -> Result<Vec<u8>, String> + Send + Sync;

pub(super) struct Service {
    signature: Signature,
    answer: Box<Answer>,
}

/// A connection to a service.
pub(super) struct Link {
    socket: TcpStream,
    header: Arc<Header>,
}

impl Link {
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
    pub(crate) fn offer(
        &self,
        name: &str,
        signature: Signature,
        answer: impl Fn(Delivery) -> Result<Vec<u8>, String> + Send + Sync + 'static,
        patience: Patience<'_>,
    ) -> Result<()> {
        self.services
            .lock()
            .insert(name.into(), Arc::new(Service { signature, answer: Box::new(answer) }));
        let registration = [name, &self.service_uri, &self.api_uri].map(rpc::text);
        self.master
            .insist("registerService", &registration, patience)
            .map(drop)
            .inspect_err(|_| self.withdraw(name))
    }

    pub(crate) fn withdraw(&self, name: &str) {
        if self.services.lock().remove(name).is_some() {
            self.unregister("unregisterService", name, &self.service_uri);
        }
    }

    /// Lasts until the caller or the service has gone.
    pub(super) fn serve_caller(&self, socket: &TcpStream, wish: Header) -> Result<()> {
        let (name, wish) = (wish.shown("service"), Arc::new(wish));
        let current = || self.services.lock().get(wish.get("service")).cloned();
        let service =
            current().ok_or_else(|| Error::Refused(format!("{name} is not offered here")))?;
        let Signature { name: kind, checksum, .. } = &service.signature;
        if !checksums_agree(checksum, wish.get("md5sum")) {
            let wanted = format!(
                "{} ({})",
                wish.0.get("type").map_or("another".into(), |_| wish.shown("type")),
                wish.shown("md5sum")
            );
            return Err(Error::Refused(format!(
                "{name} has the type {kind} ({checksum}), not {wanted}"
            )));
        }
        let is_offered = || current().is_some_and(|it| Arc::ptr_eq(&it, &service));
        let (patience, mut greeting) = (&mut || is_offered(), sockets::for_at_most(node::GREETING));
        let own = Header::of([
            ("callerid", self.names.node()),
            ("md5sum", checksum),
            ("request_type", &format!("{kind}Request")),
            ("response_type", &format!("{kind}Response")),
            ("type", kind),
        ]);
        own.write(&mut Patient { socket, patience: &mut greeting })?;
        let mut line = BufReader::new(Patient { socket, patience });
        while let Some(request) = tcpros::read_message(&mut line, 0)?.filter(|_| is_offered()) {
            self.open_requests.fetch_add(1, Ordering::SeqCst);
            let outcome =
                (service.answer)(Delivery { bytes: Arc::new(request), header: wish.clone() });
            let (is_fine, body) = (outcome.is_ok(), outcome.unwrap_or_else(String::into_bytes));
            let written =
                line.get_mut().write_all(&Writer::default().bytes(&[is_fine.into()]).text(body).0);
            self.open_requests.fetch_sub(1, Ordering::SeqCst);
            written?;
        }
        Ok(())
    }

    fn link(&self, name: &str, mut wish: Header, patience: Patience<'_>) -> Result<Link> {
        let uri =
            self.master.ask("lookupService", &[rpc::text(name)], patience).map_err(|error| {
                match error {
                    Error::Refused(_) => Error::Invalid("no node offers it".into()),
                    error => error,
                }
            })?;
        let socket =
            sockets::connect(sockets::address_of(rpc::as_text(&uri).unwrap_or_default())?)?;
        wish.0.extend(Header::of([("callerid", self.names.node()), ("service", name)]).0);
        let mut line = Patient { socket: &socket, patience };
        wish.write(&mut line)?;
        let header = Arc::new(Header::read(&mut line)?);
        Ok(Link { socket, header })
    }

    /// The header of a service that answers.
    pub(crate) fn probe(&self, name: &str, patience: Patience<'_>) -> Result<Arc<Header>> {
        let mut has_time = sockets::for_at_most(node::GREETING);
        let link = self.link(name, Header::of([("md5sum", "*"), ("probe", "1")]), &mut || {
            has_time() && patience()
        });
        link.map(|link| link.header)
    }

    pub(crate) fn wait_for_service(&self, name: &str, patience: Patience<'_>) -> bool {
        while self.probe(name, patience).is_err() {
            if !sockets::rest(BETWEEN_PROBES, patience) {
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
        patience: Patience<'_>,
    ) -> Result<Delivery> {
        let kept = is_persistent.then(|| self.service_links.lock().remove(name)).flatten();
        let link = match kept
            .filter(|link| link.header.get("md5sum") == signature.checksum && link.is_open())
        {
            Some(link) => link,
            None => {
                let persistent = if is_persistent { "1" } else { "0" };
                let wish = [
                    ("md5sum", &*signature.checksum),
                    ("persistent", persistent),
                    ("type", &signature.name),
                ];
                self.link(name, Header::of(wish), patience)
                    .map_err(|error| self.explain(name, signature, error, patience))?
            }
        };
        let mut line = BufReader::new(Patient { socket: &link.socket, patience });
        line.get_mut().write_all(&tcpros::framed(request))?;
        let mut is_fine = [0];
        if line.read(&mut is_fine)? == 0 {
            return Err(tcpros::closed_early().into());
        }
        let response = tcpros::read_message(&mut line, 0)?.ok_or_else(tcpros::closed_early)?;
        if is_fine == [0] {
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
        patience: Patience<'_>,
    ) -> Error {
        let header =
            matches!(error, Error::Refused(_)).then(|| self.probe(name, patience).ok()).flatten();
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
