//! Each floor of the crate uses only those below it.

use std::fs;
use std::path::Path;

use crate::in_crate;

const FLOORS: [&str; 4] = ["engine", "library", "loader", "api"];

fn sources(folder: &Path) -> String {
    let text = |path: &Path| if path.is_dir() { sources(path) } else { fs::read_to_string(path).unwrap() };
    fs::read_dir(folder).unwrap().map(|entry| text(&entry.unwrap().path())).collect()
}

#[test]
fn no_floor_looks_up() {
    for (level, floor) in FLOORS.iter().enumerate() {
        let code = sources(&in_crate("src").join(floor));
        for above in &FLOORS[level + 1..] {
            assert!(!code.contains(&format!("crate::{above}")), "{floor} uses {above}");
        }
        assert_eq!(code.contains("impl Machine"), level == 0, "{floor}");
    }
}
