//! Running a page's examples, and comparing what they print with what it shows.

use std::fs;
use std::os::unix::fs::symlink;

use crate::examples::{self, Example, Step};
use crate::graph::Graph;
use crate::pages::{Page, root};

/// An example opens no browser, and a node of ROS 2 would keep to the loopback.
const PREAMBLE: &str = "exec 2>&1; export BROWSER=true ROS_AUTOMATIC_DISCOVERY_RANGE=OFF";

pub fn faults(page: &Page, graph: &Graph) -> Vec<String> {
    let examples = match examples::of(page) {
        Ok(examples) => examples,
        Err(fault) => return vec![fault],
    };
    symlink(env!("CARGO_BIN_EXE_eusread"), graph.path("bin/eusread")).unwrap();
    symlink(root().join("fixtures"), graph.path("fixtures")).unwrap();
    let mut faults = Vec::new();
    for example in examples {
        if let Err(fault) = run(&example, graph) {
            faults.push(format!("{}:{}: {fault}", page.name, example.line));
        }
    }
    faults
}

fn run(example: &Example, graph: &Graph) -> Result<(), String> {
    for step in &example.steps {
        match step {
            Step::Save { file, text } => fs::write(graph.path(file), text).unwrap(),
            Step::Run { script, shown, must_succeed } => {
                let whole = format!("{PREAMBLE}; export MASTER_PORT={}\n{script}", graph.port);
                let mut shell = graph.start(&["sh", "-ec", &whole]);
                let status = shell.status();
                let printed = shell.output();
                if *must_succeed && status != Some(0) {
                    return Err(format!("`{script}` fails with {status:?}:\n{printed}"));
                }
                let Some(shown) = shown else { continue };
                let is_as_shown = if example.has_varying_numbers {
                    fits(&without_numbers(&printed), &without_numbers(shown))
                } else {
                    fits(&printed, shown)
                };
                if !is_as_shown {
                    return Err(format!("`{script}` prints\n{printed}\nand not\n{shown}"));
                }
            }
        }
    }
    Ok(())
}

/// The blanks go too, since they pad the numbers.
fn without_numbers(text: &str) -> String {
    text.replace(|character: char| character.is_ascii_digit() || character == ' ', "")
}

/// `...` in `shown` stands for any text.
fn fits(printed: &str, shown: &str) -> bool {
    let parts: Vec<&str> = shown.trim_end().split("...").collect();
    let [first, middle @ .., last] = &parts[..] else {
        return printed.trim_end() == shown.trim_end();
    };
    let Some(mut rest) = printed.trim_end().strip_prefix(first) else { return false };
    for part in middle {
        let Some((_, after)) = rest.split_once(part) else { return false };
        rest = after;
    }
    rest.ends_with(last)
}

#[test]
fn only_dots_stand_for_other_text() {
    assert!(fits("tray\ndoor\nshelf\n", "tray\n...\nshelf"));
    assert!(!fits("tray\ndoor\n", "tray"));
    assert!(!fits("tray\ndoor\n", "...door...tray..."));
    assert!(!fits("tray\ndoor\n", "tray...shelf"));
    assert!(!fits("a warning\n", ""));
}
