//! What is known of other nodes, and the parameters.

use std::collections::BTreeMap;

use super::{Cancellation, Result};

pub(crate) const DEEPEST_VALUE: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Parameter {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    Bytes(Vec<u8>),
    List(Vec<Parameter>),
    Dictionary(BTreeMap<String, Parameter>),
}

pub(crate) struct MasterAddress {
    pub(crate) uri: String,
    pub(crate) host: String,
    pub(crate) port: u16,
}

/// A script may ask it before it has started its node.
pub(crate) trait Graph: Send + Sync {
    fn master(&self) -> Result<MasterAddress>;
    fn nodes(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>>;
    /// Each published topic, and its type.
    fn topics(&self, cancelled: Cancellation<'_>) -> Result<Vec<[String; 2]>>;

    fn parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<Parameter>>;
    fn cached_parameter(
        &self,
        name: &str,
        cancelled: Cancellation<'_>,
    ) -> Result<Option<Parameter>> {
        self.parameter(name, cancelled)
    }
    fn has_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool>;
    fn set_parameter(
        &self,
        name: &str,
        value: Parameter,
        cancelled: Cancellation<'_>,
    ) -> Result<()>;
    fn delete_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<bool>;
    /// The nearest parameter of a relative name, from the node's own namespace up.
    fn search_parameter(&self, name: &str, cancelled: Cancellation<'_>) -> Result<Option<String>>;
    fn parameter_names(&self, cancelled: Cancellation<'_>) -> Result<Vec<String>>;
}
