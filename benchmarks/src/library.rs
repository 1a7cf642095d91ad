//! In one process: `eus_reader::read_str` beside other crates. Each keeps all forms of the text.

use std::hint::black_box;

use crate::timing::{best_times, cells, print_header};
use crate::workloads::Workload;

fn lexpr_reads(text: &str) -> bool {
    let mut parser = lexpr::Parser::from_str_custom(text, lexpr::parse::Options::elisp());
    black_box(parser.value_iter().collect::<Result<Vec<_>, _>>()).is_ok()
}

fn lispexp_reads(text: &str) -> bool {
    black_box(lispexp::parse(text, &lispexp::Options::common_lisp())).errors.is_empty()
}

fn serde_json_reads(json: &str) -> bool {
    black_box(serde_json::Deserializer::from_str(json).into_iter().collect::<Result<Vec<Vec<f64>>, _>>()).is_ok()
}

pub(crate) fn read(workloads: &[Workload]) {
    print_header(&["Workload", "`read_str`", "lexpr", "lispexp", "serde_json"]);
    for Workload { name, text, json } in workloads {
        // The peers lack these, and get the same contents as plain lists.
        let plain = ["#f(", "#F(", "#2f(", "#i("].iter().fold(text.clone(), |text, prefix| text.replace(prefix, "("));
        let times = best_times([
            Box::new(|| black_box(eus_reader::read_str(text)).is_ok()),
            Box::new(|| lexpr_reads(&plain)),
            Box::new(|| lispexp_reads(&plain)),
            Box::new(|| json.as_deref().is_some_and(serde_json_reads)),
        ]);
        println!("| {name} | {} |", cells(&times));
    }
}
