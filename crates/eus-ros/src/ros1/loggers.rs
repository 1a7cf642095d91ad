//! `/rosout`, and the services that tell and set the levels of loggers.

use super::{Level, Log, Node};
use crate::types::{Reader, Truncated, Writer};

/// A `rosgraph_msgs/Log`.
pub(super) fn entry(node: &Node, level: Level, text: &[u8]) -> Vec<u8> {
    let publications = node.published();
    let level_bit = 1 << level as u8;
    let mut entry = Writer::default();
    entry.header(node.log.clock.now(), "").bytes(&[level_bit]).text(node.names.node()).text(text);
    // No file, function or line.
    entry.text("").text("").number(0);
    entry.number(publications.len());
    for publication in &publications {
        entry.text(&publication.topic);
    }
    entry.buffer
}

/// The response of `~get_loggers`.
pub(super) fn list(log: &Log) -> Vec<u8> {
    let levels = log.levels();
    let mut response = Writer::default();
    response.number(levels.len());
    for (logger, level) in levels {
        response.text(logger).text(level.name().to_lowercase());
    }
    response.buffer
}

/// Obeys a request to `~set_logger_level`.
pub(super) fn configure(log: &Log, request: &[u8]) -> Result<Vec<u8>, String> {
    let mut reader = Reader::new(request);
    let mut next = || reader.string().map_err(|Truncated| "the request is cut short");
    let logger = next()?;
    let level =
        Level::named(&next()?).ok_or("the levels are debug, info, warn, error and fatal")?;
    log.set_level(&logger, level);
    Ok(Vec::new())
}
