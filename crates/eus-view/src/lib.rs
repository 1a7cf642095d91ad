#![doc = include_str!("../README.md")]

mod http;
mod lisp;
mod page;
mod picture;
mod raster;

pub use eus_model;
pub use lisp::{Viewer, take_pictures};
pub use page::Page;
pub use picture::Picture;
