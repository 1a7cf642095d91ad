//! XML-RPC, whose every answer in ROS is a code, a message and a value.

use std::io::{BufReader, ErrorKind};
use std::net::TcpStream;

pub(crate) use dxr::Value as Xml;
use dxr::{FaultResponse, MethodCall, MethodResponse};
use eus_runtime::eus_reader::{escaped, excerpt};

use super::sockets::{self, Cancellation, Stream};
use super::{Error, Result, http};
use crate::node::DEEPEST_VALUE;

/// The levels that the call around a value adds.
const ENVELOPE_DEPTH: usize = 4;
/// The codes of an answer.
const SUCCESS: i32 = 1;
const ERROR: i32 = -1;

pub(super) fn text(text: impl Into<String>) -> Xml {
    Xml::String(text.into())
}

pub(super) fn as_text(value: &Xml) -> Option<&str> {
    if let Xml::String(text) = value { Some(text) } else { None }
}

/// Anything but an array has none.
pub(super) fn items(value: &Xml) -> &[Xml] {
    if let Xml::Array(items) = value { items } else { &[] }
}

pub(super) fn texts(value: &Xml) -> Vec<String> {
    items(value).iter().filter_map(as_text).map(str::to_owned).collect()
}

/// The parser recurses, so a peer must not choose its depth.
fn is_shallow(xml: &str) -> bool {
    let mut depth = 0usize;
    for piece in xml.split('<') {
        let tag = piece.split('>').next().unwrap_or_default();
        if tag.starts_with("/value") {
            depth = depth.saturating_sub(1);
        } else if tag.starts_with("value") && !tag.ends_with('/') {
            depth += 1;
        }
        if depth > DEEPEST_VALUE + ENVELOPE_DEPTH {
            return false;
        }
    }
    true
}

/// XML makes a line feed of a bare carriage return, which is how both Python and dxr write one.
fn with_returns_kept(xml: String) -> String {
    if !xml.contains('\r') {
        return xml;
    }
    let keep = |piece: &str| {
        piece.replace('\r', if piece.starts_with("string>") { "&#13;" } else { "\r" })
    };
    xml.split_inclusive('<').map(keep).collect()
}

pub(super) fn call(
    uri: &str,
    method: &str,
    params: Vec<Xml>,
    cancelled: Cancellation<'_>,
) -> Result<Xml> {
    let request = MethodCall { name: method.into(), params }
        .to_xml()
        .map_err(|error| Error::Invalid(error.to_string()))?;
    let (host, port) = sockets::address_of(uri)?;
    let socket = sockets::connect((host, port))?;
    let mut stream = BufReader::new(Stream { socket: &socket, cancelled });
    let request = with_returns_kept(request);
    http::send(stream.get_mut(), &format!("POST /RPC2 HTTP/1.1\r\nHost: {host}:{port}"), &request)?;
    let Some((status, body)) = http::receive(&mut stream)? else {
        return Err(Error::Io(ErrorKind::UnexpectedEof.into()));
    };
    parse_answer(method, &status, &with_returns_kept(body))
}

fn parse_answer(method: &str, status: &str, body: &str) -> Result<Xml> {
    if !is_shallow(body) {
        let cause = format!("the answer to {method} nests more than {DEEPEST_VALUE} deep");
        return Err(Error::Invalid(cause));
    }
    if let Ok(MethodResponse { value: Xml::Array(answer) }) = MethodResponse::from_xml(body)
        && let Ok([Xml::Integer(code), Xml::String(message), value]) = <[Xml; 3]>::try_from(answer)
    {
        return match code {
            SUCCESS => Ok(value),
            _ => Err(Error::Refused(escaped(message.as_bytes()))),
        };
    }
    let cause = match FaultResponse::from_xml(body) {
        Ok(response) => {
            format!("{method} has failed: {}", escaped(response.fault.string().as_bytes()))
        }
        Err(_) => format!("the answer to {method} is not one of ROS: {}", excerpt(status)),
    };
    Err(Error::Invalid(cause))
}

/// Answers the calls of one connection, until that ends or makes no sense.
pub(super) fn serve(
    socket: &TcpStream,
    cancelled: Cancellation<'_>,
    answer: impl Fn(&str, &[Xml]) -> Result<Xml, String>,
) {
    let mut stream = BufReader::new(Stream { socket, cancelled });
    while let Ok(Some((_, body))) = http::receive(&mut stream) {
        let outcome = if is_shallow(&body)
            && let Ok(call) = MethodCall::from_xml(&body)
        {
            answer(&call.name, &call.params)
        } else {
            Err("this is no call of XML-RPC".into())
        };
        let (code, message, value) = match outcome {
            Ok(value) => (SUCCESS, String::new(), value),
            Err(message) => (ERROR, message, Xml::Integer(0)),
        };
        let response =
            MethodResponse { value: Xml::Array(vec![Xml::Integer(code), text(message), value]) };
        let Ok(xml) = response.to_xml() else { return };
        if http::send(stream.get_mut(), "HTTP/1.1 200 OK", &xml).is_err() {
            return;
        }
    }
}
