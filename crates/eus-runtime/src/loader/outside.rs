//! The parts of EusLisp that stay outside this runtime.

use crate::engine::Machine;
use crate::engine::data::{SymbolId, packages};

/// Each topic, and the names in EusLisp's own packages that need it.
const TOPICS: [(&str, &str); 5] = [
    (
        "foreign calls",
        "load-library binload unbinload pod-address make-foreign-code make-foreign-string \
         foreign-string load-module load-module-object-file find-entry find-entry2 malloc free \
         defvoidforeigns carray defcarray dvector2float-bytestring float-bytestring2dvector \
         integer-bytestring2lvector lvector2integer-bytestring foreign-code foreign-pod",
    ),
    (
        "EusLisp's prompt and debugger",
        "reploop eustop step inspect setbreak unbreak def-async evalhook",
    ),
    ("copies of the Lisp process", "fork vfork xfork exec"),
    (
        "raw memory",
        "dispose-hook map-file mmap munmap object-size list-all-instances list-all-references save",
    ),
    (
        "image filters",
        "convolve3 median-image rgb-to-hls split-rgb merge-rgb image-correlation \
         image-correlation1 circular-correlation",
    ),
];

/// What an undefined name needs, if EusLisp has it and this runtime leaves it out.
pub(super) fn topic(vm: &Machine, symbol: SymbolId) -> Option<&'static str> {
    let name = &vm.heap[symbol].name;
    let home = vm.heap[symbol].package?;
    let is_external = vm.heap[home].symbols.get(name).is_some_and(|entry| entry.external);
    let is_name = |other: &str| other.as_bytes().eq_ignore_ascii_case(name);
    let listed =
        TOPICS.iter().find(|(_, names)| names.split(' ').any(is_name)).map(|&(topic, _)| topic);
    match home {
        packages::X | packages::GL if vm.heap[home].is_reserved => Some("windows and OpenGL"),
        packages::UNIX if is_external => Some(listed.unwrap_or("a system call")),
        packages::SYSTEM if is_external => Some(listed.unwrap_or("EusLisp's internals")),
        packages::LISP | packages::UNIX | packages::SYSTEM | packages::IMAGE => listed,
        packages::USER if memchr::memmem::find(name, b"BYTESTRING").is_some() => listed,
        _ => None,
    }
}
