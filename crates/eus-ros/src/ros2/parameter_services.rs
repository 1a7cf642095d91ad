//! The services through which others reach this node's parameters.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::domain::Domain;
use super::naming::ServiceChannels;
use super::parameter_values::{
    NOT_SET, inside, read_names, read_value, type_of, write_names, write_value,
};
use super::parameters::OwnParameters;
use super::service_server::{Responder, Server};
use crate::node::{Delivery, Result};
use crate::types::{Reader, Truncated, Writer, standard};

type Outcome = Result<(), Truncated>;
type Answer = fn(&OwnParameters, &mut Reader<'_>, &mut Writer) -> Outcome;

/// Each row is a service's name, its type, and what answers it.
const SERVICES: [(&str, &str, Answer); 6] = [
    ("get_parameters", "GetParameters", get),
    ("get_parameter_types", "GetParameterTypes", get_types),
    ("describe_parameters", "DescribeParameters", describe),
    ("list_parameters", "ListParameters", list),
    ("set_parameters", "SetParameters", set_each),
    ("set_parameters_atomically", "SetParametersAtomically", set_all),
];

pub(super) fn open(domain: &Arc<Domain>, parameters: &Arc<OwnParameters>) -> Result<Vec<Server>> {
    let mut servers = Vec::new();
    for (name, type_name, answer) in SERVICES {
        let name = format!("{}/{name}", parameters.node_name());
        let signature = standard::service(&format!("rcl_interfaces/{type_name}"));
        let parameters = parameters.clone();
        let serve = move |request: Delivery, responder: Responder| {
            let mut response = Writer::default();
            match answer(&parameters, &mut Reader::new(&request.bytes), &mut response) {
                Ok(()) => responder.reply(&response.buffer),
                Err(Truncated) => responder.reply_blank(),
            }
        };
        servers.push(Server::open(domain, ServiceChannels::of(&name, &signature)?, serve)?);
    }
    Ok(servers)
}

fn get(own: &OwnParameters, request: &mut Reader<'_>, response: &mut Writer) -> Outcome {
    let names = read_names(request)?;
    response.number(names.len());
    for name in &names {
        write_value(response, own.values().get(name));
    }
    Ok(())
}

fn get_types(own: &OwnParameters, request: &mut Reader<'_>, response: &mut Writer) -> Outcome {
    let names = read_names(request)?;
    response.number(names.len());
    for name in &names {
        response.bytes(&[own.values().get(name).map_or(NOT_SET, type_of)]);
    }
    Ok(())
}

fn describe(own: &OwnParameters, request: &mut Reader<'_>, response: &mut Writer) -> Outcome {
    let names = read_names(request)?;
    response.number(names.len());
    for name in &names {
        response.text(name).bytes(&[own.values().get(name).map_or(NOT_SET, type_of)]);
        // No description or constraints; not read-only, and of any type; no ranges.
        response.text("").text("").bytes(&[0, 1]).number(0).number(0);
    }
    Ok(())
}

fn list(own: &OwnParameters, request: &mut Reader<'_>, response: &mut Writer) -> Outcome {
    const ANY_DEPTH: u64 = 0;
    let mut prefixes = read_names(request)?;
    let depth = u64::from_le_bytes(request.array()?);
    if prefixes.is_empty() {
        prefixes.push(String::new());
    }
    let is_shallow = |rest: &str| depth == ANY_DEPTH || (rest.matches('.').count() as u64) < depth;
    let is_wanted = |name: &&String| {
        prefixes
            .iter()
            .any(|prefix| *name == prefix || inside(prefix, name).is_some_and(is_shallow))
    };
    let values = own.values();
    let names = Vec::from_iter(values.keys().filter(is_wanted));
    let groups =
        BTreeSet::from_iter(names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0)));
    write_names(response, &names);
    write_names(response, &Vec::from_iter(groups));
    Ok(())
}

/// Tells how many were set.
fn set(own: &OwnParameters, request: &mut Reader<'_>) -> Result<usize, Truncated> {
    let count = request.number()?;
    for _ in 0..count {
        own.set_one(request.string()?, read_value(request)?);
    }
    Ok(count as usize)
}

fn write_success(response: &mut Writer) {
    response.bytes(&[true.into()]).text("");
}

fn set_each(own: &OwnParameters, request: &mut Reader<'_>, response: &mut Writer) -> Outcome {
    let count = set(own, request)?;
    response.number(count);
    for _ in 0..count {
        write_success(response);
    }
    Ok(())
}

fn set_all(own: &OwnParameters, request: &mut Reader<'_>, response: &mut Writer) -> Outcome {
    set(own, request)?;
    write_success(response);
    Ok(())
}
