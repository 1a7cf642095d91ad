//! Quote, backquote and comma.

use super::{Outcome, SKIPPED};
use crate::data::Data;
use crate::{Error, Prefix, Reader, SyntaxError, Trigger};

/// The function of `'`, or of `#'`.
#[derive(Clone, Copy)]
pub(crate) enum Quoter {
    Quote,
    Function,
}

impl Quoter {
    pub(crate) fn operator(self) -> &'static str {
        match self {
            Quoter::Quote => "QUOTE",
            Quoter::Function => "FUNCTION",
        }
    }

    pub(crate) fn read(self, reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
        if let Quoter::Function = self {
            reader.ignore_argument(trigger)?;
        }
        let form = reader.read_datum()?;
        let span = reader.span_from(trigger);
        Ok(Some(reader.arena.call(self.operator(), [form], trigger.span).at(span)))
    }
}

pub(super) fn backquote(reader: &mut Reader<'_>, _: Trigger) -> Outcome {
    let form = reader.at_backquote_depth(reader.backquote_depth() + 1, Reader::read_datum)?;
    if matches!(reader.value(form).data(), Data::Prefixed(Prefix::CommaAt | Prefix::CommaDot, _)) {
        return Err(Error::new(SyntaxError::MisplacedSplice, reader.value(form).span()));
    }
    Ok(Some(reader.arena.prefixed(Prefix::Backquote, form)))
}

pub(super) fn comma(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    if reader.backquote_depth() == 0 && !reader.is_suppressed() {
        return Err(Error::new(SyntaxError::CommaOutsideBackquote, trigger.span));
    }
    let prefix = match reader.peek_byte()? {
        Some(b'@') => Prefix::CommaAt,
        Some(b'.') => Prefix::CommaDot,
        _ => Prefix::Comma,
    };
    reader.input.index += usize::from(prefix != Prefix::Comma);
    let depth = reader.backquote_depth().saturating_sub(1);
    let form = reader.at_backquote_depth(depth, Reader::read_datum)?;
    if reader.is_suppressed() { SKIPPED } else { Ok(Some(reader.arena.prefixed(prefix, form))) }
}
