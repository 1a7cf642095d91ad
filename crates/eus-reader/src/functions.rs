//! Reading in one call. These drop warnings, except that truncated input is an error.

use std::io::Read;
use std::path::Path;

use cl_reader::{Error, Form, Printer, Reader, Result, Severity, SyntaxError, Value};

use crate::Options;

/// Fails if the input has ended inside a form, which EusLisp's syntax lets pass.
pub(crate) fn refuse_truncation(reader: &mut Reader<'_>) -> Result<()> {
    match reader.take_diagnostics().into_iter().find(Error::is_incomplete) {
        Some(truncation) => Err(truncation.with_severity(Severity::Error)),
        None => Ok(()),
    }
}

pub(crate) fn next_form(reader: &mut Reader<'_>) -> Result<Option<Form>> {
    let form = reader.read()?;
    refuse_truncation(reader)?;
    Ok(form)
}

fn placed(error: Error, reader: &Reader<'_>) -> Error {
    let error = error.located_in(reader.source());
    match reader.file() {
        Some(file) => error.in_file(file),
        None => error,
    }
}

/// Converts the only form of the input, while the reader can still locate an error in it.
pub(crate) fn only<T>(
    mut reader: Reader<'_>,
    convert: impl FnOnce(Form) -> Result<T>,
) -> Result<T> {
    let form = next_form(&mut reader)?.ok_or_else(|| reader.unexpected_end("a form"))?;
    let converted = convert(form).map_err(|error| placed(error, &reader))?;
    if let Some(span) = reader.read_value()?.map(Value::span) {
        return Err(placed(Error::new(SyntaxError::TrailingInput, span), &reader));
    }
    refuse_truncation(&mut reader)?;
    Ok(converted)
}

fn each(reader: Reader<'_>) -> impl Iterator<Item = Result<Form>> {
    let mut reader = Some(reader);
    std::iter::from_fn(move || {
        let form = next_form(reader.as_mut()?);
        if form.is_err() {
            reader = None;
        }
        form.transpose()
    })
}

/// The only form of a string.
///
/// ```
/// assert_eq!(eus_reader::parse("[angles 0]")?.to_string(), "(aref angles 0)");
/// assert!(eus_reader::parse("(send robot").unwrap_err().is_incomplete());
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn parse(text: &str) -> Result<Form> {
    only(Options::new().text(text), Ok)
}

/// All forms of a string.
///
/// ```
/// assert_eq!(eus_reader::read_str("#f(0 0) #f(0 1)")?.len(), 2);
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn read_str(text: &str) -> Result<Vec<Form>> {
    each(Options::new().text(text)).collect()
}

/// All forms of bytes in any [encoding](crate::Encoding::AUTO) that is detected.
pub fn read_slice(bytes: &[u8]) -> Result<Vec<Form>> {
    each(Options::new().bytes(bytes)).collect()
}

/// All forms of a stream, in any encoding that is detected.
pub fn read_all(stream: impl Read) -> Result<Vec<Form>> {
    forms(stream).collect()
}

/// All forms of a file, in any encoding that is detected.
pub fn read_file(path: impl AsRef<Path>) -> Result<Vec<Form>> {
    each(Options::new().open(path)?).collect()
}

/// The forms of a stream, one at a time, in memory that does not grow. It ends after an error.
///
/// ```
/// use eus_reader::ValueExt;
///
/// let mut total = 0.0;
/// for form in eus_reader::forms("#f(3 4) #f(6 8)".as_bytes()) {
///     total += form?.to_dvector()?.norm();
/// }
/// assert_eq!(total, 15.0);
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn forms<'a>(stream: impl Read + 'a) -> impl Iterator<Item = Result<Form>> + 'a {
    each(Options::new().stream(stream))
}

/// A printer that escapes symbols for EusLisp, even in forms that were built in Rust.
///
/// ```
/// let form = eus_reader::Form::symbol("50%");
/// assert_eq!(eus_reader::printer().to_string(&form), "|50%|");
/// ```
pub fn printer() -> Printer {
    Printer::new().readtable(crate::readtable())
}
