//! The manual holds: its examples run and give what they show, and its links lead somewhere.
//!
//! Each page has a scratch folder with `fixtures` in it, where its code blocks run in order.
//!
//! | Block | Must |
//! |---|---|
//! | `console` | print what is shown under each `$` line, where `...` stands for any text |
//! | `sh` | succeed |
//! | `lisp` | print only the values that its `; =>` comments show |
//! | `rust` | run as a doctest, or stand in `rust.rs` |
//! | one that starts with a file's name in a comment | be used by a later block, as that file |
//!
//! Any other block fails, unless `exceptions.rs` says how to run it or why not to.
#![cfg(all(target_os = "linux", feature = "foreign", feature = "ros", feature = "view"))]

mod examples;
mod exceptions;
#[allow(dead_code)]
#[path = "../ros/graph.rs"]
mod graph;
mod links;
mod pages;
mod running;
mod rust;

use graph::Graph;
use pages::Page;

/// Their examples need the robot library, a ROS master, a C compiler or Neovim.
const PAGES_THAT_NEED_DEBIAN: [&str; 9] = [
    "README.md",
    "docs/editors.md",
    "docs/export.md",
    "docs/foreign.md",
    "docs/import.md",
    "docs/own-robot.md",
    "docs/ros.md",
    "docs/testing.md",
    "docs/viewer.md",
];

fn needs_debian(page: &Page) -> bool {
    PAGES_THAT_NEED_DEBIAN.contains(&page.name.as_str())
}

fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

#[test]
fn each_block_is_run_or_has_a_reason() {
    let mut faults = Vec::new();
    for page in pages::manual() {
        faults.extend(examples::of(&page).err());
    }
    assert_none(&faults);
}

#[test]
fn examples_give_what_they_show() {
    let mut faults = Vec::new();
    for page in pages::manual() {
        if !needs_debian(&page) {
            faults.extend(running::faults(&page, &Graph::without_master()));
        }
    }
    assert_none(&faults);
}

#[test]
#[ignore = "needs ROS, Neovim, and Debian's euslisp and jskeus"]
fn examples_with_robots_give_what_they_show() {
    let mut faults = Vec::new();
    for page in pages::manual() {
        if needs_debian(&page) {
            faults.extend(running::faults(&page, &Graph::new()));
        }
    }
    assert_none(&faults);
}
