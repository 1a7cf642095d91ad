//! The runtime as the reader's host.
//!
//! Reading is re-entrant, and each side needs the other mutably. So the machine moves into the
//! host for the length of a read, and the reader moves back into its stream for each call of Lisp.

mod export;
mod exposed;
mod host;
mod import;
mod readtables;

use std::cell::Cell;
use std::rc::Rc;

use eus_reader::{Datum, Peek, Reader, Span};

pub(crate) use host::{function_of_macro, macro_of_function};

use crate::engine::Fault;
use crate::engine::data::source::Site;
use crate::engine::data::{StreamId, Value, known};
use crate::engine::faults::unwind::{Result, Unwind, invalid};
use crate::engine::machine::Machine;
use crate::engine::streams::Session;
use crate::engine::streams::input::misread;
use crate::engine::streams::stream::InputSource;
use eus_reader::brackets::{Brackets, Suspect};
use eus_reader::infix::{self, InfixError};
use eus_reader::{Options, Source};
use host::Bridge;

/// The outcome of a read.
pub(crate) struct Reading {
    pub(crate) form: Option<Value>,
    pub(crate) site: Option<Site>,
    pub(crate) warnings: Vec<eus_reader::Error>,
}

impl Machine {
    /// The next form. As in EusLisp, the blank after a token stays in the stream.
    pub(crate) fn read_form(&mut self, stream: StreamId) -> Result<Reading> {
        self.read_form_with(stream, None)
    }

    /// Inside a macro function, `shares_labels` is `recursive-p`, if that was given.
    pub(crate) fn read_form_with(
        &mut self,
        stream: StreamId,
        shares_labels: Option<bool>,
    ) -> Result<Reading> {
        let inserted =
            self.input(stream)?.inserted.take().filter(|byte| !byte.is_ascii_whitespace());
        self.read_data(stream, |reader, is_recursive| {
            let datum = if let Some(first) = inserted
                && let Some(datum) = reader.read_item_starting_with(first.into())?
            {
                Some(datum)
            } else if !is_recursive {
                reader.read_value()?.map(eus_reader::Value::datum)
            } else if let Ok(None) = reader.peek_char(Peek::NonWhitespace) {
                None
            } else {
                Some(match shares_labels {
                    Some(true) => reader.read_datum()?,
                    Some(false) => reader.with_own_labels(Reader::read_datum)?,
                    None => reader.with_inner_labels(Reader::read_datum)?,
                })
            };
            if let Some(end) = datum.map(|datum| reader.value(datum).span().end())
                && let Some(&[blank]) = reader.source().slice(Span::new(end, reader.position()))
            {
                reader.unread_byte(blank)?;
            }
            Ok(datum)
        })
    }

