//! What it takes to run each block of a page.

use std::fs;
use std::path::Path;

use crate::exceptions::{self, Treatment};
use crate::pages::{Block, Page, root};

pub struct Example {
    /// The block's first line.
    pub line: usize,
    pub steps: Vec<Step>,
    pub has_varying_numbers: bool,
}

pub enum Step {
    Save { file: String, text: String },
    Run { script: String, shown: Option<String>, must_succeed: bool },
}

impl Step {
    fn succeeding(script: &str) -> Step {
        Step::Run { script: script.into(), shown: None, must_succeed: true }
    }
}

/// Fails at a block that nothing runs or excuses, and at an exception that fits no block.
pub fn of(page: &Page) -> Result<Vec<Example>, String> {
    for (text, _) in exceptions::of(&page.name) {
        if !page.blocks.iter().any(|block| block.text.contains(text)) {
            return Err(format!("{}: no block has {text:?}, which exceptions.rs names", page.name));
        }
    }
    let mut examples = Vec::new();
    for block in &page.blocks {
        match example(page, block) {
            Ok(example) => examples.push(example),
            Err(fault) => return Err(format!("{}:{}: {fault}", page.name, block.line)),
        }
    }
    Ok(examples)
}

fn example(page: &Page, block: &Block) -> Result<Example, String> {
    let mut example = Example { line: block.line, steps: Vec::new(), has_varying_numbers: false };
    let mut text = block.text.clone();
    for (part, treatment) in exceptions::of(&page.name) {
        if !block.text.contains(part) {
            continue;
        }
        match *treatment {
            Treatment::SkipBlock(_) => return Ok(example),
            Treatment::SkipLine(_) => {
                text = text.split_inclusive('\n').filter(|line| !line.contains(part)).collect();
            }
            Treatment::Replace(other) => text = text.replace(part, other),
            Treatment::AnyNumbers => example.has_varying_numbers = true,
            Treatment::SaveAndCheck { file, script } => {
                example.steps = vec![Step::Save { file: file.into(), text }];
                example.steps.push(Step::succeeding(script));
                return Ok(example);
            }
        }
    }
    if let Some(file) = file_name(&text) {
        let mut later = page.blocks.iter().filter(|other| other.line > block.line);
        if !later.any(|other| other.text.contains(&file)) {
            return Err(format!("no later block uses {file}"));
        }
        example.steps.push(Step::Save { file, text });
        return Ok(example);
    }
    match block.language.as_str() {
        "console" => example.steps = console_steps(&text)?,
        "sh" => example.steps.push(Step::succeeding(&text)),
        "lisp" => example.steps = lisp_steps(text),
        "rust" if is_crate_documentation(page) => {}
        "rust" | "rust,no_run" if stands_in_rust_tests(&text) => {}
        "rust" | "rust,no_run" => return Err("rust.rs has no test with this code".into()),
        _ => return Err("nothing runs this block; add it to exceptions.rs".into()),
    }
    Ok(example)
}

/// The name in a first line such as `;; arm.l`.
fn file_name(text: &str) -> Option<String> {
    let words: Vec<&str> = text.lines().next()?.split(' ').collect();
    match words[..] {
        [";;" | "#" | "//", name] if name.contains('.') => Some(name.into()),
        _ => None,
    }
}

fn console_steps(text: &str) -> Result<Vec<Step>, String> {
    let commands = text.strip_prefix("$ ").ok_or("a console block starts with `$ `")?;
    let mut steps = Vec::new();
    for command_and_output in commands.split("\n$ ") {
        let (command, shown) =
            command_and_output.split_once('\n').unwrap_or((command_and_output, ""));
        if shown.starts_with("eus> ") {
            steps.push(prompt_step(command, shown));
        } else {
            let shown = Some(shown.into());
            steps.push(Step::Run { script: command.into(), shown, must_succeed: false });
        }
    }
    Ok(steps)
}

/// A session at the prompt leaves out the values that are of no interest.
fn prompt_step(command: &str, session: &str) -> Step {
    let mut typed = String::new();
    let mut shown = String::from("...");
    for line in session.lines() {
        match line.strip_prefix("eus> ") {
            Some(form) => typed += &format!("{form}\n"),
            None => shown += &format!("{line}..."),
        }
    }
    let script = format!("{command} <<'TYPED'\n{typed}TYPED");
    Step::Run { script, shown: Some(shown), must_succeed: true }
}

fn lisp_steps(text: String) -> Vec<Step> {
    let mut shown = String::new();
    for line in text.lines() {
        if let Some((_, value)) = line.split_once("; => ") {
            shown += &format!("{value}\n");
        }
    }
    let script = "eusread run example.l".into();
    vec![
        Step::Save { file: "example.l".into(), text },
        Step::Run { script, shown: Some(shown), must_succeed: true },
    ]
}

/// Whether rustdoc runs the page's Rust.
fn is_crate_documentation(page: &Page) -> bool {
    let library = root().join(Path::new(&page.name).with_file_name("src/lib.rs"));
    fs::read_to_string(library).is_ok_and(|code| code.contains(r#"include_str!("../README.md")"#))
}

fn stands_in_rust_tests(code: &str) -> bool {
    // rustfmt moves blanks, and adds commas where it breaks a line.
    let without_layout = |code: &str| code.replace([' ', '\n', ','], "");
    without_layout(include_str!("rust.rs")).contains(&without_layout(code))
}
