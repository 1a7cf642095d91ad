//! What `fmt` would change, as a unified diff.

use std::io::{self, IsTerminal};
use std::path::Path;

use eus_analysis::Text;
use similar::udiff::UnifiedHunkHeader;
use similar::{DiffOp, DiffTag};

use super::visible;
use crate::syntax_args::{display_name, is_stdin};

const CONTEXT_LINES: usize = 3;

/// A diff of the files' own bytes.
pub(crate) fn patch(path: &Path, old: &Text, new: &Text) -> Vec<u8> {
    let is_utf16 = old.raw().contains(&0);
    let [old, new] = [old, new].map(|text| {
        let bytes = if is_utf16 { text.as_bytes() } else { text.raw() };
        Vec::from_iter(bytes.split_inclusive(|&byte| byte == b'\n'))
    });
    let name = header_name(path);
    let mut patch = format!("--- {name}\n+++ {name}\n").into_bytes();
    for hunk in similar::group_diff_ops(differences(&old, &new), CONTEXT_LINES) {
        patch.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for (tag, old_range, new_range) in hunk.iter().map(DiffOp::as_tag_tuple) {
            if tag == DiffTag::Equal {
                add_lines(&mut patch, b' ', &old[old_range]);
            } else {
                add_lines(&mut patch, b'-', &old[old_range]);
                add_lines(&mut patch, b'+', &new[new_range]);
            }
        }
    }
    // A terminal must not obey what a file holds.
    if io::stdout().is_terminal() { visible(&patch, "\t\n").into() } else { patch }
}

/// Lines never move, so each is compared with its counterpart.
fn differences(old: &[&[u8]], new: &[&[u8]]) -> Vec<DiffOp> {
    let are_equal: Vec<_> = (0..old.len()).map(|index| old.get(index) == new.get(index)).collect();
    let mut differences = Vec::new();
    let mut start = 0;
    for run in are_equal.chunk_by(bool::eq) {
        let end = start + run.len();
        differences.push(if run[0] {
            DiffOp::Equal { old_index: start, new_index: start, len: run.len() }
        } else {
            let new_len = new.len().min(end) - start;
            DiffOp::Replace { old_index: start, old_len: run.len(), new_index: start, new_len }
        });
        start = end;
    }
    differences
}

fn add_lines(patch: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for &line in lines {
        patch.push(sign);
        patch.extend(line);
        if !line.ends_with(b"\n") {
            patch.extend(b"\n\\ No newline at end of file\n");
        }
    }
}

/// As `patch` and git read it: a tab ends a name with blanks, and a stranger one is quoted as in C.
fn header_name(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let shown = display_name(path);
    let is_plain = shown.trim().as_bytes() == bytes && !shown.contains(['"', '\\']);
    if is_plain || is_stdin(path) {
        return if shown.contains(' ') { shown + "\t" } else { shown };
    }
    let escaped = |&byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", bytes.iter().map(escaped).collect::<String>())
}