    /// Runs `step` with this machine as the host.
    /// Its flag tells whether an outer read is under way.
    pub(crate) fn read_data(
        &mut self,
        stream: StreamId,
        step: impl FnOnce(&mut Reader<'static>, bool) -> eus_reader::Result<Option<Datum>>,
    ) -> Result<Reading> {
        self.turn_to_text(stream)?;
        let input = self.input(stream)?;
        let mut reader = input.reader.take().ok_or(Fault::EndOfInput)?;
        let is_recursive = input.session.is_some();
        let source = input.source.clone();
        input.session.get_or_insert_default();
        let mut is_string = false;
        let outcome: Result<_> = self.scoped(|vm| {
            vm.keep(Value::Stream(stream));
            let datum =
                vm.hosting(stream, &source, &mut reader, |reader| step(reader, is_recursive))?;
            let Some(datum) = datum else { return Ok((None, None)) };
            is_string = reader.value(datum).as_bytes().is_some();
            let form = vm.import(stream, &reader, datum, !is_recursive)?;
            Ok((Some(form), source.site(reader.value(datum).span())))
        });
        let input = self.input(stream)?;
        let mut warnings = Vec::new();
        if !is_recursive && let Some(session) = input.session.take() {
            warnings = reader.take_diagnostics();
            warnings.extend(
                session.warnings.into_iter().map(|warning| warning.located_in(reader.source())),
            );
        }
        let is_cut = |warning: &eus_reader::Error| match warning.code() {
            "unclosed-list" => reader.has_ended_in_token(),
            "unclosed-string" => !is_string,
            _ => false,
        };
        // A string is whole by nature, but a file or a pipe can be cut.
        let was_cut = warnings.iter().any(is_cut) && !matches!(source, InputSource::String(_));
        let cut = if was_cut { Some(cut_short(&reader, &warnings)) } else { None };
        input.reader = Some(reader);
        if outcome.is_ok()
            && let Some(error) = cut
        {
            return Err(misread(error, &source));
        }
        match outcome {
            Ok((form, site)) => Ok(Reading { form, site, warnings }),
            Err(unwind) if self.is_interrupted() => self.heed_interrupt().and(Err(unwind)),
            // A form that was cut short is the cause of whatever was then found wrong with it.
            Err(unwind)
                if matches!(unwind.fault(), Some(Fault::Syntax(_) | Fault::Data { .. })) =>
            {
                let early_end = warnings.into_iter().find(eus_reader::Error::is_incomplete);
                Err(early_end.map_or(unwind, |error| misread(error, &source)))
            }
            Err(unwind) => Err(unwind),
        }
    }

    fn hosting<T>(
        &mut self,
        stream: StreamId,
        source: &InputSource,
        reader: &mut Reader<'static>,
        step: impl FnOnce(&mut Reader<'static>) -> eus_reader::Result<T>,
    ) -> Result<T> {
        self.apply_read_settings(reader)?;
        thread_local!(static SPARE: Cell<Option<Rc<Bridge>>> = const { Cell::new(None) });
        let bridge = SPARE.take().unwrap_or_default();
        bridge.stream.set(stream);
        let outer = reader.host().cloned();
        reader.set_host(Some(bridge.clone()));
        let outcome = self.lending(stream, &bridge.machine, || step(reader));
        reader.set_host(outer);
        let unwind = bridge.unwind.take();
        // A blank machine is large, and costs more to make than a short form to read.
        SPARE.set(Some(bridge));
        outcome.map_err(|error| match (unwind, error.downcast_ref()) {
            // In `a[0:2]`, that there is no package `0` is not the cause.
            (None, _) | (_, Some(InfixError::ForeignRange { .. })) => misread(error, source),
            (Some(unwind), _) => unwind.placed(source.site(error.span())),
        })
    }

    fn apply_read_settings(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let readtable = self.readtable(None)?;
        reader.set_readtable(self.heap[readtable].syntax.clone());
        if self.world.is_portable {
            reader.attach(infix::Options::new().portable(true));
        }
        let base = u32::try_from(self.integer(self.heap[known::READ_BASE].value)?).unwrap_or(0);
        reader.set_base(base).map_err(|_| invalid("*read-base* must be from 2 to 36"))
    }

    /// Hands the warnings of a read to the embedding program, and returns its form.
    pub(crate) fn accept(&mut self, stream: StreamId, reading: Reading) -> Result<Option<Value>> {
        if matches!(&self.input(stream)?.source, InputSource::Script(script) if script.is_library) {
            return Ok(reading.form);
        }
        let source = self.input(stream)?.source.clone();
        let warnings = reading.warnings.into_iter();
        for warning in warnings.flat_map(|warning| at_likely_places(warning, &source)) {
            self.flush_console()?;
            let warning = misread(warning, &source);
            if self.console.is_strict {
                return Err(warning);
            }
            if let Some(on_warning) = &mut self.console.on_warning
                && let Unwind::Failure(warning) = *warning
                && !on_warning(&self.sources, warning)
            {
                return Err(Fault::Interrupted.into());
            }
        }
        Ok(reading.form)
    }
}

fn cut_short(reader: &Reader<'_>, warnings: &[eus_reader::Error]) -> eus_reader::Error {
    let string = warnings
        .iter()
        .find(|warning| warning.code() == "unclosed-string")
        .map(eus_reader::Error::span);
    let what = if string.is_some() { "this string" } else { "a token" };
    let end = reader.position();
    let message =
        format!("the text ends in the middle of {what}, inside an open list, so it was cut short");
    let span = string.unwrap_or(Span::new(end.saturating_sub(1), end));
    eus_reader::Error::custom("unexpected-end", message, span)
        .incomplete()
        .located_in(reader.source())
}

/// Moves a script's warning of a missing bracket to where the indentation says that it belongs.
fn at_likely_places(warning: eus_reader::Error, source: &InputSource) -> Vec<eus_reader::Error> {
    let InputSource::Script(script) = source else { return vec![warning] };
    if warning.code() != "unclosed-list" {
        return vec![warning];
    }
    let moved = |suspect: &Suspect| {
        let moved = eus_reader::Error::custom(warning.code(), suspect.message(), suspect.span());
        moved.incomplete().with_severity(warning.severity()).located_in(Source::new(script.text()))
    };
    let suspects = Brackets::of(script.text(), &Options::new()).missing();
    if suspects.is_empty() { vec![warning] } else { suspects.iter().map(moved).collect() }
}
