//! The names of irteusgl, known without the robot library. `tools/library-names.l` lists them.

use std::sync::LazyLock;

use crate::engine::data::{Exports, PackageId, packages};

const TABLE: &str = include_str!("library-names.txt");

/// The modules of EusLisp's `lisp/l` and `lisp/comp`, whose place this runtime takes.
const LANGUAGE_MODULES: &str = "pprint process hashtab array mathtran eusdebug eusforeign coordinates tty history toplevel trans comp builtins par";

/// What `require` finds in irteusgl without loading anything.
pub(super) enum Module {
    Language,
    Library,
}

/// Each line is a heading, a colon and names. The packages' exports come first.
fn rows() -> impl Iterator<Item = (&'static str, &'static str)> {
    TABLE.lines().filter_map(|line| line.split_once(": "))
}

/// The names under a heading such as `functions`, `variables` or `selectors`, in upper case.
pub(crate) fn listed(heading: &str) -> impl Iterator<Item = &'static [u8]> {
    rows()
        .filter(move |row| row.0 == heading)
        .flat_map(|(_, names)| names.as_bytes().split(|&byte| byte == b' '))
}

/// Scripts ask in their loops, as with `boundp`. This takes about a microsecond, and needs no table to be built.
pub(super) fn is_listed(heading: &str, name: &[u8]) -> bool {
    static TEXTS: LazyLock<[(&str, String); 3]> = LazyLock::new(|| {
        let text = |heading| {
            rows()
                .filter(|row| row.0 == heading)
                .fold(" ".to_owned(), |text, row| text + row.1 + " ")
        };
        ["functions", "variables", "selectors"].map(|heading| (heading, text(heading)))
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
            names.split(' ').for_each(|name| {
                exports.entry(name.as_bytes()).or_default().push(PackageId(index))
            });
        }
        exports
    });
    &EXPORTS
}

pub(super) fn module(name: &[u8]) -> Option<Module> {
    if LANGUAGE_MODULES.split(' ').any(|module| module.as_bytes() == name) {
        return Some(Module::Language);
    }
    listed("modules").any(|module| module.eq_ignore_ascii_case(name)).then_some(Module::Library)
}
