//! Each layer of the crate uses only those below it, by path and by method of the machine.

use std::fs;
use std::path::Path;

use crate::in_crate;

const LAYERS: [&str; 13] = [
    "engine/data",
    "engine/faults",
    "engine/machine",
    "engine/access",
    "engine/execute",
    "engine/compute",
    "engine/compile",
    "engine/streams",
    "engine/print",
    "engine/bridge",
    "library",
    "loader",
    "api",
];

fn sources(folder: &Path) -> String {
    let text =
        |path: &Path| if path.is_dir() { sources(path) } else { fs::read_to_string(path).unwrap() };
    fs::read_dir(folder).unwrap().map(|entry| text(&entry.unwrap().path())).collect()
}

fn code_of(layer: &str) -> String {
    let code = sources(&in_crate("src").join(layer));
    Vec::from_iter(code.lines().filter(|line| !line.trim_start().starts_with("//"))).join("\n")
}

fn blocks_of_the_machine(code: &str) -> impl Iterator<Item = &str> {
    code.split("\nimpl Machine {").skip(1).map(|block| block.split_once("\n}").unwrap().0)
}

fn methods_of_the_machine(code: &str) -> Vec<&str> {
    let public = blocks_of_the_machine(code).flat_map(|block| block.split(") fn ").skip(1));
    public.map(|rest| rest.split(['(', '<']).next().unwrap()).collect()
}

#[test]
fn no_layer_looks_up() {
    let codes = LAYERS.map(code_of);
    for (level, (layer, code)) in LAYERS.iter().zip(&codes).enumerate() {
        let dense = String::from_iter(code.split_whitespace());
        let inside = String::from_iter(blocks_of_the_machine(code).flat_map(str::split_whitespace));
        assert!(!code.contains("super::super"), "{layer}");
        for (above, its_code) in LAYERS.iter().zip(&codes).skip(level + 1) {
            assert!(
                !code.contains(&format!("crate::{}", above.replace('/', "::"))),
                "{layer} uses {above}"
            );
            for method in methods_of_the_machine(its_code) {
                let is_called = [(&dense, "vm"), (&inside, "self")]
                    .iter()
                    .any(|(code, receiver)| code.contains(&format!("{receiver}.{method}(")));
                assert!(!is_called, "{layer} calls `{method}` of {above}");
            }
        }
    }
}

#[test]
fn only_the_middle_layers_make_up_the_machine() {
    for layer in LAYERS {
        let code = code_of(layer);
        assert_eq!(code.contains("Machine"), !LAYERS[..2].contains(&layer), "{layer}");
        assert!(layer.starts_with("engine") || !code.contains("impl Machine"), "{layer}");
    }
}

#[test]
fn the_engine_has_no_file_outside_a_layer() {
    for entry in fs::read_dir(in_crate("src/engine")).unwrap() {
        let name = format!("engine/{}", entry.unwrap().file_name().display());
        assert!(name == "engine/mod.rs" || LAYERS.contains(&&*name), "{name}");
    }
}
