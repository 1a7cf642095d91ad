//! Tests of the public API.

mod cases;
mod dumps;
mod encodings;
mod formulas;
mod hints;
mod hoisting;
mod json;
mod limits;
mod properties;
#[cfg(feature = "serde")]
mod round_trips;
mod shapes;
mod syntax;
#[cfg(feature = "serde")]
mod typed;

use std::path::{Path, PathBuf};

use eus_reader::Form;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

#[track_caller]
fn form(text: &str) -> Form {
    eus_reader::parse(text).unwrap()
}

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({
        snapshot_path => "../../../../snapshots",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        insta::assert_snapshot!(name, text);
    });
}
