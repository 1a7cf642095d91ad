use eus_reader::Span;

use crate::finding::span_of;
use crate::syntax::Kind;
use crate::text::{CodeUnit, UTF8_BOM};
use crate::view::View;
use crate::{Edit, Finding, Fix};

rule! {
    /// A file that eusread decodes, and that EusLisp misreads.
    ///
    /// EusLisp reads bytes. It takes a byte order mark for a variable, and cannot read UTF-16 at
    /// all. In Shift_JIS the second byte of `表`, `ソ`, `能` and others is a `\`, which escapes
    /// the next byte of a string, often its closing quote. Comments are safe.
    ///
    /// Save the file as UTF-8 without a byte order mark. `--fix` removes the mark of UTF-8.
    "unportable-encoding", Warning, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let text = view.document.text();
    let found = |span, message: &str| {
        Finding::new(RULE.code, span, message)
            .with_help("save the file as UTF-8, without a byte order mark")
    };
    if text.unit() != CodeUnit::Byte {
        return vec![found(Span::default(), "EusLisp cannot read UTF-16")];
    }
    if text.raw().starts_with(UTF8_BOM) {
        let fix = Fix::certain("Remove the byte order mark", Edit::new(Span::default(), ""));
        return vec![
            found(Span::default(), "EusLisp takes the byte order mark for a variable")
                .with_fix(fix),
        ];
    }
    if !text.is_in("shift_jis") {
        return Vec::new();
    }
    let atoms = view.tree.nodes().filter(|node| {
        matches!(node.kind(), Kind::String | Kind::Symbol { .. } | Kind::Keyword(_))
    });
    let letters = atoms.flat_map(|atom| {
        let letters = std::str::from_utf8(atom.text()).unwrap_or_default().char_indices();
        letters.map(move |(index, letter)| (atom.start() + index, letter))
    });
    let Some((start, letter)) = letters.filter(|&(_, letter)| hides_backslash(letter)).min() else {
        return Vec::new();
    };
    let message =
        format!("in Shift_JIS `{letter}` ends in a `\\`, which EusLisp takes for an escape");
    vec![found(span_of(start..start + letter.len_utf8()), &message)]
}

fn hides_backslash(letter: char) -> bool {
    if letter.is_ascii() {
        return false;
    }
    let mut buffer = [0; 4];
    let (encoded, ..) = encoding_rs::SHIFT_JIS.encode(letter.encode_utf8(&mut buffer));
    matches!(*encoded, [_, b'\\'])
}
