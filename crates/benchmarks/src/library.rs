//! In one process: `eus_reader::read_str` beside other crates. Each keeps all forms of the text.

use std::hint::black_box;

use crate::Result;
use crate::timing::{cells, median_times, print_header};
use crate::workloads::Workload;

fn lexpr_reads(text: &str) -> bool {
    let mut parser = lexpr::Parser::from_str_custom(text, lexpr::parse::Options::elisp());
    black_box(parser.value_iter().collect::<lexpr::parse::Result<Vec<_>>>()).is_ok()
}

fn lispexp_reads(text: &str) -> bool {
    black_box(lispexp::parse(text, &lispexp::Options::common_lisp())).errors.is_empty()
}

fn serde_json_reads(json: &str) -> bool {
    let rows = serde_json::Deserializer::from_str(json).into_iter();
    black_box(rows.collect::<serde_json::Result<Vec<Vec<f64>>>>()).is_ok()
}

/// The peers lack these prefixes, and get the same contents as plain lists and quotes.
fn plain(text: &str) -> String {
    let mut text = text.replace("#'", "'");
    for prefix in ["#f(", "#F(", "#2f(", "#i("] {
        text = text.replace(prefix, "(");
    }
    text
}

/// The top-level forms that lexpr can read, each with the comments before it.
fn part_for_lexpr(text: &str) -> Result<String> {
    let mut part = String::new();
    let mut start = 0;
    for form in eus_reader::read_str(text)? {
        let end = usize::try_from(form.span().end())?;
        if lexpr_reads(&plain(&text[start..end])) && eus_reader::parse(&text[start..end]).is_ok() {
            part.extend([&text[start..end], "\n"]);
        }
        start = end;
    }
    Ok(part)
}

fn print_row(name: &str, text: &str, json: Option<&str>) {
    let plain = plain(text);
    let times = median_times([
        Box::new(|| black_box(eus_reader::read_str(text)).is_ok()),
        Box::new(|| lexpr_reads(&plain)),
        Box::new(|| lispexp_reads(&plain)),
        Box::new(|| json.is_some_and(serde_json_reads)),
    ]);
    println!("| {name} | {} |", cells(&times));
}

pub(crate) fn read(workloads: &[Workload]) -> Result<()> {
    print_header(&["Workload", "`read_str`", "lexpr", "lispexp", "serde_json"]);
    for Workload { name, text, json } in workloads {
        print_row(name, text, json.as_deref());
        if !lexpr_reads(&plain(text)) {
            let part = part_for_lexpr(text)?;
            print_row(
                &format!("{name}, the {}% that lexpr reads", 100 * part.len() / text.len()),
                &part,
                None,
            );
        }
    }
    Ok(())
}
