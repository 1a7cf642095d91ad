//! What the command line and the environment say about a node.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr};

use super::rpc::{self, Xml};
use super::{Names, Result};
use crate::types::Stamp;

const DEFAULT_MASTER_URI: &str = "http://localhost:11311";

pub(crate) struct Settings {
    pub(crate) names: Names,
    pub(crate) master_uri: String,
    /// What peers are told to connect to.
    pub(super) host: String,
    /// Where the node listens.
    pub(super) interface: IpAddr,
    pub(super) private_parameters: Vec<(String, Xml)>,
}

impl Settings {
    pub(crate) fn new(
        name: &str,
        is_anonymous: bool,
        arguments: &[String],
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Settings> {
        let remappings = remappings(arguments);
        let given = |key: &str| remappings.get(key).cloned().filter(|value| !value.is_empty());
        let variable = |key: &str| variable(key).filter(|value| !value.is_empty());

        let name = match given("__name") {
            Some(name) => name,
            None if is_anonymous => format!("{name}_{}", Stamp::of_wall_clock().nanoseconds),
            None => name.into(),
        };
        let namespace = given("__ns").or_else(|| variable("ROS_NAMESPACE")).unwrap_or_default();
        let names = Names::new(&namespace, &name, &remappings)?;

        // Of the two variables, one that names the loopback wins.
        let hosts = [variable("ROS_HOSTNAME"), variable("ROS_IP")].into_iter().flatten();
        let host_variable = hosts.min_by_key(|host| loopback(host).is_none());
        let host = given("__hostname").or(given("__ip")).or(host_variable);
        let host = host.unwrap_or_else(|| gethostname::gethostname().to_string_lossy().into());
        let interface = loopback(&host).unwrap_or(Ipv4Addr::UNSPECIFIED.into());

        let mut private_parameters = Vec::new();
        for (key, value) in &remappings {
            if let Some(key) = key.strip_prefix('_')
                && !key.is_empty()
                && !key.starts_with('_')
            {
                private_parameters.push((names.resolve(&format!("~{key}"))?, typed(value)));
            }
        }

        let master_uri = given("__master").or_else(|| variable("ROS_MASTER_URI"));
        let master_uri = master_uri.unwrap_or(DEFAULT_MASTER_URI.into());
        Ok(Settings { names, master_uri, host, interface, private_parameters })
    }
}

/// Each `from:=to` that is not inside a form.
fn remappings(arguments: &[String]) -> HashMap<String, String> {
    let words = arguments.iter().filter(|word| !word.starts_with('('));
    let pairs = words.filter_map(|word| word.split_once(":="));
    pairs.map(|(from, to)| (from.into(), to.into())).collect()
}

fn loopback(host: &str) -> Option<IpAddr> {
    if host == "localhost" {
        return Some(Ipv4Addr::LOCALHOST.into());
    }
    host.parse().ok().filter(IpAddr::is_loopback)
}

/// The type of `_name:=value` follows from its text.
fn typed(text: &str) -> Xml {
    if let Ok(integer) = text.parse() {
        return Xml::Integer(integer);
    }
    // `inf` and `nan` stay text.
    let has_digit = text.bytes().any(|byte| byte.is_ascii_digit());
    if has_digit && let Ok(float) = text.parse() {
        return Xml::Double(float);
    }
    match text {
        "true" | "True" | "TRUE" => Xml::Boolean(true),
        "false" | "False" | "FALSE" => Xml::Boolean(false),
        _ => rpc::text(text),
    }
}
