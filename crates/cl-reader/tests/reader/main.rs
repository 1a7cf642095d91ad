//! Tests of the public API.

mod printing;
mod properties;
mod readtables;
mod streams;
mod syntax;
mod values;

use cl_reader::Reader;

/// Every form as it prints, then the code of the error that ended the input.
fn transcript(reader: Reader<'_>) -> String {
    let describe = |form: cl_reader::Result<_>| {
        form.map_or_else(|error| format!("!{}", error.code()), |form| format!("{form}"))
    };
    reader.into_iter().map(describe).collect::<Vec<_>>().join(" ")
}
