//! The names of irteusgl, known without the robot library. `tools/library-names.l` lists them.

use std::sync::LazyLock;

use crate::engine::data::{Exports, PackageId, packages};

const TABLE: &str = include_str!("library-names.txt");

/// The modules of EusLisp's `lisp/l` and `lisp/comp`, whose place this runtime takes.
const LANGUAGE_MODULES: &str = "pprint process hashtab array mathtran eusdebug eusforeign \
                                coordinates tty history toplevel trans comp builtins par";

/// The headings of the names that the robot library defines.
pub(super) const KINDS: [&str; 3] = ["functions", "variables", "selectors"];

/// What `require` finds in irteusgl without loading anything.
pub(super) enum Module {
    Language,
    Library,
}

/// Each line is a heading, a colon and names. The packages' exports come first.
fn rows() -> impl Iterator<Item = (&'static str, &'static str)> {
    TABLE.lines().filter_map(|line| line.split_once(": "))
}

fn rows_under(wanted: &str) -> impl Iterator<Item = &'static str> {
    rows().filter(move |&(heading, _)| heading == wanted).map(|(_, names)| names)
}

/// The names under a heading such as `functions`, `variables` or `selectors`, in upper case.
pub(crate) fn listed(heading: &str) -> impl Iterator<Item = &'static [u8]> {
    rows_under(heading).flat_map(|names| names.as_bytes().split(|&byte| byte == b' '))
}

/// Scripts ask in their loops, as with `boundp`. This takes about a microsecond, and needs no table
/// to be built.
pub(super) fn is_listed(heading: &str, name: &[u8]) -> bool {
    // Each text has a blank before and after every name.
    static TEXTS: LazyLock<[(&str, String); 3]> = LazyLock::new(|| {
        let text = |heading| rows_under(heading).fold(" ".to_owned(), |text, row| text + row + " ");
        KINDS.map(|heading| (heading, text(heading)))
    });
    let word = [b" ", name, b" "].concat();
    let has_word = |text: &String| memchr::memmem::find(text.as_bytes(), &word).is_some();
    !name.contains(&b' ') && TEXTS.iter().any(|(own, text)| *own == heading && has_word(text))
}

pub(super) fn exports() -> &'static Exports {
    static EXPORTS: LazyLock<Exports> = LazyLock::new(|| {
        let mut exports = Exports::with_capacity(2048);
        for (heading, names) in rows() {
            let Some(index) =
                packages::STANDARD.iter().position(|(package, _)| package[0] == heading)
            else {
                break;
            };
            for name in names.split(' ') {
                exports.entry(name.as_bytes()).or_default().push(PackageId(index));
            }
        }
        exports
    });
    &EXPORTS
}

pub(super) fn module(name: &[u8]) -> Option<Module> {
    if LANGUAGE_MODULES.split(' ').any(|module| module.as_bytes() == name) {
        return Some(Module::Language);
    }
    if listed("modules").any(|module| module.eq_ignore_ascii_case(name)) {
        return Some(Module::Library);
    }
    None
}
