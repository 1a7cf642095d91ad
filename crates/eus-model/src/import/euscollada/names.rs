//! Names from URDF and YAML files, as Lisp code.

use crate::import::data::Datum;
use crate::import::robot::{Joint, Kind, Link};

/// Names that differ only in case give the same symbol, as they do to the reader.
pub(super) fn symbol(name: &str) -> String {
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    if is_plain {
        return name.to_ascii_lowercase();
    }
    let escaped = name.to_ascii_uppercase().replace('\\', "\\\\").replace('|', "\\|");
    format!("|{escaped}|")
}

pub(super) fn keyword(name: &str) -> String {
    format!(":{}", symbol(name))
}

pub(super) fn string(text: &str) -> String {
    Datum::from(text).shown()
}

pub(super) fn link_slot(link: &Link) -> String {
    symbol(&format!("{}_lk", link.name))
}

pub(super) fn joint_slot(joint: &Joint) -> String {
    let ending = if joint.kind == Kind::Fixed { "_fixed_jt" } else { "_jt" };
    symbol(&format!("{}{ending}", joint.name))
}

pub(super) fn sensor_slot(name: &str) -> String {
    symbol(&format!("{name}-sensor-coords"))
}
