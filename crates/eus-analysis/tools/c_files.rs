//! The functions and variables that C files define.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Outcome, files_in};

/// By name, each with a lambda list if it checks the count of its arguments at once.
pub(crate) type Functions = BTreeMap<String, Option<String>>;

/// What the C functions use, of those that scripts call often and that check no count.
const UNCHECKED: [(&str, &str); 13] = [
    ("ERRNO", "()"),
    ("FREE", "(arg1)"),
    ("GETHOSTNAME", "()"),
    ("GETTIMEOFDAY", "()"),
    ("LOCALTIME", "(&optional arg1)"),
    ("MALLOC", "(arg1)"),
    ("MUNMAP", "(arg1 arg2)"),
    ("ROSEUS_ADVERTISE_SERVICE", "(name class callback &rest args)"),
    ("ROSEUS_OK", "()"),
    ("ROSEUS_SLEEP", "()"),
    ("ROSEUS_SPIN", "()"),
    ("ROSEUS_SUBSCRIBE", "(topic class callback &rest args)"),
    ("SYSTEM", "(&optional arg1)"),
];

fn read(file: &Path) -> Outcome<String> {
    Ok(String::from_utf8_lossy(&fs::read(file)?).into_owned())
}

pub(crate) fn functions(files: &[PathBuf]) -> Outcome<Functions> {
    let text = files.iter().map(|file| read(file)).collect::<Outcome<String>>()?;
    let mut functions = Functions::new();
    for call in text.split("defun(ctx,").skip(1) {
        // The arguments are the Lisp name, the module and the C function, which may have a cast.
        let mut arguments = call.splitn(4, ',');
        let quoted = arguments.next().unwrap_or_default().trim();
        let Some(name) = quoted.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
            continue;
        };
        let cast_function = arguments.nth(1).unwrap_or_default();
        let function = cast_function.rsplit(')').find(|part| !part.is_empty()).unwrap_or_default();
        let list = match UNCHECKED.iter().find(|(known, _)| *known == function.trim()) {
            Some((_, list)) => Some(list.to_string()),
            None => body_of(function.trim(), &text).and_then(checked_count),
        };
        let known = functions.entry(name.to_lowercase()).or_insert_with(|| list.clone());
        // Two functions of one name, in different packages, cannot be told apart here.
        if *known != list {
            *known = None;
        }
    }
    Ok(functions)
}

fn body_of<'a>(function: &str, text: &'a str) -> Option<&'a str> {
    let (_, rest) = text.split_once(&format!("pointer {function}("))?;
    // In the old style of C, the lines that declare parameters start as a function does.
    let starts_function = |line: &str| {
        let has_type = line.starts_with("pointer ") || line.starts_with("static ");
        has_type && line.contains('(')
    };
    let lines = rest.split_inclusive('\n').take_while(|line| !starts_function(line));
    Some(&rest[..lines.map(str::len).sum()])
}

/// The lambda list that a body's one `ckarg(count)` or `ckarg2(fewest, most)` stands for.
fn checked_count(body: &str) -> Option<String> {
    let (before, after) = body.split_once("ckarg")?;
    let last_line = before.rsplit('\n').next()?;
    let is_conditional = ["if", "else", "//", "/*"].iter().any(|word| last_line.contains(word))
        || before.contains("if (n")
        || before.contains("if(n");
    if is_conditional || after.contains("ckarg") {
        return None;
    }
    let (_, after_bracket) = after.split_once('(')?;
    let (counts, _) = after_bracket.split_once(')')?;
    let counts: Vec<usize> =
        counts.split(',').map(|count| count.trim().parse().ok()).collect::<Option<_>>()?;
    let (fewest, most) = (*counts.first()?, *counts.last()?);
    let mut words = Vec::new();
    for index in 0..most {
        if index == fewest {
            words.push("&optional".into());
        }
        words.push(format!("arg{}", index + 1));
    }
    Some(format!("({})", words.join(" ")))
}

pub(crate) fn roseus_definitions(folder: &Path) -> Outcome<String> {
    let mut text = String::from("(make-package :ros)\n(make-package :tf)\n(in-package :ros)\n");
    for file in &files_in(folder, &["c", "cpp"]) {
        // That file defines its functions in the package that loads it.
        let package = if file.ends_with("roseus_c_util.c") { "user::" } else { "" };
        for (name, list) in functions(std::slice::from_ref(file))? {
            text += &match list {
                Some(list) => format!("(defun {package}{name} {list})\n"),
                None => format!("(defun {package}{name})\n"),
            };
        }
        for call in read(file)?.split("defvar(ctx,\"").skip(1) {
            let name = call.split('"').next().unwrap_or_default();
            text += &format!("(defvar {})\n", name.to_lowercase());
        }
    }
    Ok(text)
}
