//! What ROS 2's topics, services and types are called in DDS.

use std::sync::Arc;

use crate::node::{Error, Result};
use crate::types::codec::{self, Cdr, Packed};
use crate::types::{Schema, Signature};

/// A DDS topic, and the messages on it.
#[derive(Clone)]
pub(super) struct Channel {
    /// Of the topic or the service, in ROS.
    pub(super) name: String,
    pub(super) dds_name: String,
    pub(super) dds_type: String,
    pub(super) schema: Arc<Schema>,
}

#[derive(Clone)]
pub(super) struct ServiceChannels {
    pub(super) requests: Channel,
    pub(super) replies: Channel,
}

/// `folder` is `msg`, `srv` or `action`.
fn dds_type(folder: &str, type_name: &str) -> String {
    let (package, name) = type_name.split_once('/').unwrap_or_default();
    format!("{package}::{folder}::dds_::{name}_")
}

/// `std_msgs/String` for `std_msgs::msg::dds_::String_`.
pub(super) fn ros_type(dds_type: &str) -> String {
    match Vec::from_iter(dds_type.split("::"))[..] {
        [package, _, "dds_", name] => format!("{package}/{}", name.trim_end_matches('_')),
        _ => dds_type.into(),
    }
}

pub(super) fn request_topic(service: &str) -> String {
    format!("rq{service}Request")
}

pub(super) fn reply_topic(service: &str) -> String {
    format!("rr{service}Reply")
}

pub(super) fn known(schema: &Option<Arc<Schema>>, signature: &Signature) -> Result<Arc<Schema>> {
    schema.clone().ok_or_else(|| {
        let name = &signature.name;
        Error::Invalid(format!("ROS 2 needs a type from a definition's file, and `{name}` is none"))
    })
}

impl Channel {
    pub(super) fn new(topic: &str, folder: &str, type_name: &str, schema: Arc<Schema>) -> Channel {
        Channel {
            name: topic.into(),
            dds_name: format!("rt{topic}"),
            dds_type: dds_type(folder, type_name),
            schema,
        }
    }

    pub(super) fn of(topic: &str, signature: &Signature) -> Result<Channel> {
        let schema = known(&signature.schemas.message, signature)?;
        Ok(Channel::new(topic, "msg", &signature.name, schema))
    }

    pub(super) fn encode(&self, packed: &[u8]) -> Result<Vec<u8>> {
        codec::translate::<Cdr>(&self.schema, Packed, packed).map_err(|cause| {
            let type_name = ros_type(&self.dds_type);
            Error::Invalid(format!("this {type_name} cannot be sent: {cause}"))
        })
    }

    pub(super) fn decode(&self, format: Cdr, bytes: &[u8]) -> Result<Vec<u8>, String> {
        codec::translate::<Packed>(&self.schema, format, bytes).map_err(|cause| cause.to_string())
    }

    pub(super) fn blank(&self) -> Vec<u8> {
        vec![0; self.schema.blank_size]
    }
}

impl ServiceChannels {
    pub(super) fn new(
        service: &str,
        folder: &str,
        type_name: &str,
        request: Arc<Schema>,
        response: Arc<Schema>,
    ) -> ServiceChannels {
        let half = |dds_name, suffix: &str, schema| Channel {
            name: service.into(),
            dds_name,
            dds_type: dds_type(folder, &format!("{type_name}{suffix}")),
            schema,
        };
        ServiceChannels {
            requests: half(request_topic(service), "_Request", request),
            replies: half(reply_topic(service), "_Response", response),
        }
    }

    pub(super) fn of(service: &str, signature: &Signature) -> Result<ServiceChannels> {
        let request = known(&signature.schemas.message, signature)?;
        let response = known(&signature.schemas.response, signature)?;
        Ok(ServiceChannels::new(service, "srv", &signature.name, request, response))
    }
}
