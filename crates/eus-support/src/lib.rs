#![doc = include_str!("../README.md")]

#[cfg(feature = "http")]
pub mod http;
#[cfg(feature = "saving")]
pub mod saving;
pub mod spelling;
